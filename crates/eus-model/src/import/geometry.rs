//! URDF's shapes, and the triangles of its solids.

use std::f32::consts::{PI, TAU};

use eus_reader::nalgebra::Isometry3;

use super::surface::Material;
use crate::Vertex;

/// The sides of a cylinder or a sphere.
const SEGMENTS: u16 = 48;

pub(super) enum Geometry {
    Box,
    Cylinder,
    Sphere,
    Capsule { radius: f32, length: f32 },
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

#[derive(Clone, Copy, PartialEq)]
enum Solid {
    Box,
    Cylinder,
    Sphere,
}

/// A circle about Z.
#[derive(Clone, Copy)]
struct Ring {
    height: f32,
    radius: f32,
}

pub(super) fn unit_box() -> Vec<Vertex> {
    let half_diagonal = 0.5f32.sqrt();
    surface_of_revolution(Solid::Box, &prism_outline(half_diagonal))
}

pub(super) fn unit_cylinder() -> Vec<Vertex> {
    surface_of_revolution(Solid::Cylinder, &prism_outline(1.0))
}

pub(super) fn unit_sphere() -> Vec<Vertex> {
    let mut outline = Vec::new();
    for step in 0..=SEGMENTS / 2 {
        let (sin, cos) = (TAU * f32::from(step) / f32::from(SEGMENTS)).sin_cos();
        outline.push(Ring { height: -cos, radius: sin });
    }
    surface_of_revolution(Solid::Sphere, &outline)
}

fn prism_outline(radius: f32) -> [Ring; 4] {
    [
        Ring { height: -0.5, radius: 0.0 },
        Ring { height: -0.5, radius },
        Ring { height: 0.5, radius },
        Ring { height: 0.5, radius: 0.0 },
    ]
}

/// The triangles between each ring and the next. Flat faces get no normals.
fn surface_of_revolution(solid: Solid, outline: &[Ring]) -> Vec<Vertex> {
    let segments = if solid == Solid::Box { 4 } else { SEGMENTS };
    let start_angle = if solid == Solid::Box { PI / 4.0 } else { 0.0 };
    let mut corners = Vec::new();
    for (&lower, &upper) in outline.iter().zip(&outline[1..]) {
        let is_cap = lower.height == upper.height;
        let corner = |Ring { height, radius }, step: u16| {
            let share = f32::from(step) / f32::from(segments);
            let (sin, cos) = (TAU * share + start_angle).sin_cos();
            let [x, y] = [radius * cos, radius * sin];
            let normal = match solid {
                Solid::Cylinder if !is_cap => [x, y, 0.0],
                Solid::Sphere if !is_cap => [x, y, height],
                _ => [0.0; 3],
            };
            Vertex { position: [x, y, height], normal, uv: [share, 0.5 - height / 2.0] }
        };
        for step in 0..segments {
            let next = step + 1;
            corners.extend([corner(lower, step), corner(lower, next), corner(upper, next)]);
            corners.extend([corner(lower, step), corner(upper, next), corner(upper, step)]);
        }
    }
    corners
}
