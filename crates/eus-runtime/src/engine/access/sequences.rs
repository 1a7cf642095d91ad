//! The elements of lists, vectors and strings.

use std::ops::Range;

use super::arrays::FILL_POINTER;
use crate::engine::data::{ClassId, Layout, classes};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    pub(crate) fn length(&self, sequence: Value) -> Result<usize> {
        match sequence {
            Value::String(id) => Ok(self.heap[id].len()),
            Value::Vector(id) => Ok(self.heap[id].len()),
            Value::Floats(id) => Ok(self.heap[id].len()),
            Value::Ints(id) => Ok(self.heap[id].len()),
            Value::Nil | Value::Cons(_) => {
                let mut length = 0;
                self.each_cons(sequence, |_| length += 1)?;
                Ok(length)
            }
            _ => {
                let room = self.length(self.flat_entity(sequence)?)?;
                match self.heap.child(sequence, FILL_POINTER) {
                    None | Some(Value::Nil) => Ok(room),
                    Some(filled) => Ok(self.natural(filled)?.min(room)),
                }
            }
        }
    }

    /// The vector behind an array of rank 1, which is a sequence too.
    fn flat_entity(&self, array: Value) -> Result {
        match self.array(array) {
            Some((entity, [_])) => Ok(entity),
            _ => Err(self.expected("a sequence", array)),
        }
    }

    #[inline(always)]
    pub(crate) fn element(&self, sequence: Value, index: Value) -> Result {
        match sequence {
            Value::Floats(id) => {
                let floats = &self.heap[id][..];
                Ok(floats[self.index(index, floats.len())?].into())
            }
            _ => self.other_element(sequence, index),
        }
    }

    fn other_element(&self, sequence: Value, index: Value) -> Result {
        Ok(match sequence {
            Value::Vector(id) => self.heap[id][self.index(index, self.heap[id].len())?],
            Value::String(id) => self.heap[id][self.index(index, self.heap[id].len())?].into(),
            Value::Ints(id) => self.heap[id][self.index(index, self.heap[id].len())?].into(),
            Value::Nil | Value::Cons(_) => self.car(self.cons_at(sequence, index)?)?,
            _ => self.element(self.flat_entity(sequence)?, index)?,
        })
    }

    fn cons_at(&self, list: Value, index: Value) -> Result {
        let index = self.integer(index)?;
        if let Ok(count) = usize::try_from(index)
            && let Ok(cons @ Value::Cons(_)) = nthcdr(self, count, list)
        {
            return Ok(cons);
        }
        Err(Fault::IndexOutOfRange { index, length: self.length(list)? }.into())
    }

    #[inline(always)]
    pub(crate) fn set_element(&mut self, sequence: Value, index: Value, value: Value) -> Result {
        if let (Value::Floats(id), Value::Int(index), Value::Float(real)) = (sequence, index, value)
            && let Some(element) = self.heap[id].get_mut(index as usize)
        {
            *element = real.get();
            return Ok(value);
        }
        self.set_other_element(sequence, index, value)
    }

    fn set_other_element(&mut self, sequence: Value, index: Value, value: Value) -> Result {
        match sequence {
            Value::Floats(id) => {
                let index = self.index(index, self.heap[id].len())?;
                self.heap[id][index] = self.real(value)?;
            }
            Value::Vector(id) => {
                let index = self.index(index, self.heap[id].len())?;
                self.heap[id][index] = value;
            }
            Value::String(id) => {
                let index = self.index(index, self.heap[id].len())?;
                self.heap[id][index] = self.byte(value)?;
            }
            Value::Ints(id) => {
                let index = self.index(index, self.heap[id].len())?;
                self.heap[id][index] = self.rounded(value)?;
            }
            Value::Nil | Value::Cons(_) => {
                let cons = self.pair(self.cons_at(sequence, index)?)?;
                self.heap.set_car(cons, value);
            }
            _ => {
                self.set_element(self.flat_entity(sequence)?, index, value)?;
            }
        }
        Ok(value)
    }

    fn rounded(&self, number: Value) -> Result<i64> {
        match number {
            Value::Float(_) | Value::Ratio(_) => Ok(self.real(number)?.round() as i64),
            _ => self.integer(number),
        }
    }

    pub(crate) fn items(&self, sequence: Value) -> Result<Vec<Value>> {
        match sequence {
            Value::String(id) => Ok(self.heap[id].iter().map(|&byte| byte.into()).collect()),
            Value::Vector(id) => Ok(self.heap[id].clone()),
            Value::Floats(id) => Ok(self.heap[id].iter().map(|&float| float.into()).collect()),
            Value::Ints(id) => Ok(self.heap[id].iter().map(|&integer| integer.into()).collect()),
            Value::Nil | Value::Cons(_) => self.list_items(sequence),
            _ => {
                let mut items = self.items(self.flat_entity(sequence)?)?;
                items.truncate(self.length(sequence)?);
                Ok(items)
            }
        }
    }

    /// The elements, kept alive for a function that calls back into Lisp.
    pub(crate) fn kept_items(&mut self, sequence: Value) -> Result<Vec<Value>> {
        let items = self.items(sequence)?;
        self.keep_all(&items);
        Ok(items)
    }

    /// A new sequence of `class`.
    pub(crate) fn sequence(&mut self, class: ClassId, items: Vec<Value>) -> Result {
        let each = items.iter().copied();
        let sequence = match self.heap[class].layout {
            Layout::Cons => self.heap.list(&items),
            Layout::Vector => self.heap.vector(items),
            Layout::String => {
                self.heap.string(each.map(|item| self.byte(item)).collect::<Result<Vec<_>>>()?)
            }
            Layout::Floats => {
                self.heap.float_vector(each.map(|item| self.real(item)).collect::<Result<_>>()?)
            }
            Layout::Ints => self
                .heap
                .integer_vector(each.map(|item| self.rounded(item)).collect::<Result<_>>()?),
            _ => return Err(self.expected("a class of sequences", class.into())),
        };
        if sequence.is_vector() && self.heap.class_of(sequence) != Some(class) {
            self.heap.unusual_classes.insert(sequence, class);
        }
        Ok(sequence)
    }

    pub(crate) fn sequence_like(&mut self, model: Value, items: Vec<Value>) -> Result {
        let model = self.flat_entity_or_same(model);
        let class = match self.heap.class_of(model) {
            Some(class) if model.is_vector() => class,
            _ => classes::CONS,
        };
        self.sequence(class, items)
    }

    fn flat_entity_or_same(&self, sequence: Value) -> Value {
        self.array(sequence).map_or(sequence, |(entity, _)| entity)
    }

    /// Overwrites elements from `start` on, and returns the sequence.
    pub(crate) fn store(&mut self, sequence: Value, start: usize, items: &[Value]) -> Result {
        if let Value::Cons(_) = sequence {
            let mut rest = nthcdr(self, start, sequence)?;
            for &item in items {
                let cons = self.pair(rest)?;
                self.heap.set_car(cons, item);
                rest = self.heap.cdr(cons);
            }
        } else {
            for (index, &item) in (start..).zip(items) {
                self.set_element(sequence, index.into(), item)?;
            }
        }
        Ok(sequence)
    }

    /// The part of a sequence that `:start` and `:end` choose. An end past the last element is cut.
    pub(crate) fn bounds(
        &self,
        start: Option<Value>,
        end: Option<Value>,
        length: usize,
    ) -> Result<Range<usize>> {
        let bound = |argument: Option<Value>, default| match argument {
            None | Some(Value::Nil) => Ok(default),
            Some(bound) => self.natural(bound),
        };
        let end = bound(end, length)?.min(length);
        let start = bound(start, 0)?;
        if start > length {
            return Err(Fault::IndexOutOfRange { index: start as i64, length }.into());
        }
        Ok(start..end.max(start))
    }
}

pub(crate) fn nthcdr(vm: &Machine, count: usize, mut list: Value) -> Result {
    for _ in 0..count {
        if !list.is_true() {
            break;
        }
        list = vm.cdr(list)?;
    }
    Ok(list)
}
