//! What has been drawn in a window. Drawing only notes it with its state; it becomes a scene when
//! someone looks, and most frames are cleared before that.

use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use eus_reader::nalgebra::{Isometry3, Matrix4, Point3, convert_unchecked};

use super::arrays::Elements;
use super::assembly::{Assembler, Corner};
use super::gl;
use super::lighting::scene_lights;
use super::shapes::{Body, Shapes, Surface};
use super::state::{Current, State};
use crate::load::shapes::{METRES_PER_MILLIMETRE, Pose, rigid};
use crate::scene::pipeline::{Comparison, Pipeline};
use crate::scene::{Layer, Scene, Shape, Stroke, Thing, window_matrix};
use crate::{Error, Mesh};

pub(super) struct Step {
    pub(super) state: Rc<State>,
    pub(super) drawn: Drawn,
}

pub(super) enum Drawn {
    Primitive { kind: u32, corners: Vec<Corner> },
    Elements { kind: u32, elements: Rc<Elements>, current: Current },
    Body { body: Rc<Body>, pose: Pose, current: Current },
    Clear { colors: bool, depths: bool },
}

#[derive(Default)]
pub(super) struct Canvas {
    pub(super) scene: Scene,
    /// Those that are not in the scene yet.
    pub(super) steps: Vec<Step>,
    /// Why a body was left out.
    pub(super) fault: Option<Error>,
    /// Whether the scene's projection is settled until the next wipe.
    has_camera: bool,
    /// Whether its lights are settled for good. The page has its own in their place.
    has_lights: bool,
    /// Strokes that are no thing yet, and what they share.
    strokes: Vec<Stroke>,
    stroke_pipeline: Option<Pipeline>,
}

/// From the world in metres to homogeneous pixels.
fn to_window(state: &State) -> Matrix4<f64> {
    let to_millimetres = Matrix4::new_scaling(1.0 / METRES_PER_MILLIMETRE);
    window_matrix(state.attributes.viewport) * state.projection * to_millimetres
}

fn has_perspective(state: &State) -> bool {
    state.projection.fixed_view::<1, 3>(3, 0).iter().any(|&element| element != 0.0)
}

impl Canvas {
    pub(super) fn wipe(&mut self, background: Option<[f32; 3]>) {
        self.steps.clear();
        self.scene.things = Vec::new();
        self.scene.labels = Vec::new();
        self.scene.background = background;
        self.has_camera = false;
    }

    pub(super) fn set_view(&mut self, view: [Point3<f64>; 2], state: &State) {
        self.scene.view = Some(view);
        self.settle_camera(state);
        if !self.has_lights {
            self.has_scene_lights(state);
        }
    }

    /// The scene is seen as its first thing in perspective is, if that has the whole window.
    fn settle_camera(&mut self, state: &State) {
        if !self.has_camera && has_perspective(state) && self.fills_window(state) {
            self.scene.projection = to_window(state);
            self.has_camera = true;
        }
    }

    fn fills_window(&self, state: &State) -> bool {
        let [left, bottom, width, height] = state.attributes.viewport;
        let [right, top] = self.scene.size.map(f64::from);
        // The library's own viewport is a pixel short.
        let reaches_edges = left + width >= right - 1.0 && bottom + height >= top - 1.0;
        left <= 0.0 && bottom <= 0.0 && reaches_edges
    }

    /// Whether these are the scene's lights, which are the first that it can hold.
    fn has_scene_lights(&mut self, state: &State) -> bool {
        let Some(lights) = scene_lights(&state.attributes) else { return false };
        if !self.has_lights {
            self.scene.lights.clone_from(&lights);
            self.has_lights = true;
        }
        self.scene.lights == lights
    }

