//! Indexed triangles, in whole steps.

use eus_reader::nalgebra::Vector3;

use crate::Mesh;
use crate::import::data::Datum;
use crate::import::description::MILLIMETRES;

/// As `collada-corners` has it.
pub(super) const STEPS_PER_MILLIMETRE: f64 = 100.0;

/// Triangles that share their corners, which are in steps.
#[derive(Default)]
pub(super) struct Surface {
    pub(super) corners: Vec<[i64; 3]>,
    indices: Vec<i64>,
    known: hashbrown::HashMap<[i64; 3], i64>,
}

impl Surface {
    /// Leaves out a triangle that has no area at this grain.
    pub(super) fn add(&mut self, triangle: [[i64; 3]; 3]) {
        let [first, second, third] = triangle.map(|corner| Vector3::from(corner).cast::<f64>());
        if (second - first).cross(&(third - first)) == Vector3::zeros() {
            return;
        }
        for corner in triangle {
            let index = self.known.entry(corner).or_insert_with(|| {
                self.corners.push(corner);
                self.corners.len() as i64 - 1
            });
            self.indices.push(*index);
        }
    }

    pub(super) fn of_mesh(mesh: &Mesh) -> Surface {
        let steps =
            |metres: f32| (f64::from(metres) * MILLIMETRES * STEPS_PER_MILLIMETRE).round() as i64;
        let mut surface = Surface::default();
        for triangle in &mesh.triangles {
            surface.add(triangle.map(|index| mesh.vertices[index as usize].position.map(steps)));
        }
        surface
    }

    pub(super) fn code(&self) -> String {
        let corners = Datum::Integers(self.corners.concat()).shown().replacen("#i", "#f", 1);
        format!("{corners}\n{}", Datum::Integers(self.indices.clone()).shown())
    }
}
