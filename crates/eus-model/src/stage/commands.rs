//! What OpenGL's commands do. Each is named as in OpenGL, and has its arguments in that order.
//! The table in `opengl.rs` sees to it that there are enough.

use std::mem;

use eus_reader::nalgebra::{Matrix4, Point3, Unit, Vector3};

use super::context::{Context, MODELVIEW, OpenList, PROJECTION, Transform, VertexArray};
use super::drawing::Drawing;
use super::gl;

/// As in OpenGL, each stack has a limit.
const DEEPEST_STACK: usize = 1000;
const MOST_LIGHTS: usize = 8;
/// Of a line or a point, in pixels.
const LARGEST_WIDTH: f64 = 64.0;
const MOST_LISTS_AT_ONCE: f64 = 1e6;
const MILLIMETRES_PER_METRE: f64 = 1e3;

fn first<const N: usize>(numbers: &[f64]) -> [f64; N] {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0))
}

fn point(numbers: &[f64]) -> Point3<f64> {
    first(numbers).into()
}

fn rgba(numbers: &[f64]) -> [f32; 4] {
    let mut color = [1.0; 4];
    for (channel, &number) in color.iter_mut().zip(numbers) {
        *channel = if number > 0.0 { number.min(1.0) as f32 } else { 0.0 };
    }
    color
}

fn width(pixels: f64) -> f32 {
    if pixels > 0.0 { pixels.min(LARGEST_WIDTH) as f32 } else { 1.0 }
}

// Primitives

pub(super) fn begin(context: &mut Context, numbers: &[f64]) {
    context.begin_primitive(numbers[0] as u32);
}

pub(super) fn end(context: &mut Context, _: &[f64]) {
    context.end_primitive();
}

pub(super) fn vertex(context: &mut Context, numbers: &[f64]) {
    context.add_point(point(numbers), context.attributes.color);
}

pub(super) fn vertex_pointer(context: &mut Context, numbers: &[f64]) {
    let size = numbers[0].clamp(2.0, 4.0) as usize;
    context.position_array = VertexArray { size, numbers: numbers[3..].into() };
}

pub(super) fn color_pointer(context: &mut Context, numbers: &[f64]) {
    let size = numbers[0].clamp(3.0, 4.0) as usize;
    context.color_array = VertexArray { size, numbers: numbers[3..].into() };
}

pub(super) fn enable_client_state(context: &mut Context, numbers: &[f64]) {
    if numbers[0] as u32 == gl::COLOR_ARRAY {
        context.uses_color_array = true;
    }
}

pub(super) fn disable_client_state(context: &mut Context, numbers: &[f64]) {
    if numbers[0] as u32 == gl::COLOR_ARRAY {
        context.uses_color_array = false;
    }
}

pub(super) fn draw_arrays(context: &mut Context, numbers: &[f64]) {
    let [primitive, start, count] = first(numbers);
    draw_indexed(context, primitive as u32, (start as usize..).take(count as usize));
}

pub(super) fn draw_elements(context: &mut Context, numbers: &[f64]) {
    let [primitive, count] = first(numbers);
    let indices = numbers[3..].iter().map(|&index| index as usize);
    draw_indexed(context, primitive as u32, indices.take(count as usize));
}

fn draw_indexed(context: &mut Context, primitive: u32, indices: impl Iterator<Item = usize>) {
    context.begin_primitive(primitive);
    for index in indices {
        let Some(position) = context.position_array.get(index) else { break };
        let color = match context.color_array.get(index) {
            Some(own) if context.uses_color_array => rgba(own),
            _ => context.attributes.color,
        };
        context.add_point(point(position), color);
    }
    context.end_primitive();
}

// State

pub(super) fn color(context: &mut Context, numbers: &[f64]) {
    let color = rgba(numbers);
    context.attributes.color = color;
    context.attributes.material = color;
}

pub(super) fn material(context: &mut Context, numbers: &[f64]) {
    let parameter = numbers[1] as u32;
    if matches!(parameter, gl::DIFFUSE | gl::AMBIENT_AND_DIFFUSE) {
        context.attributes.material = rgba(&numbers[2..]);
    }
}

