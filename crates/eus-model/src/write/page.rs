//! One HTML file with its data and its viewer inside. `page/data.js` describes the data.

mod pipeline;

#[cfg(feature = "lisp")]
use std::collections::BTreeMap;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use eus_reader::nalgebra::Isometry3;
use serde_json::{Value, json};

use super::{bytes_of, escaped, index_buffer, vertex_buffer};
use crate::scene::{Label, Layer, Scene, Shape, Stroke};
use crate::{Joint, JointKind, Link, Mesh, Model};

const SCRIPTS: [&str; 13] = [
    include_str!("page/data.js"),
    include_str!("page/matrices.js"),
    include_str!("page/shaders.js"),
    include_str!("page/pipeline.js"),
    include_str!("page/renderer.js"),
    include_str!("page/camera.js"),
    include_str!("page/controls.js"),
    include_str!("page/picking.js"),
    include_str!("page/names.js"),
    include_str!("page/sliders.js"),
    include_str!("page/stage.js"),
    include_str!("page/live.js"),
    include_str!("page/main.js"),
];

/// The position, and then the quaternion.
fn pose_numbers(pose: &Isometry3<f32>) -> impl Iterator<Item = f32> {
    pose.translation.vector.iter().chain(&pose.rotation.coords).copied()
}

fn mesh_data(mesh: &Mesh) -> Value {
    json!({
        "vertices": BASE64_STANDARD.encode(vertex_buffer(mesh)),
        "indices": BASE64_STANDARD.encode(index_buffer(mesh)),
        "color": mesh.color,
        "texture": mesh.texture,
    })
}

fn stroke_data(stroke: &Stroke) -> Value {
    let points = bytes_of(stroke.points.as_flattened().iter().copied());
    json!({
        "points": BASE64_STANDARD.encode(points),
        "corners": stroke.corners,
        "width": stroke.width,
        "front": stroke.layer != Layer::World,
        "screen": stroke.layer == Layer::Screen,
    })
}

fn shape_data(id: usize, meshes: &[Mesh], strokes: &[Stroke]) -> Value {
    let meshes: Value = meshes.iter().map(mesh_data).collect();
    let strokes: Value = strokes.iter().map(stroke_data).collect();
    json!([id, {"meshes": meshes, "strokes": strokes}])
}

fn texture_data(id: usize, png: &[u8]) -> Value {
    json!([id, BASE64_STANDARD.encode(png)])
}

fn label_data(label: &Label) -> Value {
    json!({"text": label.text, "place": label.place, "size": label.size, "color": label.color})
}

fn link_data(link: &Link) -> Value {
    let origin: Vec<f32> = pose_numbers(&link.origin.cast()).collect();
    json!({"name": link.name, "parent": link.parent, "joint": link.joint, "origin": origin})
}

fn joint_data(joint: &Joint) -> Value {
    json!({
        "name": joint.name,
        "turns": joint.kind == JointKind::Revolute,
        "axis": joint.axis.as_slice(),
        "limits": joint.limits,
        "position": joint.position,
    })
}

/// A shape, as the page reads it.
pub fn shape_json(shape: &Shape) -> String {
    shape_data(shape.id, &shape.meshes, &shape.strokes).to_string()
}

/// Writes scenes as the page reads them. A frame leaves out its things' names if they have not
/// changed since the last frame.
#[derive(Debug, Default)]
pub struct Frames {
    last_names: Vec<Arc<str>>,
}

impl Frames {
    /// The next frame.
    pub fn json(&mut self, scene: &Scene) -> String {
        self.value(scene).to_string()
    }

    fn value(&mut self, scene: &Scene) -> Value {
        let mut placed = Vec::new();
        for thing in &scene.things {
            placed.extend((thing.shape.id as u32).to_le_bytes());
            placed.extend(bytes_of(pose_numbers(&thing.pose)));
        }
        let names = Vec::from_iter(scene.things.iter().map(|thing| thing.name.clone()));
        let mut new_names = Value::Null;
        if names != self.last_names {
            new_names = names.iter().map(|name| &**name).collect();
            self.last_names = names;
        }
        let mut frame = json!({
            "placed": BASE64_STANDARD.encode(placed),
            "names": new_names,
            "labels": Value::from_iter(scene.labels.iter().map(label_data)),
            "background": scene.background,
            "view": scene.view.map(|ends| ends.map(<[f64; 3]>::from)),
        });
        if scene.aims > 0 {
            frame["aims"] = scene.aims.into();
        }
        let pipelines = pipeline::of_things(scene);
        if !pipelines.is_empty() {
            frame["pipelines"] = pipelines.into();
        }
        frame
    }
}

/// The page that shows what its server sends: `events` has `shape`, `frame`, `texture` and `drop`
/// events, `texture/ID` has PNG files, and `key` is told of keys. Each request has the query of the
/// page's own address. After an `end` event, whose text it shows, the page fetches the textures
/// that it lacks and closes the stream.
pub fn live_page(title: &str) -> String {
    let data = json!({
        "shapes": [],
        "textures": [],
        "links": [],
        "joints": [],
        "frames": [],
        "live": true,
    });
    page(title, data)
}

pub(super) fn of_model(model: &Model) -> String {
    let links = model.links.iter().enumerate();
    let shapes: Value = links.map(|(id, link)| shape_data(id, &link.meshes, &[])).collect();
    let textures = model.textures.iter().enumerate();
    let textures: Value = textures.map(|(id, texture)| texture_data(id, &texture.png)).collect();
    let data = json!({
        "shapes": shapes,
        "textures": textures,
        "links": Value::from_iter(model.links.iter().map(link_data)),
        "joints": Value::from_iter(model.joints.iter().map(joint_data)),
        "frames": null,
    });
    page(&model.name, data)
}

#[cfg(feature = "lisp")]
pub(super) fn of_recording(scenes: &[Scene], title: &str) -> String {
    let mut shapes = BTreeMap::new();
    let mut textures = BTreeMap::new();
    for thing in scenes.iter().flat_map(|scene| &scene.things) {
        let Shape { id, meshes, images, strokes } = &*thing.shape;
        shapes.entry(id).or_insert_with(|| shape_data(*id, meshes, strokes));
        for image in images {
            textures.entry(image.id).or_insert_with(|| texture_data(image.id, &image.png()));
        }
    }
    let mut writer = Frames::default();
    let frames: Value = scenes.iter().map(|scene| writer.value(scene)).collect();
    let data = json!({
        "shapes": Value::from_iter(shapes.into_values()),
        "textures": Value::from_iter(textures.into_values()),
        "links": [],
        "joints": [],
        "frames": frames,
    });
    page(title, data)
}

fn page(title: &str, data: Value) -> String {
    // Escaped, so that a `</script>` in a name cannot end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        include_str!("page/page.html"),
        title = escaped(title),
        style = include_str!("page/style.css"),
        data = data,
        script = SCRIPTS.concat()
    )
}
