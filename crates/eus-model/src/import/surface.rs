//! Triangles with their material, on their way from a file to a [`Mesh`].

use eus_reader::nalgebra::{Matrix4, Vector3};

use crate::{Mesh, Vertex};

#[derive(Clone, Default)]
pub(super) struct Material {
    pub(super) color: Option<[f32; 4]>,
    pub(super) texture: Option<String>,
}

/// Three corners for each triangle. A normal may be zero.
pub(super) type Surface = (Vec<Vertex>, Material);
pub(super) type Surfaces = Result<Vec<Surface>, String>;

pub(super) fn transformed(corners: &[Vertex], matrix: &Matrix4<f32>) -> Vec<Vertex> {
    let linear = matrix.fixed_view::<3, 3>(0, 0).into_owned();
    let (for_normals, is_mirrored) =
        (linear.try_inverse().unwrap_or_default().transpose(), linear.determinant() < 0.0);
    let moved = |it: &Vertex| Vertex {
        position: (linear * Vector3::from(it.position) + matrix.fixed_view::<3, 1>(0, 3)).into(),
        normal: (for_normals * Vector3::from(it.normal)).into(),
        uv: it.uv,
    };
    corners
        .as_chunks()
        .0
        .iter()
        .flat_map(|[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] })
        .map(moved)
        .collect()
}

/// Drops triangles without an area, and gives each corner a normal.
pub(super) fn finished(
    corners: Vec<Vertex>,
    color: [f32; 4],
    texture: Option<usize>,
) -> Option<Mesh> {
    let mut vertices = Vec::with_capacity(corners.len());
    for triangle in corners.as_chunks::<3>().0 {
        let [a, b, c] = triangle.each_ref().map(|it| Vector3::from(it.position));
        let Some(flat) = (b - a).cross(&(c - a)).try_normalize(1e-18).filter(|it| it.norm() > 0.5)
        else {
            continue;
        };
        vertices.extend(triangle.iter().map(|it| {
            Vertex {
                position: it.position,
                normal: Vector3::from(it.normal)
                    .try_normalize(1e-12)
                    .filter(|it| it.norm() > 0.5)
                    .unwrap_or(flat)
                    .into(),
                uv: it.uv.map(|it| if it.is_finite() { it } else { 0.0 }),
            }
        }));
    }
    let triangles = Vec::from_iter(
        (0..vertices.len() as u32 / 3).map(|index| [0, 1, 2].map(|at| 3 * index + at)),
    );
    (!triangles.is_empty()).then_some(Mesh { vertices, triangles, color, texture })
}
