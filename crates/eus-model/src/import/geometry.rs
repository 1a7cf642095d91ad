//! URDF's shapes as meshes: solids, and files that are found and read once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::f32::consts::{PI, TAU};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use eus_runtime::eus_reader::ros::{PackageIndex, PackageSearch};
use eus_runtime::eus_reader::{escaped, excerpt};
use eus_runtime::nalgebra::{Isometry3, Matrix4, Vector3};

use super::text::{Text, read_bytes, read_text};
use super::{Environment, collada};
use crate::references::{has_ending, wavefront_names};
use crate::{Inputs, Mesh, Vertex};

const GREY: [f32; 4] = [0.7, 0.7, 0.7, 1.0];
const SEGMENTS: u16 = 48;

pub(super) enum Geometry {
    Box,
    Cylinder,
    Sphere,
    File(String),
    Unknown(String),
}

#[derive(Clone, Default)]
pub(super) struct Look {
    pub(super) color: Option<[f32; 4]>,
    pub(super) texture: Option<String>,
}

/// A `<visual>` or a `<collision>`. A solid is of size 1 before it is scaled.
pub(super) struct Piece {
    pub(super) geometry: Geometry,
    pub(super) scale: [f64; 3],
    pub(super) origin: Isometry3<f64>,
    pub(super) look: Look,
    pub(super) is_seen: bool,
}

/// Three corners for each triangle. A normal may be zero.
pub(super) type Surface = (Vec<Vertex>, Look);
pub(super) type Surfaces = Result<Vec<Surface>, String>;

pub(super) struct Workshop {
    urdf: PathBuf,
    search: PackageSearch,
    packages: PackageIndex,
    files: HashMap<String, (PathBuf, Surfaces)>,
    textures: HashMap<PathBuf, Option<usize>>,
    said: HashSet<String>,
    pub(super) images: Vec<image::RgbImage>,
    pub(super) warnings: Vec<String>,
    pub(super) inputs: Inputs,
}

/// The surface that an outline of heights and radii sweeps about Z.
fn turned(outline: &[[f32; 2]], segments: u16, is_round: bool) -> Vec<Vertex> {
    let corner = |[height, radius]: [f32; 2], step: u16, is_cap: bool| {
        let share = f32::from(step) / f32::from(segments);
        let (sin, cos) = (TAU * share + if segments == 4 { PI / 4.0 } else { 0.0 }).sin_cos();
        let normal = if segments == 4 || is_cap {
            [0.0; 3]
        } else {
            [cos * radius, sin * radius, if is_round { height } else { 0.0 }]
        };
        Vertex {
            position: [radius * cos, radius * sin, height],
            normal,
            uv: [share, 0.5 - height / 2.0],
        }
    };
    let quads = outline.windows(2).flat_map(|pair| (0..segments).map(move |step| (pair, step)));
    let corners = [(0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)];
    quads
        .flat_map(|(pair, step)| {
            corners.map(|(end, next)| corner(pair[end], step + next, pair[0][0] == pair[1][0]))
        })
        .collect()
}

pub(super) fn transformed(corners: &[Vertex], matrix: &Matrix4<f32>) -> Vec<Vertex> {
    let linear = matrix.fixed_view::<3, 3>(0, 0).into_owned();
    let (for_normals, is_mirrored) =
        (linear.try_inverse().unwrap_or_default().transpose(), linear.determinant() < 0.0);
    let moved = |it: &Vertex| Vertex {
        position: (linear * Vector3::from(it.position) + matrix.fixed_view::<3, 1>(0, 3)).into(),
        normal: (for_normals * Vector3::from(it.normal)).into(),
        uv: it.uv,
    };
    corners
        .as_chunks()
        .0
        .iter()
        .flat_map(|[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] })
        .map(moved)
        .collect()
}

