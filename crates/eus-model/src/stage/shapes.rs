//! The shapes of bodies, and sharing equal ones.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Weak};

use eus_reader::nalgebra::Vector3;

use crate::load::shapes::{self, Meshes, Pose, rigid};
use crate::scene::{Image, Shape, Stroke};
use crate::{Mesh, Result};

/// How the library draws a body, which decides what state that reads and leaves.
#[derive(Clone, Copy)]
pub(super) enum Surface {
    /// A `faceset`, with the normal of its last face in its own frame.
    Faces { color: [f32; 4], last_normal: Vector3<f32> },
    /// A `glvertices`.
    Mesh,
}

/// A body as it was when it was drawn.
pub(super) struct Body {
    pub(super) name: Arc<str>,
    pub(super) surface: Surface,
    geometry: RefCell<Geometry>,
}

/// Making triangles is slow, so it waits until someone looks.
enum Geometry {
    Described(Box<shapes::Shape>, Pose),
    Made(Arc<Shape>),
}

impl Body {
    pub(super) fn new(
        described: shapes::Shape,
        pose: Pose,
        name: Arc<str>,
        surface: Surface,
    ) -> Body {
        let geometry = RefCell::new(Geometry::Described(Box::new(described), pose));
        Body { name, surface, geometry }
    }

    pub(super) fn shape(&self, shapes: &mut Shapes) -> Result<Arc<Shape>> {
        let mut geometry = self.geometry.borrow_mut();
        let shape = match &*geometry {
            Geometry::Made(shape) => return Ok(shape.clone()),
            Geometry::Described(described, pose) => {
                let meshes = Meshes::of(std::slice::from_ref(&**described), rigid(pose)?)?;
                shapes.add(meshes, Vec::new())
            }
        };
        *geometry = Geometry::Made(shape.clone());
        Ok(shape)
    }
}

/// Equal shapes are one, for as long as anything shows it.
#[derive(Default)]
pub(super) struct Shapes {
    known: HashMap<u64, Weak<Shape>>,
    pub(super) images: Vec<Arc<Image>>,
}

impl Shapes {
    pub(super) fn add(&mut self, meshes: Vec<Mesh>, strokes: Vec<Stroke>) -> Arc<Shape> {
        // Before the table would grow, the shapes that nothing shows are forgotten.
        if self.known.len() == self.known.capacity() {
            self.known.retain(|_, shape| shape.strong_count() > 0);
            self.known.reserve(self.known.len());
        }
        let known = self.known.entry(hash_of(&meshes, &strokes)).or_default();
        if let Some(shape) = known.upgrade() {
            return shape;
        }
        let shape = Arc::new(Shape::new(meshes, &self.images, strokes));
        *known = Arc::downgrade(&shape);
        shape
    }
}

fn hash_of(meshes: &[Mesh], strokes: &[Stroke]) -> u64 {
    /// To a hundredth of a millimetre, so that copies in other places count as the same.
    const STEPS_PER_METRE: f32 = 1e5;
    let mut hasher = DefaultHasher::new();
    let mut hash = |numbers: &[f32]| {
        for number in numbers {
            hasher.write_i32((number * STEPS_PER_METRE).round() as i32);
        }
    };
    for mesh in meshes {
        for &index in mesh.triangles.as_flattened() {
            let vertex = &mesh.vertices[index as usize];
            hash(&vertex.position);
            hash(&vertex.uv);
        }
        hash(&mesh.color);
        hash(&[mesh.texture.map_or(-1.0, |texture| texture as f32)]);
    }
    for stroke in strokes {
        hash(&[stroke.corners as f32, stroke.width, f32::from(stroke.layer as u8)]);
        hash(stroke.points.as_flattened());
    }
    hasher.finish()
}
