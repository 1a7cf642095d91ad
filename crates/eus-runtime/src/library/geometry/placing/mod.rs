//! The shortcut for `:update` of a face set, which places its vertices, planes and box.
//!
//! It applies while each method and function on that path is the library's own, as the
//! fingerprints know it. All else is left to their Lisp.

mod at_once;
mod later;
mod path;

use std::rc::Rc;

use self::path::Placing;
use crate::engine::access::arrays::rotation;
use crate::engine::data::placement::Pose;
use crate::engine::data::unplaced::Makeup;
use crate::engine::data::{InstanceId, Word};
use crate::engine::machine::Heap;
use crate::engine::{Machine, Result, Value};

/// Installs the shortcut, if the library that has just loaded is one that it knows.
pub(crate) fn install_placing(vm: &mut Machine) {
    let Some(placing) = Placing::of(vm) else { return };
    // If one of them were collected, a script's function could take its place and pass for it.
    let methods = [
        placing.update,
        placing.reset_vertices,
        placing.box_init,
        placing.box_grow,
        placing.polygon_normal,
        placing.face_normal,
    ];
    let mut functions = Vec::from(methods.map(|method| Value::from(method.known.function)));
    functions.push(placing.normal_function.into());
    let handle = Rc::new(vm.heap.vector(functions));
    vm.handles.push(Rc::downgrade(&handle));

    let source = placing.update.known.source;
    let shortcut = move |vm: &mut Machine, receiver: &[Value]| {
        let _kept_alive = &handle;
        placing.update(vm, receiver[0])
    };
    vm.shortcuts.push((source, Rc::new(shortcut)));
}

impl Placing {
    /// Does all that `:update` does, and gives the body. Or else it gives `nil`, and has changed
    /// nothing that a script can see.
    fn update(&self, vm: &mut Machine, body: Value) -> Result {
        let heap = &mut vm.heap;
        let Value::Instance(id) = body else { return Ok(Value::Nil) };
        let Some((makeup, pose)) = self.situation(heap, id) else { return Ok(Value::Nil) };
        let is_put_off = heap.move_unplaced(id, makeup, &pose)
            || (heap.is_worth_emptying(id) && self.put_off(heap, id, makeup, &pose).is_some());
        if !is_put_off {
            if self.place_vertices(heap, id, makeup, &pose).is_none() {
                return Ok(Value::Nil);
            }
            self.place_faces(vm, makeup.faces)?;
        }
        vm.send(body, self.remprop.into(), &[self.visible_edges.into()])?;
        Ok(body)
    }

    /// `None` if `:update` would not come to the library's `:reset-vertices` in silence.
    fn situation(&self, heap: &mut Heap, id: InstanceId) -> Option<(Makeup, Pose)> {
        let class = heap[id].class;
        if heap[self.debug].value.is_true() || !self.reset_vertices.serves(heap, class) {
            return None;
        }
        let body = Word::instance(id);
        let makeup = Makeup {
            bounding_box: self.slots.bounding_box.read(heap, body)?.as_instance()?,
            faces: self.slots.faces.read(heap, body)?,
            vertices: self.slots.vertices.read(heap, body)?,
            model_vertices: self.slots.model_vertices.read(heap, body)?,
            epoch: heap.epoch,
        };
        let world = self.slots.worldcoords.read(heap, body)?;
        let pose = Pose {
            rotation: *rotation(heap, self.slots.rot.read(heap, world)?)?,
            position: heap.triple(self.slots.pos.read(heap, world)?)?,
            margin: Word::of(heap[self.margin].value)?.as_real()?,
        };
        Some((makeup, pose))
    }
}
