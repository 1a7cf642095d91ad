//! The slots of frames, and how closures and code that is compiled late reach them.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Compiler;
use crate::engine::data::{SymbolId, Value};
use crate::engine::machine::Capture;
use crate::engine::machine::guards::{Guard, Guards, Inherited};
pub(super) use crate::engine::machine::scope::{Binding, Meaning, Name, Scope};

/// The layout of one function's frame. Every variable has a slot of its own.
#[derive(Default)]
pub(super) struct Frame {
    slots: Vec<Usage>,
    pub(super) captures: Vec<Capture>,
    pub(super) scopes: Vec<(Value, Scope)>,
    /// The scope that the last of those was made from.
    last_noted: Scope,
    /// The slot that holds each slot of an enclosing function, by that one's level and number.
    inherited: HashMap<(usize, usize), usize>,
    /// What [`Compiler::whole_scope`] has made of the scope that ends with each binding, which it
    /// keeps alive.
    whole_scopes: HashMap<*const Binding, (Rc<Binding>, Scope)>,
    /// The slots of the blocks that have a catch tag.
    pub(super) tagged_blocks: Vec<usize>,
    pub(super) guarding: Guarding,
}

/// The guards of the function that is being compiled.
#[derive(Default)]
pub(super) struct Guarding {
    pub(super) guards: Vec<Guard>,
    pub(super) assumptions: Vec<(SymbolId, u32)>,
    /// The innermost guard around the present form.
    pub(super) innermost: Option<u32>,
    /// Whether a definition may have changed since that guard, or else the function, was entered.
    pub(super) follows_call: bool,
}

impl Guarding {
    pub(super) fn assume(&mut self, name: SymbolId) {
        if let Some(guard) = self.innermost
            && self.assumptions.last() != Some(&(name, guard))
        {
            self.assumptions.push((name, guard));
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_assigned: bool,
    is_captured: bool,
    /// It stands for a variable of an enclosing function.
    is_inherited: bool,
}

impl Frame {
    pub(super) fn new_slot(&mut self) -> usize {
        self.slots.push(Usage::default());
        self.slots.len() - 1
    }

    pub(super) fn size(&self) -> usize {
        self.slots.len()
    }

    /// Whether code outside this function may use the slot.
    pub(super) fn is_captured(&self, slot: usize) -> bool {
        self.slots[slot].is_captured
    }

    /// A closure needs such a variable itself, and of any other only the value.
    pub(super) fn is_changed_and_captured(&self, slot: usize) -> bool {
        self.slots[slot].is_assigned && self.slots[slot].is_captured
    }

    /// The guards, whose instructions have yet to be made.
    /// `level` is the number of enclosing functions.
    pub(super) fn take_guards(&mut self, level: usize) -> Guards {
        let Guarding { mut guards, mut assumptions, .. } = std::mem::take(&mut self.guarding);
        if guards.is_empty() {
            return Guards::default();
        }
        // A model's function names the same few operators thousands of times.
        assumptions.sort_unstable_by_key(|&(name, guard)| (guard, name.0));
        assumptions.dedup();
        assumptions.shrink_to_fit();
        guards.shrink_to_fit();
        let inherited = self.inherited.iter().map(|(&(level, outer_slot), &slot)| Inherited {
            level,
            outer_slot,
            slot,
        });
        Guards {
            all: guards,
            assumptions,
            shared_slots: (0..self.size()).filter(|&slot| self.is_shared(slot)).collect(),
            inherited: inherited.collect(),
            tagged_blocks: std::mem::take(&mut self.tagged_blocks),
            level,
            ..Guards::default()
        }
    }

    /// Whether the slot may hold a `Value::Shared`.
    pub(super) fn is_shared(&self, slot: usize) -> bool {
        self.slots[slot].is_inherited || self.is_changed_and_captured(slot)
    }
}

impl Compiler<'_> {
    pub(super) fn new_slot(&mut self) -> usize {
        self.frames.last_mut().map_or(0, Frame::new_slot)
    }

    pub(super) fn declare(&mut self, meaning: Meaning, slot: usize) -> Rc<Binding> {
        self.scope.add(meaning, self.frames.len() - 1, slot)
    }

    /// The slot of the current frame that holds `binding`, captured from outer functions if need
    /// be.
    pub(super) fn reach(&mut self, binding: &Binding) -> usize {
        binding.is_used.set(true);
        if binding.level + 1 < self.frames.len() {
            self.mark_captured(binding);
        }
        let key = (binding.level, binding.slot);
        let mut outer_slot = binding.slot;
        for frame in &mut self.frames[binding.level + 1..] {
            if let Some(&slot) = frame.inherited.get(&key) {
                outer_slot = slot;
                continue;
            }
            let slot = frame.new_slot();
            frame.inherited.insert(key, slot);
            frame.slots[slot].is_inherited = true;
            frame.captures.push(Capture { outer_slot, slot });
            outer_slot = slot;
        }
        outer_slot
    }

    /// Code that is compiled late does not have the frame around it, whose variables are all
    /// shared.
    fn usage(&mut self, binding: &Binding) -> Option<&mut Usage> {
        self.frames[binding.level].slots.get_mut(binding.slot)
    }

    fn mark_captured(&mut self, binding: &Binding) {
        if let Some(usage) = self.usage(binding) {
            usage.is_captured = true;
        }
    }

    /// Like [`reach`](Self::reach), for code that sets the slot.
    pub(super) fn reach_to_assign(&mut self, binding: &Binding) -> usize {
        if let Some(usage) = self.usage(binding) {
            usage.is_assigned = true;
        }
        self.reach(binding)
    }

    /// The scope for code that is compiled later and may use any variable, each in a slot of this
    /// frame.
    pub(super) fn whole_scope(&mut self) -> Scope {
        let mut scope = Scope::default();
        let mut unseen = Vec::new();
        for binding in self.scope.clone().iter() {
            if let Some((_, known)) = self.frame().whole_scopes.get(&Rc::as_ptr(binding)) {
                scope = known.clone();
                break;
            }
            unseen.push(binding.clone());
        }
        for binding in unseen.into_iter().rev() {
            self.mark_captured(&binding);
            let slot = if binding.slot == Binding::LOST {
                Binding::LOST
            } else {
                self.reach_to_assign(&binding)
            };
            scope.add(binding.meaning, 0, slot);
            self.frame().whole_scopes.insert(Rc::as_ptr(&binding), (binding, scope.clone()));
        }
        scope
    }

    /// Notes where a stop in `form` finds each variable.
    pub(super) fn note_scope(&mut self, form: Value) {
        let own = self.scope.clone();
        let frame = self.frame();
        let scope = match frame.scopes.last() {
            Some((_, scope)) if frame.last_noted.is_same(&own) => scope.clone(),
            _ => self.scope_for_debugger(&own),
        };
        let frame = self.frame();
        frame.scopes.push((form, scope));
        frame.last_noted = own;
    }

    /// The bindings of `scope` that a user can name, each in a slot of this frame.
    fn scope_for_debugger(&mut self, scope: &Scope) -> Scope {
        const MOST_VARIABLES: usize = 500;
        let is_visible = |binding: &&Rc<Binding>| match binding.meaning {
            Meaning::Block(_) | Meaning::Tag(..) | Meaning::LaterKey(_) => false,
            _ => binding.slot != Binding::LOST,
        };
        let bindings = Vec::from_iter(scope.iter().filter(is_visible).take(MOST_VARIABLES));
        let mut visible = Scope::default();
        for binding in bindings.into_iter().rev() {
            visible.add(binding.meaning, 0, self.reach(binding));
        }
        visible
    }
}