pub(super) fn line_width(context: &mut Context, numbers: &[f64]) {
    context.attributes.line_width = width(numbers[0]);
}

pub(super) fn point_size(context: &mut Context, numbers: &[f64]) {
    context.attributes.point_size = width(numbers[0]);
}

pub(super) fn enable(context: &mut Context, numbers: &[f64]) {
    set_capability(context, numbers[0] as u32, true);
}

pub(super) fn disable(context: &mut Context, numbers: &[f64]) {
    set_capability(context, numbers[0] as u32, false);
}

fn set_capability(context: &mut Context, capability: u32, is_on: bool) {
    match capability {
        gl::LIGHTING => context.attributes.is_lit = is_on,
        gl::DEPTH_TEST => context.attributes.tests_depth = is_on,
        gl::BLEND => context.attributes.blends = is_on,
        _ => {}
    }
}

pub(super) fn push_attrib(context: &mut Context, _: &[f64]) {
    if context.attribute_stack.len() < DEEPEST_STACK {
        context.attribute_stack.push(context.attributes);
    }
}

pub(super) fn pop_attrib(context: &mut Context, _: &[f64]) {
    if let Some(saved) = context.attribute_stack.pop() {
        context.attributes = saved;
    }
}

pub(super) fn get_float(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let context = drawing.context();
    match numbers[0] as u32 {
        gl::CURRENT_COLOR => context.attributes.color.map(f64::from).into(),
        gl::POINT_SIZE => vec![context.attributes.point_size.into()],
        gl::LINE_WIDTH => vec![context.attributes.line_width.into()],
        gl::MODELVIEW_MATRIX => context.transforms[MODELVIEW].matrix.as_slice().into(),
        gl::PROJECTION_MATRIX => context.transforms[PROJECTION].matrix.as_slice().into(),
        _ => Vec::new(),
    }
}

pub(super) fn clear(context: &mut Context, numbers: &[f64]) {
    if numbers[0] as u32 & gl::COLOR_BUFFER_BIT != 0 {
        context.clear();
    }
}

pub(super) fn clear_color(context: &mut Context, numbers: &[f64]) {
    let [red, green, blue, _] = rgba(numbers);
    context.scene.background = Some([red, green, blue]);
}

pub(super) fn light(context: &mut Context, numbers: &[f64]) {
    const UNLIT: ([f32; 4], f32, f32) = ([0.0, 0.0, 1.0, 0.0], 0.0, 0.0);
    let index = (numbers[0] as usize).wrapping_sub(gl::LIGHT0 as usize);
    if index >= MOST_LIGHTS {
        return;
    }
    let lights = &mut context.scene.lights;
    if lights.len() <= index {
        lights.resize(index + 1, UNLIT);
    }
    let (position, ambient, diffuse) = &mut lights[index];
    let values = &numbers[2..];
    // Lights have no colour.
    let strength = values[..3].iter().sum::<f64>() as f32 / 3.0;
    match numbers[1] as u32 {
        gl::AMBIENT => *ambient = strength,
        gl::DIFFUSE => *diffuse = strength,
        gl::POSITION => {
            let [x, y, z, w] = first(values);
            *position = [x, y, z, w * MILLIMETRES_PER_METRE].map(|number| number as f32);
        }
        _ => {}
    }
}

pub(super) fn viewport(context: &mut Context, numbers: &[f64]) {
    context.viewport = first(numbers);
}

// Matrices

pub(super) fn matrix_mode(context: &mut Context, numbers: &[f64]) {
    context.matrix_mode = if numbers[0] as u32 == gl::PROJECTION { PROJECTION } else { MODELVIEW };
}

pub(super) fn load_identity(context: &mut Context, _: &[f64]) {
    *context.transform() = Transform::default();
}

pub(super) fn push_matrix(context: &mut Context, _: &[f64]) {
    let current = *context.transform();
    let stack = &mut context.matrix_stacks[context.matrix_mode];
    if stack.len() < DEEPEST_STACK {
        stack.push(current);
    }
}

