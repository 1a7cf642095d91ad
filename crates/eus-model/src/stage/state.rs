//! What OpenGL remembers between commands.

use std::rc::Rc;

use eus_reader::nalgebra::{Matrix4, Vector3};

use super::gl;
use super::lighting::{Lighting, Materials};
use crate::scene::pipeline::{Area, Comparison, Factor};

/// The values that the next vertex takes.
#[derive(Clone)]
pub(super) struct Current {
    pub(super) color: [f32; 4],
    pub(super) normal: Vector3<f32>,
    pub(super) materials: Rc<Materials>,
}

impl Default for Current {
    fn default() -> Self {
        Current { color: [1.0; 4], normal: Vector3::z(), materials: Rc::default() }
    }
}

/// What `glEnable` switches.
#[derive(Clone, Copy, Default)]
pub(super) struct Enabled {
    pub(super) blend: bool,
    pub(super) color_material: bool,
    pub(super) cull_face: bool,
    pub(super) depth_test: bool,
    pub(super) lighting: bool,
    pub(super) lights: [bool; 8],
    pub(super) normalize: bool,
    pub(super) polygon_offset: bool,
    pub(super) rescale_normal: bool,
    pub(super) scissor_test: bool,
}

impl Enabled {
    pub(super) fn switch(&mut self, capability: u32) -> Option<&mut bool> {
        Some(match capability {
            gl::BLEND => &mut self.blend,
            gl::COLOR_MATERIAL => &mut self.color_material,
            gl::CULL_FACE => &mut self.cull_face,
            gl::DEPTH_TEST => &mut self.depth_test,
            gl::LIGHTING => &mut self.lighting,
            gl::NORMALIZE => &mut self.normalize,
            gl::POLYGON_OFFSET_FILL => &mut self.polygon_offset,
            gl::RESCALE_NORMAL => &mut self.rescale_normal,
            gl::SCISSOR_TEST => &mut self.scissor_test,
            _ => return self.lights.get_mut(capability.checked_sub(gl::LIGHT0)? as usize),
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum MatrixMode {
    Modelview,
    Projection,
    Texture,
}

#[derive(Clone, Copy)]
pub(super) struct Polygons {
    pub(super) is_front_clockwise: bool,
    /// Of front faces, and of back faces.
    pub(super) culled: [bool; 2],
    pub(super) modes: [u32; 2],
    pub(super) offset: [f32; 2],
}

#[derive(Clone, Copy)]
pub(super) struct DepthBuffer {
    pub(super) test: Comparison,
    pub(super) is_written: bool,
    pub(super) clear_value: f32,
}

#[derive(Clone, Copy)]
pub(super) struct ColorBuffer {
    pub(super) blend: [Factor; 2],
    pub(super) mask: [bool; 3],
    pub(super) clear_value: Option<[f32; 3]>,
}

/// What `glPushAttrib` saves, beside what is [`Current`].
#[derive(Clone)]
pub(super) struct Attributes {
    pub(super) enabled: Enabled,
    pub(super) point_size: f32,
    pub(super) line_width: f32,
    pub(super) polygons: Polygons,
    pub(super) lighting: Rc<Lighting>,
    pub(super) is_flat: bool,
    /// The faces and the parameter that follow the colour.
    pub(super) color_material: [u32; 2],
    pub(super) depth: DepthBuffer,
    pub(super) color: ColorBuffer,
    pub(super) viewport: Area,
    pub(super) depth_range: [f32; 2],
    /// It is the whole window until it is set.
    pub(super) scissor: Option<Area>,
    pub(super) matrix_mode: MatrixMode,
    pub(super) list_base: usize,
}

impl Default for Attributes {
    fn default() -> Self {
        Attributes {
            enabled: Enabled::default(),
            point_size: 1.0,
            line_width: 1.0,
            polygons: Polygons {
                is_front_clockwise: false,
                culled: [false, true],
                modes: [gl::FILL; 2],
                offset: [0.0; 2],
            },
            lighting: Rc::default(),
            is_flat: false,
            color_material: [gl::FRONT_AND_BACK, gl::AMBIENT_AND_DIFFUSE],
            depth: DepthBuffer { test: Comparison::Less, is_written: true, clear_value: 1.0 },
            color: ColorBuffer {
                blend: [Factor::One, Factor::Zero],
                mask: [true; 3],
                clear_value: None,
            },
            viewport: [0.0; 4],
            depth_range: [0.0, 1.0],
            scissor: None,
            matrix_mode: MatrixMode::Modelview,
            list_base: 0,
        }
    }
}

impl Attributes {
    pub(super) fn active_scissor(&self) -> Option<Area> {
        if self.enabled.scissor_test { self.scissor } else { None }
    }
}

/// An entry of the attribute stack.
pub(super) struct Saved {
    pub(super) mask: u32,
    pub(super) attributes: Attributes,
    pub(super) current: Current,
}

impl Saved {
    /// Puts back the groups that the mask names.
    pub(super) fn restore(self, now: &mut Attributes, current: &mut Current) {
        let has = |group: u32| self.mask & group != 0;
        let old = self.attributes;
        if has(gl::CURRENT_BIT) {
            current.color = self.current.color;
            current.normal = self.current.normal;
        }
        if has(gl::ENABLE_BIT) {
            now.enabled = old.enabled;
        }
        if has(gl::POINT_BIT) {
            now.point_size = old.point_size;
        }
        if has(gl::LINE_BIT) {
            now.line_width = old.line_width;
        }
        if has(gl::POLYGON_BIT) {
            now.polygons = old.polygons;
            now.enabled.cull_face = old.enabled.cull_face;
            now.enabled.polygon_offset = old.enabled.polygon_offset;
        }
        if has(gl::LIGHTING_BIT) {
            current.materials = self.current.materials;
            now.lighting = old.lighting;
            now.is_flat = old.is_flat;
            now.color_material = old.color_material;
            now.enabled.lighting = old.enabled.lighting;
            now.enabled.lights = old.enabled.lights;
            now.enabled.color_material = old.enabled.color_material;
        }
        if has(gl::DEPTH_BUFFER_BIT) {
            now.depth = old.depth;
            now.enabled.depth_test = old.enabled.depth_test;
        }
        if has(gl::VIEWPORT_BIT) {
            now.viewport = old.viewport;
            now.depth_range = old.depth_range;
        }
        if has(gl::TRANSFORM_BIT) {
            now.matrix_mode = old.matrix_mode;
            now.enabled.normalize = old.enabled.normalize;
            now.enabled.rescale_normal = old.enabled.rescale_normal;
        }
        if has(gl::COLOR_BUFFER_BIT) {
            now.color = old.color;
            now.enabled.blend = old.enabled.blend;
        }
        if has(gl::LIST_BIT) {
            now.list_base = old.list_base;
        }
        if has(gl::SCISSOR_BIT) {
            now.scissor = old.scissor;
            now.enabled.scissor_test = old.enabled.scissor_test;
        }
    }
}

/// All that cannot change within a primitive. What is drawn shares it until it changes.
#[derive(Clone)]
pub(super) struct State {
    pub(super) attributes: Attributes,
    pub(super) modelview: Matrix4<f64>,
    pub(super) projection: Matrix4<f64>,
}

impl Default for State {
    fn default() -> Self {
        State {
            attributes: Attributes::default(),
            modelview: Matrix4::identity(),
            projection: Matrix4::identity(),
        }
    }
}

/// Whether `GL_FRONT`, `GL_BACK` or `GL_FRONT_AND_BACK` means the front, and the back.
pub(super) fn sides(faces: u32) -> Option<[bool; 2]> {
    match faces {
        gl::FRONT => Some([true, false]),
        gl::BACK => Some([false, true]),
        gl::FRONT_AND_BACK => Some([true, true]),
        _ => None,
    }
}
