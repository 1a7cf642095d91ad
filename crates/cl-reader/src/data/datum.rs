//! The node that every value is stored as.

use std::ops::Range;

use crate::{Prefix, Span};

/// The precision of a float. Short floats are singles and long floats are doubles, as in SBCL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FloatFormat {
    /// Rounded to `f32`.
    Single,
    /// A full `f64`.
    #[default]
    Double,
}

/// A handle to a value in an [`Arena`](crate::Arena): what macro functions build and return.
///
/// Look at it with [`Arena::value`](crate::Arena::value). It means something only in the arena
/// that made it; using it with another is a bug that may panic.
#[derive(Clone, Copy, Debug)]
pub struct Datum {
    pub(crate) data: Data,
    // The low halves of the offsets; the arena knows the rest.
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Datum {
    /// The empty list.
    pub const NIL: Datum = Datum::new(Data::Nil);

    pub(crate) const fn new(data: Data) -> Self {
        Datum { data, start: 0, end: 0 }
    }

    /// A float of the given precision.
    pub fn float(value: f64, format: FloatFormat) -> Self {
        Datum::new(match format {
            FloatFormat::Single => Data::Single(value as f32),
            FloatFormat::Double => Data::Double(value),
        })
    }

    /// A stand-in for an object that only the host understands.
    pub fn foreign(handle: u64) -> Self {
        Datum::new(Data::Foreign(handle))
    }

    /// The same datum, placed at `span`.
    #[inline]
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Datum { data: self.data, start: span.start() as u32, end: span.end() as u32 }
    }

    pub(crate) fn has_span(&self) -> bool {
        self.start != self.end
    }
}

impl From<i64> for Datum {
    fn from(value: i64) -> Self {
        Datum::new(Data::Integer(value))
    }
}

impl From<f64> for Datum {
    fn from(value: f64) -> Self {
        Datum::new(Data::Double(value))
    }
}

impl From<char> for Datum {
    fn from(value: char) -> Self {
        Datum::new(Data::Character(value))
    }
}

/// Neighbouring nodes, or neighbouring bytes of text, in an arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub(crate) first: u32,
    pub(crate) len: u32,
}

impl Run {
    #[inline]
    pub(crate) fn new(first: usize, len: usize) -> Self {
        Run { first: first as u32, len: len as u32 }
    }

    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.first as usize..self.first as usize + self.len as usize
    }
}

/// How a symbol names its package. A qualified symbol's package follows its name in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    // The fast path takes these two for the number of colons before the name.
    Current = 0,
    Keyword = 1,
    Standard,
    Uninterned,
    External,
    Internal,
}

/// A symbol with a longer name is shared, where a shorter one would be repeated.
const LONGEST_SMALL_NAME: u32 = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Data {
    Nil,
    Integer(i64),
    Single(f32),
    Double(f64),
    Character(char),
    /// The last field is the host's handle plus one, or zero.
    Symbol(Home, Run, u32),
    String(Run),
    Pathname(Run),
    Bits(Run),
    List(Run),
    /// A list whose last node is its tail.
    Dotted(Run),
    Vector(Run),
    Complex(Run),
    Prefixed(Prefix, Run),
    Record(Run, char),
    /// The elements, and the index of the boxed shape.
    Array(Run, u32),
    Boxed(u32),
    /// An index into the labels. Sharing and cycles go through these alone.
    Shared(u32),
    Pending,
    Foreign(u64),
}

impl Data {
    pub(crate) fn children_mut(&mut self) -> Option<&mut Run> {
        match self {
            Data::List(run)
            | Data::Dotted(run)
            | Data::Vector(run)
            | Data::Complex(run)
            | Data::Prefixed(_, run)
            | Data::Record(run, _)
            | Data::Array(run, _) => Some(run),
            _ => None,
        }
    }

    pub(crate) fn children(mut self) -> Option<Run> {
        self.children_mut().copied()
    }

    /// Whether a copy is as good as the original: it is short and has no identity.
    pub(crate) fn is_small_atom(self) -> bool {
        match self {
            Data::Nil
            | Data::Integer(_)
            | Data::Single(_)
            | Data::Double(_)
            | Data::Character(_) => true,
            Data::Symbol(Home::Current | Home::Keyword | Home::Standard, name, _) => {
                name.len <= LONGEST_SMALL_NAME
            }
            _ => false,
        }
    }
}