    /// Moves the steps into the scene.
    pub(super) fn finish(&mut self, shapes: &mut Shapes) {
        for Step { state, drawn } in mem::take(&mut self.steps) {
            match drawn {
                Drawn::Primitive { kind, corners } => {
                    self.add_primitive(&state, kind, corners.into_iter(), shapes);
                }
                Drawn::Elements { kind, elements, current } => {
                    let corners = elements.corners(&state.attributes, current);
                    self.add_primitive(&state, kind, corners, shapes);
                }
                Drawn::Body { body, pose, current } => {
                    self.flush_strokes(shapes);
                    self.add_body(&state, &body, &pose, &current, shapes);
                }
                Drawn::Clear { colors, depths } => {
                    self.flush_strokes(shapes);
                    self.add_clear(&state, colors, depths, shapes);
                }
            }
        }
        self.flush_strokes(shapes);
    }

    fn pipeline(&mut self, state: &State) -> Pipeline {
        self.settle_camera(state);
        let attributes = &state.attributes;
        let enabled = &attributes.enabled;
        let mut pipeline = Pipeline {
            viewport: Some(attributes.viewport),
            scissor: attributes.active_scissor(),
            depth_test: if enabled.depth_test { attributes.depth.test } else { Comparison::Always },
            writes_depth: enabled.depth_test && attributes.depth.is_written,
            depth_range: attributes.depth_range,
            color_mask: attributes.color.mask,
            ..Pipeline::PLAIN
        };
        let projection = to_window(state);
        // A scissor is in the window's pixels, so what it cuts cannot follow the page's camera.
        if !self.has_camera || projection != self.scene.projection || pipeline.scissor.is_some() {
            pipeline.projection = Some(projection);
        }
        if enabled.blend {
            pipeline.blend = attributes.color.blend;
        }
        if enabled.polygon_offset {
            pipeline.polygon_offset = attributes.polygons.offset;
        }
        if enabled.cull_face {
            let [front, back] = attributes.polygons.culled;
            let is_front_clockwise = attributes.polygons.is_front_clockwise;
            pipeline.culls_clockwise = if is_front_clockwise { front } else { back };
            pipeline.culls_anticlockwise = if is_front_clockwise { back } else { front };
        }
        pipeline
    }

    fn add_primitive(
        &mut self,
        state: &State,
        kind: u32,
        corners: impl Iterator<Item = Corner>,
        shapes: &mut Shapes,
    ) {
        let mut pipeline = self.pipeline(state);
        let layer = if state.attributes.enabled.depth_test {
            Layer::World
        } else if has_perspective(state) {
            Layer::Front
        } else {
            pipeline.projection = None;
            Layer::Screen
        };
        if self.stroke_pipeline.as_ref() != Some(&pipeline) {
            self.flush_strokes(shapes);
            self.stroke_pipeline = Some(pipeline);
        }
        let [_, height] = self.scene.size;
        Assembler::new(state, layer, height, &mut self.strokes).add(kind, corners);
    }

    fn flush_strokes(&mut self, shapes: &mut Shapes) {
        if let Some(pipeline) = self.stroke_pipeline.take()
            && !self.strokes.is_empty()
        {
            let shape = shapes.add(Vec::new(), mem::take(&mut self.strokes));
            self.add_thing(shape, Isometry3::identity(), "".into(), pipeline);
        }
    }

    fn add_thing(
        &mut self,
        shape: Arc<Shape>,
        pose: Isometry3<f32>,
        name: Arc<str>,
        pipeline: Pipeline,
    ) {
        let last = self.scene.things.last().and_then(|thing| thing.pipeline.as_ref());
        let pipeline = match last {
            Some(last) if **last == pipeline => last.clone(),
            _ => Arc::new(pipeline),
        };
        self.scene.things.push(Thing { shape, pose, name, pipeline: Some(pipeline) });
    }

    fn add_clear(&mut self, state: &State, colors: bool, depths: bool, shapes: &mut Shapes) {
        let attributes = &state.attributes;
        let mut pipeline = Pipeline {
            scissor: attributes.active_scissor(),
            color_mask: attributes.color.mask,
            ..Pipeline::PLAIN
        };
        if colors {
            pipeline.clear_color = Some(attributes.color.clear_value.unwrap_or_default());
        }
        if depths {
            pipeline.clear_depth = Some(attributes.depth.clear_value);
        }
        let nothing = shapes.add(Vec::new(), Vec::new());
        self.add_thing(nothing, Isometry3::identity(), "".into(), pipeline);
    }

