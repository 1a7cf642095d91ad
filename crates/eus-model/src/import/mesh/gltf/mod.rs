//! glTF 2, as `.gltf` and as `.glb`. As in assimp, its axes stay as they are.

mod data;
mod material;

use data::Data;
use eus_reader::excerpt;
use eus_reader::nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::validation::Checked;
use gltf_json::{Index, Node, Root};
use material::Paint;

use super::polygon::{add_fan, add_strip};
use super::{Budget, Contents, Folder, Result};
use crate::Vertex;
use crate::import::surface::transformed;

/// Without these, the triangles would be wrong or missing.
const UNREAD_EXTENSIONS: [&str; 4] = [
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "EXT_mesh_gpu_instancing",
];

/// The two parts of a `.glb` file. A `.gltf` file is the first alone.
struct Chunks<'a> {
    json: &'a [u8],
    binary: Option<&'a [u8]>,
}

struct Reader<'a> {
    data: Data<'a>,
    budget: Budget,
    contents: Contents,
}

pub(super) fn read(bytes: &[u8], folder: &Folder<'_>, budget: Budget) -> Result<Contents> {
    let chunks = Chunks::of(bytes)?;
    let json = chunks.json.strip_prefix(b"\xef\xbb\xbf").unwrap_or(chunks.json);
    // Some writers pad the JSON with NUL.
    let length = json.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let root = Root::from_slice(&json[..length]).map_err(|error| format!("bad glTF 2: {error}"))?;
    if !root.asset.version.starts_with('2') {
        return Err(format!("it is glTF {}, and only 2 is read", excerpt(&root.asset.version)));
    }
    let mut contents = Contents::default();
    for name in UNREAD_EXTENSIONS.map(String::from) {
        if root.extensions_required.contains(&name) {
            return Err(format!("it needs {name}, which is not read"));
        }
        if root.extensions_used.contains(&name) {
            contents.shape_warnings.add(format!("its {name} is not read"));
        }
    }
    let data = Data::new(&root, chunks.binary, folder)?;
    let scene = data.get("scene", root.scene.unwrap_or(Index::new(0)))?;
    let mut reader = Reader { data, budget, contents };
    for &node in &scene.nodes {
        reader.add_node(node, &Matrix4::identity(), 0)?;
    }
    Ok(reader.contents)
}

impl<'a> Chunks<'a> {
    fn of(bytes: &'a [u8]) -> Result<Chunks<'a>> {
        const HEADER_SIZE: usize = 12;
        if !bytes.starts_with(b"glTF") {
            return Ok(Chunks { json: bytes, binary: None });
        }
        let mut rest = bytes.get(HEADER_SIZE..).unwrap_or_default();
        let json = take_chunk(&mut rest, b"JSON")?.ok_or("it starts with no JSON of glTF 2")?;
        Ok(Chunks { json, binary: take_chunk(&mut rest, b"BIN\0")? })
    }
}

/// Takes the next chunk, if it is of that kind.
fn take_chunk<'a>(bytes: &mut &'a [u8], kind: &[u8]) -> Result<Option<&'a [u8]>> {
    let Some((length, rest)) = bytes.split_first_chunk() else { return Ok(None) };
    let Some(rest) = rest.strip_prefix(kind) else { return Ok(None) };
    let length = u32::from_le_bytes(*length) as usize;
    let (chunk, rest) = rest.split_at_checked(length).ok_or("it is cut short")?;
    *bytes = rest;
    Ok(Some(chunk))
}

fn transform_of(node: &Node) -> Matrix4<f32> {
    if let Some(columns) = &node.matrix {
        return Matrix4::from_column_slice(columns);
    }
    let translation = Vector3::from(node.translation.unwrap_or([0.0; 3]));
    let quaternion = Quaternion::from(node.rotation.unwrap_or_default().0);
    let rotation = UnitQuaternion::try_new(quaternion, 0.0).unwrap_or_default();
    let scale = Vector3::from(node.scale.unwrap_or([1.0; 3]));
    Matrix4::new_translation(&translation)
        * rotation.to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&scale)
}

impl Reader<'_> {
    fn add_node(&mut self, index: Index<Node>, outer: &Matrix4<f32>, depth: usize) -> Result<()> {
        self.budget.enter_node(depth)?;
        let node = self.data.get("node", index)?;
        let matrix = outer * transform_of(node);
        if let Some(mesh) = node.mesh {
            for primitive in &self.data.get("mesh", mesh)?.primitives {
                self.budget.enter_node(depth)?;
                self.add_primitive(primitive, &matrix)?;
            }
        }
        for &child in node.children.iter().flatten() {
            self.add_node(child, &matrix, depth + 1)?;
        }
        Ok(())
    }

    fn add_primitive(&mut self, primitive: &Primitive, matrix: &Matrix4<f32>) -> Result<()> {
        let Checked::Valid(mode) = primitive.mode else {
            return Err("a primitive's `mode` is unknown".into());
        };
        if !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
            return Ok(());
        }
        let paint = match primitive.material {
            Some(index) => Some(Paint::of(self.data.get("material", index)?)),
            None => None,
        };
        let mut listed = self.listed_corners(primitive, paint.as_ref())?;
        let mut corners = Vec::new();
        match mode {
            Mode::TriangleStrip => add_strip(&mut corners, &listed),
            Mode::TriangleFan => add_fan(&mut corners, &listed),
            _ => corners = std::mem::take(&mut listed),
        }
        // A strip or a fan has more corners than it lists.
        self.budget.spend(2 * listed.len())?;
        if !corners.len().is_multiple_of(3) {
            self.contents.shape_warnings.add("a triangle with fewer than 3 corners is left out");
        }
        let material = paint.map(|paint| paint.material(&mut self.data, &mut self.contents));
        self.contents.add_surface(transformed(&corners, matrix), material.unwrap_or_default());
        Ok(())
    }

    /// The vertices of a primitive, in the order of its indices.
    fn listed_corners(
        &mut self,
        primitive: &Primitive,
        paint: Option<&Paint<'_>>,
    ) -> Result<Vec<Vertex>> {
        let positions = self.attribute(primitive, Semantic::Positions)?;
        if positions.is_empty() {
            self.contents.shape_warnings.add("a primitive without positions is left out");
            return Ok(Vec::new());
        }
        let normals = self.attribute(primitive, Semantic::Normals)?;
        let uvs = self.attribute(primitive, Semantic::TexCoords(paint.map_or(0, Paint::uv_set)))?;
        let vertex = |index: usize| {
            let Some(&position) = positions.get(index) else {
                let count = positions.len();
                return Err(format!("a face names vertex {index}, but there are {count}"));
            };
            let normal = normals.get(index).copied().unwrap_or_default();
            let uv = uvs.get(index).copied().unwrap_or_default();
            Ok(Vertex { position, normal, uv: paint.map_or(uv, |paint| paint.mapped(uv)) })
        };
        let Some(indices) = primitive.indices else {
            return (0..positions.len()).map(vertex).collect();
        };
        let indices = self.data.items(indices, &mut self.budget)?;
        indices.into_iter().map(|[index]| vertex(index as usize)).collect()
    }

    fn attribute<const N: usize>(
        &mut self,
        primitive: &Primitive,
        semantic: Semantic,
    ) -> Result<Vec<[f32; N]>> {
        let Some(&accessor) = primitive.attributes.get(&Checked::Valid(semantic)) else {
            return Ok(Vec::new());
        };
        let items = self.data.items::<N>(accessor, &mut self.budget)?;
        Ok(items.iter().map(|item| item.map(|number| number as f32)).collect())
    }
}
