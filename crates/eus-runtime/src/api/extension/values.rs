//! Looking at values, and making them.

use std::any::Any;
use std::marker::PhantomData;
use std::rc::Rc;

use super::{Lisp, Raised, Result};
use crate::api::runtime::named;
use crate::api::{FromLisp, IntoLisp, Object};
use crate::engine::data::{Layout, packages};
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::Arguments;
use crate::engine::machine::function::Function;
use crate::engine::{self, Value as Raw, invalid};

/// Any Lisp value, for the length of a call or a [scope](Lisp::scope). `==` is Lisp's `eq`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value<'s> {
    /// Only [`Lisp::own`] and [`Lisp::own_or_nil`] may give this to a machine, which trusts its
    /// handles.
    raw: Raw,
    /// The identity of the machine whose handle it is, or else [`ANY_MACHINE`].
    owner: u64,
    scope: PhantomData<&'s ()>,
}

/// The owner of what is the same in all runtimes.
pub(super) const ANY_MACHINE: u64 = 0;

#[cold]
pub(super) fn foreign_value() -> Box<Unwind> {
    invalid("the value belongs to another runtime")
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
    pub const NIL: Self = Value::immediate(Raw::Nil);
    /// `t`
    pub const T: Self = Value::immediate(Raw::T);

    const fn immediate(raw: Raw) -> Self {
        Value { raw, owner: ANY_MACHINE, scope: PhantomData }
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
                Value::immediate(value.into())
            }
        }
    )*};
}

immediates!(bool i64 f64);

