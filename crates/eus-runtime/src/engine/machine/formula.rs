//! Arithmetic that is done on bare floats, with no instruction or word for each step.

use std::cell::Cell;

use super::Heap;
use crate::engine::data::Word;

/// A formula that has failed so often is about integers or vectors.
const MOST_FAILURES: u8 = 32;

/// All that a formula may read.
pub(crate) struct Surroundings<'a> {
    pub(crate) registers: &'a [Word],
    pub(crate) heap: &'a Heap,
}

/// A part of a formula. It changes nothing, so the ordinary instructions can start over.
pub(crate) trait Term {
    /// NaN if it cannot be had on floats. That spreads to the result, so no step need check.
    fn value(&self, around: &Surroundings<'_>) -> f64;

    /// Whether Lisp's value is an integer. Arithmetic on two of those is exact, and none of ours.
    fn is_integer(&self, _: &Surroundings<'_>) -> bool {
        false
    }
}

pub(crate) struct Formula {
    term: Box<dyn Term>,
    failures: Cell<u8>,
}

impl Formula {
    pub(crate) fn new(term: Box<dyn Term>) -> Formula {
        Formula { term, failures: Cell::new(0) }
    }

    #[inline(always)]
    pub(crate) fn value(&self, around: &Surroundings<'_>) -> Option<Word> {
        let value = self.term.value(around);
        if value.is_nan() { None } else { Word::float(value) }
    }

    /// Counts a failure, and tells whether further tries are a waste.
    #[cold]
    pub(crate) fn gives_up(&self) -> bool {
        self.failures.set(self.failures.get().saturating_add(1));
        self.failures.get() >= MOST_FAILURES
    }
}