/// Drops triangles without an area, and gives each corner a normal.
fn finished(corners: Vec<Vertex>, color: [f32; 4], texture: Option<usize>) -> Option<Mesh> {
    let mut vertices = Vec::with_capacity(corners.len());
    for triangle in corners.as_chunks::<3>().0 {
        let [a, b, c] = triangle.each_ref().map(|it| Vector3::from(it.position));
        let Some(flat) = (b - a).cross(&(c - a)).try_normalize(1e-18).filter(|it| it.norm() > 0.5)
        else {
            continue;
        };
        vertices.extend(triangle.iter().map(|it| {
            Vertex {
                position: it.position,
                normal: Vector3::from(it.normal)
                    .try_normalize(1e-12)
                    .filter(|it| it.norm() > 0.5)
                    .unwrap_or(flat)
                    .into(),
                uv: it.uv.map(|it| if it.is_finite() { it } else { 0.0 }),
            }
        }));
    }
    let triangles = Vec::from_iter(
        (0..vertices.len() as u32 / 3).map(|index| [0, 1, 2].map(|at| 3 * index + at)),
    );
    (!triangles.is_empty()).then_some(Mesh { vertices, triangles, color, texture })
}

/// Many binary files start with `solid`, as text files do. Their length tells.
fn without_false_header(mut stl: Vec<u8>) -> Vec<u8> {
    let count = stl
        .get(80..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u64::from(u32::from_le_bytes(count)));
    if count.is_some_and(|count| 84 + 50 * count == stl.len() as u64) {
        stl[..80].fill(0);
    }
    stl
}

/// Adds the material files of an OBJ file, and their textures.
fn note_materials(obj: &Path, bytes: &[u8], inputs: &Inputs) {
    for name in wavefront_names(&String::from_utf8_lossy(bytes)) {
        let materials = obj.with_file_name(name);
        if materials.is_file() {
            for texture in wavefront_names(&read_text(&materials).unwrap_or_default()) {
                inputs.add(materials.with_file_name(texture));
            }
            inputs.add(materials);
        }
    }
}

fn read_surfaces(path: &Path, inputs: &Inputs) -> Surfaces {
    let bytes = if path.is_file() {
        read_bytes(path).map_err(|error| error.to_string())?
    } else {
        return Err("there is no such file".into());
    };
    if has_ending(path, &["obj"]) {
        note_materials(path, &bytes, inputs);
    }
    let loader = mesh_loader::Loader::default()
        .custom_reader(|file| if file.is_file() { read_bytes(file) } else { Ok(Vec::new()) });
    let scene = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("dae") => return collada::surfaces(&Text::decode(path, bytes)),
        Some("stl") => loader.load_stl_from_slice(&without_false_header(bytes), path),
        Some("obj") => loader.load_obj_from_slice(&bytes, path),
        _ => return Err("only STL, OBJ and COLLADA files are read".into()),
    };
    let scene = scene.map_err(|error| error.to_string())?;
    let surface = |(index, mesh): (usize, &mesh_loader::Mesh)| {
        let corner = |&at: &u32| {
            let [u, v] = mesh.texcoords[0].get(at as usize).copied().unwrap_or_default();
            let normal = mesh.normals.get(at as usize).copied().unwrap_or_default();
            Some(Vertex { position: *mesh.vertices.get(at as usize)?, normal, uv: [u, 1.0 - v] })
        };
        let look =
            scene.materials.get(index).map(|it| Look {
                color: it
                    .color
                    .diffuse
                    .map(|[red, green, blue, _]| [red, green, blue, it.opacity.unwrap_or(1.0)]),
                texture: it.texture.diffuse.as_ref().and_then(|file| {
                    Some(std::path::absolute(file).ok()?.to_string_lossy().into())
                }),
            });
        Some((
            mesh.faces.iter().flatten().map(corner).collect::<Option<_>>()?,
            look.unwrap_or_default(),
        ))
    };
    scene
        .meshes
        .iter()
        .enumerate()
        .map(surface)
        .collect::<Option<_>>()
        .ok_or("a face has no such corner".into())
}

