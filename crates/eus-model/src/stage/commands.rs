//! OpenGL's commands for primitives and their state. Each is named as in OpenGL, and has its
//! arguments in that order. The table in `opengl.rs` sees to it that there are enough.
//! As in OpenGL, a command with an invalid constant does nothing.

use std::rc::Rc;

use eus_reader::nalgebra::{Vector3, Vector4};

use super::context::Context;
use super::gl;
use super::state::{Saved, sides};
use crate::scene::pipeline::{Area, Comparison, Factor};

/// As in OpenGL, each stack has a limit.
pub(super) const DEEPEST_STACK: usize = 1000;
/// Of a line or a point, in pixels.
const LARGEST_WIDTH: f64 = 255.0;

pub(super) fn first<const N: usize>(numbers: &[f64]) -> [f64; N] {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0))
}

pub(super) fn homogeneous(numbers: &[f64]) -> Vector4<f64> {
    let [x, y, z] = first(numbers);
    Vector4::new(x, y, z, numbers.get(3).copied().unwrap_or(1.0))
}

fn fraction(number: f64) -> f32 {
    if number > 0.0 { number.min(1.0) as f32 } else { 0.0 }
}

pub(super) fn rgba(numbers: &[f64]) -> [f32; 4] {
    let mut color = [1.0; 4];
    for (channel, &number) in color.iter_mut().zip(numbers) {
        *channel = fraction(number);
    }
    color
}

/// At most so many of the numbers: a command for three reads no fourth.
fn up_to(count: usize, numbers: &[f64]) -> &[f64] {
    &numbers[..count.min(numbers.len())]
}

fn area(numbers: &[f64]) -> Option<Area> {
    let area @ [_, _, width, height] = first(numbers).map(f64::trunc);
    if width >= 0.0 && height >= 0.0 { Some(area) } else { None }
}

// Primitives

pub(super) fn begin(context: &mut Context, numbers: &[f64]) {
    context.begin_primitive(numbers[0] as u32);
}

pub(super) fn end(context: &mut Context, _: &[f64]) {
    context.end_primitive();
}

pub(super) fn vertex<const SIZE: usize>(context: &mut Context, numbers: &[f64]) {
    context.add_vertex(homogeneous(up_to(SIZE, numbers)));
}

pub(super) fn rect(context: &mut Context, numbers: &[f64]) {
    let [left, bottom, right, top] = first(numbers);
    context.begin_primitive(gl::POLYGON);
    for corner in [[left, bottom], [right, bottom], [right, top], [left, top]] {
        context.add_vertex(homogeneous(&corner));
    }
    context.end_primitive();
}

pub(super) fn normal(context: &mut Context, numbers: &[f64]) {
    context.current.normal = Vector3::from(first::<3>(numbers)).cast();
}

pub(super) fn color<const SIZE: usize>(context: &mut Context, numbers: &[f64]) {
    context.current.color = rgba(up_to(SIZE, numbers));
    context.track_color();
}

pub(super) fn color_bytes<const SIZE: usize>(context: &mut Context, numbers: &[f64]) {
    color::<SIZE>(context, &first::<SIZE>(numbers).map(|byte| byte / 255.0));
}

// Rasterising

pub(super) fn line_width(context: &mut Context, numbers: &[f64]) {
    if numbers[0] > 0.0 {
        context.attributes().line_width = numbers[0].min(LARGEST_WIDTH) as f32;
    }
}

pub(super) fn point_size(context: &mut Context, numbers: &[f64]) {
    if numbers[0] > 0.0 {
        context.attributes().point_size = numbers[0].min(LARGEST_WIDTH) as f32;
    }
}

pub(super) fn shade_model(context: &mut Context, numbers: &[f64]) {
    if let model @ (gl::FLAT | gl::SMOOTH) = numbers[0] as u32 {
        context.attributes().is_flat = model == gl::FLAT;
    }
}

pub(super) fn front_face(context: &mut Context, numbers: &[f64]) {
    if let winding @ (gl::CW | gl::CCW) = numbers[0] as u32 {
        context.attributes().polygons.is_front_clockwise = winding == gl::CW;
    }
}

