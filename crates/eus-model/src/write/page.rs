//! One HTML file with its data and its viewer inside. `page/data.js` describes the data.

use base64::prelude::{BASE64_STANDARD, Engine};
use eus_runtime::nalgebra::Isometry3;
use serde_json::{Value, json};

use super::{buffers, bytes_of, escaped};
use crate::{JointKind, Mesh, Model, Texture};

const SCRIPTS: [&str; 6] = [
    include_str!("page/data.js"),
    include_str!("page/matrices.js"),
    include_str!("page/shaders.js"),
    include_str!("page/renderer.js"),
    include_str!("page/camera.js"),
    include_str!("page/main.js"),
];

/// Shapes, and for each frame the shapes that it shows with their poses.
#[derive(Debug, Default)]
pub(crate) struct Recording {
    pub(crate) shapes: Vec<Vec<Mesh>>,
    pub(crate) textures: Vec<Texture>,
    pub(crate) frames: Vec<Vec<(usize, Isometry3<f32>)>>,
}

fn numbers(pose: &Isometry3<f32>) -> impl Iterator<Item = f32> {
    pose.translation.vector.iter().chain(&pose.rotation.coords).copied()
}

fn shape(meshes: &[Mesh]) -> Value {
    let mesh = |mesh: &Mesh| {
        let [vertices, indices] = buffers(mesh).map(|bytes| BASE64_STANDARD.encode(bytes));
        json!({"vertices": vertices, "indices": indices, "color": mesh.color, "texture": mesh.texture})
    };
    meshes.iter().map(mesh).collect()
}

pub(super) fn of_model(model: &Model) -> String {
    let links = model.links.iter().map(|link| {
        json!({"parent": link.parent, "joint": link.joint, "origin": numbers(&link.origin.cast()).collect::<Vec<_>>()})
    });
    let joints = model.joints.iter().map(|joint| {
        let turns = joint.kind == JointKind::Revolute;
        json!({"name": joint.name, "turns": turns, "axis": joint.axis.as_slice(), "limits": joint.limits, "position": joint.position})
    });
    let shapes: Value = model.links.iter().map(|link| shape(&link.meshes)).collect();
    let data =
        json!({"shapes": shapes, "links": Value::from_iter(links), "joints": Value::from_iter(joints), "frames": null});
    page(&model.name, data, &model.textures)
}

pub(super) fn of_recording(recording: &Recording, title: &str) -> String {
    let frames = recording.frames.iter().map(|frame| {
        BASE64_STANDARD
            .encode(bytes_of(frame.iter().flat_map(|(shape, pose)| [*shape as f32].into_iter().chain(numbers(pose)))))
    });
    let shapes: Value = recording.shapes.iter().map(|meshes| shape(meshes)).collect();
    page(
        title,
        json!({"shapes": shapes, "links": [], "joints": [], "frames": Value::from_iter(frames)}),
        &recording.textures,
    )
}

fn page(title: &str, mut data: Value, textures: &[Texture]) -> String {
    data["textures"] = textures.iter().map(|texture| BASE64_STANDARD.encode(&texture.png)).collect();
    // No name can end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let (title, style, script) = (escaped(title), include_str!("page/style.css"), SCRIPTS.concat());
    format!(include_str!("page/page.html"), title = title, style = style, data = data, script = script)
}
