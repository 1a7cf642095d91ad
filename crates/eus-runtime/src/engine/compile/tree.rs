//! Forms whose macros are expanded and whose names are resolved.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::engine::data::{FloatsId, SymbolId, known};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::with_stack;
use crate::engine::machine::{Action, Kind, Lambda, Note};
use crate::engine::{Machine, Result, Value};

pub(crate) enum Code {
    Constant(Value),
    /// A new vector like this one of three floats. Models have thousands, so it needs no node.
    Copy(FloatsId),
    /// A slot of the frame.
    Local(usize),
    Node(Box<Node>),
}

pub(super) type Parts = SmallVec<[Code; 3]>;

pub(crate) struct Node {
    pub(super) shape: Shape,
    pub(super) parts: Parts,
    pub(super) effects: Effects,
}

pub(super) enum Shape {
    Sequence,
    /// A test and two branches.
    If,
    And,
    Or,
    Not,
    /// A test and a body.
    Loop,
    /// Starts a new binding in a slot.
    Bind(usize),
    Assign(usize),
    /// Binds the slot unless the caller has.
    Default(usize),
    /// Named by the slot of its tag.
    Block(usize),
    /// Leaves a block of this function. It throws the tag with this note where it cannot jump.
    Leave(usize, Note),
    /// A `Catch` with its tag first, a `Protect` with its cleanup last, or an `Unbinding`.
    Enclosure(Kind),
    Closure(Rc<Lambda>, Value),
    /// Its one part has the guard of this number.
    Guarded(usize),
    Operation(Operation),
}

/// An operation, a test or a call, whose parts are its operands.
pub(super) struct Operation {
    pub(super) kind: Kind,
    pub(super) name: SymbolId,
    pub(super) detail: usize,
    /// Whether the last part is a list of further arguments.
    pub(super) spreads: bool,
    pub(super) note: Note,
}

/// What a form and all inside it may do.
#[derive(Clone, Copy)]
pub(super) struct Effects {
    /// A bit for each slot that it may assign, modulo 64.
    pub(super) assigned: u64,
    /// The outermost block that it leaves, which has the lowest slot.
    left_block: usize,
    /// The same, of those that are left from inside an enclosure.
    pub(super) thrown_block: usize,
}

impl Effects {
    const NONE: Effects = Effects { assigned: 0, left_block: usize::MAX, thrown_block: usize::MAX };

    pub(super) fn bit_of(slot: usize) -> u64 {
        1 << (slot % 64)
    }
}

impl Node {
    pub(super) fn take_apart(&mut self) -> (Shape, Parts) {
        (std::mem::replace(&mut self.shape, Shape::Sequence), std::mem::take(&mut self.parts))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !self.parts.is_empty() {
            with_stack(|| self.parts.clear());
        }
    }
}

impl Operation {
    pub(super) fn new(kind: Kind, origin: Origin, action: Action) -> Self {
        Operation {
            kind,
            name: known::NIL,
            detail: 0,
            spreads: false,
            note: Note { origin, action },
        }
    }

    pub(super) fn named(self, name: SymbolId) -> Self {
        Operation { name, ..self }
    }

    pub(super) fn numbered(self, detail: usize) -> Self {
        Operation { detail, ..self }
    }

    pub(super) fn of(self, operands: impl IntoIterator<Item = Code>) -> Code {
        Code::node(Shape::Operation(self), operands)
    }
}

impl Code {
    pub(super) const NIL: Code = Code::Constant(Value::Nil);

    pub(super) fn node(shape: Shape, parts: impl IntoIterator<Item = Code>) -> Code {
        let parts = Parts::from_iter(parts);
        let mut effects = Effects::NONE;
        for inner in parts.iter().map(Code::effects) {
            effects.assigned |= inner.assigned;
            effects.left_block = effects.left_block.min(inner.left_block);
            effects.thrown_block = effects.thrown_block.min(inner.thrown_block);
        }
        match shape {
            Shape::Assign(slot) => effects.assigned |= Effects::bit_of(slot),
            Shape::Leave(slot, _) => effects.left_block = effects.left_block.min(slot),
            Shape::Enclosure(_) => effects.thrown_block = effects.left_block,
            _ => {}
        }
        Code::Node(Box::new(Node { shape, parts, effects }))
    }

    pub(super) fn effects(&self) -> Effects {
        if let Code::Node(node) = self { node.effects } else { Effects::NONE }
    }

    pub(super) fn as_operation(&self) -> Option<(&Operation, &[Code])> {
        let Code::Node(node) = self else { return None };
        if let Shape::Operation(operation) = &node.shape {
            Some((operation, &node.parts))
        } else {
            None
        }
    }

    /// Code that calls Rust with the start of the frame and the values of `operands`.
    pub(super) fn step(
        operands: impl IntoIterator<Item = Code>,
        origin: Origin,
        step: impl Fn(&mut Machine, usize, &[Value]) -> Result + 'static,
    ) -> Code {
        Operation::new(Kind::General, origin, Action::step(step)).of(operands)
    }

    pub(super) fn sequence(mut steps: Vec<Code>) -> Code {
        if steps.len() > 1 {
            Code::node(Shape::Sequence, steps)
        } else {
            steps.pop().unwrap_or(Code::NIL)
        }
    }

    pub(super) fn bind(slot: usize, value: Code) -> Code {
        Code::node(Shape::Bind(slot), [value])
    }

    /// The same code, after which the special bindings that it made are undone.
    pub(super) fn unbinding(self) -> Code {
        Code::node(Shape::Enclosure(Kind::Unbinding), [self])
    }
}
