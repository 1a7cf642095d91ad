//! The things' pipelines, as `PipelineData` in `data.js`.

use eus_reader::nalgebra::{Matrix4, Vector3};
use serde_json::{Map, Value, json};

use crate::scene::pipeline::{Area, Pipeline};
use crate::scene::{Layer, Scene};

// What WebGL culls. Its front faces are anticlockwise.
const FRONT: u32 = 0x404;
const BACK: u32 = 0x405;
const FRONT_AND_BACK: u32 = 0x408;

/// By the index of each thing whose pipeline is not the plain one.
pub(super) fn of_things(scene: &Scene) -> Map<String, Value> {
    let [_, height] = scene.size.map(f64::from);
    let mut pipelines = Map::new();
    for (index, thing) in scene.things.iter().enumerate() {
        let Some(pipeline) = &thing.pipeline else { continue };
        let is_on_screen = thing.shape.strokes.iter().any(|stroke| stroke.layer == Layer::Screen);
        let data = pipeline_data(pipeline, is_on_screen, height);
        if !data.is_empty() {
            pipelines.insert(index.to_string(), data.into());
        }
    }
    pipelines
}

/// It holds only what differs from the plain pipeline.
fn pipeline_data(pipeline: &Pipeline, is_on_screen: bool, height: f64) -> Map<String, Value> {
    let plain = Pipeline::PLAIN;
    let mut data = Map::new();
    let mut add = |key: &str, value: Value| data.insert(key.into(), value);
    if let Some(projection) = pipeline.projection {
        let from_top = Matrix4::new_nonuniform_scaling(&Vector3::new(1.0, -1.0, 1.0))
            .append_translation(&Vector3::new(0.0, height, 0.0));
        add("projection", json!((from_top * projection).as_slice()));
    }
    // What follows the page's camera has the whole page for a viewport.
    let is_fixed = is_on_screen || pipeline.projection.is_some();
    let viewport = if is_fixed { pipeline.viewport } else { None };
    let clip = [viewport, pipeline.scissor].into_iter().flatten().reduce(overlap);
    if let Some([left, bottom, width, rows]) = clip {
        add("clip", json!([left, height - bottom - rows, width, rows]));
    }
    if pipeline.depth_test != plain.depth_test {
        add("depthTest", json!(pipeline.depth_test as u32));
    }
    if !pipeline.writes_depth {
        add("keepsDepth", json!(true));
    }
    if pipeline.depth_range != plain.depth_range {
        add("depthRange", json!(pipeline.depth_range));
    }
    if pipeline.polygon_offset != plain.polygon_offset {
        add("polygonOffset", json!(pipeline.polygon_offset));
    }
    if pipeline.blend != plain.blend {
        add("blend", json!(pipeline.blend.map(|factor| factor as u32)));
    }
    if pipeline.color_mask != plain.color_mask {
        add("colorMask", json!(pipeline.color_mask));
    }
    if pipeline.culls_clockwise {
        add("culled", json!(if pipeline.culls_anticlockwise { FRONT_AND_BACK } else { BACK }));
    } else if pipeline.culls_anticlockwise {
        add("culled", json!(FRONT));
    }
    if let Some(color) = pipeline.clear_color {
        add("clearColor", json!(color));
    }
    if let Some(depth) = pipeline.clear_depth {
        add("clearDepth", json!(depth));
    }
    data
}

fn overlap(one: Area, other: Area) -> Area {
    let left = one[0].max(other[0]);
    let bottom = one[1].max(other[1]);
    let right = (one[0] + one[2]).min(other[0] + other[2]);
    let top = (one[1] + one[3]).min(other[1] + other[3]);
    [left, bottom, (right - left).max(0.0), (top - bottom).max(0.0)]
}
