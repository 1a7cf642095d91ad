//! An array is an object that holds a flat, row-major vector and its dimensions.

use crate::engine::data::{FloatsId, Instance, classes};
use crate::engine::machine::Heap;
use crate::engine::{Fault, Machine, Result, Value, invalid};

pub(crate) const ENTITY: usize = 1;
const RANK: usize = 2;
pub(crate) const FILL_POINTER: usize = 3;
const OFFSET: usize = 4;
const DIMENSIONS: usize = 5;
const HIGHEST_RANK: usize = 7;

impl Machine {
    /// The flat vector and the dimensions of an array object.
    #[inline(always)]
    pub(crate) fn array(&self, value: Value) -> Option<(Value, &[Value])> {
        let Value::Instance(id) = value else { return None };
        let Instance { class, slots } = &self.heap[id];
        if *class != classes::ARRAY && !self.heap.is_instance_of(value, classes::ARRAY) {
            return None;
        }
        let slots = slots.first_chunk::<{ DIMENSIONS + HIGHEST_RANK }>()?;
        let Value::Int(rank) = slots[RANK] else { return None };
        Some((slots[ENTITY], slots[DIMENSIONS..].get(..usize::try_from(rank).ok()?)?))
            .filter(|array| array.0.is_vector())
    }

    #[inline(always)]
    pub(crate) fn array_element(&self, array: Value, subscripts: &[Value]) -> Result {
        let (vector, index) = flat_place(self, array, subscripts)?;
        self.element(vector, index)
    }

    #[inline(always)]
    pub(crate) fn set_array_element(&mut self, array: Value, subscripts: &[Value], value: Value) -> Result {
        let (vector, index) = flat_place(self, array, subscripts)?;
        self.set_element(vector, index, value)
    }

    #[inline(always)]
    pub(crate) fn new_array(&mut self, entity: Value, shape: &[usize]) -> Result {
        if shape.len() > HIGHEST_RANK {
            return Err(invalid(format!("an array has at most {HIGHEST_RANK} dimensions")));
        }
        let mut slots = [Value::Nil; DIMENSIONS + HIGHEST_RANK];
        (slots[ENTITY], slots[RANK], slots[OFFSET]) = (entity, shape.len().into(), Value::Int(0));
        for (slot, &length) in slots[DIMENSIONS..].iter_mut().zip(shape) {
            *slot = length.into();
        }
        Ok(self.heap.instance(classes::ARRAY, &slots))
    }
}

/// The vector and the index in it that an array and its subscripts stand for.
#[inline(always)]
fn flat_place(vm: &Machine, array: Value, subscripts: &[Value]) -> Result<(Value, Value)> {
    let Some((entity, dimensions)) = vm.array(array) else {
        // As in EusLisp, a vector heeds only the first subscript. The class of grey images relies on that.
        let index = subscripts.first().filter(|_| subscripts.len() == 1 || array.is_vector());
        return index.map(|&index| (array, index)).ok_or_else(|| vm.expected("an array", array));
    };
    if dimensions.len() != subscripts.len() {
        return Err(Fault::DimensionMismatch(dimensions.len(), subscripts.len()).into());
    }
    let mut flat = 0usize;
    for (&length, &subscript) in dimensions.iter().zip(subscripts) {
        let length = vm.integer(length)?.max(0) as usize;
        flat = flat.saturating_mul(length).saturating_add(vm.index(subscript, length)?);
    }
    Ok((entity, flat.into()))
}

/// The elements, the rows and the columns of a plain matrix.
#[inline(always)]
pub(crate) fn matrix_parts(heap: &Heap, value: Value) -> Option<(FloatsId, i64, i64)> {
    let Value::Instance(id) = value else { return None };
    let Instance { class: classes::ARRAY, slots } = &heap[id] else { return None };
    let slots = slots.first_chunk::<{ DIMENSIONS + 2 }>()?;
    match (slots[ENTITY], slots[RANK], slots[DIMENSIONS], slots[DIMENSIONS + 1]) {
        (Value::Floats(elements), Value::Int(2), Value::Int(rows), Value::Int(columns)) => {
            Some((elements, rows, columns))
        }
        _ => None,
    }
}