pub(super) fn cull_face(context: &mut Context, numbers: &[f64]) {
    if let Some(culled) = sides(numbers[0] as u32) {
        context.attributes().polygons.culled = culled;
    }
}

pub(super) fn polygon_mode(context: &mut Context, numbers: &[f64]) {
    let Some(meant) = sides(numbers[0] as u32) else { return };
    let new_mode @ (gl::POINT | gl::LINE | gl::FILL) = numbers[1] as u32 else { return };
    for (mode, is_meant) in context.attributes().polygons.modes.iter_mut().zip(meant) {
        if is_meant {
            *mode = new_mode;
        }
    }
}

pub(super) fn polygon_offset(context: &mut Context, numbers: &[f64]) {
    context.attributes().polygons.offset = first(numbers).map(|number| number as f32);
}

pub(super) fn viewport(context: &mut Context, numbers: &[f64]) {
    if let Some(area) = area(numbers) {
        context.attributes().viewport = area;
    }
}

pub(super) fn scissor(context: &mut Context, numbers: &[f64]) {
    if let Some(area) = area(numbers) {
        context.attributes().scissor = Some(area);
    }
}

// Buffers

pub(super) fn clear(context: &mut Context, numbers: &[f64]) {
    context.clear(numbers[0] as u32);
}

pub(super) fn clear_color(context: &mut Context, numbers: &[f64]) {
    context.attributes().color.clear_value = Some(first(numbers).map(fraction));
}

pub(super) fn color_mask(context: &mut Context, numbers: &[f64]) {
    context.attributes().color.mask = first(numbers).map(|flag| flag != 0.0);
}

pub(super) fn blend_func(context: &mut Context, numbers: &[f64]) {
    match first(numbers).map(|number| Factor::numbered(number as u32)) {
        [Some(source), Some(destination)] => {
            context.attributes().color.blend = [source, destination];
        }
        _ => context.warn("glBlendFunc: only the factors of OpenGL 1.1 are drawn".into()),
    }
}

pub(super) fn clear_depth(context: &mut Context, numbers: &[f64]) {
    context.attributes().depth.clear_value = fraction(numbers[0]);
}

pub(super) fn depth_mask(context: &mut Context, numbers: &[f64]) {
    context.attributes().depth.is_written = numbers[0] != 0.0;
}

pub(super) fn depth_func(context: &mut Context, numbers: &[f64]) {
    if let Some(test) = Comparison::numbered(numbers[0] as u32) {
        context.attributes().depth.test = test;
    }
}

pub(super) fn depth_range(context: &mut Context, numbers: &[f64]) {
    context.attributes().depth_range = first(numbers).map(fraction);
}

// Capabilities and attributes

pub(super) fn enable(context: &mut Context, numbers: &[f64]) {
    let capability = numbers[0] as u32;
    match context.attributes().enabled.switch(capability) {
        Some(is_on) => *is_on = true,
        None => warn_if_not_drawn(context, capability),
    }
    context.track_color();
}

pub(super) fn warn_if_not_drawn(context: &mut Context, capability: u32) {
    if let Some((_, name)) = gl::NOT_DRAWN.iter().find(|(number, _)| *number == capability) {
        context.warn(format!("{name} is not supported, so things are drawn without it"));
    }
}

pub(super) fn disable(context: &mut Context, numbers: &[f64]) {
    if let Some(is_on) = context.attributes().enabled.switch(numbers[0] as u32) {
        *is_on = false;
    }
}

pub(super) fn push_attrib(context: &mut Context, numbers: &[f64]) {
    if context.attribute_stack.len() < DEEPEST_STACK {
        context.attribute_stack.push(Saved {
            mask: numbers.first().map_or(u32::MAX, |&mask| mask as i64 as u32),
            attributes: context.state.attributes.clone(),
            current: context.current.clone(),
        });
    }
}

pub(super) fn pop_attrib(context: &mut Context, _: &[f64]) {
    if let Some(saved) = context.attribute_stack.pop() {
        saved.restore(&mut Rc::make_mut(&mut context.state).attributes, &mut context.current);
        context.track_color();
    }
}
