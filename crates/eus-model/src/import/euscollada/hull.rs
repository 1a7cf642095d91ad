//! The convex hull of a mesh, with few faces. It is the body that irteus computes with.

use std::collections::BTreeSet;

use parry3d_f64::math::Vector3;
use parry3d_f64::transformation::try_convex_hull;

use super::surface::Surface;

/// The tolerance grows with a large mesh, which bounds the number of faces.
const FINEST_SHARE: f64 = 1e-3;

type Triangle = [Vector3; 3];

/// No corner lies further than `tolerance` outside a face. For corners that have no hull, it is
/// that of the box around them.
pub(super) fn around(corners: &[[i64; 3]], tolerance: f64) -> Surface {
    let to_point = |corner: &[i64; 3]| Vector3::from(corner.map(|steps| steps as f64));
    let points = Vec::from_iter(corners.iter().map(to_point));
    let low = points.iter().copied().reduce(Vector3::min).unwrap_or_default();
    let high = points.iter().copied().reduce(Vector3::max).unwrap_or_default();
    let tolerance = tolerance.max(low.distance(high) * FINEST_SHARE);
    let surface = surface_of(&coarse_hull(&points, tolerance));
    if !surface.corners.is_empty() {
        return surface;
    }
    let high = high.max(low + Vector3::ONE);
    let mut box_corners = Vec::new();
    for x in [low.x, high.x] {
        for y in [low.y, high.y] {
            box_corners.extend([Vector3::new(x, y, low.z), Vector3::new(x, y, high.z)]);
        }
    }
    surface_of(&exact_hull(&box_corners))
}

fn surface_of(triangles: &[Triangle]) -> Surface {
    let mut surface = Surface::default();
    for triangle in triangles {
        surface.add(triangle.map(|point| point.to_array().map(|steps| steps.round() as i64)));
    }
    surface
}

fn exact_hull(points: &[Vector3]) -> Vec<Triangle> {
    let (corners, triangles) = try_convex_hull(points).unwrap_or_default();
    triangles.iter().map(|triangle| triangle.map(|index| corners[index as usize])).collect()
}

fn furthest(points: &[Vector3], direction: Vector3) -> usize {
    let reach = |index: &usize| points[*index].dot(direction);
    (0..points.len()).max_by(|one, other| reach(one).total_cmp(&reach(other))).unwrap_or_default()
}

/// Starts from the outermost points, and adds the furthest beyond each face until all are near.
fn coarse_hull(points: &[Vector3], tolerance: f64) -> Vec<Triangle> {
    let Ok((points, _)) = try_convex_hull(points) else { return Vec::new() };
    if points.is_empty() {
        return Vec::new();
    }
    let mut chosen = BTreeSet::new();
    for x in [-1.0, 0.0, 1.0] {
        for y in [-1.0, 0.0, 1.0] {
            chosen.extend([-1.0, 0.0, 1.0].map(|z| furthest(&points, Vector3::new(x, y, z))));
        }
    }
    loop {
        let triangles = exact_hull(&Vec::from_iter(chosen.iter().map(|&index| points[index])));
        let count = chosen.len();
        for &[first, second, third] in &triangles {
            let normal = (second - first).cross(third - first).normalize_or_zero();
            let index = furthest(&points, normal);
            if (points[index] - first).dot(normal) > tolerance {
                chosen.insert(index);
            }
        }
        if chosen.len() == count {
            return triangles;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ball_gets_few_faces_that_are_near_every_point() {
        let mut points = Vec::new();
        for step in 0..5000 {
            let height = f64::from(step) / 2500.0 - 1.0;
            let radius = (1.0 - height * height).sqrt();
            let (sin, cos) = (f64::from(step) * 2.4).sin_cos();
            points.push(Vector3::new(radius * cos, radius * sin, height) * 100.0);
        }
        let triangles = coarse_hull(&points, 1.0);
        assert!((100..2000).contains(&triangles.len()), "{}", triangles.len());
        for [first, second, third] in triangles {
            let normal = (second - first).cross(third - first).normalize();
            assert!(points.iter().all(|point| (*point - first).dot(normal) <= 1.0));
        }
    }

    #[test]
    fn flat_and_empty_meshes_have_faces_too() {
        let triangle = [[0, 0, 0], [900, 0, 0], [0, 900, 0]];
        let line = [[0, 0, 0], [5, 5, 5], [9, 9, 9]];
        for corners in [&triangle[..], &line, &[]] {
            assert!(around(corners, 100.0).corners.len() >= 3, "{corners:?}");
        }
    }
}
