//! From a primitive's vertices to points, lines and triangles with their final colours.

use eus_reader::nalgebra::{Matrix3, Matrix4, Point3, Vector3, Vector4};

use super::gl;
use super::lighting::{shade, unit};
use super::state::{Current, State};
use crate::load::shapes::METRES_PER_MILLIMETRE;
use crate::scene::{Layer, Stroke, window_matrix};

/// A vertex as it was given.
pub(super) struct Corner {
    pub(super) position: Vector4<f64>,
    pub(super) values: Current,
}

// The sides of a face, as indices. Points and lines have only a front.
const FRONT: usize = 0;
const BACK: usize = 1;

/// A vertex after transformation and lighting.
struct Shaded {
    /// As a stroke holds it.
    position: [f32; 3],
    /// Its x, y and w in clipping space.
    projected: Vector3<f64>,
    /// Of each side.
    colors: [[f32; 4]; 2],
}

pub(super) struct Assembler<'a> {
    state: &'a State,
    layer: Layer,
    window_height: f64,
    to_window: Matrix4<f64>,
    normal_matrix: Matrix3<f32>,
    strokes: &'a mut Vec<Stroke>,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(
        state: &'a State,
        layer: Layer,
        window_height: u32,
        strokes: &'a mut Vec<Stroke>,
    ) -> Assembler<'a> {
        let linear = state.modelview.fixed_view::<3, 3>(0, 0).into_owned();
        let mut normal_matrix = linear.try_inverse().unwrap_or_else(Matrix3::identity).transpose();
        if state.attributes.enabled.rescale_normal {
            normal_matrix /= normal_matrix.column(2).norm();
        }
        Assembler {
            state,
            layer,
            window_height: window_height.into(),
            to_window: window_matrix(state.attributes.viewport),
            normal_matrix: normal_matrix.cast(),
            strokes,
        }
    }

    pub(super) fn add(&mut self, kind: u32, corners: impl Iterator<Item = Corner>) {
        let vertices = Vec::from_iter(corners.map(|corner| self.shaded(&corner)));
        match (kind, &vertices[..]) {
            (gl::POINTS, _) => {
                for point in &vertices {
                    self.emit(&[point], point, FRONT);
                }
            }
            (gl::LINES, _) => {
                for [from, to] in vertices.as_chunks().0 {
                    self.emit(&[from, to], to, FRONT);
                }
            }
            (gl::LINE_STRIP | gl::LINE_LOOP, [first, .., last]) => {
                for pair in vertices.windows(2) {
                    self.emit(&[&pair[0], &pair[1]], &pair[1], FRONT);
                }
                if kind == gl::LINE_LOOP {
                    self.emit(&[last, first], first, FRONT);
                }
            }
            (gl::TRIANGLES, _) => {
                for [a, b, c] in vertices.as_chunks().0 {
                    self.polygon(&[a, b, c], c);
                }
            }
            (gl::TRIANGLE_STRIP, _) => {
                for (index, three) in vertices.windows(3).enumerate() {
                    // Every other triangle is turned over, so that all wind alike.
                    let first = index % 2;
                    self.polygon(&[&three[first], &three[1 - first], &three[2]], &three[2]);
                }
            }
            (gl::TRIANGLE_FAN, [hub, rim @ ..]) => {
                for pair in rim.windows(2) {
                    self.polygon(&[hub, &pair[0], &pair[1]], &pair[1]);
                }
            }
            (gl::QUADS, _) => {
                for [a, b, c, d] in vertices.as_chunks().0 {
                    self.polygon(&[a, b, c, d], d);
                }
            }
            (gl::QUAD_STRIP, _) => {
                for four in vertices.windows(4).step_by(2) {
                    self.polygon(&[&four[0], &four[1], &four[3], &four[2]], &four[3]);
                }
            }
            (gl::POLYGON, [first, _, _, ..]) => self.polygon(&Vec::from_iter(&vertices), first),
            _ => {}
        }
    }

    fn shaded(&self, corner: &Corner) -> Shaded {
        let attributes = &self.state.attributes;
        let homogeneous = self.state.modelview * corner.position;
        let world = homogeneous.xyz() / homogeneous.w;
        let clipped = self.state.projection * homogeneous;
        let position = if self.layer == Layer::Screen {
            let pixel = self.to_window.transform_point(&Point3::from(clipped.xyz() / clipped.w));
            Vector3::new(pixel.x, self.window_height - pixel.y, pixel.z)
        } else {
            world * METRES_PER_MILLIMETRE
        };
        let mut colors = [corner.values.color; 2];
        if attributes.enabled.lighting {
            let mut normal = self.normal_matrix * corner.values.normal;
            if attributes.enabled.normalize {
                normal = unit(normal);
            }
            let materials = &corner.values.materials.0;
            colors = [shade(attributes, &materials[FRONT], world.cast(), normal); 2];
            if attributes.lighting.is_two_sided {
                colors[BACK] = shade(attributes, &materials[BACK], world.cast(), -normal);
            }
        }
        for color in &mut colors {
            *color = color.map(|channel| channel.clamp(0.0, 1.0));
            if !attributes.enabled.blend {
                color[3] = 1.0;
            }
        }
        let projected = Vector3::new(clipped.x, clipped.y, clipped.w);
        Shaded { position: position.cast().into(), projected, colors }
    }

    /// In flat shading, all of it has the colour of the `provoking` vertex.
    fn polygon(&mut self, outline: &[&Shaded], provoking: &Shaded) {
        let attributes = &self.state.attributes;
        let hub = outline[0];
        // This has the sign of the area in the window, even if a corner is behind the eye.
        let mut area = 0.0;
        for pair in outline[1..].windows(2) {
            area += hub.projected.dot(&pair[0].projected.cross(&pair[1].projected));
        }
        let is_front = (area < 0.0) == attributes.polygons.is_front_clockwise;
        let side = if is_front { FRONT } else { BACK };
        let mode = attributes.polygons.modes[side];
        if mode == gl::FILL {
            // These are culled when they are drawn, as the page may see them from elsewhere.
            for pair in outline[1..].windows(2) {
                self.emit(&[hub, pair[0], pair[1]], provoking, side);
            }
            return;
        }
        if attributes.enabled.cull_face && attributes.polygons.culled[side] {
            return;
        }
        for (index, &corner) in outline.iter().enumerate() {
            if mode == gl::LINE {
                self.emit(&[corner, outline[(index + 1) % outline.len()]], provoking, side);
            } else {
                self.emit(&[corner], provoking, side);
            }
        }
    }

    /// Adds a point, a line or a triangle.
    fn emit(&mut self, part: &[&Shaded], provoking: &Shaded, side: usize) {
        let attributes = &self.state.attributes;
        let is_finite = |vertex: &&Shaded| vertex.position.into_iter().all(f32::is_finite);
        if !part.iter().all(is_finite) {
            return;
        }
        let corners = part.len();
        let width = if corners == 1 { attributes.point_size } else { attributes.line_width };
        let layer = self.layer;
        let goes_on = self.strokes.last().is_some_and(|last| {
            last.corners == corners && last.width == width && last.layer == layer
        });
        if !goes_on {
            self.strokes.push(Stroke { corners, width, layer, points: Vec::new() });
        }
        let last = self.strokes.len() - 1;
        for &vertex in part {
            let [x, y, z] = vertex.position;
            let colored = if attributes.is_flat { provoking } else { vertex };
            let [red, green, blue, opacity] = colored.colors[side];
            self.strokes[last].points.push([x, y, z, red, green, blue, opacity]);
        }
    }
}
