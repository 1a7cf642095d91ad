//! Distances between shapes. parry and its math types stay inside this file.

use eus_reader::nalgebra::{Isometry3, Vector3};
use parry3d_f64::math::{Pose, Rotation, Vector};
use parry3d_f64::query::details::contact_support_map_support_map;
use parry3d_f64::query::{self, ClosestPoints};
use parry3d_f64::shape::{Shape, SupportMap, TriMesh};

/// A distance, negative for an overlap, and the point on each shape that has it, in the world.
pub(super) struct Gap {
    pub(super) distance: f64,
    pub(super) points: [Vector3<f64>; 2],
}

fn pose(placement: &Isometry3<f64>) -> Pose {
    let rotation = Rotation::from_array(placement.rotation.coords.into());
    Pose::from_parts(Vector::from_array(placement.translation.vector.into()), rotation)
}

fn gap(distance: f64, points: [Vector; 2]) -> Gap {
    Gap { distance, points: points.map(|point| point.to_array().into()) }
}

/// All that lies within `margin` of the hull of some discs, which lie flat and have one radius.
pub(super) struct Convex<'a> {
    pub(super) centres: &'a [[f64; 3]],
    pub(super) radius: f64,
    pub(super) margin: f64,
}

/// The support of the discs alone: the margin is added afterwards, which keeps spheres exact.
impl SupportMap for Convex<'_> {
    fn local_support_point(&self, direction: Vector) -> Vector {
        let centres = self.centres.iter().map(|&centre| Vector::from_array(centre));
        let farthest = centres
            .max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)))
            .unwrap_or_default();
        farthest + direction.with_z(0.0).normalize_or_zero() * self.radius
    }
}

impl Convex<'_> {
    pub(super) fn gap(
        &self,
        own_place: &Isometry3<f64>,
        other: &Convex<'_>,
        other_place: &Isometry3<f64>,
    ) -> Gap {
        let own_pose = pose(own_place);
        let other_pose = pose(other_place);
        let margins = self.margin + other.margin;
        let Some(contact) =
            contact_support_map_support_map(&own_pose.inv_mul(&other_pose), self, other, f64::MAX)
        else {
            // The cores overlap, and are too flat to have a depth.
            return gap(-margins, [own_pose.translation, other_pose.translation]);
        };
        let own_point = own_pose.transform_point(contact.point1 + contact.normal1 * self.margin);
        let other_point =
            other_pose.transform_point(contact.point2 + contact.normal2 * other.margin);
        gap(contact.dist - margins, [own_point, other_point])
    }
}

/// A surface of triangles. What lies wholly inside it does not touch it.
pub(super) struct Surface {
    /// `None` if it has no triangles.
    mesh: Option<TriMesh>,
}

impl Surface {
    /// Each three corners make a triangle.
    pub(super) fn new(corners: &[[f64; 3]]) -> Surface {
        let triangles =
            (0..corners.len() as u32 / 3).map(|index| [3 * index, 3 * index + 1, 3 * index + 2]);
        let vertices = corners.iter().copied().map(Vector::from_array).collect();
        Surface { mesh: TriMesh::new(vertices, triangles.collect()).ok() }
    }

    /// The number of pairs of triangles that touch, up to `most`.
    pub(super) fn contacts(
        &self,
        own_place: &Isometry3<f64>,
        other: &Surface,
        other_place: &Isometry3<f64>,
        most: usize,
    ) -> usize {
        let (Some(own), Some(other)) = (&self.mesh, &other.mesh) else { return 0 };
        let relative = pose(own_place).inv_mul(&pose(other_place));
        let touching = |theirs: parry3d_f64::shape::Triangle| {
            let bounds = theirs.compute_aabb(&relative);
            let touches = |&index: &u32| {
                query::details::intersection_test_support_map_support_map(
                    &relative,
                    &own.triangle(index),
                    &theirs,
                )
            };
            own.bvh().intersect_aabb(&bounds).filter(touches).collect::<Vec<_>>()
        };
        other.triangles().flat_map(touching).take(most).count()
    }

    /// `None` if either has no triangles.
    pub(super) fn gap(
        &self,
        own_place: &Isometry3<f64>,
        other: &Surface,
        other_place: &Isometry3<f64>,
    ) -> Option<Gap> {
        let own_pose = pose(own_place);
        let other_pose = pose(other_place);
        let own = self.mesh.as_ref()?;
        let other = other.mesh.as_ref()?;
        let closest = query::closest_points(&own_pose, own, &other_pose, other, f64::MAX).ok()?;
        Some(match closest {
            ClosestPoints::WithinMargin(own, theirs) => gap(own.distance(theirs), [own, theirs]),
            _ => gap(0.0, [own_pose.translation; 2]),
        })
    }
}
