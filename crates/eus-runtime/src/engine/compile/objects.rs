//! Code that sends messages and reaches slots, remembering what it found last time.

use std::cell::Cell;

use super::Code;
use super::call::push_arguments;
use super::inline::{binary, unary};
use crate::engine::messages::MethodCache;
use crate::engine::unwind::Origin;
use crate::engine::{Machine, Result, Value};

pub(super) fn send(receiver: Code, selector: Code, arguments: Vec<Code>, origin: Origin) -> Code {
    let cache = MethodCache::default();
    Code::new(move |vm, frame| {
        let base = vm.stack.len();
        let receiver = receiver.run(vm, frame)?;
        vm.stack.push(receiver);
        let selector = selector.run(vm, frame)?;
        push_arguments(vm, frame, &arguments)?;
        let result = vm.dispatch_cached(&cache, vm.heap.class_of(receiver), selector, base);
        result.map_err(|unwind| vm.passing(unwind, &origin))
    })
}

pub(super) fn send_message([receiver, class, selector]: [Code; 3], arguments: Vec<Code>, origin: Origin) -> Code {
    let cache = MethodCache::default();
    Code::new(move |vm, frame| {
        let base = vm.stack.len();
        let receiver = receiver.run(vm, frame)?;
        vm.stack.push(receiver);
        let (class, selector) = (class.run(vm, frame)?, selector.run(vm, frame)?);
        push_arguments(vm, frame, &arguments)?;
        let result =
            vm.class_above(receiver, class).and_then(|class| vm.dispatch_cached(&cache, Some(class), selector, base));
        result.map_err(|unwind| vm.passing(unwind, &origin))
    })
}

/// The index of a slot, which is most likely the one that it had in the last object.
#[inline(always)]
fn index(vm: &Machine, object: Value, name: Value, last: &Cell<usize>) -> Result<usize> {
    let is_same = |slots: &[_]| slots.get(last.get()).is_some_and(|&slot| Value::Symbol(slot) == name);
    if !matches!(object, Value::Instance(id) if is_same(&vm.heap[vm.heap[id].class].slots)) {
        last.set(vm.named_slot(object, name)?);
    }
    Ok(last.get())
}

pub(super) fn slot(object: Code, name: Value, origin: Origin) -> Code {
    let last = Cell::new(0);
    unary(object, origin, move |vm, object| vm.slot(object, index(vm, object, name, &last)?))
}

pub(super) fn set_slot(object: Code, name: Value, value: Code, origin: Origin) -> Code {
    let last = Cell::new(0);
    binary(value, object, origin, move |vm, value, object| vm.set_slot(object, index(vm, object, name, &last)?, value))
}