pub(crate) fn unescaped(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

impl Workshop {
    /// Reads the files of all pieces, on all cores.
    pub(super) fn new<'a>(
        urdf: &Path,
        environment: Environment<'_>,
        pieces: impl Iterator<Item = &'a Piece>,
    ) -> Workshop {
        let (packages, files, textures, said, images, warnings) = Default::default();
        let search = PackageSearch::usual(environment, [urdf]);
        let inputs = Inputs::default();
        let mut workshop = Workshop {
            urdf: urdf.into(),
            search,
            packages,
            files,
            textures,
            said,
            images,
            warnings,
            inputs: inputs.clone(),
        };
        let names = BTreeSet::from_iter(pieces.filter_map(|it| {
            if let Geometry::File(name) = &it.geometry { Some(name) } else { None }
        }));
        let pending = Mutex::new(Vec::from_iter(
            names.into_iter().map(|name| (name.clone(), workshop.find(name, urdf))),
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
            workshop.files.extend(
                work()
                    .into_iter()
                    .chain(helpers.into_iter().flat_map(|it| it.join().unwrap_or_default())),
            );
        });
        workshop
    }

    /// The first file that a name in `owner` may mean, or else the likeliest.
    fn find(&mut self, name: &str, owner: &Path) -> PathBuf {
        let owners = [
            std::path::absolute(owner).unwrap_or_default(),
            owner.canonicalize().unwrap_or_default(),
        ];
        let mut places = Vec::new();
        for name in [name.to_owned(), unescaped(name).replace('\\', "/")] {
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
        if self.said.insert(cause.clone()) {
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
    pub(super) fn meshes(&mut self, link: &str, piece: &Piece) -> Vec<Mesh> {
        let matrix = (piece.origin.to_homogeneous()
            * Matrix4::new_nonuniform_scaling(&piece.scale.into()))
        .cast();
        let solid =
            |corners: Vec<Vertex>| Ok(vec![(transformed(&corners, &matrix), Look::default())]);
        let prism = |radius: f32| [[-0.5, 0.0], [-0.5, radius], [0.5, radius], [0.5, 0.0]];
        let mut owner = self.urdf.clone();
        let surfaces = match &piece.geometry {
            Geometry::Box => solid(turned(&prism(0.5f32.sqrt()), 4, false)),
            Geometry::Cylinder => solid(turned(&prism(1.0), SEGMENTS, false)),
            Geometry::Sphere => {
                let outline = (0..=SEGMENTS / 2)
                    .map(|step| (TAU * f32::from(step) / f32::from(SEGMENTS)).sin_cos());
                solid(turned(
                    &Vec::from_iter(outline.map(|(sin, cos)| [-cos, sin])),
                    SEGMENTS,
                    true,
                ))
            }
            Geometry::File(name) => match self.files.get(name) {
                Some((path, Ok(surfaces))) if surfaces.iter().any(|it| !it.0.is_empty()) => {
                    owner = path.clone();
                    Ok(Vec::from_iter(
                        surfaces
                            .iter()
                            .map(|(corners, look)| (transformed(corners, &matrix), look.clone())),
                    ))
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
        for (corners, look) in surfaces.map_err(|cause| self.warn(link, cause)).unwrap_or_default()
        {
            match meshes.last_mut() {
                Some(last)
                    if !piece.is_seen
                        || (last.1.color, &last.1.texture) == (look.color, &look.texture) =>
                {
                    last.0.extend(corners)
                }
                _ => meshes.push((corners, look)),
            }
        }
        let finish = |(corners, own): Surface| {
            let texture = own.texture.as_ref().map(|it| (it, &owner)).or(piece
                .look
                .texture
                .as_ref()
                .map(|it| (it, &urdf)));
            let texture = texture
                .filter(|_| piece.is_seen)
                .and_then(|(name, owner)| self.texture(link, name, owner));
            let color = own
                .color
                .or(piece.look.color)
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
