//! The mesh loader, which finds each mesh and texture of a URDF file, and reads it once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use eus_msgs::{PackageIndex, PackageSearch};
use eus_reader::nalgebra::Matrix4;
use eus_reader::{escaped, excerpt};

use super::geometry::{Geometry, Shape, unit_box, unit_cylinder, unit_sphere};
use super::mesh::{self, Contents, read_regular_file};
use super::surface::{Material, Surface, Surfaces, to_mesh, transformed};
use crate::references::{percent_decoded, split_package_uri};
use crate::text::Environment;
use crate::{Inputs, Mesh};

const GREY: [f32; 4] = [0.7, 0.7, 0.7, 1.0];
const MOST_THREADS: usize = 8;

pub(super) struct MeshLoader {
    urdf: PathBuf,
    search: PackageSearch,
    packages: PackageIndex,
    /// By the names that the URDF file has for them.
    files: HashMap<String, MeshFile>,
    /// The index of each among `images`, if it could be read.
    textures: HashMap<PathBuf, Option<usize>>,
    warned: HashSet<String>,
    pub(super) images: Vec<image::RgbImage>,
    pub(super) warnings: Vec<String>,
    pub(super) inputs: Inputs,
}

struct MeshFile {
    path: PathBuf,
    contents: Result<Contents, String>,
}

/// Reads files, each given by its name and its path, on all cores.
///
/// The threads end here. Those of a pool would stay, and take the signals that saving holds back.
fn read_all(files: Vec<(String, PathBuf)>, inputs: &Inputs) -> HashMap<String, MeshFile> {
    let pending = Mutex::new(files);
    let next_file = || pending.lock().ok()?.pop();
    let work = || {
        let mut done = HashMap::new();
        while let Some((name, path)) = next_file() {
            let contents = mesh::read(&path, inputs);
            done.insert(name, MeshFile { path, contents });
        }
        done
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for _ in 1..cores.min(MOST_THREADS) {
            if let Ok(worker) = thread::Builder::new().spawn_scoped(scope, work) {
                workers.push(worker);
            }
        }
        let mut done = work();
        for worker in workers {
            done.extend(worker.join().unwrap_or_default());
        }
        done
    })
}

fn decode_image(bytes: &[u8]) -> Result<image::RgbImage, String> {
    let image = image::load_from_memory(bytes).map_err(|error| error.to_string())?;
    Ok(image.into_rgb8())
}

/// The last part of a path from the root, which is mostly that of the modeller's own machine.
fn last_part_if_absolute(name: &str) -> Option<&str> {
    let path = name.trim_start_matches("file://");
    let has_drive = path.as_bytes().get(1) == Some(&b':');
    if has_drive || path.starts_with(['/', '\\']) { path.rsplit(['/', '\\']).next() } else { None }
}

/// Joins neighbours that have one material. For collisions, materials do not count.
fn merged(surfaces: Vec<Surface>, is_visual: bool) -> Vec<Surface> {
    let mut result = Vec::<Surface>::new();
    for surface in surfaces {
        match result.last_mut() {
            Some(last) if !is_visual || last.material == surface.material => {
                last.corners.extend(surface.corners);
            }
            _ => result.push(surface),
        }
    }
    result
}

