//! What a call or a message remembers of the code that it has reached: an inline cache.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::cursor::Calls;
use super::{Instruction, Lambda, Register};
use crate::engine::data::{ClassId, FunctionId, SymbolId, Word};

/// The most keyword arguments that a site matches ahead.
pub(crate) const MOST_KEYS: usize = 16;
/// A message to still more classes finds its method afresh for some.
const MOST_OTHER_CLASSES: usize = 15;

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

/// How a site calls, for one class of receiver, until the heap's epoch changes.
#[derive(Clone, Copy)]
struct Link {
    epoch: u64,
    class: ClassId,
    target: Target,
    /// Where the callee's frame ends, counted from the start of the caller's.
    frame_end: usize,
    entry: Entry,
    /// For `Keys`, the register of each pair's value.
    key_registers: [u8; MOST_KEYS],
}

/// How the arguments get to a callee, and the number of its first instruction that is needed.
pub(crate) struct Plan {
    pub(crate) entry: Entry,
    pub(crate) key_registers: [u8; MOST_KEYS],
    pub(crate) start: usize,
}

pub(crate) struct CallSite {
    link: Cell<Link>,
    /// Those for other classes, which are of the same epoch. Most sites never have any.
    other_links: OnceCell<Box<RefCell<Vec<Link>>>>,
    /// A bit for each of the first arguments that is always the same symbol.
    constants: u64,
    /// The function, or the selector.
    pub(crate) name: SymbolId,
    /// For `send-super`, the class of the method that sends.
    pub(crate) home: ClassId,
}

impl CallSite {
    pub(crate) fn new(name: SymbolId, constants: u64, home: ClassId) -> CallSite {
        let link = Link {
            epoch: u64::MAX,
            class: ClassId::default(),
            target: Target::default(),
            frame_end: 0,
            entry: Entry::General,
            key_registers: [0; MOST_KEYS],
        };
        CallSite { link: Cell::new(link), other_links: OnceCell::new(), constants, name, home }
    }

    /// Whether the argument at `index` is known to be always the same symbol.
    pub(crate) fn is_constant(&self, index: usize) -> bool {
        self.constants.checked_shr(index as u32).is_some_and(|bits| bits & 1 == 1)
    }

    #[inline(always)]
    pub(crate) fn is_current(&self, epoch: u64) -> bool {
        self.link.get().epoch == epoch
    }

    #[inline(always)]
    pub(crate) fn is_for(&self, class: ClassId) -> bool {
        self.link.get().class == class
    }

    #[inline(always)]
    pub(crate) fn target(&self) -> Target {
        self.link.get().target
    }

    #[inline(always)]
    pub(crate) fn entry(&self) -> Entry {
        self.link.get().entry
    }

    #[inline(always)]
    pub(crate) fn key_registers(&self) -> [u8; MOST_KEYS] {
        self.link.get().key_registers
    }

    #[inline(always)]
    pub(super) fn frame_end(&self) -> usize {
        self.link.get().frame_end
    }

    /// Goes back to the link for `class`, and tells whether it has one.
    #[inline(always)]
    pub(crate) fn switch_to(&self, class: ClassId) -> bool {
        let others = self.other_links.get().and_then(|others| others.try_borrow_mut().ok());
        let Some(mut others) = others else { return false };
        let Some(other) = others.iter_mut().find(|link| link.class == class) else { return false };
        *other = self.link.replace(*other);
        true
    }

    fn replace_link(&self, link: Link) {
        let old = self.link.replace(link);
        if old.epoch != link.epoch {
            if let Some(others) = self.other_links.get() {
                others.borrow_mut().clear();
            }
        } else if old.class != link.class {
            let mut others = self.other_links.get_or_init(Box::default).borrow_mut();
            if others.len() < MOST_OTHER_CLASSES {
                others.reserve_exact(1);
                others.push(old);
            }
        }
    }

    pub(crate) fn link_native(&self, epoch: u64, class: ClassId, function: FunctionId) {
        let entry = Entry::Native(function);
        self.replace_link(Link {
            epoch,
            class,
            entry,
            target: Target::default(),
            ..self.link.get()
        });
    }

    /// `first` is the register of the first argument.
    pub(crate) fn link(
        &self,
        epoch: u64,
        class: ClassId,
        first: Register,
        callee: &Rc<Lambda>,
        Plan { entry, key_registers, start }: Plan,
        calls: &mut Calls,
    ) {
        let instructions = callee.program.instructions();
        assert!(start < instructions.len());
        calls.pin(callee);
        let start = instructions.as_ptr().wrapping_add(start);
        let target = Target { callee: Rc::as_ptr(callee), start };
        let frame_end = first.index() + callee.program.frame_size();
        self.replace_link(Link { epoch, class, target, frame_end, entry, key_registers });
    }
}
