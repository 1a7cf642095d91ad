//! One HTML file with its data and its viewer inside. `page/data.js` describes the data.

#[cfg(feature = "lisp")]
use std::collections::BTreeMap;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use eus_reader::nalgebra::Isometry3;
use serde_json::{Value, json};

use super::{buffers, bytes_of, escaped};
use crate::scene::{Layer, Scene, Shape, Stroke};
use crate::{JointKind, Mesh, Model};

const SCRIPTS: [&str; 9] = [
    include_str!("page/data.js"),
    include_str!("page/matrices.js"),
    include_str!("page/shaders.js"),
    include_str!("page/renderer.js"),
    include_str!("page/camera.js"),
    include_str!("page/picking.js"),
    include_str!("page/stage.js"),
    include_str!("page/live.js"),
    include_str!("page/main.js"),
];

fn numbers(pose: &Isometry3<f32>) -> impl Iterator<Item = f32> {
    pose.translation.vector.iter().chain(&pose.rotation.coords).copied()
}

fn shape(meshes: &[Mesh], strokes: &[Stroke]) -> Value {
    let mesh = |mesh: &Mesh| {
        let [vertices, indices] = buffers(mesh).map(|bytes| BASE64_STANDARD.encode(bytes));
        json!({"vertices": vertices, "indices": indices, "color": mesh.color, "texture": mesh.texture})
    };
    let stroke = |Stroke { corners, width, layer, points }: &Stroke| {
        let points = BASE64_STANDARD.encode(bytes_of(points.as_flattened().iter().copied()));
        json!({"points": points, "corners": corners, "width": width, "front": *layer != Layer::World, "screen": *layer == Layer::Screen})
    };
    json!({"meshes": Value::from_iter(meshes.iter().map(mesh)), "strokes": Value::from_iter(strokes.iter().map(stroke))})
}

/// A shape, as the page reads it.
pub fn shape_json(it: &Shape) -> String {
    json!([it.id, shape(&it.meshes, &it.strokes)]).to_string()
}

/// Writes scenes as the page reads them. Each leaves out the names if they are those of the one before.
#[derive(Debug, Default)]
pub struct Frames(Vec<Arc<str>>);

impl Frames {
    /// The next frame.
    pub fn json(&mut self, scene: &Scene) -> String {
        self.value(scene).to_string()
    }

    fn value(&mut self, scene: &Scene) -> Value {
        let mut placed = Vec::new();
        for thing in &scene.things {
            placed.extend(
                (thing.shape.id as u32)
                    .to_le_bytes()
                    .into_iter()
                    .chain(bytes_of(numbers(&thing.pose))),
            );
        }
        let names = Vec::from_iter(scene.things.iter().map(|thing| thing.name.clone()));
        let are_new = std::mem::replace(&mut self.0, names) != self.0;
        let label = |it: &crate::scene::Label| json!({"text": it.text, "place": it.place, "size": it.size, "color": it.color});
        json!({
            "placed": BASE64_STANDARD.encode(placed),
            "names": are_new.then(|| Vec::from_iter(self.0.iter().map(|name| &**name))),
            "labels": Value::from_iter(scene.labels.iter().map(label)),
            "background": scene.background,
            "view": scene.view.map(|ends| ends.map(<[f64; 3]>::from)),
        })
    }
}

/// The page that shows what its server sends: `events` has `shape`, `frame`, `texture` and `drop` events, `texture/ID`
/// has PNG files, and `key` is told of keys. Each request has the query of the page's own address.
pub fn live_page(title: &str) -> String {
    page(
        title,
        json!({"shapes": [], "textures": [], "links": [], "joints": [], "frames": [], "live": true}),
    )
}

pub(super) fn of_model(model: &Model) -> String {
    let links = model.links.iter().map(|link| {
        json!({"name": link.name, "parent": link.parent, "joint": link.joint, "origin": numbers(&link.origin.cast()).collect::<Vec<_>>()})
    });
    let joints = model.joints.iter().map(|joint| {
        let turns = joint.kind == JointKind::Revolute;
        json!({"name": joint.name, "turns": turns, "axis": joint.axis.as_slice(), "limits": joint.limits, "position": joint.position})
    });
    let shapes: Value = model
        .links
        .iter()
        .enumerate()
        .map(|(id, link)| json!([id, shape(&link.meshes, &[])]))
        .collect();
    let textures: Value = model
        .textures
        .iter()
        .enumerate()
        .map(|(id, it)| json!([id, BASE64_STANDARD.encode(&it.png)]))
        .collect();
    let (links, joints) = (Value::from_iter(links), Value::from_iter(joints));
    page(
        &model.name,
        json!({"shapes": shapes, "textures": textures, "links": links, "joints": joints, "frames": null}),
    )
}

#[cfg(feature = "lisp")]
pub(super) fn of_recording(scenes: &[Scene], title: &str) -> String {
    let shapes = BTreeMap::from_iter(
        scenes.iter().flat_map(|it| &it.things).map(|it| (it.shape.id, &it.shape)),
    );
    let images =
        BTreeMap::from_iter(shapes.values().flat_map(|it| &it.images).map(|it| (it.id, it)));
    let textures: Value =
        images.iter().map(|(id, it)| json!([id, BASE64_STANDARD.encode(it.png())])).collect();
    let shapes: Value =
        shapes.iter().map(|(id, it)| json!([id, shape(&it.meshes, &it.strokes)])).collect();
    let mut writer = Frames::default();
    let frames: Value = scenes.iter().map(|scene| writer.value(scene)).collect();
    page(
        title,
        json!({"shapes": shapes, "textures": textures, "links": [], "joints": [], "frames": frames}),
    )
}

fn page(title: &str, data: Value) -> String {
    // No name can end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let (title, style, script) = (escaped(title), include_str!("page/style.css"), SCRIPTS.concat());
    format!(
        include_str!("page/page.html"),
        title = title,
        style = style,
        data = data,
        script = script
    )
}