pub(super) fn pop_matrix(context: &mut Context, _: &[f64]) {
    if let Some(saved) = context.matrix_stacks[context.matrix_mode].pop() {
        *context.transform() = saved;
    }
}

pub(super) fn mult_matrix(context: &mut Context, numbers: &[f64]) {
    context.transform().matrix *= Matrix4::from_column_slice(&numbers[..16]);
}

pub(super) fn translate(context: &mut Context, numbers: &[f64]) {
    context.transform().matrix *= Matrix4::new_translation(&point(numbers).coords);
}

pub(super) fn scale(context: &mut Context, numbers: &[f64]) {
    context.transform().matrix *= Matrix4::new_nonuniform_scaling(&point(numbers).coords);
}

pub(super) fn rotate(context: &mut Context, numbers: &[f64]) {
    let [degrees, x, y, z] = first(numbers);
    let axis = Unit::new_normalize(Vector3::new(x, y, z));
    context.transform().matrix *= Matrix4::from_axis_angle(&axis, degrees.to_radians());
}

pub(super) fn look_at(context: &mut Context, numbers: &[f64]) {
    let eye = point(numbers);
    let target = point(&numbers[3..]);
    let up = point(&numbers[6..]).coords;
    context.transform().matrix *= Matrix4::look_at_rh(&eye, &target, &up);
}

/// nalgebra's projections would panic on some of the numbers that scripts give.
pub(super) fn perspective(context: &mut Context, numbers: &[f64]) {
    let [field_of_view, aspect, near, far] = first(numbers);
    let focal_length = 1.0 / (field_of_view.to_radians() / 2.0).tan();
    let mut projection = Matrix4::zeros();
    projection.m11 = focal_length / aspect;
    projection.m22 = focal_length;
    projection.m33 = (near + far) / (near - far);
    projection.m34 = 2.0 * near * far / (near - far);
    projection.m43 = -1.0;
    context.transform().matrix *= projection;
}

pub(super) fn ortho(context: &mut Context, numbers: &[f64]) {
    let [left, right, bottom, top, near, far] = first(numbers);
    let low = Vector3::new(left, bottom, -near);
    let high = Vector3::new(right, top, -far);
    let centering = Matrix4::new_translation(&((low + high) / -2.0));
    let scaling = (high - low).map(|side| 2.0 / side);
    let transform = context.transform();
    transform.matrix *= centering.append_nonuniform_scaling(&scaling);
    transform.is_orthographic = true;
}

// Display lists

/// Gives the first of the new names.
pub(super) fn gen_lists(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let count = numbers[0];
    drawing.lists_made += count.clamp(0.0, MOST_LISTS_AT_ONCE) as usize;
    vec![(drawing.lists_made + 1) as f64 - count]
}

pub(super) fn is_list(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let name = numbers[0] as usize;
    vec![drawing.display_lists.contains_key(&name).into()]
}

pub(super) fn delete_lists(drawing: &mut Drawing, numbers: &[f64]) {
    let start = numbers[0] as usize;
    let count = numbers[1].min(MOST_LISTS_AT_ONCE) as usize;
    for offset in 0..count {
        drawing.display_lists.remove(&start.saturating_add(offset));
    }
}

pub(super) fn new_list(drawing: &mut Drawing, numbers: &[f64]) {
    drawing.flush_primitives();
    let context = drawing.context();
    context.open_list = Some(OpenList {
        name: numbers[0] as usize,
        things: mem::take(&mut context.scene.things),
        modelview: mem::take(&mut context.transforms[MODELVIEW]),
    });
}

pub(super) fn end_list(drawing: &mut Drawing, _: &[f64]) {
    drawing.flush_primitives();
    let context = drawing.context();
    let Some(list) = context.open_list.take() else { return };
    context.transforms[MODELVIEW] = list.modelview;
    let listed = mem::replace(&mut context.scene.things, list.things);
    drawing.display_lists.insert(list.name, listed);
}

pub(super) fn call_list(drawing: &mut Drawing, numbers: &[f64]) {
    let name = numbers[0] as usize;
    let things = drawing.display_lists.get(&name).cloned().unwrap_or_default();
    for thing in things {
        drawing.place(thing);
    }
}
