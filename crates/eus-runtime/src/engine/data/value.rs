//! The value that every variable holds.

use super::known;

macro_rules! handles {
    ($($handle:ident)*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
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
/// This is the form that Rust code takes apart. It is stored as a [`Word`](super::Word).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    #[default]
    Nil,
    Int(i64),
    Float(Real),
    Symbol(SymbolId),
    Cons(ConsId),
    Big(BigId),
    Ratio(RatioId),
    String(StringId),
    Vector(VectorId),
    Floats(FloatsId),
    Ints(IntsId),
    Instance(InstanceId),
    Function(FunctionId),
    Class(ClassId),
    Package(PackageId),
    Stream(StreamId),
    Readtable(ReadtableId),
    /// A variable that a closure shares, kept in the car of a cons. Only frames and closures hold one.
    Shared(ConsId),
    /// One run of a `block`, as a catch tag.
    Activation(ActivationId),
    /// The value of a symbol that has none.
    Unbound,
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
        self.is_true().then_some(self)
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
