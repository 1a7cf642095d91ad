//! Making objects, and reaching their slots.

use num_rational::BigRational;
use num_traits::Zero;

use crate::engine::data::Word;
use crate::engine::data::{Class, ClassId, Floats, Layout, classes};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// A blank instance; `length` is for vectors.
    pub(crate) fn instantiate(&mut self, class: ClassId, length: usize) -> Result {
        Ok(match self.heap[class].layout {
            Layout::Slots => {
                static BLANK: [Word; 32] = [Word::NIL; 32];
                match self.heap[class].slots.len() {
                    count if count <= BLANK.len() => {
                        self.heap.instance_of_words(class, &BLANK[..count])
                    }
                    count => self.heap.instance_of_words(class, &vec![Word::NIL; count]),
                }
            }
            Layout::Cons => {
                let cons = self.heap.cons(Value::Nil, Value::Nil);
                if class != classes::CONS {
                    self.heap.unusual_classes.insert(cons, class);
                }
                cons
            }
            Layout::Ratio => Value::Ratio(self.heap.add_ratio(BigRational::zero())),
            Layout::Opaque => {
                return Err(self.expected("a class that can be instantiated", class.into()));
            }
            _ => {
                // A class of vectors may fix their length.
                let length = match self.heap[class].fields.get(Class::SIZE) {
                    Some(&fixed @ Value::Int(0..)) => self.size(fixed)?,
                    _ => length,
                };
                self.filled_vector(class, length, None)?
            }
        })
    }

    /// A vector of `element`, or else of `nil` or zero.
    pub(crate) fn filled_vector(
        &mut self,
        class: ClassId,
        length: usize,
        element: Option<Value>,
    ) -> Result {
        if class == classes::FLOAT_VECTOR && element.is_none() {
            return Ok(self.heap.float_vector(Floats::from_elem(0.0, length)));
        }
        let blank =
            if self.heap[class].layout == Layout::Vector { Value::Nil } else { Value::Int(0) };
        self.sequence(class, vec![element.unwrap_or(blank); length])
    }

    /// The index of the slot that a symbol or a string names.
    pub(crate) fn named_slot(&self, object: Value, name: Value) -> Result<usize> {
        let class = self.heap.class_of(object).ok_or_else(|| self.expected("an object", object))?;
        let symbol = name.as_symbol();
        if let Some(symbol) = symbol
            && let Some(index) = self.heap.slot_index(class, symbol)
        {
            return Ok(index);
        }
        let slots = &self.heap[class].slots;
        if let Ok(text) = self.text(name)
            && let Some(index) = slots.iter().position(|&slot| *self.heap[slot].name == *text)
        {
            return Ok(index);
        }
        let class = self.show(self.heap[class].name.into());
        let help = symbol.and_then(|symbol| self.similar(symbol, slots.iter().copied()));
        Err(Fault::NoSlot { class, slot: self.show(name) }.about(name).helped(help))
    }

    #[inline]
    pub(crate) fn slot(&mut self, object: Value, index: usize) -> Result {
        if let Value::Instance(_) = object
            && let Some(value) = self.heap.child(object, index)
        {
            return Ok(value);
        }
        self.built_in_slot(object, index)
    }

    #[inline]
    pub(crate) fn set_slot(&mut self, object: Value, index: usize, value: Value) -> Result {
        let is_instance = matches!(object, Value::Instance(_));
        if !is_instance || self.heap.set_child(object, index, value).is_none() {
            self.set_built_in_slot(object, index, value)?;
        }
        Ok(value)
    }

    /// `class`, if `object` is an instance of it.
    #[inline]
    pub(crate) fn class_above(&self, object: Value, class: Value) -> Result<ClassId> {
        let class = self.class(class)?;
        if !self.heap.is_instance_of(object, class) {
            return Err(self.expected("an instance of the class", object));
        }
        Ok(class)
    }
}
