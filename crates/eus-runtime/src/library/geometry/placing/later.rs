//! Finding the parts of a body, so that placing them can be put off.

use super::path::Placing;
use crate::engine::data::placement::Pose;
use crate::engine::data::unplaced::{Face, Makeup, Parts, WrittenSlots};
use crate::engine::data::{InstanceId, Word};
use crate::engine::machine::Heap;

impl Placing {
    /// Leaves the body unplaced, if all of it is plain.
    pub(super) fn put_off(
        &self,
        heap: &mut Heap,
        id: InstanceId,
        makeup: Makeup,
        pose: &Pose,
    ) -> Option<()> {
        let mut parts = Parts::default();
        self.check_vertices(heap, id, makeup, |[source, target], conses| {
            parts.model_vertices.push(source);
            parts.vertices.push(target);
            parts.conses.extend(conses);
        })?;
        for face in watched_items(heap, makeup.faces, &mut parts)? {
            if !self.is_plain_face(heap, heap.instance_at(face)?.class) {
                return None;
            }
            self.add_polygon(heap, face, &mut parts)?;
            for hole in watched_items(heap, self.slots.holes.read(heap, face)?, &mut parts)? {
                if !self.is_plain_polygon(heap, heap.instance_at(hole)?.class) {
                    return None;
                }
                self.add_polygon(heap, hole, &mut parts)?;
            }
        }
        let written = WrittenSlots {
            normal: self.slots.normal.index,
            distance: self.slots.distance.index,
            corners: self.slots.corners.map(|slot| slot.index),
        };
        heap.empty_body(id, makeup, pose, parts, written)
    }

    fn add_polygon(&self, heap: &Heap, polygon: Word, parts: &mut Parts) -> Option<()> {
        let points = watched_items(heap, self.slots.outline.read(heap, polygon)?, parts)?;
        if points.len() < 2 {
            return None;
        }
        let start = parts.outlines.len();
        for point in points {
            parts.outlines.push(point.as_floats()?);
        }
        let outline = start..parts.outlines.len();
        parts.faces.push(Face { id: polygon.as_instance()?, outline });
        Some(())
    }
}

/// The items of a proper list, whose conses are added to the parts.
fn watched_items(heap: &Heap, list: Word, parts: &mut Parts) -> Option<Vec<Word>> {
    let mut items = Vec::new();
    let mut rest = list;
    for cons in heap.conses_of(heap.value(list)) {
        parts.conses.push(cons);
        items.push(heap[cons].car);
        rest = heap[cons].cdr;
    }
    if rest.is_true() { None } else { Some(items) }
}
