//! Cutting faces into triangles.

use eus_reader::nalgebra::Vector3;

use super::Result;
use crate::Vertex;

/// Clipping ears takes more than linear time.
const MOST_CONCAVE_CORNERS: usize = 50_000;

/// Adds the triangles of a face, which may be concave. They turn the way that it does.
pub(super) fn add_polygon(corners: &mut Vec<Vertex>, polygon: &[Vertex]) -> Result<()> {
    if polygon.len() <= 3 || is_fan(polygon) {
        add_fan(corners, polygon);
        return Ok(());
    }
    if let [a, b, c, d] = polygon {
        corners.extend([b, c, d, b, d, a].map(Vertex::clone));
        return Ok(());
    }
    add_polygon_with_holes(corners, polygon, &[])
}

/// The outline comes first in `rings`, and then each hole.
pub(super) fn add_polygon_with_holes(
    corners: &mut Vec<Vertex>,
    rings: &[Vertex],
    hole_starts: &[usize],
) -> Result<()> {
    if rings.len() > MOST_CONCAVE_CORNERS {
        return Err(format!("a concave face has more than {MOST_CONCAVE_CORNERS} corners"));
    }
    if !rings.iter().flat_map(|corner| corner.position).all(f32::is_finite) {
        return Err("a face has a corner that is not finite".into());
    }
    let outline = &rings[..hole_starts.first().copied().unwrap_or(rings.len())];
    let normal = normal_of(outline);
    // Dropping an axis is exact, so corners that are in line stay so.
    let axis = normal.iamax();
    let flattened = |corner: &Vertex| [1, 2].map(|step| point(corner)[(axis + step) % 3]);
    let mut indices = Vec::new();
    earcut::Earcut::new().earcut(rings.iter().map(flattened), hole_starts, &mut indices);
    for triangle in indices.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|index| &rings[index]);
        let is_reversed = cross(a, b, c)[axis] * normal[axis] < 0.0;
        let triangle = if is_reversed { [a, c, b] } else { [a, b, c] };
        corners.extend(triangle.map(Vertex::clone));
    }
    Ok(())
}

pub(super) fn add_fan(corners: &mut Vec<Vertex>, fan: &[Vertex]) {
    for last in 2..fan.len() {
        corners.extend_from_slice(&[fan[0].clone(), fan[last - 1].clone(), fan[last].clone()]);
    }
}

pub(super) fn add_strip(corners: &mut Vec<Vertex>, strip: &[Vertex]) {
    for (index, three) in strip.windows(3).enumerate() {
        let order = if index % 2 == 0 { [0, 1, 2] } else { [1, 0, 2] };
        corners.extend(order.map(|place| three[place].clone()));
    }
}

/// Whether the first corner sees all the others, so that no triangle of its fan folds back.
fn is_fan(polygon: &[Vertex]) -> bool {
    let normal = normal_of(polygon);
    let folds_back = |edge: &[Vertex]| cross(&polygon[0], &edge[0], &edge[1]).dot(&normal) < 0.0;
    !polygon[1..].windows(2).any(folds_back)
}

fn normal_of(polygon: &[Vertex]) -> Vector3<f64> {
    polygon.windows(2).map(|edge| cross(&polygon[0], &edge[0], &edge[1])).sum()
}

fn cross(a: &Vertex, b: &Vertex, c: &Vertex) -> Vector3<f64> {
    (point(b) - point(a)).cross(&(point(c) - point(a)))
}

fn point(corner: &Vertex) -> Vector3<f64> {
    corner.position.map(f64::from).into()
}