impl MeshLoader {
    /// Reads the mesh files of all shapes.
    pub(super) fn new<'a>(
        urdf: &Path,
        environment: Environment<'_>,
        shapes: impl Iterator<Item = &'a Shape>,
    ) -> MeshLoader {
        let mut loader = MeshLoader {
            urdf: urdf.into(),
            search: PackageSearch::usual(environment, [urdf]),
            packages: PackageIndex::default(),
            files: HashMap::new(),
            textures: HashMap::new(),
            warned: HashSet::new(),
            images: Vec::new(),
            warnings: Vec::new(),
            inputs: Inputs::default(),
        };
        let mut names = BTreeSet::new();
        for shape in shapes {
            if let Geometry::File(name) = &shape.geometry {
                names.insert(name);
            }
        }
        let mut files = Vec::new();
        for name in names {
            files.push((name.clone(), loader.find(name, urdf)));
        }
        loader.files = read_all(files, &loader.inputs);
        loader
    }

    /// The first file that a name in `owner` may mean, or else the likeliest.
    fn find(&mut self, name: &str, owner: &Path) -> PathBuf {
        let owners = [
            std::path::absolute(owner).unwrap_or_default(),
            owner.canonicalize().unwrap_or_default(),
        ];
        let ancestors = || owners.iter().flat_map(|owner| owner.ancestors().skip(1));
        let mut candidates = Vec::new();
        for name in [name.to_owned(), percent_decoded(name).replace('\\', "/")] {
            let Some((package, rest)) = split_package_uri(&name) else {
                for owner in &owners {
                    let folder = owner.with_file_name(".");
                    candidates.push(folder.join(name.trim_start_matches("file://")));
                }
                continue;
            };
            let rest = rest.trim_start_matches('/');
            // The robot's own package comes before another of that name, and may have no manifest.
            for folder in ancestors() {
                if folder.ends_with(package) && folder.join(rest).is_file() {
                    return folder.join(rest);
                }
            }
            if let Some(folder) = self.packages.find(&self.search, package) {
                candidates.push(folder.join(rest));
            }
            candidates.extend(ancestors().map(|folder| folder.join(package).join(rest)));
        }
        let found = candidates.iter().find(|file| file.is_file());
        found.or(candidates.first()).cloned().unwrap_or_default()
    }

    /// Counts a file that the URDF file names among the inputs.
    pub(super) fn note(&mut self, name: &str) {
        let path = match self.files.get(name) {
            Some(file) => file.path.clone(),
            None => self.find(name, &self.urdf.clone()),
        };
        self.inputs.add(path);
    }

    fn warn(&mut self, link: &str, cause: String) {
        if self.warned.insert(cause.clone()) {
            self.warnings.push(format!("link `{}`: {cause}", excerpt(link)));
        }
    }

    /// The index of the image that `owner` calls `name`.
    fn texture(&mut self, link: &str, name: &str, owner: &Path) -> Option<usize> {
        let mut path = self.find(name, owner);
        if !path.is_file()
            && let Some(last) = last_part_if_absolute(name)
        {
            path = self.find(last, owner);
        }
        if let Some(&known) = self.textures.get(&path) {
            return known;
        }
        self.inputs.add(&path);
        let image = read_regular_file(&path).and_then(|bytes| decode_image(&bytes));
        self.add_texture(link, name, path, image)
    }

    /// The index of an image that the mesh file `file` names or holds.
    fn texture_of_mesh(&mut self, link: &str, name: &str, file: &str) -> Option<usize> {
        let file = self.files.get(file)?;
        let Some(bytes) = file.contents.as_ref().ok()?.images.get(name) else {
            return self.texture(link, name, &file.path.clone());
        };
        // No file has this path, since the mesh is no folder.
        let path = file.path.join(name);
        if let Some(&known) = self.textures.get(&path) {
            return known;
        }
        let name = format!("{name} of {}", file.path.display());
        self.add_texture(link, &name, path, decode_image(bytes))
    }

    fn add_texture(
        &mut self,
        link: &str,
        name: &str,
        path: PathBuf,
        image: Result<image::RgbImage, String>,
    ) -> Option<usize> {
        let index = match image {
            Ok(image) => {
                self.images.push(image);
                Some(self.images.len() - 1)
            }
            Err(cause) => {
                let name = escaped(name.as_bytes());
                self.warn(link, format!("the texture {name} is left out: {cause}"));
                None
            }
        };
        self.textures.insert(path, index);
        index
    }

    /// The meshes of a shape, in its link's frame. One that cannot be read has none, and a warning.
    pub(super) fn meshes(&mut self, link: &str, shape: &Shape) -> Vec<Mesh> {
        let surfaces = match self.surfaces(shape) {
            Ok(surfaces) => merged(surfaces, shape.is_visual),
            Err(cause) => {
                self.warn(link, cause);
                Vec::new()
            }
        };
        self.pass_on_warnings(link, shape);
        let mut meshes = Vec::new();
        for Surface { corners, material } in surfaces {
            let texture = self.texture_of(link, shape, &material);
            // As in RViz, a file's own colours come before URDF's.
            let color = material.color.or(shape.material.color).unwrap_or(GREY);
            let mut color = color.map(|channel| if channel > 0.0 { channel.min(1.0) } else { 0.0 });
            if texture.is_some() {
                color[..3].fill(1.0);
            }
            if let Some(mesh) = to_mesh(&corners, color, texture) {
                meshes.push(mesh);
            }
        }
        meshes
    }

    /// Warns of what is amiss in a mesh file that could still be read.
    fn pass_on_warnings(&mut self, link: &str, shape: &Shape) {
        let Geometry::File(name) = &shape.geometry else { return };
        let Some(MeshFile { contents: Ok(contents), .. }) = self.files.get(name) else { return };
        let mut causes = contents.shape_warnings.0.clone();
        if shape.is_visual {
            causes.extend_from_slice(&contents.material_warnings.0);
        }
        for cause in causes {
            let name = escaped(name.as_bytes());
            self.warn(link, format!("the mesh {name}: {}", escaped(cause.as_bytes())));
        }
    }

    /// That of a surface's own material, or else that of its shape.
    fn texture_of(&mut self, link: &str, shape: &Shape, own: &Material) -> Option<usize> {
        if !shape.is_visual {
            return None;
        }
        if let (Some(name), Geometry::File(file)) = (&own.texture, &shape.geometry) {
            return self.texture_of_mesh(link, name, file);
        }
        let name = shape.material.texture.as_ref()?;
        self.texture(link, name, &self.urdf.clone())
    }

    fn surfaces(&self, shape: &Shape) -> Surfaces {
        let scaling = Matrix4::new_nonuniform_scaling(&shape.scale.into());
        let matrix = (shape.origin.to_homogeneous() * scaling).cast();
        let solid = match &shape.geometry {
            Geometry::Box => unit_box(),
            Geometry::Cylinder => unit_cylinder(),
            Geometry::Sphere => unit_sphere(),
            Geometry::Capsule { radius, length } => super::capsule::triangles(*radius, *length),
            Geometry::File(name) => return self.surfaces_of_file(name, &matrix),
            Geometry::Unknown(tag) => {
                return Err(format!("a shape <{}> is left out, since URDF has none", excerpt(tag)));
            }
        };
        Ok(vec![Surface { corners: transformed(&solid, &matrix), material: Material::default() }])
    }

    fn surfaces_of_file(&self, name: &str, matrix: &Matrix4<f32>) -> Surfaces {
        let left_out = |cause: &str| {
            format!(
                "the mesh {} is left out: {}",
                escaped(name.as_bytes()),
                escaped(cause.as_bytes())
            )
        };
        let surfaces = match self.files.get(name).map(|file| &file.contents) {
            Some(Ok(contents)) => contents.surfaces.as_slice(),
            Some(Err(cause)) => return Err(left_out(cause)),
            None => &[],
        };
        if surfaces.is_empty() {
            return Err(left_out("it has no triangles"));
        }
        let placed = |surface: &Surface| Surface {
            corners: transformed(&surface.corners, matrix),
            material: surface.material.clone(),
        };
        Ok(surfaces.iter().map(placed).collect())
    }
}
