//! What a call or a message remembers of the code that it reached last: an inline cache.

use std::cell::Cell;
use std::rc::Rc;

use super::cursor::Calls;
use super::{Instruction, Lambda, Register};
use crate::engine::data::{ClassId, FunctionId, SymbolId, Word};

/// The most keyword arguments that a site matches ahead.
pub(crate) const MOST_KEYS: usize = 16;

/// What a call must do with its arguments before the callee's first instruction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Entry {
    Plain,
    /// Give the one missing parameter this default.
    Default(Word),
    /// Give the missing parameters their defaults.
    Defaults,
    /// Likewise, and move the value of each key to its register.
    Keys,
    /// Nothing is called: the method only gives this slot.
    Slot(u32),
    /// The callee is this function of an extension, and the site has no target.
    Native(FunctionId),
    #[default]
    General,
}

/// The code that a call enters.
#[derive(Clone, Copy, Default)]
pub(crate) struct Target {
    /// It is pinned.
    pub(crate) callee: *const Lambda,
    /// The first of its instructions that the call needs.
    pub(crate) start: *const Instruction,
}

/// It is current for one class of receiver, until the heap's epoch changes.
pub(crate) struct CallSite {
    epoch: Cell<u64>,
    class: Cell<ClassId>,
    target: Cell<Target>,
    /// Where the callee's frame ends, counted from the start of the caller's.
    frame_end: Cell<usize>,
    pub(crate) entry: Cell<Entry>,
    /// For `Keys`, the register of each pair's value.
    pub(crate) targets: Cell<[u8; MOST_KEYS]>,
    /// A bit for each of the first arguments that is always the same symbol.
    constants: u64,
    /// The function, or the selector.
    pub(crate) name: SymbolId,
    /// For `send-super`, the class of the method that sends.
    pub(crate) home: ClassId,
}

impl CallSite {
    pub(crate) fn new(name: SymbolId, constants: u64, home: ClassId) -> CallSite {
        CallSite {
            epoch: Cell::new(u64::MAX),
            class: Cell::default(),
            target: Cell::default(),
            frame_end: Cell::default(),
            entry: Cell::default(),
            targets: Cell::default(),
            constants,
            name,
            home,
        }
    }

    /// Whether the argument at `index` is known to be always the same symbol.
    pub(crate) fn is_constant(&self, index: usize) -> bool {
        self.constants.checked_shr(index as u32).is_some_and(|bits| bits & 1 == 1)
    }

    #[inline(always)]
    pub(crate) fn is_current(&self, epoch: u64) -> bool {
        self.epoch.get() == epoch
    }

    #[inline(always)]
    pub(crate) fn is_for(&self, class: ClassId) -> bool {
        self.class.get() == class
    }

    #[inline(always)]
    pub(crate) fn target(&self) -> Target {
        self.target.get()
    }

    #[inline(always)]
    pub(super) fn frame_end(&self) -> usize {
        self.frame_end.get()
    }

    /// Tells whether it has this callee already.
    /// If so, it now stands for `class`, which inherits the same.
    #[inline(always)]
    pub(crate) fn renew(&self, epoch: u64, class: ClassId, callee: &Rc<Lambda>) -> bool {
        let is_same = self.is_current(epoch) && self.target().callee == Rc::as_ptr(callee);
        if is_same {
            self.class.set(class);
        }
        is_same
    }

    pub(crate) fn link_native(&self, epoch: u64, class: ClassId, function: FunctionId) {
        self.entry.set(Entry::Native(function));
        self.target.take();
        self.epoch.set(epoch);
        self.class.set(class);
    }

    /// `first` is the register of the first argument.
    pub(crate) fn link(
        &self,
        epoch: u64,
        class: ClassId,
        first: Register,
        callee: &Rc<Lambda>,
        start: usize,
        calls: &mut Calls,
    ) {
        let instructions = callee.program.instructions();
        assert!(start < instructions.len());
        calls.pin(callee);
        let start = instructions.as_ptr().wrapping_add(start);
        self.target.set(Target { callee: Rc::as_ptr(callee), start });
        self.frame_end.set(first.index() + callee.program.frame_size());
        self.epoch.set(epoch);
        self.class.set(class);
    }
}
