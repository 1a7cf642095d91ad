//! The capsule of URDF 1.1: a cylinder along Z, with half a sphere on each end.

use super::geometry::{unit_cylinder, unit_sphere};
use crate::Vertex;

/// `length` is that of the cylinder alone.
pub(super) fn triangles(radius: f32, length: f32) -> Vec<Vertex> {
    let mut corners = Vec::new();
    // The sphere has a ring at its equator, so no triangle lies on both sides.
    for triangle in unit_sphere().chunks(3) {
        let height: f32 = triangle.iter().map(|corner| corner.position[2]).sum();
        let shift = (length / 2.0).copysign(height);
        for corner in triangle {
            let [x, y, z] = corner.position.map(|coordinate| coordinate * radius);
            corners.push(Vertex { position: [x, y, z + shift], ..*corner });
        }
    }
    for triangle in unit_cylinder().chunks(3) {
        let is_cap = triangle.iter().all(|corner| corner.position[2] == triangle[0].position[2]);
        if is_cap {
            continue;
        }
        for corner in triangle {
            let [x, y, z] = corner.position;
            corners.push(Vertex { position: [x * radius, y * radius, z * length], ..*corner });
        }
    }
    corners
}
