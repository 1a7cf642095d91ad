//! Deoptimisation: how code that is running obeys a new definition.
//!
//! Compiled code assumes that names keep their meanings. A function whose assumptions fail is
//! compiled again at its next call, but that helps neither the calls under way nor closures.
//! Meanings change only while a script calls something, so each form that starts after a call has a
//! [`Guard`], which costs no instruction. If the form's assumptions fail, its first instruction
//! becomes [`Kind::Stale`].

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::scope::Binding;
use super::{Kind, Lambda, Machine, Register, Scope};
use crate::engine::data::SymbolId;
use crate::engine::faults::unwind::Origin;

/// Where the code goes on with the value of a form.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    /// At the instruction `next`, with the value in `to`.
    Value { to: Option<Register>, next: u32 },
    /// It is the value of the function, or of the enclosure that it is in.
    Return,
    /// Where the instruction `jump` leads if the value's truth is `wanted`, and otherwise at
    /// `next`.
    Branch { wanted: bool, jump: u32, next: u32 },
}

/// What is evaluated anew in place of stale instructions.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// The form of the guard's origin.
    Form,
    /// The rest of that form, a `let` or `let*`, once `bound` variables have their values.
    /// The last of them, which are beyond `outer_depth` in the scope, may have become special.
    RestOfLet { outer_depth: u32, bound: u32 },
    /// Likewise the body of a closure, whose source is that form.
    Body { outer_depth: u32 },
}

pub(crate) struct Guard {
    pub(crate) origin: Origin,
    pub(crate) extent: Extent,
    pub(crate) scope: Scope,
    /// Its first instruction, unless the form was found to be dead code.
    pub(crate) start: Option<u32>,
    pub(crate) exit: Exit,
    /// The number of enclosures around it.
    pub(crate) enclosures: u32,
}

/// The code that stands in for a stale form.
pub(crate) struct Replacement {
    /// The machine's [`Definitions::generation`] when it was compiled.
    pub(crate) generation: u64,
    pub(crate) code: Rc<Lambda>,
    /// The slots of the blocks around the form that have no catch tag, each with its exit if a jump
    /// leads there.
    pub(crate) blocks: Vec<(usize, Option<Exit>)>,
}

#[derive(Clone)]
pub(crate) struct StaleForm {
    /// Its number among the guards.
    pub(crate) guard: usize,
    pub(crate) replacement: Option<Rc<Replacement>>,
}

/// The guards of one function.
#[derive(Default)]
pub(crate) struct Guards {
    /// An outer one comes before those inside it.
    pub(crate) all: Vec<Guard>,
    /// Each name that the code relies on, with the number of the innermost guard around its use.
    pub(crate) assumptions: Vec<(SymbolId, u32)>,
    pub(crate) blocks: Vec<Block>,
    /// The slots of the blocks that have a catch tag.
    pub(crate) tagged_blocks: Vec<usize>,
    /// The slots of the frame that may hold a `Value::Shared`, in order.
    pub(crate) shared_slots: Vec<usize>,
    pub(crate) inherited: Vec<Inherited>,
    /// The number of enclosing functions.
    pub(crate) level: usize,
    /// A `Return` of a spare register.
    pub(crate) last_return: u32,
    /// By their first instructions.
    pub(crate) stale: RefCell<hashbrown::HashMap<usize, StaleForm>>,
}

impl Guards {
    /// Where the frame has a binding.
    /// A closure has only those of the enclosing functions that it used.
    pub(crate) fn slot_of(&self, binding: &Binding) -> Option<usize> {
        if binding.level == self.level {
            return Some(binding.slot);
        }
        let is_same = |inherited: &&Inherited| {
            inherited.level == binding.level && inherited.outer_slot == binding.slot
        };
        self.inherited.iter().find(is_same).map(|inherited| inherited.slot)
    }
}

/// A block that is left by jumps.
pub(crate) struct Block {
    pub(crate) slot: usize,
    pub(crate) exit: Exit,
    /// The number of enclosures around it. No jump leads out of one.
    pub(crate) enclosures: u32,
}

/// A slot of an enclosing function, and the slot that holds it here.
#[derive(Clone, Copy)]
pub(crate) struct Inherited {
    pub(crate) level: usize,
    pub(crate) outer_slot: usize,
    pub(crate) slot: usize,
}

/// What the machine knows of the code that rests on definitions.
#[derive(Default)]
pub(crate) struct Definitions {
    /// Counts the changes that have made compiled code stale.
    pub(crate) generation: u64,
    guarded: Vec<Weak<Lambda>>,
    /// While a macro is expanded ahead of its time, the names that the expansion has relied on.
    pub(crate) speculation: Option<Vec<SymbolId>>,
}

impl Definitions {
    /// Notes that the expansion under way, if it is speculative, relies on what `name` is as an
    /// operator.
    pub(crate) fn note_use(&mut self, name: SymbolId) {
        if let Some(names) = &mut self.speculation {
            names.push(name);
        }
    }

    pub(crate) fn watch(&mut self, lambda: &Rc<Lambda>) {
        // The dead are dropped only where the list would have to grow.
        if self.guarded.len() == self.guarded.capacity() {
            self.guarded.retain(|lambda| lambda.strong_count() > 0);
            self.guarded.reserve(self.guarded.len());
        }
        self.guarded.push(Rc::downgrade(lambda));
    }
}

impl Machine {
    /// Runs `body`, which loads definitions, as no part of an expansion that may be under way.
    pub(crate) fn without_speculation<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let speculation = self.definitions.speculation.take();
        let outcome = body(self);
        self.definitions.speculation = speculation;
        outcome
    }

    /// Marks the forms that rely on what `name` has meant so far.
    pub(crate) fn deoptimize(&mut self, name: SymbolId) {
        self.definitions.guarded.retain(|lambda| lambda.strong_count() > 0);
        for lambda in self.definitions.guarded.iter().filter_map(Weak::upgrade) {
            lambda.deoptimize(name);
        }
    }
}

impl Lambda {
    fn deoptimize(&self, name: SymbolId) {
        let Some(guards) = &self.guards else { return };
        let mut stale = guards.stale.borrow_mut();
        for &(_, guard) in guards.assumptions.iter().filter(|(assumed, _)| *assumed == name) {
            let guard = guard as usize;
            let Some(start) = guards.all[guard].start else { continue };
            if stale.is_empty() {
                self.program.separate_instructions();
            }
            self.program.instructions()[start as usize].kind.set(Kind::Stale);
            // Of the forms that start with the same instruction, the outermost has the others in
            // it.
            let form =
                stale.entry(start as usize).or_insert(StaleForm { guard, replacement: None });
            if guard < form.guard {
                *form = StaleForm { guard, replacement: None };
            }
        }
    }
}
