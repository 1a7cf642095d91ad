//! The common cases of operations. Each gives `None`, and changes nothing, if it does not apply.

use std::array::from_fn;
use std::cell::Cell;

use crate::engine::Value;
use crate::engine::access::arrays::matrix_parts;
use crate::engine::data::{Reals, SymbolId};
use crate::engine::machine::Heap;

type Triple = [f64; 3];

/// A longer list may be circular.
const SHORT_LIST: i64 = 64;

#[inline(always)]
pub(super) fn real(number: Value) -> Option<f64> {
    match number {
        Value::Float(real) => Some(real.get()),
        Value::Int(integer) => Some(integer as f64),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn car(heap: &Heap, list: Value) -> Option<Value> {
    if let Value::Cons(id) = list { Some(heap[id].car) } else { (!list.is_true()).then_some(Value::Nil) }
}

#[inline(always)]
pub(super) fn cdr(heap: &Heap, list: Value) -> Option<Value> {
    if let Value::Cons(id) = list { Some(heap[id].cdr) } else { (!list.is_true()).then_some(Value::Nil) }
}

#[inline(always)]
pub(super) fn slot(heap: &Heap, object: Value, index: usize) -> Option<Value> {
    if let Value::Instance(id) = object { heap[id].slots.get(index).copied() } else { None }
}

#[inline(always)]
pub(super) fn set_slot(heap: &mut Heap, object: Value, index: usize, value: Value) -> Option<Value> {
    let Value::Instance(id) = object else { return None };
    *heap[id].slots.get_mut(index)? = value;
    Some(value)
}

/// The number of a slot, which is most likely the one that it had in the last object.
#[inline(always)]
pub(super) fn slot_index(heap: &Heap, object: Value, name: SymbolId, last: &Cell<u32>) -> Option<usize> {
    let Value::Instance(id) = object else { return None };
    if heap[heap[id].class].slots.get(last.get() as usize) != Some(&name) {
        last.set(heap.slot_index(heap[id].class, name)? as u32);
    }
    Some(last.get() as usize)
}

#[inline(always)]
pub(super) fn length(heap: &Heap, sequence: Value) -> Option<Value> {
    let mut rest = match sequence {
        Value::Floats(id) => return Some(heap[id].len().into()),
        list => list,
    };
    for length in 0..SHORT_LIST {
        match rest {
            Value::Cons(id) => rest = heap[id].cdr,
            _ => return (!rest.is_true()).then_some(Value::Int(length)),
        }
    }
    None
}

#[inline(always)]
pub(super) fn element(heap: &Heap, sequence: Value, index: Value) -> Option<Value> {
    match (sequence, index) {
        (Value::Floats(id), Value::Int(index)) => Some((*heap[id].get(index as usize)?).into()),
        (Value::Vector(id), Value::Int(index)) => heap[id].get(index as usize).copied(),
        (Value::Cons(_), Value::Int(index @ 0..SHORT_LIST)) => {
            Some(heap.split((0..index).try_fold(sequence, |rest, _| Some(heap.split(rest)?.1))?)?.0)
        }
        _ => None,
    }
}

#[inline(always)]
pub(super) fn set_element(heap: &mut Heap, sequence: Value, index: Value, value: Value) -> Option<Value> {
    let (Value::Floats(id), Value::Int(index)) = (sequence, index) else { return None };
    *heap[id].get_mut(index as usize)? = real(value)?;
    Some(value)
}

#[inline(always)]
pub(super) fn matrix_element(heap: &mut Heap, matrix: Value, row: Value, column: Value) -> Option<&mut f64> {
    let ((elements, rows, columns), Value::Int(row), Value::Int(column)) = (matrix_parts(heap, matrix)?, row, column)
    else {
        return None;
    };
    let is_inside = (0..rows).contains(&row) && (0..columns).contains(&column);
    let index = row.checked_mul(columns)?.checked_add(column).filter(|_| is_inside)?;
    heap[elements].get_mut(index as usize)
}

#[inline(always)]
pub(super) fn overwrite(heap: &mut Heap, buffer: Value, triple: Triple) -> Option<()> {
    let Value::Floats(id) = buffer else { return None };
    let Reals::Triple(old) = &mut heap[id] else { return None };
    *old = triple;
    Some(())
}

#[inline(always)]
pub(super) fn dot(a: Triple, b: Triple) -> f64 {
    0.0 + a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(super) fn cross(a: Triple, b: Triple) -> Triple {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(super) fn normalized(vector: Triple) -> Option<Triple> {
    let norm = dot(vector, vector).sqrt();
    (norm > 1e-10).then(|| from_fn(|index| vector[index] / norm))
}

#[inline(always)]
pub(super) fn transformed(heap: &Heap, matrix: Value, [x, y, z]: Triple) -> Option<Triple> {
    let (elements, 3, 3) = matrix_parts(heap, matrix)? else { return None };
    let all: &[f64; 9] = if let Reals::Other(all) = &heap[elements] { all.first_chunk()? } else { return None };
    Some(from_fn(|row| all[3 * row] * x + all[3 * row + 1] * y + all[3 * row + 2] * z))
}

#[inline(always)]
pub(super) fn distance(a: Triple, b: Triple) -> f64 {
    let between = from_fn(|index| a[index] - b[index]);
    dot(between, between).sqrt()
}
