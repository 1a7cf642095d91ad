//! Arithmetic that is done on bare floats, with no instruction or word for each step.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::Heap;
use crate::engine::data::Word;

/// A formula that has failed so often is about integers or vectors.
const MOST_FAILURES: u8 = 32;

/// All that a formula may read. It is two words, so that it travels in the processor's registers.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    frame: *const Word,
    pub(crate) heap: &'a Heap,
}

/// A slot of a function's frame, which its formulas may read.
#[derive(Clone, Copy)]
pub(crate) struct Register(usize);

/// Gives out the registers of one formula, and knows the size of frame that they need.
#[derive(Default)]
pub(crate) struct Registers {
    count: usize,
}

impl Registers {
    pub(crate) fn at(&mut self, slot: usize) -> Register {
        self.count = self.count.max(slot + 1);
        Register(slot)
    }
}

impl Register {
    #[inline(always)]
    pub(crate) fn word(self, around: Surroundings<'_>) -> Word {
        // SAFETY: only `Formula::value` makes surroundings, and its frame has all the registers
        // that were given out for its terms.
        unsafe { around.frame.add(self.0).read() }
    }
}

/// A part of a formula. It changes nothing, so the ordinary instructions can start over.
pub(crate) trait Term {
    /// NaN if it cannot be had on floats. That spreads to the result, so no step need check.
    fn value(&self, around: Surroundings<'_>) -> f64;

    /// Whether Lisp's value is an integer. Arithmetic on two of those is exact, and none of ours.
    fn is_integer(&self, _: Surroundings<'_>) -> bool {
        false
    }
}

pub(crate) struct Formula {
    term: Box<dyn Term>,
    registers: Registers,
    failures: Cell<u8>,
}

impl Formula {
    /// `registers` has given out all that the term reads.
    pub(crate) fn new(term: Box<dyn Term>, registers: Registers) -> Formula {
        Formula { term, registers, failures: Cell::new(0) }
    }

    pub(super) fn fits(&self, frame_size: usize) -> bool {
        self.registers.count <= frame_size
    }

    /// # Safety
    /// `frame` must be the start of a frame that it [`fits`](Self::fits).
    #[inline(always)]
    pub(crate) unsafe fn value(&self, frame: *const Word, heap: &Heap) -> Option<Word> {
        let value = self.term.value(Surroundings { frame, heap });
        if value.is_nan() { None } else { Word::float(value) }
    }

    /// Counts a failure, and tells whether further tries are a waste.
    #[cold]
    pub(crate) fn gives_up(&self) -> bool {
        self.failures.set(self.failures.get().saturating_add(1));
        self.failures.get() >= MOST_FAILURES
    }
}
