//! Views of compound data other than lists.

use std::any::Any;
use std::fmt;

use super::Run;
use crate::{Arena, Datum, Output, Value};

/// Neighbouring values: an iterator that can also be indexed.
#[derive(Clone)]
pub struct Items<'a> {
    arena: &'a Arena,
    nodes: std::slice::Iter<'a, Datum>,
}

impl<'a> Items<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Arena, run: Run) -> Self {
        Items { arena, nodes: arena.nodes[run.range()].iter() }
    }

    /// The remaining value at `index`.
    pub fn get(&self, index: usize) -> Option<Value<'a>> {
        self.nodes.as_slice().get(index).map(|&datum| self.arena.value(datum))
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Value<'a>> {
        self.nodes.next().map(|&datum| self.arena.value(datum))
    }

    #[inline]
    fn nth(&mut self, index: usize) -> Option<Value<'a>> {
        self.nodes.nth(index).map(|&datum| self.arena.value(datum))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.nodes.size_hint()
    }
}

impl DoubleEndedIterator for Items<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.nodes.next_back().map(|&datum| self.arena.value(datum))
    }
}

impl ExactSizeIterator for Items<'_> {}

impl fmt::Debug for Items<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// A general array: `#2A((a b) (c d))`.
#[derive(Clone, Debug)]
pub struct Array<'a> {
    pub(crate) shape: &'a [usize],
    pub(crate) items: Items<'a>,
}

impl<'a> Array<'a> {
    /// The length of each dimension.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The elements in row-major order.
    pub fn items(&self) -> Items<'a> {
        self.items.clone()
    }
}

/// An instance of a class that need not exist: `#S(class slot value ...)`, or a dialect's
/// positional `#X(class field ...)`.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(crate) arena: &'a Arena,
    pub(crate) run: Run,
    pub(crate) letter: char,
}

impl<'a> Record<'a> {
    /// The letter after `#`, in upper case.
    pub fn letter(self) -> char {
        self.letter
    }

    /// The name of the class.
    pub fn class(self) -> Value<'a> {
        self.arena.value(self.arena.nodes[self.run.first as usize])
    }

    /// Everything after the class.
    pub fn fields(self) -> Items<'a> {
        Items::new(self.arena, Run { first: self.run.first + 1, len: self.run.len - 1 })
    }

    /// The names and values of an `#S` record's slots; `None` for a positional record.
    pub fn slots(self) -> Option<impl Iterator<Item = (Value<'a>, Value<'a>)> + Clone> {
        if self.letter != 'S' {
            return None;
        }
        let names = self.fields().step_by(2);
        let values = self.fields().skip(1).step_by(2);
        Some(names.zip(values))
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.arena.value(Datum::new(super::Data::Record(self.run, self.letter))).fmt(f)
    }
}

/// A prefix whose form is kept as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prefix {
    /// `` `form ``
    Backquote,
    /// `,form`
    Comma,
    /// `,@form`
    CommaAt,
    /// `,.form`
    CommaDot,
    /// `#.form`, where no host evaluated it.
    Eval,
}

impl Prefix {
    /// The prefix as it is written.
    pub fn text(self) -> &'static str {
        match self {
            Prefix::Backquote => "`",
            Prefix::Comma => ",",
            Prefix::CommaAt => ",@",
            Prefix::CommaDot => ",.",
            Prefix::Eval => "#.",
        }
    }
}

/// A type of atom that a dialect adds. Store one with [`Arena::extension`], and get it back with
/// [`Value::as_extension`].
pub trait Extension: Any + Send + Sync + fmt::Debug {
    /// Writes the value so that it reads back equal.
    fn print(&self, output: &mut Output<'_>);

    /// Whether `other`, which may be of another type, is equal.
    fn equals(&self, other: &dyn Extension) -> bool;

    /// What kind of value this is, for messages: "a float vector".
    fn describe(&self) -> &'static str;

    /// The element at `index`, if this is a sequence of numbers or characters. [`Value::iter`]
    /// gives these.
    fn item(&self, index: usize) -> Option<crate::Datum> {
        _ = index;
        None
    }
}
