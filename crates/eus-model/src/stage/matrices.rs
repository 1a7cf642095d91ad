//! OpenGL's commands for matrices.

use eus_reader::nalgebra::{Matrix4, Point3, Unit, Vector3};

use super::commands::{DEEPEST_STACK, first};
use super::context::Context;
use super::gl;
use super::state::MatrixMode;

fn point(numbers: &[f64]) -> Point3<f64> {
    first(numbers).into()
}

pub(super) fn matrix_mode(context: &mut Context, numbers: &[f64]) {
    context.attributes().matrix_mode = match numbers[0] as u32 {
        gl::MODELVIEW => MatrixMode::Modelview,
        gl::PROJECTION => MatrixMode::Projection,
        gl::TEXTURE => MatrixMode::Texture,
        _ => return,
    };
}

pub(super) fn load_identity(context: &mut Context, _: &[f64]) {
    *context.matrix() = Matrix4::identity();
}

pub(super) fn load_matrix(context: &mut Context, numbers: &[f64]) {
    *context.matrix() = Matrix4::from_column_slice(&numbers[..16]);
}

pub(super) fn push_matrix(context: &mut Context, _: &[f64]) {
    let current = *context.matrix();
    let stack = context.matrix_stack();
    if stack.len() < DEEPEST_STACK {
        stack.push(current);
    }
}

pub(super) fn pop_matrix(context: &mut Context, _: &[f64]) {
    if let Some(saved) = context.matrix_stack().pop() {
        *context.matrix() = saved;
    }
}

pub(super) fn mult_matrix(context: &mut Context, numbers: &[f64]) {
    *context.matrix() *= Matrix4::from_column_slice(&numbers[..16]);
}

pub(super) fn translate(context: &mut Context, numbers: &[f64]) {
    *context.matrix() *= Matrix4::new_translation(&point(numbers).coords);
}

pub(super) fn scale(context: &mut Context, numbers: &[f64]) {
    *context.matrix() *= Matrix4::new_nonuniform_scaling(&point(numbers).coords);
}

pub(super) fn rotate(context: &mut Context, numbers: &[f64]) {
    let [degrees, x, y, z] = first(numbers);
    let Some(axis) = Unit::try_new(Vector3::new(x, y, z), 0.0) else { return };
    *context.matrix() *= Matrix4::from_axis_angle(&axis, degrees.to_radians());
}

pub(super) fn look_at(context: &mut Context, numbers: &[f64]) {
    let eye = point(numbers);
    let target = point(&numbers[3..]);
    let up = point(&numbers[6..]).coords;
    *context.matrix() *= Matrix4::look_at_rh(&eye, &target, &up);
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
    *context.matrix() *= projection;
}

pub(super) fn ortho(context: &mut Context, numbers: &[f64]) {
    let [left, right, bottom, top, near, far] = first(numbers);
    if left == right || bottom == top || near == far {
        return;
    }
    let low = Vector3::new(left, bottom, -near);
    let high = Vector3::new(right, top, -far);
    let centering = Matrix4::new_translation(&((low + high) / -2.0));
    let scaling = (high - low).map(|side| 2.0 / side);
    *context.matrix() *= centering.append_nonuniform_scaling(&scaling);
}

pub(super) fn ortho_2d(context: &mut Context, numbers: &[f64]) {
    let [left, right, bottom, top] = first(numbers);
    ortho(context, &[left, right, bottom, top, -1.0, 1.0]);
}

pub(super) fn frustum(context: &mut Context, numbers: &[f64]) {
    let [left, right, bottom, top, near, far] = first(numbers);
    if near <= 0.0 || far <= 0.0 || left == right || bottom == top || near == far {
        return;
    }
    let mut projection = Matrix4::zeros();
    projection.m11 = 2.0 * near / (right - left);
    projection.m13 = (right + left) / (right - left);
    projection.m22 = 2.0 * near / (top - bottom);
    projection.m23 = (top + bottom) / (top - bottom);
    projection.m33 = (near + far) / (near - far);
    projection.m34 = 2.0 * near * far / (near - far);
    projection.m43 = -1.0;
    *context.matrix() *= projection;
}
