//! Storage for the data of one form, and the functions that build data.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{Data, Home, Run};
use crate::{Datum, Extension, FloatFormat, Form, Label, Package, Prefix, Readtable, Span, Value};

/// How much an arena held at some time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checkpoint {
    lengths: [usize; 4],
    has_uninterned: bool,
}

/// What does not fit in a node.
#[derive(Clone, Debug)]
pub(crate) enum Boxed {
    Integer(BigInt),
    Ratio(Box<BigRational>),
    Shape(Vec<usize>),
    Extension(Arc<dyn Extension>),
}

/// Holds data, and builds more.
///
/// Macro functions build in [`Reader::arena`](crate::Reader::arena). For everyday values the
/// constructors of [`Form`] are shorter.
///
/// ```
/// use cl_reader::{Arena, Package};
///
/// let mut arena = Arena::new();
/// let label = arena.label();
/// let lap = arena.symbol(Package::Current, "LAP");
/// let ring = arena.dotted_list([lap], label);
/// arena.define_label(label, ring);
/// assert_eq!(arena.into_form(label).to_string(), "#1=(lap . #1#)");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Arena {
    pub(crate) nodes: Vec<Datum>,
    pub(crate) text: Vec<u8>,
    pub(crate) boxed: Vec<Boxed>,
    pub(crate) labels: Vec<Datum>,
    pub(crate) has_uninterned: bool,
    /// An offset at or before every span.
    pub(crate) base: u64,
    /// The syntax that the data were read in, which `Display` writes them in.
    pub(crate) readtable: Option<Arc<Readtable>>,
    pub(crate) float_format: FloatFormat,
}

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Arena::default()
    }

    /// A view of a datum of this arena.
    #[inline]
    pub fn value(&self, datum: Datum) -> Value<'_> {
        Value { arena: self, datum }
    }

    /// The owned form whose root is `root`.
    pub fn into_form(self, root: Datum) -> Form {
        Form { arena: self, root }
    }

    /// An integer of any size.
    pub fn integer(&mut self, value: BigInt) -> Datum {
        match value.to_i64() {
            Some(small) => small.into(),
            None => Datum::new(Data::Boxed(self.add_boxed(Boxed::Integer(value)))),
        }
    }

    /// A ratio, or an integer if its denominator is 1.
    pub fn ratio(&mut self, value: BigRational) -> Datum {
        if value.is_integer() {
            let (numerator, _) = value.into_raw();
            return self.integer(numerator);
        }
        Datum::new(Data::Boxed(self.add_boxed(Boxed::Ratio(Box::new(value)))))
    }

    /// A complex number from two real ones.
    pub fn complex(&mut self, real: Datum, imaginary: Datum) -> Datum {
        Datum::new(Data::Complex(self.add_nodes([real, imaginary])))
    }

    /// A symbol with exactly this name. Each uninterned one is a new symbol.
    pub fn symbol(&mut self, package: Package<'_>, name: impl AsRef<[u8]>) -> Datum {
        let name = name.as_ref();
        let (home, qualifier) = match package {
            Package::Current => (Home::Current, None),
            Package::Keyword | Package::External(b"KEYWORD") | Package::Internal(b"KEYWORD") => {
                (Home::Keyword, None)
            }
            Package::Standard => (Home::Standard, None),
            Package::Uninterned => (Home::Uninterned, None),
            Package::External(qualifier) => (Home::External, Some(qualifier)),
            Package::Internal(qualifier) => (Home::Internal, Some(qualifier)),
        };
        if name == b"NIL"
            && !matches!(home, Home::Keyword | Home::Uninterned)
            && matches!(qualifier, None | Some(b"CL" | b"COMMON-LISP" | b"LISP"))
        {
            return Datum::NIL;
        }
        let name = self.add_text(name);
        if let Some(qualifier) = qualifier {
            self.text.extend((qualifier.len() as u32).to_le_bytes());
            self.text.extend(qualifier);
        } else if home == Home::Uninterned {
            // Its place in the text is its identity, so even an empty name must take room.
            self.text.push(0);
            self.has_uninterned = true;
        }
        Datum::new(Data::Symbol(home, name, 0))
    }

    /// A string. It need not be UTF-8.
    pub fn string(&mut self, bytes: impl AsRef<[u8]>) -> Datum {
        Datum::new(Data::String(self.add_text(bytes.as_ref())))
    }

    /// A pathname.
    pub fn pathname(&mut self, bytes: impl AsRef<[u8]>) -> Datum {
        Datum::new(Data::Pathname(self.add_text(bytes.as_ref())))
    }

    /// A bit vector.
    pub fn bit_vector(&mut self, bits: impl IntoIterator<Item = bool>) -> Datum {
        let first = self.text.len();
        self.text.extend(bits.into_iter().map(u8::from));
        Datum::new(Data::Bits(Run::new(first, self.text.len() - first)))
    }

    /// A proper list.
    pub fn list(&mut self, items: impl IntoIterator<Item = Datum>) -> Datum {
        let run = self.add_nodes(items);
        Datum::new(if run.len == 0 { Data::Nil } else { Data::List(run) })
    }

    /// The list `(items... . tail)`.
    pub fn dotted_list(&mut self, items: impl IntoIterator<Item = Datum>, tail: Datum) -> Datum {
        if matches!(tail.data, Data::Nil) {
            return self.list(items);
        }
        let run = self.add_nodes(items.into_iter().chain([tail]));
        if run.len == 1 { tail } else { Datum::new(Data::Dotted(run)) }
    }

    /// The list `(operator arguments...)` with a [standard](Package::Standard) operator, all
    /// placed at `span`.
    pub fn call(
        &mut self,
        operator: &str,
        arguments: impl IntoIterator<Item = Datum>,
        span: Span,
    ) -> Datum {
        let operator = self.symbol(Package::Standard, operator).at(span);
        self.list([operator].into_iter().chain(arguments)).at(span)
    }

    /// A general vector.
    pub fn vector(&mut self, items: impl IntoIterator<Item = Datum>) -> Datum {
        Datum::new(Data::Vector(self.add_nodes(items)))
    }

    /// A general array from its elements in row-major order, or `None` if they do not fill `shape`.
    pub fn array(&mut self, shape: Vec<usize>, items: Vec<Datum>) -> Option<Datum> {
        let size = shape.iter().try_fold(1usize, |size, &length| size.checked_mul(length))?;
        if size != items.len() {
            return None;
        }
        let elements = self.add_nodes(items);
        Some(Datum::new(Data::Array(elements, self.add_boxed(Boxed::Shape(shape)))))
    }

    /// The record `#S(class fields...)`, or its like under another letter.
    pub fn record(
        &mut self,
        letter: char,
        class: Datum,
        fields: impl IntoIterator<Item = Datum>,
    ) -> Datum {
        let run = self.add_nodes([class].into_iter().chain(fields));
        Datum::new(Data::Record(run, letter.to_ascii_uppercase()))
    }

    /// A form under a prefix that stays unexpanded.
    pub fn prefixed(&mut self, prefix: Prefix, form: Datum) -> Datum {
        Datum::new(Data::Prefixed(prefix, self.add_nodes([form])))
    }

    /// A value of a type that this crate does not know.
    #[inline]
    pub fn extension(&mut self, value: impl Extension) -> Datum {
        Datum::new(Data::Boxed(self.add_boxed(Boxed::Extension(Arc::new(value)))))
    }

    /// A reference to a datum that [`define_label`](Self::define_label) supplies later.
    pub fn label(&mut self) -> Datum {
        self.labels.push(Datum::new(Data::Pending));
        Datum::new(Data::Shared(self.labels.len() as u32 - 1))
    }

    /// Makes every use of `label` stand for `datum`. Does nothing, and returns `false`, if `label`
    /// is not a pending label or would stand for itself.
    pub fn define_label(&mut self, label: Datum, datum: Datum) -> bool {
        let Data::Shared(index) = label.data else { return false };
        let target = self.value(datum).label().map(|Label(target)| target);
        if target == Some(index) || !matches!(self.labels[index as usize].data, Data::Pending) {
            return false;
        }
        self.labels[index as usize] =
            Datum { data: target.map_or(datum.data, Data::Shared), ..datum };
        true
    }

    /// A handle that may be used in many places and stays one object. An ordinary handle used
    /// twice counts as two copies.
    pub fn share(&mut self, datum: Datum) -> Datum {
        if datum.data.is_small_atom() || matches!(datum.data, Data::Shared(_)) {
            return datum;
        }
        self.labels.push(datum);
        Datum { data: Data::Shared(self.labels.len() as u32 - 1), ..datum }
    }

    #[inline]
    pub(crate) fn add_nodes(&mut self, items: impl IntoIterator<Item = Datum>) -> Run {
        let first = self.nodes.len();
        self.nodes.extend(items);
        Run::new(first, self.nodes.len() - first)
    }

    #[inline]
    pub(crate) fn add_text(&mut self, bytes: &[u8]) -> Run {
        self.text.extend_from_slice(bytes);
        Run::new(self.text.len() - bytes.len(), bytes.len())
    }

    #[inline]
    pub(crate) fn add_boxed(&mut self, value: Boxed) -> u32 {
        self.boxed.push(value);
        self.boxed.len() as u32 - 1
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        let lengths = [self.nodes.len(), self.text.len(), self.boxed.len(), self.labels.len()];
        Checkpoint { lengths, has_uninterned: self.has_uninterned }
    }

    /// Forgets the data that came after `checkpoint`, and keeps the memory.
    #[inline]
    pub(crate) fn truncate(&mut self, checkpoint: Checkpoint) {
        let [nodes, text, boxed, labels] = checkpoint.lengths;
        self.nodes.truncate(nodes);
        self.text.truncate(text);
        self.boxed.truncate(boxed);
        self.labels.truncate(labels);
        self.has_uninterned = checkpoint.has_uninterned;
    }

    /// Moves the data out, into vectors that fit them.
    pub(crate) fn take(&mut self) -> Arena {
        fn fitted<T>(items: &mut Vec<T>) -> Vec<T> {
            const WORTH_COPYING: usize = 1 << 16;
            if items.len() > WORTH_COPYING {
                return std::mem::take(items);
            }
            let mut exact = Vec::with_capacity(items.len());
            exact.append(items);
            exact
        }
        Arena {
            nodes: fitted(&mut self.nodes),
            text: fitted(&mut self.text),
            boxed: fitted(&mut self.boxed),
            labels: fitted(&mut self.labels),
            has_uninterned: self.has_uninterned,
            ..self.empty_like()
        }
    }

    /// An empty arena for the same stretch of the same input.
    pub(crate) fn empty_like(&self) -> Arena {
        Arena {
            base: self.base,
            readtable: self.readtable.clone(),
            float_format: self.float_format,
            ..Arena::default()
        }
    }
}
