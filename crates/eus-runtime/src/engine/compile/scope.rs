//! The slots of frames, and how closures and code that is compiled late reach them.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Compiler;
use super::guarding::Guarding;
use crate::engine::data::Value;
use crate::engine::machine::Capture;
use crate::engine::machine::guards::{Guards, Inherited};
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
    /// What [`Compiler::whole_scope`] has made of the scope that ends with each binding, which it keeps alive.
    whole_scopes: HashMap<*const Binding, (Rc<Binding>, Scope)>,
    /// The slots of the blocks that have a catch tag.
    pub(super) tagged_blocks: Vec<usize>,
    pub(super) guarding: Guarding,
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

    /// The guards, whose instructions have yet to be made. `level` is the number of enclosing functions.
    pub(super) fn take_guards(&mut self, level: usize) -> Guards {
        let Guarding { guards, assumptions, .. } = std::mem::take(&mut self.guarding);
        if guards.is_empty() {
            return Guards::default();
        }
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

    /// The slot of the current frame that holds `binding`, captured from outer functions if need be.
    pub(super) fn reach(&mut self, binding: &Binding) -> usize {
        binding.is_used.set(true);
        if binding.level + 1 < self.frames.len() {
            self.mark_captured(binding);
        }
        self.frames[binding.level + 1..].iter_mut().fold(binding.slot, |outer_slot, frame| {
            if let Some(&slot) = frame.inherited.get(&(binding.level, binding.slot)) {
                return slot;
            }
            let slot = frame.new_slot();
            frame.inherited.insert((binding.level, binding.slot), slot);
            frame.slots[slot].is_inherited = true;
            frame.captures.push(Capture { outer_slot, slot });
            slot
        })
    }

    /// Code that is compiled late does not have the frame around it, whose variables are all shared.
    fn usage(&mut self, binding: &Binding) -> Option<&mut Usage> {
        self.frames[binding.level].slots.get_mut(binding.slot)
    }

    fn mark_captured(&mut self, binding: &Binding) {
        self.usage(binding).into_iter().for_each(|usage| usage.is_captured = true);
    }

    /// Like [`reach`](Self::reach), for code that sets the slot.
    pub(super) fn reach_to_assign(&mut self, binding: &Binding) -> usize {
        self.usage(binding).into_iter().for_each(|usage| usage.is_assigned = true);
        self.reach(binding)
    }

    /// The scope for code that is compiled later and may use any variable, each in a slot of this frame.
    pub(super) fn whole_scope(&mut self) -> Scope {
        let mut scope = Scope::default();
        let mut news = Vec::new();
        for binding in self.scope.clone().iter() {
            if let Some((_, known)) = self.frame().whole_scopes.get(&Rc::as_ptr(binding)) {
                scope = known.clone();
                break;
            }
            news.push(binding.clone());
        }
        for binding in news.into_iter().rev() {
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
        const MOST_VARIABLES: usize = 500;
        let (own, address) = (self.scope.clone(), |scope: &Scope| scope.0.as_ref().map(Rc::as_ptr));
        let frame = self.frames.last().filter(|frame| address(&frame.last_noted) == address(&own));
        let scope = frame
            .and_then(|frame| frame.scopes.last())
            .map(|last| last.1.clone())
            .unwrap_or_else(|| {
                let is_named = |meaning| {
                    !matches!(meaning, Meaning::Block(_) | Meaning::Tag(..) | Meaning::LaterKey(_))
                };
                let named = own
                    .iter()
                    .filter(|binding| is_named(binding.meaning) && binding.slot != Binding::LOST);
                Vec::from_iter(named.take(MOST_VARIABLES)).into_iter().rfold(
                    Scope::default(),
                    |mut scope, binding| {
                        scope.add(binding.meaning, 0, self.reach(binding));
                        scope
                    },
                )
            });
        if let Some(frame) = self.frames.last_mut() {
            frame.scopes.push((form, scope));
            frame.last_noted = own;
        }
    }
}
