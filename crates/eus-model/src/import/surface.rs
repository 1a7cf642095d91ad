//! Triangles with their material, on their way from a file to a [`Mesh`].

use eus_reader::nalgebra::{Matrix4, Vector3};

use crate::{Mesh, Vertex};

const SMALLEST_AREA: f32 = 1e-18;
const SHORTEST_NORMAL: f32 = 1e-12;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Material {
    pub(super) color: Option<[f32; 4]>,
    pub(super) texture: Option<String>,
}

pub(super) struct Surface {
    /// Three for each triangle. A normal may be zero.
    pub(super) corners: Vec<Vertex>,
    pub(super) material: Material,
}

/// Those of a shape, or why it has none.
pub(super) type Surfaces = Result<Vec<Surface>, String>;

/// A mirroring matrix also reverses each triangle, so that its front stays outside.
pub(super) fn transformed(corners: &[Vertex], matrix: &Matrix4<f32>) -> Vec<Vertex> {
    let linear = matrix.fixed_view::<3, 3>(0, 0).into_owned();
    let translation = matrix.fixed_view::<3, 1>(0, 3);
    let normal_matrix = linear.try_inverse().unwrap_or_default().transpose();
    let is_mirrored = linear.determinant() < 0.0;
    let transform = |vertex: &Vertex| Vertex {
        position: (linear * Vector3::from(vertex.position) + translation).into(),
        normal: (normal_matrix * Vector3::from(vertex.normal)).into(),
        uv: vertex.uv,
    };
    let mut result = Vec::with_capacity(corners.len());
    let (triangles, _) = corners.as_chunks();
    for [a, b, c] in triangles {
        let triangle = if is_mirrored { [a, c, b] } else { [a, b, c] };
        result.extend(triangle.map(transform));
    }
    result
}

/// Drops triangles without an area, and gives each corner a normal.
pub(super) fn to_mesh(corners: &[Vertex], color: [f32; 4], texture: Option<usize>) -> Option<Mesh> {
    let mut mesh = Mesh::empty(color, texture);
    mesh.vertices.reserve(corners.len());
    mesh.triangles.reserve(corners.len() / 3);
    let (triangles, _) = corners.as_chunks::<3>();
    for triangle in triangles {
        let [a, b, c] = triangle.each_ref().map(|corner| Vector3::from(corner.position));
        let Some(face_normal) = direction((b - a).cross(&(c - a)), SMALLEST_AREA) else { continue };
        let first = mesh.vertices.len() as u32;
        mesh.triangles.push([first, first + 1, first + 2]);
        for corner in triangle {
            let normal = direction(corner.normal.into(), SHORTEST_NORMAL).unwrap_or(face_normal);
            let uv = corner.uv.map(|number| if number.is_finite() { number } else { 0.0 });
            mesh.vertices.push(Vertex { position: corner.position, normal: normal.into(), uv });
        }
    }
    if mesh.triangles.is_empty() { None } else { Some(mesh) }
}

fn direction(vector: Vector3<f32>, shortest: f32) -> Option<Vector3<f32>> {
    let unit = vector.try_normalize(shortest)?;
    // A vector that is not finite, or whose length overflows, has not become a unit.
    if unit.norm() > 0.5 { Some(unit) } else { None }
}
