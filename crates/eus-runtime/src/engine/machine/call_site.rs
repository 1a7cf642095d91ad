//! What a call or a message remembers of the code that it reached last.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use super::{Instruction, Lambda};
use crate::engine::data::ClassId;

/// The most keyword arguments that a site matches ahead.
pub(crate) const MOST_KEYS: usize = 16;

/// What a call must do with its arguments before the callee's first instruction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Entry {
    Plain,
    /// Give the missing parameters their defaults.
    Defaults,
    /// Likewise, and move the value of each key to its register.
    Keys,
    /// Nothing is called: the method only gives this slot.
    Slot(u32),
    #[default]
    General,
}

/// It holds for one class of receiver, until the heap's epoch changes.
pub(crate) struct CallSite {
    epoch: Cell<u64>,
    class: Cell<ClassId>,
    /// Weak, since functions call each other in circles.
    callee: Cell<Weak<Lambda>>,
    pub(crate) entry: Cell<Entry>,
    /// The first instruction of the callee that this call needs.
    start: Cell<*const Instruction>,
    /// For `Keys`, the register of each pair's value.
    pub(crate) targets: Cell<[u8; MOST_KEYS]>,
    /// A bit for each of the first arguments that is always the same symbol.
    pub(crate) constants: u64,
    /// For `send-super`, the class of the method that sends.
    pub(crate) home: ClassId,
}

impl CallSite {
    pub(crate) fn new(constants: u64, home: ClassId) -> CallSite {
        let (class, callee, entry, start, targets) = Default::default();
        CallSite { epoch: Cell::new(u64::MAX), class, callee, entry, start, targets, constants, home }
    }

    #[inline(always)]
    pub(crate) fn is_current(&self, epoch: u64) -> bool {
        self.epoch.get() == epoch
    }

    #[inline(always)]
    pub(crate) fn is_for(&self, class: ClassId) -> bool {
        self.class.get() == class
    }

    /// The callee, and a place in its program.
    #[inline(always)]
    pub(super) fn target(&self) -> Option<(Rc<Lambda>, *const Instruction)> {
        let weak = self.callee.take();
        let callee = weak.upgrade();
        // What comes back is the blank that `take` has left.
        std::mem::forget(self.callee.replace(weak));
        Some((callee?, self.start.get()))
    }

    /// If the callee is another than before, `plan` sets the entry, and gives the number of the first instruction.
    pub(crate) fn remember(&self, epoch: u64, class: ClassId, callee: &Rc<Lambda>, plan: impl FnOnce() -> usize) {
        self.epoch.set(epoch);
        self.class.set(class);
        let last = self.callee.take();
        if last.as_ptr() == Rc::as_ptr(callee) {
            return self.callee.set(last);
        }
        self.start.set(
            callee.program.instructions().as_ptr().wrapping_add(plan().min(callee.program.instructions().len() - 1)),
        );
        self.callee.set(Rc::downgrade(callee));
    }
}
