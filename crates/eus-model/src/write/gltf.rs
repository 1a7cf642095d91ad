//! Binary glTF 2.0.

use std::f64::consts::FRAC_PI_2;

use eus_reader::nalgebra::{Isometry3, Vector3};
use serde_json::{Value, json};

use super::{index_buffer, vertex_buffer};
use crate::{Mesh, Model};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The layout of `vertex_buffer`, in bytes.
const VERTEX_STRIDE: usize = 32;
const POSITION_OFFSET: usize = 0;
const NORMAL_OFFSET: usize = 12;
const UV_OFFSET: usize = 24;

const GLB_VERSION: u32 = 2;
const GLB_HEADER_SIZE: u32 = 12;
/// Each chunk and each buffer view starts at a multiple of this.
const ALIGNMENT: usize = 4;

struct Document {
    /// glTF allows no empty list, so each comes about with its first item.
    root: Value,
    binary: Vec<u8>,
}

/// sRGB's transfer function, since glTF's colours are linear.
fn linear(srgb: f32) -> f32 {
    if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4).min(1.0) }
}

/// Gives the index of the item.
fn append(list: &mut Value, item: Value) -> usize {
    let Value::Array(items) = list else {
        *list = Value::Array(vec![item]);
        return 0;
    };
    items.push(item);
    items.len() - 1
}

/// The least or the greatest coordinate on each axis.
fn bound(mesh: &Mesh, choose: fn(f32, f32) -> f32) -> Value {
    let along =
        |axis: usize| mesh.vertices.iter().map(|vertex| vertex.position[axis]).reduce(choose);
    json!([along(0), along(1), along(2)])
}

/// Each method that adds something gives its index.
impl Document {
    fn add(&mut self, list: &str, item: Value) -> usize {
        append(&mut self.root[list], item)
    }

    fn add_view(&mut self, bytes: &[u8], mut view: Value) -> usize {
        view["buffer"] = 0.into();
        view["byteOffset"] = self.binary.len().into();
        view["byteLength"] = bytes.len().into();
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(ALIGNMENT), 0);
        self.add("bufferViews", view)
    }

    /// Equal materials are one.
    fn add_material(&mut self, mesh: &Mesh) -> usize {
        let [red, green, blue, opacity] = mesh.color;
        let mut surface = json!({
            "baseColorFactor": [linear(red), linear(green), linear(blue), opacity],
            "metallicFactor": 0,
            "roughnessFactor": 0.6,
        });
        if let Some(texture) = mesh.texture {
            surface["baseColorTexture"] = json!({"index": texture});
        }
        let material = json!({
            "pbrMetallicRoughness": surface,
            "doubleSided": true,
            "alphaMode": if opacity < 1.0 { "BLEND" } else { "OPAQUE" },
        });
        if let Value::Array(known) = &self.root["materials"]
            && let Some(index) = known.iter().position(|other| *other == material)
        {
            return index;
        }
        self.add("materials", material)
    }

    fn primitive(&mut self, mesh: &Mesh) -> Value {
        let layout = json!({"byteStride": VERTEX_STRIDE, "target": ARRAY_BUFFER});
        let vertex_view = self.add_view(&vertex_buffer(mesh), layout);
        let index_view =
            self.add_view(&index_buffer(mesh), json!({"target": ELEMENT_ARRAY_BUFFER}));
        let accessor = |offset: usize, kind: &str| {
            json!({
                "bufferView": vertex_view,
                "byteOffset": offset,
                "componentType": FLOAT,
                "count": mesh.vertices.len(),
                "type": kind,
            })
        };
        let mut positions = accessor(POSITION_OFFSET, "VEC3");
        positions["min"] = bound(mesh, f32::min);
        positions["max"] = bound(mesh, f32::max);
        let mut attributes = json!({
            "POSITION": self.add("accessors", positions),
            "NORMAL": self.add("accessors", accessor(NORMAL_OFFSET, "VEC3")),
        });
        if mesh.texture.is_some() {
            attributes["TEXCOORD_0"] = self.add("accessors", accessor(UV_OFFSET, "VEC2")).into();
        }
        let material = self.add_material(mesh);
        let indices = json!({
            "bufferView": index_view,
            "componentType": UNSIGNED_INT,
            "count": 3 * mesh.triangles.len(),
            "type": "SCALAR",
        });
        let indices = self.add("accessors", indices);
        json!({"attributes": attributes, "indices": indices, "material": material})
    }

    fn add_node(&mut self, name: &str, parent: Option<usize>, pose: Isometry3<f64>) -> usize {
        let rotation = pose.rotation.coords.normalize();
        let node = json!({
            "name": name,
            "translation": pose.translation.vector.as_slice(),
            "rotation": rotation.as_slice(),
        });
        let index = self.add("nodes", node);
        if let Some(parent) = parent {
            append(&mut self.root["nodes"][parent]["children"], index.into());
        }
        index
    }

    fn into_glb(mut self) -> Vec<u8> {
        if !self.binary.is_empty() {
            self.add("buffers", json!({"byteLength": self.binary.len()}));
        }
        let mut text = self.root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');
        let mut chunks = Vec::new();
        for (kind, data) in [(b"JSON", text), (b"BIN\0", self.binary)] {
            if !data.is_empty() {
                chunks.extend((data.len() as u32).to_le_bytes());
                chunks.extend(kind);
                chunks.extend(data);
            }
        }
        let length = GLB_HEADER_SIZE + chunks.len() as u32;
        [b"glTF", &GLB_VERSION.to_le_bytes(), &length.to_le_bytes(), chunks.as_slice()].concat()
    }
}

pub(super) fn binary(model: &Model) -> Vec<u8> {
    let root = json!({
        "asset": {"version": "2.0", "generator": "eusread"},
        "scene": 0,
        "scenes": [{"name": model.name, "nodes": [0]}],
    });
    let mut document = Document { root, binary: Vec::new() };
    for texture in &model.textures {
        let view = document.add_view(&texture.png, json!({}));
        let image = document.add("images", json!({"bufferView": view, "mimeType": "image/png"}));
        document.add("textures", json!({"source": image}));
    }
    let y_up = Isometry3::rotation(Vector3::x() * -FRAC_PI_2);
    let positions = model.positions();
    for link in &model.links {
        let pose = if link.parent.is_none() { y_up } else { model.local_pose(link, &positions) };
        let node = document.add_node(&link.name, link.parent, pose);
        let primitives: Vec<_> = link.meshes.iter().map(|mesh| document.primitive(mesh)).collect();
        if !primitives.is_empty() {
            let mesh = document.add("meshes", json!({"name": link.name, "primitives": primitives}));
            document.root["nodes"][node]["mesh"] = mesh.into();
        }
    }
    for frame in &model.frames {
        document.add_node(&frame.name, Some(frame.link), frame.origin);
    }
    document.into_glb()
}
