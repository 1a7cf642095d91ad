//! A borrowed value, and the enum to match on.

use std::any::Any;
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::arena::Boxed;
use super::{Data, Run};
use crate::span::widened;
use crate::{
    Arena, Array, Datum, Extension, FloatFormat, Items, Iter, List, Prefix, Printer, Record, Span,
    Symbol,
};

/// A value borrowed from a [`Form`](crate::Form) or an [`Arena`]. It is cheap to copy.
///
/// Equality is structural and ends on cycles. It ignores spans and sharing, matches uninterned
/// symbols one to one, tells `0.0` from `-0.0`, and holds between NaNs.
///
/// ```
/// use cl_reader::View;
///
/// let form = cl_reader::from_str(r#"(joint :name "elbow" :limit 135)"#)?;
/// let View::List(list) = form.view() else { unreachable!() };
/// assert!(list.first().unwrap().is_symbol("joint"));
/// assert_eq!(form.get("name").and_then(|name| name.as_str()), Some("elbow"));
/// assert_eq!(form.get("limit").and_then(|limit| limit.as_i64()), Some(135));
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub(crate) arena: &'a Arena,
    pub(crate) datum: Datum,
}

/// What a [`Value`] is. Labels are already followed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// `nil` or `()`.
    Nil,
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Any other integer.
    BigInteger(&'a BigInt),
    /// A ratio in lowest terms.
    Ratio(&'a BigRational),
    /// A float, and the precision that it was rounded to.
    Float(f64, FloatFormat),
    /// The real and imaginary parts of a complex number.
    Complex(Value<'a>, Value<'a>),
    /// A character.
    Character(char),
    /// A symbol other than `nil`.
    Symbol(Symbol<'a>),
    /// A string, which need not be UTF-8.
    String(&'a [u8]),
    /// The namestring of a pathname.
    Pathname(&'a [u8]),
    /// A bit vector, with one byte, 0 or 1, for each bit.
    BitVector(&'a [u8]),
    /// A list of at least one element.
    List(List<'a>),
    /// A general vector.
    Vector(Items<'a>),
    /// A general array.
    Array(Array<'a>),
    /// A structure or object.
    Record(Record<'a>),
    /// A backquote, a comma or an unevaluated `#.`, and its form.
    Prefixed(Prefix, Value<'a>),
    /// A type that a dialect added.
    Extension(&'a dyn Extension),
    /// A host's own object; see [`Datum::foreign`].
    Foreign(u64),
    /// A `#n#` inside the datum that it refers to, as a macro function sees it meanwhile.
    Pending,
}

/// The identity of shared data within one form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub(crate) u32);

impl<'a> Value<'a> {
    /// What the value is.
    #[inline]
    pub fn view(self) -> View<'a> {
        let arena = self.arena;
        let text = |run: Run| &arena.text[run.range()];
        let child = |index: u32| arena.value(arena.nodes[index as usize]);
        match self.data() {
            Data::Nil => View::Nil,
            Data::Integer(value) => View::Integer(value),
            Data::Single(value) => View::Float(value.into(), FloatFormat::Single),
            Data::Double(value) => View::Float(value, FloatFormat::Double),
            Data::Character(value) => View::Character(value),
            Data::Symbol(home, name, handle) => View::Symbol(Symbol { arena, home, name, handle }),
            Data::String(run) => View::String(text(run)),
            Data::Pathname(run) => View::Pathname(text(run)),
            Data::Bits(run) => View::BitVector(text(run)),
            Data::List(run) => View::List(List { arena, run, dotted: false }),
            Data::Dotted(run) => View::List(List { arena, run, dotted: true }),
            Data::Vector(run) => View::Vector(Items::new(arena, run)),
            Data::Complex(run) => View::Complex(child(run.first), child(run.first + 1)),
            Data::Prefixed(prefix, run) => View::Prefixed(prefix, child(run.first)),
            Data::Record(run, letter) => View::Record(Record { arena, run, letter }),
            Data::Array(run, shape) => match &arena.boxed[shape as usize] {
                Boxed::Shape(shape) => View::Array(Array { shape, items: Items::new(arena, run) }),
                _ => unreachable!("an array points at its shape"),
            },
            Data::Boxed(index) => match &arena.boxed[index as usize] {
                Boxed::Integer(value) => View::BigInteger(value),
                Boxed::Ratio(value) => View::Ratio(value),
                Boxed::Extension(value) => View::Extension(&**value),
                Boxed::Shape(_) => unreachable!("only an array points at a shape"),
            },
            Data::Foreign(handle) => View::Foreign(handle),
            Data::Shared(_) | Data::Pending => View::Pending,
        }
    }

    /// The text that the value was read from; for a `#n#`, that of the reference.
    #[inline]
    pub fn span(self) -> Span {
        if !self.datum.has_span() {
            return Span::default();
        }
        Span::new(
            widened(self.datum.start, self.arena.base),
            widened(self.datum.end, self.arena.base),
        )
    }

    /// The identity of a value reached through `#n=` or `#n#`. Every cycle passes through one.
    #[inline]
    pub fn label(self) -> Option<Label> {
        let Data::Shared(mut index) = self.datum.data else { return None };
        while let Data::Shared(next) = self.arena.labels[index as usize].data {
            index = next;
        }
        Some(Label(index))
    }

    /// The value behind its label, with the span of its definition.
    #[inline]
    pub fn unlabelled(self) -> Value<'a> {
        match self.label() {
            Some(Label(index)) => self.arena.value(self.arena.labels[index as usize]),
            None => self,
        }
    }

    /// The handle, for building further data in the same arena.
    pub fn datum(self) -> Datum {
        self.datum
    }

    #[inline]
    pub(crate) fn data(self) -> Data {
        self.unlabelled().datum.data
    }

    /// Whether this is `nil`, the empty list.
    #[inline]
    pub fn is_nil(self) -> bool {
        matches!(self.data(), Data::Nil)
    }

    /// Whether this is a symbol or keyword called `name`, in any letter case.
    pub fn is_symbol(self, name: &str) -> bool {
        self.as_symbol().is_some_and(|symbol| symbol.is_named(name))
    }

    /// `t` and `nil` as booleans.
    pub fn as_bool(self) -> Option<bool> {
        match self.view() {
            View::Nil => Some(false),
            View::Symbol(symbol) if symbol.is_plain() && symbol.name_bytes() == b"T" => Some(true),
            _ => None,
        }
    }

    /// An integer that fits 64 bits.
    pub fn as_i64(self) -> Option<i64> {
        match self.data() {
            Data::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// Any real number, as the nearest `f64`.
    pub fn as_f64(self) -> Option<f64> {
        match self.view() {
            View::Float(value, _) => Some(value),
            View::Integer(value) => Some(value as f64),
            View::BigInteger(value) => value.to_f64(),
            View::Ratio(value) => value.to_f64(),
            _ => None,
        }
    }

    /// A character.
    pub fn as_char(self) -> Option<char> {
        match self.data() {
            Data::Character(value) => Some(value),
            _ => None,
        }
    }

    /// A string that is UTF-8.
    pub fn as_str(self) -> Option<&'a str> {
        std::str::from_utf8(self.as_bytes()?).ok()
    }

    /// Any string.
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        match self.data() {
            Data::String(run) => Some(&self.arena.text[run.range()]),
            _ => None,
        }
    }

    /// A symbol or keyword other than `nil`.
    #[inline]
    pub fn as_symbol(self) -> Option<Symbol<'a>> {
        match self.data() {
            Data::Symbol(home, name, handle) => {
                Some(Symbol { arena: self.arena, home, name, handle })
            }
            _ => None,
        }
    }

    /// A list; `nil` is the empty one.
    #[inline]
    pub fn as_list(self) -> Option<List<'a>> {
        let (run, dotted) = match self.data() {
            Data::Nil => (Run::new(0, 0), false),
            Data::List(run) => (run, false),
            Data::Dotted(run) => (run, true),
            _ => return None,
        };
        Some(List { arena: self.arena, run, dotted })
    }

    /// A structure or object.
    pub fn as_record(self) -> Option<Record<'a>> {
        match self.view() {
            View::Record(record) => Some(record),
            _ => None,
        }
    }

    /// An extension value of the type `T`.
    pub fn as_extension<T: Extension>(self) -> Option<&'a T> {
        match self.view() {
            View::Extension(value) => (value as &dyn Any).downcast_ref(),
            _ => None,
        }
    }

    /// The elements of a list, vector or array, in row-major order; nothing for other values.
    pub fn iter(self) -> Iter<'a> {
        let (run, dotted) = match self.data() {
            Data::List(run) | Data::Vector(run) | Data::Array(run, _) => (run, false),
            Data::Dotted(run) => (run, true),
            Data::Boxed(_) => return Iter::packed(self),
            _ => (Run::new(0, 0), false),
        };
        List { arena: self.arena, run, dotted }.iter()
    }

    /// The values directly inside this one, whatever it is, with the tail of a dotted list last.
    /// With [`Sharing`](crate::Sharing), this walks a whole form.
    pub fn children(self) -> Items<'a> {
        Items::new(self.arena, self.data().children().unwrap_or(Run::new(0, 0)))
    }

    /// The element of [`iter`](Self::iter) at `index`.
    pub fn nth(self, index: usize) -> Option<Value<'a>> {
        self.iter().nth(index)
    }

    /// What kind of value this is, for messages: "a string", "a list".
    pub fn describe(self) -> &'static str {
        match self.view() {
            View::Nil => "nil",
            View::Integer(_) | View::BigInteger(_) => "an integer",
            View::Ratio(_) => "a ratio",
            View::Float(..) => "a float",
            View::Complex(..) => "a complex number",
            View::Character(_) => "a character",
            View::Symbol(symbol) if symbol.is_keyword() => "a keyword",
            View::Symbol(_) => "a symbol",
            View::String(_) => "a string",
            View::Pathname(_) => "a pathname",
            View::BitVector(_) => "a bit vector",
            View::List(_) => "a list",
            View::Vector(_) => "a vector",
            View::Array(_) => "an array",
            View::Record(_) | View::Foreign(_) => "an object",
            View::Prefixed(..) => "an unevaluated form",
            View::Extension(value) => value.describe(),
            View::Pending => "a circular reference",
        }
    }
}

impl<'a> IntoIterator for Value<'a> {
    type Item = Value<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

/// Writes the value in the syntax that it was read in; `{:#}` breaks lines at 80 columns.
/// Bytes that are not UTF-8 are replaced: [`Printer::to_bytes`] keeps them.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = if f.alternate() { Printer::new().pretty(80) } else { Printer::new() };
        f.pad(&printer.to_string(*self))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