impl<'s> Lisp<'s> {
    /// The caller sees to it that the collector knows `raw`.
    #[inline]
    pub(super) fn value(&self, raw: Raw) -> Value<'s> {
        match raw {
            Raw::Nil | Raw::T | Raw::Int(_) | Raw::Float(_) => Value::immediate(raw),
            _ => Value { raw, owner: self.vm.identity, scope: PhantomData },
        }
    }

    #[inline]
    fn is_own(&self, value: Value<'_>) -> bool {
        value.owner == self.vm.identity || value.owner == ANY_MACHINE
    }

    /// The machine's form of a value, unless that belongs to another.
    #[inline]
    pub(super) fn own(&self, value: Value<'_>) -> Result<Raw> {
        if self.is_own(value) && !self.has_met_foreign_value.get() {
            Ok(value.raw)
        } else {
            Err(Raised::plain(foreign_value()))
        }
    }

    #[inline]
    pub(super) fn own_all(&self, values: &[Value<'_>]) -> Result<Arguments> {
        let raw = values.iter().map(|&value| self.own_or_nil(value)).collect();
        // This fails if one of them was another runtime's.
        self.own(Value::NIL)?;
        Ok(raw)
    }

    /// [`own`](Self::own), for a method that cannot fail. All that can, fail from then on.
    #[inline]
    pub(super) fn own_or_nil(&self, value: Value<'_>) -> Raw {
        if self.is_own(value) {
            return value.raw;
        }
        self.has_met_foreign_value.set(true);
        Raw::Nil
    }

    #[inline]
    pub(super) fn kept(&mut self, raw: Raw) -> Value<'s> {
        if !matches!(raw, Raw::Nil | Raw::Int(_) | Raw::Float(_) | Raw::Class(_)) {
            self.vm.keep(raw);
        }
        self.value(raw)
    }

    #[inline]
    pub(super) fn given(&mut self, outcome: engine::Result) -> Result<Value<'s>> {
        self.checked(outcome).map(|raw| self.kept(raw))
    }

    /// What a value holds.
    #[inline]
    pub fn view(&self, value: Value<'_>) -> View<'_> {
        let heap = &self.vm.heap;
        match self.own_or_nil(value) {
            Raw::Nil => View::Nil,
            Raw::Int(integer) => View::Integer(integer),
            Raw::Float(real) => View::Float(real.get()),
            Raw::String(id) => View::Bytes(&heap[id]),
            Raw::Floats(id) => View::Floats(&heap[id]),
            Raw::Ints(id) => View::Integers(&heap[id]),
            Raw::Symbol(id) if heap[id].package == Some(packages::KEYWORD) => {
                View::Keyword(&heap[id].name)
            }
            Raw::Symbol(id) => View::Symbol(&heap[id].name),
            Raw::Cons(_) => View::Cons,
            _ => View::Other,
        }
    }

    /// The value as it prints, cut short and with control characters escaped, for a message.
    pub fn show(&self, value: Value<'_>) -> String {
        self.vm.show(self.own_or_nil(value))
    }

    /// The error for a value that is not `what`, such as "a string".
    pub fn expected(&self, what: &'static str, found: Value<'_>) -> Raised {
        Raised::plain(self.vm.expected(what, self.own_or_nil(found)))
    }

    /// A value as a Rust type. An [`Object`] outlasts the call.
    pub fn get<T: FromLisp>(&mut self, value: Value<'_>) -> Result<T> {
        let raw = self.own(value)?;
        let outcome = T::decode(self.vm, raw);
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

    /// A value of an outer [scope](Self::scope), as one of this.
    #[inline]
    pub fn keep(&mut self, value: Value<'_>) -> Value<'s> {
        self.kept(self.own_or_nil(value))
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
        let raw = self.own(value)?;
        let entity = self.vm.array(raw).map_or(raw, |(entity, _)| entity);
        let id = self.vm.floats(entity).map_err(Raised::plain)?;
        Ok(&mut self.vm.heap[id])
    }

    /// Lends the bytes of a string to `body`, which may make values from them. Lisp sees it empty
    /// meanwhile.
    pub fn with_bytes<T>(
        &mut self,
        value: Value<'_>,
        body: impl FnOnce(&mut Self, &[u8]) -> Result<T>,
    ) -> Result<T> {
        let Raw::String(id) = self.own(value)? else {
            return Err(self.expected("a string", value));
        };
        let bytes = std::mem::take(&mut self.vm.heap[id]);
        let outcome = body(self, &bytes);
        self.vm.heap[id] = bytes;
        outcome
    }

    /// The bytes of a string, to change.
    pub fn bytes_mut(&mut self, value: Value<'_>) -> Result<&mut [u8]> {
        let Raw::String(id) = self.own(value)? else {
            return Err(self.expected("a string", value));
        };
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
        let items = items.iter().map(|&item| self.own_or_nil(item)).collect();
        let vector = self.vm.heap.vector(items);
        self.kept(vector)
    }

    /// A new list.
    #[inline]
    pub fn list(&mut self, items: &[Value<'_>]) -> Value<'s> {
        let mut list = Raw::Nil;
        for &item in items.iter().rev() {
            let item = self.own_or_nil(item);
            list = self.vm.heap.cons(item, list);
        }
        self.kept(list)
    }

    /// A new pair.
    pub fn cons(&mut self, car: Value<'_>, cdr: Value<'_>) -> Value<'s> {
        let car = self.own_or_nil(car);
        let cdr = self.own_or_nil(cdr);
        let pair = self.vm.heap.cons(car, cdr);
        self.kept(pair)
    }

    /// The car and the cdr of a pair.
    pub fn split(&mut self, value: Value<'_>) -> Option<(Value<'s>, Value<'s>)> {
        let (car, cdr) = self.vm.heap.split(self.own_or_nil(value))?;
        Some((self.kept(car), self.kept(cdr)))
    }

    /// The elements of a list, a vector or a string.
    pub fn items(&mut self, sequence: Value<'_>) -> Result<Vec<Value<'s>>> {
        let items = self.vm.kept_items(self.own(sequence)?).map_err(Raised::plain)?;
        Ok(items.into_iter().map(|item| self.value(item)).collect())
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
        self.vm.heap.class_of(self.own_or_nil(value)).map(|class| self.value(class.into()))
    }

    /// Whether `value` is an instance of `class`, or of a subclass.
    #[inline]
    pub fn is_instance(&self, value: Value<'_>, class: Value<'_>) -> bool {
        let value = self.own_or_nil(value);
        let Raw::Class(class) = self.own_or_nil(class) else { return false };
        self.vm.heap.is_instance_of(value, class)
    }

    /// A new object, with one value for each slot. Inherited slots come first.
    #[inline]
    pub fn instance(&mut self, class: Value<'_>, slots: &[Value<'_>]) -> Result<Value<'s>> {
        let id = self.vm.class(self.own(class)?).map_err(Raised::plain)?;
        if self.vm.heap[id].layout != Layout::Slots || self.vm.heap[id].slots.len() != slots.len() {
            return Err(self.expected("a class with one slot for each value", class));
        }
        let slots = self.own_all(slots)?;
        let object = self.vm.heap.instance(id, &slots);
        Ok(self.kept(object))
    }

    /// The slot at `index`. Inherited slots come first.
    #[inline]
    pub fn slot(&mut self, object: Value<'_>, index: usize) -> Result<Value<'s>> {
        let outcome = self.vm.slot(self.own(object)?, index);
        self.given(outcome)
    }

    /// Sets the slot at `index`.
    #[inline]
    pub fn set_slot(&mut self, object: Value<'_>, index: usize, value: Value<'_>) -> Result<()> {
        let outcome = self.vm.set_slot(self.own(object)?, index, self.own(value)?);
        self.checked(outcome)?;
        Ok(())
    }

    /// Gives Lisp a Rust value to carry. The collector drops it.
    pub fn wrap<T: Any>(&mut self, value: T) -> Value<'s> {
        let carrier = self.vm.heap.add_function(Function::Foreign(Rc::new(value)));
        self.kept(carrier.into())
    }

    /// What [`wrap`](Self::wrap) was given, if that is a `T`.
    pub fn wrapped<T: Any>(&self, value: Value<'_>) -> Option<Rc<T>> {
        let Raw::Function(id) = self.own_or_nil(value) else { return None };
        let Function::Foreign(carried) = &self.vm.heap[id] else { return None };
        carried.clone().downcast().ok()
    }
}
