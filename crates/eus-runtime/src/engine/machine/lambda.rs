//! Compiled functions.

use super::guards::Guards;
use super::{Note, Parameters, Program, Scope};
use std::cell::Cell;
use std::rc::{Rc, Weak};

use crate::engine::Value;
use crate::engine::data::source::Site;
use crate::engine::data::{Author, SymbolId};

/// The code of a function, shared by all its closures.
///
/// Its frame holds the parameters, the other variables and then temporaries. The frame of
/// a function that it calls starts among those, at the first argument.
pub(crate) struct Lambda {
    pub(crate) itself: Weak<Lambda>,
    /// Whether the machine's [`Calls`](super::cursor::Calls) keep it alive.
    pub(crate) is_pinned: Cell<bool>,
    pub(crate) name: Value,
    /// Where it is defined, unless it is the runtime's own.
    pub(crate) site: Option<Site>,
    pub(crate) author: Author,
    pub(crate) parameters: Parameters,
    pub(crate) program: Program,
    pub(crate) notes: Box<[Note]>,
    /// For each instruction that can fail, which of the notes is its own.
    pub(crate) note_numbers: Box<[u32]>,
    pub(crate) captures: Vec<Capture>,
    /// A [handle](Machine::handles) on a vector of all that the code refers to.
    pub(crate) _constants: Rc<Value>,
    /// The `count` of the calls that need nothing done before the first instruction.
    pub(crate) plain_count: Option<u8>,
    /// The slot, if this is a method that does nothing but give one. That needs no frame.
    pub(crate) given_slot: Option<usize>,
    /// With a debugger, the variables around each form.
    pub(crate) scopes: Vec<(Value, Scope)>,
    pub(crate) guards: Option<Box<Guards>>,
    /// If it does nothing but compute with its arguments, the global operators that it uses for
    /// that.
    pub(crate) pure_uses: Option<Box<[SymbolId]>>,
}

impl Lambda {
    #[inline(always)]
    pub(crate) fn note(&self, instruction: usize) -> &Note {
        &self.notes[self.note_numbers[instruction] as usize]
    }
}

/// A variable of the enclosing function, which a register of this one gets.
#[derive(Clone, Copy)]
pub(crate) struct Capture {
    pub(crate) outer_slot: usize,
    pub(crate) slot: usize,
}
