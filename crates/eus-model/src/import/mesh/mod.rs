//! Mesh files, read to the triangles that assimp gives RViz.

mod collada;
mod folder;
mod gltf;
mod mtl;
mod obj;
mod ply;
mod polygon;
mod stl;
mod words;

use std::collections::HashMap;
use std::path::Path;

use folder::Folder;
pub(super) use folder::read_regular_file;

use super::surface::{Material, Surface};
use crate::text::{DEEPEST_NESTING, Text};
use crate::{Inputs, Vertex};

const MOST_CORNERS: usize = 30_000_000;
const MOST_WARNINGS: usize = 10;

/// A failure is the cause, with its place in the file if there is one.
type Result<T> = std::result::Result<T, String>;

/// What a mesh file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) surfaces: Vec<Surface>,
    /// The textures that have no file of their own, by the names that materials have for them.
    pub(super) images: HashMap<String, Vec<u8>>,
    pub(super) shape_warnings: Warnings,
    /// These do not matter for collisions.
    pub(super) material_warnings: Warnings,
}

impl Contents {
    fn add_surface(&mut self, corners: Vec<Vertex>, material: Material) {
        if !corners.is_empty() {
            self.surfaces.push(Surface { corners, material });
        }
    }
}

/// The first few, each once.
#[derive(Default)]
pub(super) struct Warnings(pub(super) Vec<String>);

impl Warnings {
    fn add(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if self.0.len() < MOST_WARNINGS && !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }
}

/// Nodes can repeat each other and their meshes, so a small file could fill the memory.
struct Budget {
    most_corners: usize,
    corners: usize,
}

impl Budget {
    fn spend(&mut self, corners: usize) -> Result<()> {
        self.corners = self.corners.saturating_add(corners);
        if self.corners > self.most_corners {
            return Err(format!("its nodes have more than {} corners", self.most_corners));
        }
        Ok(())
    }

    fn enter_node(&mut self, depth: usize) -> Result<()> {
        const CORNERS_FOR_A_NODE: usize = 30;
        if depth > DEEPEST_NESTING {
            return Err(format!("its nodes nest deeper than {DEEPEST_NESTING}"));
        }
        self.spend(CORNERS_FOR_A_NODE)
    }
}

/// Reads a file by its ending. The files that it names are added to `inputs`.
pub(super) fn read(path: &Path, inputs: &Inputs) -> Result<Contents> {
    let bytes = read_regular_file(path)?;
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    parse(&ending, bytes, &Folder::Around { mesh: path, inputs }, MOST_CORNERS)
}

/// Reads `bytes` as a mesh file with that ending, and counts its triangles. Any file that it names
/// holds the same bytes.
#[cfg(feature = "fuzzing")]
pub fn fuzz_mesh(ending: &str, bytes: &[u8]) -> Result<usize> {
    // A low limit keeps each run short, and is reached more often.
    let contents = parse(ending, bytes.into(), &Folder::Filled(bytes), 100_000)?;
    let mut count = 0;
    for surface in &contents.surfaces {
        assert!(surface.corners.len().is_multiple_of(3));
        count += surface.corners.len() / 3;
    }
    Ok(count)
}

fn parse(
    ending: &str,
    bytes: Vec<u8>,
    folder: &Folder<'_>,
    most_corners: usize,
) -> Result<Contents> {
    let budget = Budget { most_corners, corners: 0 };
    let mut contents = match ending {
        "dae" => collada::read(&Text::decode(folder.mesh_name(), bytes), budget)?,
        "glb" | "gltf" => gltf::read(&bytes, folder, budget)?,
        "obj" => obj::read(&bytes, folder)?,
        "ply" => ply::read(&bytes)?,
        "stl" => stl::read(&bytes)?,
        _ => return Err("only STL, OBJ, COLLADA, PLY and glTF files are read".into()),
    };
    let is_finite = |corner: &Vertex| corner.position.iter().all(|number| number.is_finite());
    if !contents.surfaces.iter().all(|surface| surface.corners.iter().all(is_finite)) {
        contents.shape_warnings.add("faces whose corners are not finite are left out");
    }
    Ok(contents)
}

/// Most formats count a texture's rows from the bottom, and a [`Vertex`] from the top.
fn flipped([u, v]: [f32; 2]) -> [f32; 2] {
    [u, 1.0 - v]
}

/// The colour that assimp gives a material which names none.
fn default_color(opacity: f32) -> [f32; 4] {
    [0.6, 0.6, 0.6, opacity]
}

/// Exporters disagree on whether 0 or 1 is opaque, and nobody models a part to hide it.
fn visible(opacity: f32) -> f32 {
    if opacity > 0.0 { opacity.min(1.0) } else { 1.0 }
}
