//! The value that every variable holds.

use super::known;

macro_rules! handles {
    ($($handle:ident)*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[repr(transparent)]
        pub(crate) struct $handle(pub(crate) usize);
    )*};
}

handles!(SymbolId ConsId BigId RatioId StringId VectorId FloatsId IntsId InstanceId FunctionId);
handles!(ClassId PackageId StreamId ChannelId ReadtableId RareId ActivationId);

/// The bits of an `f64`. With only integer payloads a [`Value`] travels in two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Real(u64);

impl Real {
    #[inline]
    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A number, or a handle into the [`Heap`](super::Heap). `==` is Lisp's `eq`.
///
/// This is the form that Rust code takes apart.
/// It is stored as a [`Word`](super::Word), which relies on these numbers and on this layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u64)]
pub(crate) enum Value {
    #[default]
    Nil = 0,
    Int(i64) = 1,
    Float(Real) = 2,
    Symbol(SymbolId) = 3,
    Cons(ConsId) = 4,
    Big(BigId) = 5,
    Ratio(RatioId) = 6,
    String(StringId) = 7,
    Vector(VectorId) = 8,
    Floats(FloatsId) = 9,
    Ints(IntsId) = 10,
    Instance(InstanceId) = 11,
    Function(FunctionId) = 12,
    Class(ClassId) = 13,
    Package(PackageId) = 14,
    Stream(StreamId) = 15,
    Readtable(ReadtableId) = 16,
    /// A variable that a closure shares, kept in the car of a cons.
    /// Only frames and closures hold one.
    #[allow(dead_code, reason = "it is only made from a word")]
    Shared(ConsId) = 17,
    /// One run of a `block`, as a catch tag.
    Activation(ActivationId) = 18,
    /// The value of a symbol that has none.
    Unbound = 19,
}

impl Value {
    pub(crate) const T: Value = Value::Symbol(known::T);

    #[inline]
    pub(crate) fn is_true(self) -> bool {
        !matches!(self, Value::Nil)
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Value::Int(_) | Value::Float(_) | Value::Big(_) | Value::Ratio(_))
    }

    pub(crate) fn is_vector(self) -> bool {
        matches!(self, Value::String(_) | Value::Vector(_) | Value::Floats(_) | Value::Ints(_))
    }

    pub(crate) fn as_symbol(self) -> Option<SymbolId> {
        match self {
            Value::Nil => Some(known::NIL),
            Value::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// `None` for `nil`, which stands for a missing argument.
    pub(crate) fn given(self) -> Option<Value> {
        if self.is_true() { Some(self) } else { None }
    }

    /// A number that no other live object has, in place of EusLisp's address.
    pub(crate) fn address(self) -> usize {
        let (index, kind) = match self {
            Value::Cons(ConsId(index)) => (index, 1),
            Value::Vector(VectorId(index)) => (index, 2),
            Value::Floats(FloatsId(index)) => (index, 3),
            Value::Ints(IntsId(index)) => (index, 4),
            Value::Instance(InstanceId(index)) => (index, 5),
            Value::Function(FunctionId(index)) => (index, 6),
            Value::Class(ClassId(index)) => (index, 7),
            Value::Package(PackageId(index)) => (index, 8),
            Value::Stream(StreamId(index)) => (index, 9),
            Value::Readtable(ReadtableId(index)) => (index, 10),
            _ => (0, 0),
        };
        index << 4 | kind
    }
}

macro_rules! value_from {
    ($($type:ty => |$value:ident| $result:expr;)*) => {$(
        impl From<$type> for Value {
            #[inline]
            fn from($value: $type) -> Value {
                $result
            }
        }
    )*};
}

value_from! {
    bool => |value| if value { Value::T } else { Value::Nil };
    i64 => |value| Value::Int(value);
    u8 => |value| Value::Int(value.into());
    usize => |value| Value::Int(value as i64);
    f64 => |value| Value::Float(Real(value.to_bits()));
    SymbolId => |value| if value == known::NIL { Value::Nil } else { Value::Symbol(value) };
    FunctionId => |value| Value::Function(value);
    ClassId => |value| Value::Class(value);
    PackageId => |value| Value::Package(value);
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Nil, Into::into)
    }
}
