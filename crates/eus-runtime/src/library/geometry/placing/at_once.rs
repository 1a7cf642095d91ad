//! Placing a body now.

use super::path::Placing;
use crate::engine::data::placement::{Bounds, Outline, Pose};
use crate::engine::data::unplaced::Makeup;
use crate::engine::data::{ClassId, ConsId, FloatsId, InstanceId, Word};
use crate::engine::machine::Heap;
use crate::engine::{Machine, Result, Value};

impl Placing {
    /// Gives `visit` each model vertex with its vertex, and the conses that hold them.
    /// `None` unless the body has a plain box, and as many plain points in both lists.
    #[inline(always)]
    pub(super) fn check_vertices(
        &self,
        heap: &mut Heap,
        id: InstanceId,
        makeup: Makeup,
        mut visit: impl FnMut([FloatsId; 2], [ConsId; 2]),
    ) -> Option<()> {
        let box_class = heap[makeup.bounding_box].class;
        if !self.box_init.serves(heap, box_class) || !self.box_grow.serves(heap, box_class) {
            return None;
        }
        for corner in self.slots.corners {
            corner.read(heap, Word::instance(makeup.bounding_box))?;
        }
        // The corners would get the class of the first vertex.
        let first = heap.cons_at(makeup.vertices)?.car;
        if heap.unusual_classes.contains_key(&heap.value(first)) {
            return None;
        }
        let world = self.slots.worldcoords.read(heap, Word::instance(id))?;
        let position = self.slots.pos.read(heap, world)?;

        let mut sources = makeup.model_vertices;
        let mut targets = makeup.vertices;
        for _ in 0..=heap.longest_list() {
            if !sources.is_true() && !targets.is_true() {
                return Some(());
            }
            let source = heap.cons_at(sources)?;
            let target = heap.cons_at(targets)?;
            heap.triple(source.car)?;
            heap.triple(target.car)?;
            if target.car == position {
                return None;
            }
            let vectors = [source.car.as_floats()?, target.car.as_floats()?];
            visit(vectors, [sources.as_cons()?, targets.as_cons()?]);
            sources = source.cdr;
            targets = target.cdr;
        }
        None
    }

    /// Places the vertices and the box now. After the check, no step fails.
    pub(super) fn place_vertices(
        &self,
        heap: &mut Heap,
        id: InstanceId,
        makeup: Makeup,
        pose: &Pose,
    ) -> Option<()> {
        self.check_vertices(heap, id, makeup, |_, _| {})?;
        let mut sources = makeup.model_vertices;
        let mut targets = makeup.vertices;
        while let (Some(source), Some(target)) = (heap.cons_at(sources), heap.cons_at(targets)) {
            let point = pose.place(heap.triple(source.car)?);
            heap.set_triple(target.car, point)?;
            sources = source.cdr;
            targets = target.cdr;
        }

        // A vertex that is listed twice has its last place only now.
        let mut rest = makeup.vertices;
        let mut bounds = Bounds::around(heap.triple(heap.cons_at(rest)?.car)?);
        while let Some(cons) = heap.cons_at(rest) {
            bounds.include(heap.triple(cons.car)?);
            rest = cons.cdr;
        }
        for (slot, corner) in self.slots.corners.into_iter().zip(bounds.corners(pose.margin)) {
            let corner = heap.copy_of_floats(&corner);
            heap.set_child(Value::Instance(makeup.bounding_box), slot.index, corner)?;
        }
        Some(())
    }

    /// Gives each face its plane now. One that is not plain gets the message.
    pub(super) fn place_faces(&self, vm: &mut Machine, faces: Word) -> Result<()> {
        let mut rest = faces;
        let mut plain_class = None;
        let mut count = 0;
        while rest.is_true() {
            count += 1;
            let cons = match vm.heap.cons_at(rest) {
                Some(cons) if count <= vm.heap.longest_list() => cons,
                _ => return Err(vm.expected("a list that ends", vm.heap.value(faces))),
            };
            rest = cons.cdr;
            if self.place_face(&mut vm.heap, cons.car, &mut plain_class).is_none() {
                let face = vm.heap.value(cons.car);
                let selector = self.face_normal.selector.into();
                let lists = [vm.heap.value(faces), vm.heap.value(rest)];
                vm.holding(&lists, |vm| vm.send(face, selector, &[]))?;
                // The message may have defined anything.
                plain_class = None;
            }
        }
        Ok(())
    }

    /// `plain_class` is one that is known to be [plain](Self::is_plain_face).
    #[inline(always)]
    fn place_face(
        &self,
        heap: &mut Heap,
        face: Word,
        plain_class: &mut Option<ClassId>,
    ) -> Option<()> {
        let class = heap.instance_at(face)?.class;
        if *plain_class != Some(class) {
            if !self.is_plain_face(heap, class) {
                return None;
            }
            *plain_class = Some(class);
        }
        let slots = &heap.instance_at(face)?.slots;
        if slots.get(self.slots.holes.index)?.is_true() {
            return None;
        }
        let anchor = heap.cons_at(*slots.get(self.slots.outline.index)?)?;
        let first = heap.cons_at(anchor.cdr)?;
        let mut outline = Outline::starting_at(heap.triple(first.car)?);
        let mut rest = first.cdr;
        for _ in 0..heap.longest_list() {
            let Some(corner) = heap.cons_at(rest) else { break };
            outline.go_to(heap.triple(corner.car)?);
            rest = corner.cdr;
        }
        if rest.is_true() {
            return None;
        }

        let plane = outline.plane_through(heap.triple(anchor.car)?);
        let distance = Word::float(plane.distance)?;
        let normal = Word::of(heap.copy_of_floats(&plane.normal))?;
        let slots = &mut heap.instance_at_mut(face)?.slots;
        slots[self.slots.normal.index] = normal;
        slots[self.slots.distance.index] = distance;
        Some(())
    }
}
