//! Looking at values, and making them.

use std::any::Any;
use std::marker::PhantomData;
use std::rc::Rc;

use super::{Lisp, Raised, Result};
use crate::api::runtime::named;
use crate::api::{FromLisp, IntoLisp, Object};
use crate::engine::data::{Layout, packages};
use crate::engine::machine::Arguments;
use crate::engine::machine::function::Function;
use crate::engine::{self, Value as Raw};

/// Any Lisp value, for the length of a call or a [scope](Lisp::scope). `==` is Lisp's `eq`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value<'s> {
    pub(super) raw: Raw,
    scope: PhantomData<&'s ()>,
}

/// What a [`Value`] holds, without a copy.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// `nil`, which is also the empty list.
    Nil,
    /// An integer of up to 64 bits.
    Integer(i64),
    /// A float.
    Float(f64),
    /// A string.
    Bytes(&'a [u8]),
    /// A float vector.
    Floats(&'a [f64]),
    /// An integer vector.
    Integers(&'a [i64]),
    /// A keyword, by its name.
    Keyword(&'a [u8]),
    /// Another symbol, by its name.
    Symbol(&'a [u8]),
    /// A list that is not empty.
    Cons,
    /// Anything else.
    Other,
}

impl Value<'_> {
    /// `nil`
    pub const NIL: Self = Value::of(Raw::Nil);
    /// `t`
    pub const T: Self = Value::of(Raw::T);

    /// The caller sees to it that the collector knows `raw`.
    pub(super) const fn of(raw: Raw) -> Self {
        Value { raw, scope: PhantomData }
    }

    /// Whether it is anything but `nil`.
    #[inline]
    pub fn is_true(self) -> bool {
        self.raw.is_true()
    }
}

macro_rules! immediates {
    ($($type:ty)*) => {$(
        impl From<$type> for Value<'_> {
            #[inline]
            fn from(value: $type) -> Self {
                Value::of(value.into())
            }
        }
    )*};
}

immediates!(bool i64 f64);

#[inline]
pub(super) fn raw(values: &[Value<'_>]) -> Arguments {
    values.iter().map(|value| value.raw).collect()
}

impl<'s> Lisp<'s> {
    #[inline]
    pub(super) fn kept(&mut self, raw: Raw) -> Value<'s> {
        if !matches!(raw, Raw::Nil | Raw::Int(_) | Raw::Float(_) | Raw::Class(_)) {
            self.vm.keep(raw);
        }
        Value::of(raw)
    }

    #[inline]
    pub(super) fn given(&mut self, outcome: engine::Result) -> Result<Value<'s>> {
        self.checked(outcome).map(|raw| self.kept(raw))
    }

    /// What a value holds.
    #[inline]
    pub fn view(&self, value: Value<'_>) -> View<'_> {
        let heap = &self.vm.heap;
        match value.raw {
            Raw::Nil => View::Nil,
            Raw::Int(integer) => View::Integer(integer),
            Raw::Float(real) => View::Float(real.get()),
            Raw::String(id) => View::Bytes(&heap[id]),
            Raw::Floats(id) => View::Floats(&heap[id]),
            Raw::Ints(id) => View::Integers(&heap[id]),
            Raw::Symbol(id) if heap[id].package == Some(packages::KEYWORD) => View::Keyword(&heap[id].name),
            Raw::Symbol(id) => View::Symbol(&heap[id].name),
            Raw::Cons(_) => View::Cons,
            _ => View::Other,
        }
    }

    /// The value as it prints, cut short and with control characters escaped, for a message.
    pub fn show(&self, value: Value<'_>) -> String {
        self.vm.show(value.raw)
    }

    /// The error for a value that is not `what`, such as "a string".
    pub fn expected(&self, what: &'static str, found: Value<'_>) -> Raised {
        Raised(self.vm.expected(what, found.raw))
    }

    /// A value as a Rust type. An [`Object`] outlasts the call.
    pub fn get<T: FromLisp>(&mut self, value: Value<'_>) -> Result<T> {
        let outcome = T::decode(self.vm, value.raw);
        self.checked(outcome)
    }

    /// A value from a Rust type.
    pub fn make(&mut self, value: impl IntoLisp) -> Result<Value<'s>> {
        let outcome = value.encode(self.vm);
        self.given(outcome)
    }

    /// The value that an [`Object`] holds.
    #[inline]
    pub fn held(&mut self, object: &Object) -> Result<Value<'s>> {
        self.given(object.value(self.vm))
    }

    /// A new string.
    #[inline]
    pub fn string(&mut self, bytes: impl Into<Vec<u8>>) -> Value<'s> {
        let string = self.vm.heap.string(bytes);
        self.kept(string)
    }

    /// A new float vector.
    #[inline]
    pub fn floats(&mut self, items: Vec<f64>) -> Value<'s> {
        let vector = self.vm.heap.float_vector(items.into());
        self.kept(vector)
    }

    /// The elements of a float vector or a matrix, row by row, to change.
    pub fn floats_mut(&mut self, value: Value<'_>) -> Result<&mut [f64]> {
        let id = self.vm.floats(self.vm.array(value.raw).map_or(value.raw, |(entity, _)| entity)).map_err(Raised)?;
        Ok(&mut self.vm.heap[id])
    }

    /// Lends the bytes of a string to `body`, which may make values from them. Lisp sees it empty meanwhile.
    pub fn with_bytes<T>(&mut self, value: Value<'_>, body: impl FnOnce(&mut Self, &[u8]) -> Result<T>) -> Result<T> {
        let Raw::String(id) = value.raw else { return Err(self.expected("a string", value)) };
        let bytes = std::mem::take(&mut self.vm.heap[id]);
        let outcome = body(self, &bytes);
        self.vm.heap[id] = bytes;
        outcome
    }

    /// The bytes of a string, to change.
    pub fn bytes_mut(&mut self, value: Value<'_>) -> Result<&mut [u8]> {
        let Raw::String(id) = value.raw else { return Err(self.expected("a string", value)) };
        Ok(&mut self.vm.heap[id])
    }

    /// A new integer vector.
    #[inline]
    pub fn integers(&mut self, items: Vec<i64>) -> Value<'s> {
        let vector = self.vm.heap.integer_vector(items);
        self.kept(vector)
    }

    /// A new general vector.
    pub fn vector(&mut self, items: &[Value<'_>]) -> Value<'s> {
        let vector = self.vm.heap.vector(raw(items).into_vec());
        self.kept(vector)
    }

    /// A new list.
    #[inline]
    pub fn list(&mut self, items: &[Value<'_>]) -> Value<'s> {
        let list = items.iter().rfold(Raw::Nil, |rest, item| self.vm.heap.cons(item.raw, rest));
        self.kept(list)
    }

    /// A new pair.
    pub fn cons(&mut self, car: Value<'_>, cdr: Value<'_>) -> Value<'s> {
        let pair = self.vm.heap.cons(car.raw, cdr.raw);
        self.kept(pair)
    }

    /// The car and the cdr of a pair.
    pub fn split(&mut self, value: Value<'_>) -> Option<(Value<'s>, Value<'s>)> {
        self.vm.heap.split(value.raw).map(|(car, cdr)| (self.kept(car), self.kept(cdr)))
    }

    /// The elements of a list, a vector or a string.
    pub fn items(&mut self, sequence: Value<'_>) -> Result<Vec<Value<'s>>> {
        Ok(self.vm.kept_items(sequence.raw).map_err(Raised)?.into_iter().map(Value::of).collect())
    }

    /// A symbol or a keyword, written as in Lisp: `"geo::body"`, `":init"`.
    pub fn symbol(&mut self, name: &str) -> Result<Value<'s>> {
        let outcome = named(self.vm, name).map(Raw::from);
        self.given(outcome)
    }

    /// The value of a global variable, written as in Lisp.
    pub fn global(&mut self, name: &str) -> Result<Value<'s>> {
        let outcome = named(self.vm, name).and_then(|variable| self.vm.symbol_value(variable));
        self.given(outcome)
    }

    /// The class of an object. Floats and small integers have none.
    #[inline]
    pub fn class_of(&self, value: Value<'_>) -> Option<Value<'s>> {
        self.vm.heap.class_of(value.raw).map(|class| Value::of(class.into()))
    }

    /// Whether `value` is an instance of `class`, or of a subclass.
    #[inline]
    pub fn is_instance(&self, value: Value<'_>, class: Value<'_>) -> bool {
        matches!(class.raw, Raw::Class(class) if self.vm.heap.is_instance_of(value.raw, class))
    }

    /// A new object, with one value for each slot. Inherited slots come first.
    #[inline]
    pub fn instance(&mut self, class: Value<'_>, slots: &[Value<'_>]) -> Result<Value<'s>> {
        let id = self.vm.class(class.raw).map_err(Raised)?;
        if self.vm.heap[id].layout != Layout::Slots || self.vm.heap[id].slots.len() != slots.len() {
            return Err(self.expected("a class with one slot for each value", class));
        }
        let object = self.vm.heap.instance(id, &raw(slots));
        Ok(self.kept(object))
    }

    /// The slot at `index`. Inherited slots come first.
    #[inline]
    pub fn slot(&mut self, object: Value<'_>, index: usize) -> Result<Value<'s>> {
        let outcome = self.vm.slot(object.raw, index);
        self.given(outcome)
    }

    /// Sets the slot at `index`.
    #[inline]
    pub fn set_slot(&mut self, object: Value<'_>, index: usize, value: Value<'_>) -> Result<()> {
        self.vm.set_slot(object.raw, index, value.raw).map(drop).map_err(Raised)
    }

    /// Gives Lisp a Rust value to carry. The collector drops it.
    pub fn wrap<T: Any>(&mut self, value: T) -> Value<'s> {
        let carrier = self.vm.heap.add_function(Function::Foreign(Rc::new(value)));
        self.kept(carrier.into())
    }

    /// What [`wrap`](Self::wrap) was given, if that is a `T`.
    pub fn wrapped<T: Any>(&self, value: Value<'_>) -> Option<Rc<T>> {
        let Raw::Function(id) = value.raw else { return None };
        let Function::Foreign(carried) = &self.vm.heap[id] else { return None };
        carried.clone().downcast().ok()
    }
}
