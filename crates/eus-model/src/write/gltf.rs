//! Binary glTF 2.0.

use std::f64::consts::FRAC_PI_2;

use eus_reader::nalgebra::{Isometry3, Vector3};
use serde_json::{Value, json};

use super::buffers;
use crate::{Mesh, Model};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

#[derive(Default)]
struct Document {
    /// glTF allows no empty list, so each comes about with its first item.
    root: Value,
    binary: Vec<u8>,
}

fn linear(srgb: f32) -> f32 {
    if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4).min(1.0) }
}

fn append(list: &mut Value, item: Value) -> usize {
    if !list.is_array() {
        *list = json!([]);
    }
    list.as_array_mut().map_or(0, |items| {
        items.push(item);
        items.len() - 1
    })
}

impl Document {
    fn add(&mut self, list: &str, item: Value) -> usize {
        append(&mut self.root[list], item)
    }

    fn view(&mut self, bytes: &[u8], mut view: Value) -> usize {
        (view["buffer"], view["byteOffset"], view["byteLength"]) =
            (0.into(), self.binary.len().into(), bytes.len().into());
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    fn primitive(&mut self, mesh: &Mesh) -> Value {
        let [vertices, indices] = buffers(mesh);
        let vertices = self.view(&vertices, json!({"byteStride": 32, "target": ARRAY_BUFFER}));
        let indices = self.view(&indices, json!({"target": ELEMENT_ARRAY_BUFFER}));
        let accessor = |offset: usize, kind: &str| json!({"bufferView": vertices, "byteOffset": offset, "componentType": FLOAT, "count": mesh.vertices.len(), "type": kind});
        let bound = |pick: fn(f32, f32) -> f32| {
            json!([0, 1, 2].map(|axis| {
                mesh.vertices.iter().map(|vertex| vertex.position[axis]).reduce(pick)
            }))
        };
        let mut positions = accessor(0, "VEC3");
        (positions["min"], positions["max"]) = (bound(f32::min), bound(f32::max));
        let mut attributes = json!({"POSITION": self.add("accessors", positions), "NORMAL": self.add("accessors", accessor(12, "VEC3"))});
        let [red, green, blue, opacity] = mesh.color;
        let mut surface = json!({"baseColorFactor": [linear(red), linear(green), linear(blue), opacity], "metallicFactor": 0, "roughnessFactor": 0.6});
        if let Some(texture) = mesh.texture {
            attributes["TEXCOORD_0"] = self.add("accessors", accessor(24, "VEC2")).into();
            surface["baseColorTexture"] = json!({"index": texture});
        }
        let material = json!({"pbrMetallicRoughness": surface, "doubleSided": true, "alphaMode": if opacity < 1.0 { "BLEND" } else { "OPAQUE" }});
        let known = self.root["materials"]
            .as_array()
            .and_then(|all| all.iter().position(|other| *other == material));
        let material = known.unwrap_or_else(|| self.add("materials", material));
        let indices = json!({"bufferView": indices, "componentType": UNSIGNED_INT, "count": 3 * mesh.triangles.len(), "type": "SCALAR"});
        json!({"attributes": attributes, "indices": self.add("accessors", indices), "material": material})
    }

    fn node(&mut self, name: &str, parent: Option<usize>, pose: Isometry3<f64>) -> usize {
        let rotation = pose.rotation.coords.normalize();
        let node = self.add(
            "nodes",
            json!({"name": name, "translation": pose.translation.vector.as_slice(), "rotation": rotation.as_slice()}),
        );
        if let Some(parent) = parent {
            append(&mut self.root["nodes"][parent]["children"], node.into());
        }
        node
    }
}

pub(super) fn binary(model: &Model) -> Vec<u8> {
    let root = json!({"asset": {"version": "2.0", "generator": "eusread"}, "scene": 0, "scenes": [{"name": model.name, "nodes": [0]}]});
    let (mut document, positions) = (Document { root, ..Document::default() }, model.positions());
    for texture in &model.textures {
        let view = document.view(&texture.png, json!({}));
        let image = document.add("images", json!({"bufferView": view, "mimeType": "image/png"}));
        document.add("textures", json!({"source": image}));
    }
    for link in &model.links {
        let y_up = Isometry3::rotation(Vector3::x() * -FRAC_PI_2);
        let node = document.node(
            &link.name,
            link.parent,
            link.parent.map_or(y_up, |_| model.local_pose(link, &positions)),
        );
        let primitives: Vec<_> = link.meshes.iter().map(|mesh| document.primitive(mesh)).collect();
        if !primitives.is_empty() {
            let mesh = document.add("meshes", json!({"name": link.name, "primitives": primitives}));
            document.root["nodes"][node]["mesh"] = mesh.into();
        }
    }
    for frame in &model.frames {
        document.node(&frame.name, Some(frame.link), frame.origin);
    }
    if !document.binary.is_empty() {
        document.add("buffers", json!({"byteLength": document.binary.len()}));
    }
    let mut text = document.root.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", text), (b"BIN\0", document.binary)]
        .into_iter()
        .filter(|(_, data)| !data.is_empty());
    let body: Vec<u8> = chunks
        .flat_map(|(kind, data)| [&(data.len() as u32).to_le_bytes(), kind, &data[..]].concat())
        .collect();
    [b"glTF", &2u32.to_le_bytes(), &(body.len() as u32 + 12).to_le_bytes(), &body[..]].concat()
}
