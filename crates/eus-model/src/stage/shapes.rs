//! Sharing equal shapes.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Weak};

use crate::Mesh;
use crate::scene::{Image, Shape, Stroke};

/// Equal shapes are one, for as long as anything shows it.
#[derive(Default)]
pub(super) struct Shapes {
    known: HashMap<u64, Weak<Shape>>,
    pub(super) images: Vec<Arc<Image>>,
}

impl Shapes {
    pub(super) fn add(&mut self, meshes: Vec<Mesh>, strokes: Vec<Stroke>) -> Arc<Shape> {
        let mut hasher = DefaultHasher::new();
        // To a hundredth of a millimetre, so that copies in other places count as the same.
        let mut note = |numbers: &[f32]| {
            numbers.iter().for_each(|number| hasher.write_i32((number * 1e5).round() as i32))
        };
        for mesh in &meshes {
            let corners =
                mesh.triangles.iter().flatten().map(|&index| &mesh.vertices[index as usize]);
            corners.for_each(|corner| {
                [&corner.position[..], &corner.uv].into_iter().for_each(&mut note)
            });
            note(&[&mesh.color[..], &[mesh.texture.map_or(-1.0, |it| it as f32)]].concat());
        }
        for stroke in &strokes {
            note(&[stroke.corners as f32, stroke.width, f32::from(stroke.layer as u8)]);
            note(stroke.points.as_flattened());
        }
        if self.known.len() == self.known.capacity() {
            self.known.retain(|_, shape| shape.strong_count() > 0);
            self.known.reserve(self.known.len());
        }
        let known = self.known.entry(hasher.finish()).or_default();
        known.upgrade().unwrap_or_else(|| {
            let shape = Arc::new(Shape::new(meshes, &self.images, strokes));
            *known = Arc::downgrade(&shape);
            shape
        })
    }
}
