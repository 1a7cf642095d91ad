//! URDF's shapes, and the triangles of its solids.

use std::f32::consts::{PI, TAU};

use eus_reader::nalgebra::Isometry3;

use super::surface::Material;
use crate::Vertex;

pub(super) const SEGMENTS: u16 = 48;

pub(super) enum Geometry {
    Box,
    Cylinder,
    Sphere,
    File(String),
    Unknown(String),
}

/// A `<visual>` or a `<collision>`. A solid is of size 1 before it is scaled.
pub(super) struct Shape {
    pub(super) geometry: Geometry,
    pub(super) scale: [f64; 3],
    pub(super) origin: Isometry3<f64>,
    pub(super) material: Material,
    pub(super) is_visual: bool,
}

/// The surface that an outline of heights and radii sweeps about Z.
pub(super) fn surface_of_revolution(
    outline: &[[f32; 2]],
    segments: u16,
    is_round: bool,
) -> Vec<Vertex> {
    let corner = |[height, radius]: [f32; 2], step: u16, is_cap: bool| {
        let share = f32::from(step) / f32::from(segments);
        let (sin, cos) = (TAU * share + if segments == 4 { PI / 4.0 } else { 0.0 }).sin_cos();
        let normal = if segments == 4 || is_cap {
            [0.0; 3]
        } else {
            [cos * radius, sin * radius, if is_round { height } else { 0.0 }]
        };
        Vertex {
            position: [radius * cos, radius * sin, height],
            normal,
            uv: [share, 0.5 - height / 2.0],
        }
    };
    let quads = outline.windows(2).flat_map(|pair| (0..segments).map(move |step| (pair, step)));
    let corners = [(0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)];
    quads
        .flat_map(|(pair, step)| {
            corners.map(|(end, next)| corner(pair[end], step + next, pair[0][0] == pair[1][0]))
        })
        .collect()
}
