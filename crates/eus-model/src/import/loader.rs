//! The mesh loader, which finds each mesh and texture of a URDF file, and reads it once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::f32::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use eus_reader::nalgebra::Matrix4;
use eus_reader::ros::{PackageIndex, PackageSearch};
use eus_reader::{escaped, excerpt};

use super::geometry::{Geometry, SEGMENTS, Shape, surface_of_revolution};
use super::mesh_file::read_surfaces;
use super::surface::{Material, Surface, Surfaces, finished, transformed};
use crate::references::percent_decoded;
use crate::text::{Environment, read_bytes};
use crate::{Inputs, Mesh, Vertex};

const GREY: [f32; 4] = [0.7, 0.7, 0.7, 1.0];

pub(super) struct MeshLoader {
    urdf: PathBuf,
    search: PackageSearch,
    packages: PackageIndex,
    files: HashMap<String, (PathBuf, Surfaces)>,
    textures: HashMap<PathBuf, Option<usize>>,
    warned: HashSet<String>,
    pub(super) images: Vec<image::RgbImage>,
    pub(super) warnings: Vec<String>,
    pub(super) inputs: Inputs,
}

impl MeshLoader {
    /// Reads the files of all shapes, on all cores.
    pub(super) fn new<'a>(
        urdf: &Path,
        environment: Environment<'_>,
        shapes: impl Iterator<Item = &'a Shape>,
    ) -> MeshLoader {
        let (packages, files, textures, warned, images, warnings) = Default::default();
        let search = PackageSearch::usual(environment, [urdf]);
        let inputs = Inputs::default();
        let mut loader = MeshLoader {
            urdf: urdf.into(),
            search,
            packages,
            files,
            textures,
            warned,
            images,
            warnings,
            inputs: inputs.clone(),
        };
        let names = BTreeSet::from_iter(shapes.filter_map(|it| {
            if let Geometry::File(name) = &it.geometry { Some(name) } else { None }
        }));
        let pending = Mutex::new(Vec::from_iter(
            names.into_iter().map(|name| (name.clone(), loader.find(name, urdf))),
        ));
        let work = || {
            let jobs = std::iter::from_fn(|| pending.lock().ok()?.pop());
            Vec::from_iter(
                jobs.map(|(name, path)| (name, (path.clone(), read_surfaces(&path, &inputs)))),
            )
        };
        std::thread::scope(|scope| {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let helpers = Vec::from_iter(
                (1..cores.min(8))
                    .flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work)),
            );
            loader.files.extend(
                work()
                    .into_iter()
                    .chain(helpers.into_iter().flat_map(|it| it.join().unwrap_or_default())),
            );
        });
        loader
    }

    /// The first file that a name in `owner` may mean, or else the likeliest.
    fn find(&mut self, name: &str, owner: &Path) -> PathBuf {
        let owners = [
            std::path::absolute(owner).unwrap_or_default(),
            owner.canonicalize().unwrap_or_default(),
        ];
        let mut places = Vec::new();
        for name in [name.to_owned(), percent_decoded(name).replace('\\', "/")] {
            if let Some((package, rest)) =
                name.strip_prefix("package://").and_then(|it| it.split_once('/'))
            {
                // The robot's own package comes before another of that name, and may have no manifest.
                let around = || owners.iter().flat_map(|it| it.ancestors().skip(1));
                let own = around()
                    .filter(|folder| folder.ends_with(package))
                    .map(|folder| folder.join(rest.trim_start_matches('/')));
                if let Some(file) = own.into_iter().find(|file| file.is_file()) {
                    return file;
                }
                let folders = self
                    .packages
                    .find(&self.search, package)
                    .into_iter()
                    .chain(around().map(|it| it.join(package)));
                places.extend(folders.map(|folder| folder.join(rest.trim_start_matches('/'))));
            } else {
                places.extend(owners.iter().map(|owner| {
                    owner.with_file_name(".").join(name.trim_start_matches("file://"))
                }));
            }
        }
        places.iter().find(|file| file.is_file()).or(places.first()).cloned().unwrap_or_default()
    }

    /// Counts a file that the URDF file names among the inputs.
    pub(super) fn note(&mut self, name: &str) {
        let path = match self.files.get(name) {
            Some((path, _)) => path.clone(),
            None => self.find(name, &self.urdf.clone()),
        };
        self.inputs.add(path);
    }

    fn warn(&mut self, link: &str, cause: String) {
        if self.warned.insert(cause.clone()) {
            self.warnings.push(format!("link `{}`: {cause}", excerpt(link)));
        }
    }

    fn texture(&mut self, link: &str, name: &str, owner: &Path) -> Option<usize> {
        let path = self.find(name, owner);
        if !self.textures.contains_key(&path) {
            self.inputs.add(&path);
            let bytes = if path.is_file() {
                read_bytes(&path).map_err(|it| it.to_string())
            } else {
                Err("there is no such file".into())
            };
            let index = match bytes
                .and_then(|bytes| image::load_from_memory(&bytes).map_err(|it| it.to_string()))
            {
                Ok(image) => {
                    self.images.push(image.into_rgb8());
                    Some(self.images.len() - 1)
                }
                Err(cause) => {
                    self.warn(
                        link,
                        format!("the texture {} is left out: {cause}", escaped(name.as_bytes())),
                    );
                    None
                }
            };
            self.textures.insert(path.clone(), index);
        }
        self.textures[&path]
    }

    /// As in RViz, a file's own colours come before URDF's.
    pub(super) fn meshes(&mut self, link: &str, shape: &Shape) -> Vec<Mesh> {
        let matrix = (shape.origin.to_homogeneous()
            * Matrix4::new_nonuniform_scaling(&shape.scale.into()))
        .cast();
        let solid =
            |corners: Vec<Vertex>| Ok(vec![(transformed(&corners, &matrix), Material::default())]);
        let prism = |radius: f32| [[-0.5, 0.0], [-0.5, radius], [0.5, radius], [0.5, 0.0]];
        let mut owner = self.urdf.clone();
        let surfaces = match &shape.geometry {
            Geometry::Box => solid(surface_of_revolution(&prism(0.5f32.sqrt()), 4, false)),
            Geometry::Cylinder => solid(surface_of_revolution(&prism(1.0), SEGMENTS, false)),
            Geometry::Sphere => {
                let outline = (0..=SEGMENTS / 2)
                    .map(|step| (TAU * f32::from(step) / f32::from(SEGMENTS)).sin_cos());
                solid(surface_of_revolution(
                    &Vec::from_iter(outline.map(|(sin, cos)| [-cos, sin])),
                    SEGMENTS,
                    true,
                ))
            }
            Geometry::File(name) => match self.files.get(name) {
                Some((path, Ok(surfaces))) if surfaces.iter().any(|it| !it.0.is_empty()) => {
                    owner = path.clone();
                    Ok(Vec::from_iter(surfaces.iter().map(|(corners, material)| {
                        (transformed(corners, &matrix), material.clone())
                    })))
                }
                other => {
                    let cause = other
                        .and_then(|it| it.1.as_ref().err())
                        .map_or("it has no triangles", String::as_str);
                    Err(format!(
                        "the mesh {} is left out: {}",
                        escaped(name.as_bytes()),
                        escaped(cause.as_bytes())
                    ))
                }
            },
            Geometry::Unknown(name) => {
                Err(format!("a shape <{}> is left out, since URDF has none", excerpt(name)))
            }
        };
        let (urdf, mut meshes) = (self.urdf.clone(), Vec::<Surface>::new());
        for (corners, material) in
            surfaces.map_err(|cause| self.warn(link, cause)).unwrap_or_default()
        {
            match meshes.last_mut() {
                Some(last)
                    if !shape.is_visual
                        || (last.1.color, &last.1.texture)
                            == (material.color, &material.texture) =>
                {
                    last.0.extend(corners)
                }
                _ => meshes.push((corners, material)),
            }
        }
        let finish = |(corners, own): Surface| {
            let texture = own.texture.as_ref().map(|it| (it, &owner)).or(shape
                .material
                .texture
                .as_ref()
                .map(|it| (it, &urdf)));
            let texture = texture
                .filter(|_| shape.is_visual)
                .and_then(|(name, owner)| self.texture(link, name, owner));
            let color = own
                .color
                .or(shape.material.color)
                .unwrap_or(GREY)
                .map(|part| if part > 0.0 { part.min(1.0) } else { 0.0 });
            finished(
                corners,
                if texture.is_some() { [1.0, 1.0, 1.0, color[3]] } else { color },
                texture,
            )
        };
        meshes.into_iter().filter_map(finish).collect()
    }
}
