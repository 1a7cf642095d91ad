//! Code that sends messages and reaches slots.

use super::Code;
use super::tree::Operation;
use crate::engine::Value;
use crate::engine::data::{SymbolId, known};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::{Action, Kind};

/// `parts` are the receiver, the selector and the arguments.
pub(super) fn send(mut parts: Vec<Code>, spreads: bool, origin: Origin) -> Code {
    let call = |kind| Operation { spreads, ..Operation::new(kind, origin, Action::Call) };
    let Code::Constant(Value::Symbol(selector)) = parts[1] else { return call(Kind::SendValue).of(parts) };
    parts.remove(1);
    call(Kind::Send).named(selector).of(parts)
}

/// `parts` are the receiver, a class, the selector and the arguments.
pub(super) fn send_message(mut parts: Vec<Code>, spreads: bool, origin: Origin) -> Code {
    let call = |kind| Operation { spreads, ..Operation::new(kind, origin, Action::Call) };
    match (parts[1].as_operation(), &parts[2]) {
        (Some((slot, &[Code::Constant(Value::Class(class))])), &Code::Constant(Value::Symbol(selector)))
            if slot.kind == Kind::NamedSlot && slot.name == known::SUPER =>
        {
            parts.drain(1..3);
            call(Kind::SendSuper).numbered(class.0).named(selector).of(parts)
        }
        _ => call(Kind::SendAbove).of(parts),
    }
}

pub(super) fn slot(object: Code, name: SymbolId, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, it| vm.slot(it[0], vm.named_slot(it[0], name.into())?));
    Operation::new(Kind::NamedSlot, origin, action).named(name).of([object])
}

pub(super) fn set_slot(object: Code, name: SymbolId, value: Code, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, it| vm.set_slot(it[1], vm.named_slot(it[1], name.into())?, it[0]));
    Operation::new(Kind::SetNamedSlot, origin, action).named(name).of([value, object])
}

/// A slot of a method's receiver.
pub(super) fn own_slot(receiver: usize, index: usize, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, it| vm.slot(it[0], index));
    Operation::new(Kind::Slot, origin, action).numbered(index).of([Code::Local(receiver)])
}

pub(super) fn set_own_slot(receiver: usize, index: usize, value: Code, origin: Origin) -> Code {
    let action = Action::step(move |vm, _, it| vm.set_slot(it[1], index, it[0]));
    Operation::new(Kind::SetSlot, origin, action).numbered(index).of([value, Code::Local(receiver)])
}
