//! Code that sends messages and reaches slots.

use super::Code;
use super::tree::Operation;
use crate::engine::data::{SymbolId, known};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::{Action, Kind};
use crate::engine::{Machine, Value};

/// `parts` are the receiver, the selector and the arguments.
pub(super) fn send(mut parts: Vec<Code>, spreads: bool, origin: Origin) -> Code {
    let call = |kind| Operation { spreads, ..Operation::new(kind, origin, Action::Call) };
    let Code::Constant(Value::Symbol(selector)) = parts[1] else {
        return call(Kind::SendValue).of(parts);
    };
    parts.remove(1);
    call(Kind::Send).named(selector).of(parts)
}

/// `parts` are the receiver, a class, the selector and the arguments.
pub(super) fn send_message(mut parts: Vec<Code>, spreads: bool, origin: Origin) -> Code {
    let call = |kind| Operation { spreads, ..Operation::new(kind, origin, Action::Call) };
    // `send-super` names its class as the slot `super` of the method's own.
    if let Some((slot, &[Code::Constant(Value::Class(class))])) = parts[1].as_operation()
        && slot.kind == Kind::NamedSlot
        && slot.name == known::SUPER
        && let Code::Constant(Value::Symbol(selector)) = parts[2]
    {
        parts.drain(1..3);
        return call(Kind::SendSuper).numbered(class.0).named(selector).of(parts);
    }
    call(Kind::SendAbove).of(parts)
}

pub(super) fn slot(object: Code, name: SymbolId, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, operands| {
        let object = operands[0];
        vm.slot(object, vm.named_slot(object, name.into())?)
    });
    Operation::new(Kind::NamedSlot, origin, action).named(name).of([object])
}

pub(super) fn set_slot(object: Code, name: SymbolId, value: Code, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, operands| {
        let value = operands[0];
        let object = operands[1];
        vm.set_slot(object, vm.named_slot(object, name.into())?, value)
    });
    Operation::new(Kind::SetNamedSlot, origin, action).named(name).of([value, object])
}

/// A slot of a method's receiver.
pub(super) fn own_slot(receiver: usize, index: usize, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, operands| vm.slot(operands[0], index));
    Operation::new(Kind::Slot, origin, action).numbered(index).of([Code::Local(receiver)])
}

pub(super) fn set_own_slot(receiver: usize, index: usize, value: Code, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, operands| vm.set_slot(operands[1], index, operands[0]));
    Operation::new(Kind::SetSlot, origin, action).numbered(index).of([value, Code::Local(receiver)])
}

/// A variable in a method, which is a slot if the class of the receiver has one of that name.
pub(super) fn slot_or_global(receiver: usize, name: SymbolId, origin: Origin) -> Code {
    Code::step([Code::Local(receiver)], origin, move |vm, _, receiver| {
        match index_in(vm, receiver[0], name) {
            Some(index) => vm.slot(receiver[0], index),
            None => vm.symbol_value(name),
        }
    })
}

pub(super) fn set_slot_or_global(
    receiver: usize,
    name: SymbolId,
    value: Code,
    origin: Origin,
) -> Code {
    Code::step([value, Code::Local(receiver)], origin, move |vm, _, operands| {
        let &[value, receiver] = operands else { return Ok(Value::Nil) };
        match index_in(vm, receiver, name) {
            Some(index) => vm.set_slot(receiver, index, value),
            None => vm.set_symbol_value(name, value),
        }
    })
}

fn index_in(vm: &Machine, receiver: Value, name: SymbolId) -> Option<usize> {
    vm.heap.slot_index(vm.heap.class_of(receiver)?, name)
}