    fn add_body(
        &mut self,
        state: &State,
        body: &Body,
        pose: &Pose,
        current: &Current,
        shapes: &mut Shapes,
    ) {
        const RIGID_TOLERANCE: f64 = 1e-4;
        // As in OpenGL, what has no finite place is not seen.
        let Ok(pose) = rigid(pose) else { return };
        let shape = match body.shape(shapes) {
            Ok(shape) => shape,
            Err(error) => {
                self.fault = Some(error);
                return;
            }
        };
        let mut pipeline = self.pipeline(state);
        let is_transparent = |mesh: &Mesh| mesh.color[3] < 1.0;
        let is_mesh = matches!(body.surface, Surface::Mesh);
        if is_mesh && shape.meshes.iter().all(is_transparent) {
            pipeline.blend = Pipeline::OVER;
            pipeline.writes_depth = false;
        }

        let attributes = &state.attributes;
        let linear = state.modelview.fixed_view::<3, 3>(0, 0);
        let is_rigid = linear.is_orthogonal(RIGID_TOLERANCE)
            && linear.determinant() > 0.0
            && state.modelview.row(3) == Matrix4::identity().row(3);
        let has_own_color = attributes.enabled.lighting
            && !attributes.enabled.color_material
            && (is_mesh || !attributes.lighting.is_two_sided)
            && current.materials.0[0].is_matt();
        let mut modelview = state.modelview;
        modelview.fixed_view_mut::<3, 1>(0, 3).scale_mut(METRES_PER_MILLIMETRE);
        modelview.fixed_view_mut::<1, 3>(3, 0).unscale_mut(METRES_PER_MILLIMETRE);
        let to_world = modelview * pose.to_homogeneous();
        if is_rigid && has_own_color && self.has_scene_lights(state) {
            let pose: Isometry3<f64> = convert_unchecked(to_world);
            return self.add_thing(shape, pose.cast(), body.name.clone(), pipeline);
        }

        // A scene's meshes cannot say how this one looks, so its vertices get their colours here.
        let mut state = state.clone();
        state.attributes.polygons.modes = [gl::FILL; 2];
        if is_mesh {
            Rc::make_mut(&mut state.attributes.lighting).is_two_sided = false;
            state.attributes.enabled.blend |= shape.meshes.iter().any(is_transparent);
        }
        let mut textured = Vec::new();
        let mut strokes = Vec::new();
        for mesh in &shape.meshes {
            if mesh.texture.is_some() {
                textured.push(transformed(mesh, &to_world.cast()));
                continue;
            }
            let mut values = current.clone();
            if is_mesh {
                values.color = mesh.color;
                let materials = Rc::make_mut(&mut values.materials);
                materials.set(gl::FRONT_AND_BACK, gl::AMBIENT_AND_DIFFUSE, mesh.color);
            }
            let corners = corners_of(mesh, &pose, values);
            Assembler::new(&state, Layer::World, 0, &mut strokes).add(gl::TRIANGLES, corners);
        }
        let shape = shapes.add(textured, strokes);
        self.add_thing(shape, Isometry3::identity(), body.name.clone(), pipeline);
    }
}

fn corners_of(
    mesh: &Mesh,
    pose: &Isometry3<f64>,
    mut values: Current,
) -> impl Iterator<Item = Corner> {
    mesh.triangles.as_flattened().iter().map(move |&index| {
        let vertex = &mesh.vertices[index as usize];
        let position = pose * Point3::from(vertex.position).cast() / METRES_PER_MILLIMETRE;
        values.normal = (pose * Point3::from(vertex.normal).coords.cast::<f64>()).cast();
        Corner { position: position.to_homogeneous(), values: values.clone() }
    })
}

fn transformed(mesh: &Mesh, matrix: &Matrix4<f32>) -> Mesh {
    let mut mesh = mesh.clone();
    for vertex in &mut mesh.vertices {
        vertex.position = matrix.transform_point(&vertex.position.into()).into();
        let normal = matrix.transform_vector(&vertex.normal.into());
        vertex.normal = normal.try_normalize(0.0).unwrap_or_default().into();
    }
    mesh
}
