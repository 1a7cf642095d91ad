//! Making objects, and reaching their slots.

use num_rational::BigRational;
use num_traits::Zero;

use super::arithmetic::exact;
use crate::engine::data::{ClassId, Instance, Layout};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// A blank instance; `length` is for vectors.
    pub(crate) fn instantiate(&mut self, class: ClassId, length: usize) -> Result {
        Ok(match self.heap[class].layout {
            Layout::Slots => {
                let slots = smallvec::smallvec![Value::Nil; self.heap[class].slots.len()];
                Value::Instance(self.heap.add_instance(Instance { class, slots }))
            }
            Layout::Cons => self.heap.cons(Value::Nil, Value::Nil),
            Layout::Ratio => Value::Ratio(self.heap.add_ratio(BigRational::zero())),
            Layout::Opaque => return Err(self.expected("a class that can be instantiated", class.into())),
            _ => self.filled_vector(class, length, None)?,
        })
    }

    /// A vector of `element`, or else of `nil` or zero.
    pub(crate) fn filled_vector(&mut self, class: ClassId, length: usize, element: Option<Value>) -> Result {
        let blank = if self.heap[class].layout == Layout::Vector { Value::Nil } else { Value::Int(0) };
        self.sequence(class, vec![element.unwrap_or(blank); length])
    }

    /// The index of the slot that a symbol or a string names.
    pub(crate) fn named_slot(&self, object: Value, name: Value) -> Result<usize> {
        let class = self.heap.class_of(object).ok_or_else(|| self.expected("an object", object))?;
        let by_text = || {
            let text = self.text(name).ok()?;
            self.heap[class].slots.iter().position(|&slot| *self.heap[slot].name == *text)
        };
        name.as_symbol().and_then(|name| self.heap.slot_index(class, name)).or_else(by_text).ok_or_else(|| {
            Fault::NoSlot { class: self.show(self.heap[class].name.into()), slot: self.show(name) }.about(name)
        })
    }

    #[inline]
    pub(crate) fn slot(&mut self, object: Value, index: usize) -> Result {
        match object {
            Value::Instance(id) if index < self.heap[id].slots.len() => Ok(self.heap[id].slots[index]),
            _ => self.built_in_slot(object, index),
        }
    }

    /// The slots of what is not stored as an instance, in the order that its class lists them.
    fn built_in_slot(&mut self, object: Value, index: usize) -> Result {
        Ok(match (object, object.as_symbol(), index) {
            (Value::Cons(id), _, 0) => self.heap[id].car,
            (Value::Cons(id), _, 1) => self.heap[id].cdr,
            (Value::Ratio(id), _, 0) => self.heap.integer(self.heap[id].numer().clone()),
            (Value::Ratio(id), _, 1) => self.heap.integer(self.heap[id].denom().clone()),
            (Value::Class(id), _, 0) => self.heap[id].name.into(),
            (Value::Class(id), _, 1) => self.heap[id].parent.into(),
            (Value::Class(id), _, 2) => self.heap.vector(self.heap[id].slots.iter().map(|&slot| slot.into()).collect()),
            (_, Some(symbol), 0) => self.heap[symbol].plist,
            (_, Some(symbol), 1) => self.symbol_value(symbol)?,
            (_, Some(symbol), 2) => self.heap.string(self.heap[symbol].name.to_vec()),
            _ => return Err(self.expected("an object that has this slot", object)),
        })
    }

    #[inline]
    pub(crate) fn set_slot(&mut self, object: Value, index: usize, value: Value) -> Result {
        match (object, index) {
            (Value::Ratio(id), 0 | 1) => {
                let (mut numerator, mut denominator) = self.heap[id].clone().into_raw();
                *if index == 0 { &mut numerator } else { &mut denominator } = exact(self, value)?.to_integer();
                if denominator.is_zero() {
                    return Err(Fault::DivisionByZero.into());
                }
                self.heap[id] = BigRational::new_raw(numerator, denominator);
            }
            (Value::Symbol(symbol), 0) => self.heap[symbol].plist = value,
            _ => match self.heap.child_mut(object, index) {
                Some(slot) => *slot = value,
                None => return Err(self.expected("an object whose slot can be set", object)),
            },
        }
        Ok(value)
    }
}
