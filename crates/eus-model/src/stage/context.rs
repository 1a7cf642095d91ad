//! One window, as in OpenGL 1. Its commands are in millimetres.

use std::rc::Rc;

use eus_reader::nalgebra::{Matrix4, Point3, Vector4};

use super::arrays::{Arrays, Elements};
use super::assembly::Corner;
use super::gl;
use super::shapes::{Body, Surface};
use super::state::{Attributes, Current, MatrixMode, Saved, State};
use super::steps::{Canvas, Drawn, Step};
use crate::load::shapes::Pose;
use crate::scene::Label;
use crate::scene::pipeline::Pipeline;

/// A script that draws and never clears must not fill the memory. Further vertices are dropped.
const MOST_VERTICES: usize = 10_000_000;
/// Any step takes about the memory of this many vertices.
const STEP_WEIGHT: usize = 8;

struct OpenPrimitive {
    kind: u32,
    corners: Vec<Corner>,
}

#[derive(Default)]
pub(super) struct Context {
    pub(super) canvas: Canvas,
    pub(super) is_viewer: bool,
    pub(super) state: Rc<State>,
    pub(super) current: Current,
    pub(super) attribute_stack: Vec<Saved>,
    pub(super) arrays: Arrays,
    /// What the last command could not do.
    pub(super) warnings: Vec<String>,
    /// No texture is drawn, so nothing reads it.
    texture_matrix: Matrix4<f64>,
    matrix_stacks: [Vec<Matrix4<f64>>; 3],
    primitive: Option<OpenPrimitive>,
    vertices: usize,
    /// Whether anything has changed a depth since all were cleared.
    has_depths: bool,
}

impl Context {
    pub(super) fn attributes(&mut self) -> &mut Attributes {
        &mut Rc::make_mut(&mut self.state).attributes
    }

    /// That of the current matrix mode.
    pub(super) fn matrix(&mut self) -> &mut Matrix4<f64> {
        match self.state.attributes.matrix_mode {
            MatrixMode::Modelview => &mut Rc::make_mut(&mut self.state).modelview,
            MatrixMode::Projection => &mut Rc::make_mut(&mut self.state).projection,
            MatrixMode::Texture => &mut self.texture_matrix,
        }
    }

    pub(super) fn matrix_stack(&mut self) -> &mut Vec<Matrix4<f64>> {
        &mut self.matrix_stacks[self.state.attributes.matrix_mode as usize]
    }

    pub(super) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(super) fn set_view(&mut self, view: [Point3<f64>; 2]) {
        self.canvas.set_view(view, &self.state);
    }

    pub(super) fn set_material(&mut self, faces: u32, parameter: u32, values: [f32; 4]) {
        Rc::make_mut(&mut self.current.materials).set(faces, parameter, values);
        self.track_color();
    }

    /// With `GL_COLOR_MATERIAL`, a part of the material is the current colour.
    pub(super) fn track_color(&mut self) {
        let attributes = &self.state.attributes;
        if attributes.enabled.color_material {
            let [faces, parameter] = attributes.color_material;
            Rc::make_mut(&mut self.current.materials).set(faces, parameter, self.current.color);
        }
    }

    pub(super) fn clear(&mut self, buffers: u32) {
        let attributes = &self.state.attributes;
        let colors = buffers & gl::COLOR_BUFFER_BIT != 0;
        let mut depths = buffers & gl::DEPTH_BUFFER_BIT != 0 && attributes.depth.is_written;
        let is_whole = attributes.active_scissor().is_none() && attributes.color.mask == [true; 3];
        let leaves_nothing = colors && is_whole && (depths || !self.has_depths);
        if leaves_nothing {
            self.canvas.wipe(attributes.color.clear_value);
            self.vertices = 0;
            self.has_depths = false;
            depths &= attributes.depth.clear_value != 1.0;
        } else if colors && is_whole {
            self.canvas.scene.labels.clear();
        }
        let colors = colors && !leaves_nothing;
        if colors || depths {
            self.add(Drawn::Clear { colors, depths }, 0);
            self.has_depths |= depths;
        }
    }

    pub(super) fn is_in_primitive(&self) -> bool {
        self.primitive.is_some()
    }

    pub(super) fn begin_primitive(&mut self, kind: u32) {
        if kind <= gl::POLYGON {
            self.primitive = Some(OpenPrimitive { kind, corners: Vec::new() });
        }
    }

    pub(super) fn add_vertex(&mut self, position: Vector4<f64>) {
        // One too many makes the primitive too large, which is reported.
        if let Some(primitive) = &mut self.primitive
            && primitive.corners.len() <= MOST_VERTICES
        {
            primitive.corners.push(Corner { position, values: self.current.clone() });
        }
    }

    pub(super) fn end_primitive(&mut self) {
        let Some(OpenPrimitive { kind, corners }) = self.primitive.take() else { return };
        let count = corners.len();
        self.add(Drawn::Primitive { kind, corners }, count);
    }

    pub(super) fn add_elements(&mut self, kind: u32, elements: Rc<Elements>) {
        if kind <= gl::POLYGON {
            let count = elements.len();
            self.add(Drawn::Elements { kind, elements, current: self.current.clone() }, count);
        }
    }

    /// Faces leave their material and a normal behind, and switch blending off if they needed it.
    pub(super) fn add_body(&mut self, body: Rc<Body>, pose: Pose) {
        if self.state.attributes.polygons.modes != [gl::FILL; 2] {
            self.warn("glPolygonMode does not apply to bodies, which are drawn filled".into());
        }
        let mut is_transparent = false;
        if let Surface::Faces { color: color @ [.., opacity], last_normal } = body.surface {
            self.current.normal = last_normal;
            self.set_material(gl::FRONT_AND_BACK, gl::AMBIENT_AND_DIFFUSE, color);
            is_transparent = opacity < 1.0;
        }
        if is_transparent {
            self.attributes().enabled.blend = true;
            self.attributes().color.blend = Pipeline::OVER;
        }
        self.add(Drawn::Body { body, pose, current: self.current.clone() }, 0);
        if is_transparent {
            self.attributes().enabled.blend = false;
        }
    }

    pub(super) fn add_label(&mut self, mut label: Label) {
        let [red, green, blue, _] = self.current.color;
        label.color = [red, green, blue];
        self.canvas.scene.labels.push(label);
    }

    fn add(&mut self, drawn: Drawn, vertices: usize) {
        let total = self.vertices + vertices.max(STEP_WEIGHT);
        if total > MOST_VERTICES {
            return self.warn(format!(
                "a window holds {MOST_VERTICES} vertices; more are dropped until it is cleared"
            ));
        }
        self.vertices = total;
        let attributes = &self.state.attributes;
        self.has_depths |= attributes.enabled.depth_test && attributes.depth.is_written;
        self.canvas.steps.push(Step { state: self.state.clone(), drawn });
    }
}
