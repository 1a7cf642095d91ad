//! OpenGL's commands that ask for its state.

use super::drawing::Drawing;
use super::gl;

pub(super) fn get(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let context = drawing.context();
    let attributes = &context.state.attributes;
    let parameter = numbers[0] as u32;
    let mut enabled = attributes.enabled;
    if let Some(&mut is_on) = enabled.switch(parameter) {
        return vec![is_on.into()];
    }
    match parameter {
        gl::CURRENT_COLOR => context.current.color.map(f64::from).into(),
        gl::CURRENT_NORMAL => context.current.normal.cast().as_slice().into(),
        gl::POINT_SIZE => vec![attributes.point_size.into()],
        gl::LINE_WIDTH => vec![attributes.line_width.into()],
        gl::DEPTH_RANGE => attributes.depth_range.map(f64::from).into(),
        gl::DEPTH_WRITEMASK => vec![attributes.depth.is_written.into()],
        gl::DEPTH_CLEAR_VALUE => vec![attributes.depth.clear_value.into()],
        gl::DEPTH_FUNC => vec![(attributes.depth.test as u32).into()],
        gl::MATRIX_MODE => vec![(gl::MODELVIEW + attributes.matrix_mode as u32).into()],
        gl::VIEWPORT => attributes.viewport.into(),
        gl::MODELVIEW_MATRIX => context.state.modelview.as_slice().into(),
        gl::PROJECTION_MATRIX => context.state.projection.as_slice().into(),
        gl::SCISSOR_BOX => {
            let [width, height] = context.canvas.scene.size.map(f64::from);
            attributes.scissor.unwrap_or([0.0, 0.0, width, height]).into()
        }
        gl::COLOR_CLEAR_VALUE => {
            attributes.color.clear_value.unwrap_or_default().map(f64::from).into()
        }
        _ => {
            context.warn(format!("glGet: the parameter {parameter} has no value here"));
            Vec::new()
        }
    }
}

pub(super) fn is_enabled(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let mut enabled = drawing.context().state.attributes.enabled;
    vec![enabled.switch(numbers[0] as u32).is_some_and(|is_on| *is_on).into()]
}
