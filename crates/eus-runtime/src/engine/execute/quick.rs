//! The common cases of operations. Each gives `None`, and changes nothing, if it does not apply.

use std::array::from_fn;
use std::cell::Cell;

use crate::engine::Value;
use crate::engine::access::arrays::matrix_parts;
use crate::engine::data::{Heap, SymbolId};

type Triple = [f64; 3];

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
pub(super) fn slot(heap: &mut Heap, object: Value, index: usize) -> Option<&mut Value> {
    if let Value::Instance(id) = object { heap[id].slots.get_mut(index) } else { None }
}

/// Its number is most likely the one that it had in the last object.
#[inline(always)]
pub(super) fn named_slot<'a>(heap: &'a mut Heap, object: Value, name: SymbolId, last: &Cell<u32>) -> Option<&'a mut Value> {
    let Value::Instance(id) = object else { return None };
    let class = heap[id].class;
    if heap[class].slots.get(last.get() as usize) != Some(&name) {
        last.set(heap.slot_index(class, name)? as u32);
    }
    heap[id].slots.get_mut(last.get() as usize)
}

#[inline(always)]
pub(super) fn element(heap: &Heap, sequence: Value, index: Value) -> Option<Value> {
    match (sequence, index) {
        (Value::Floats(id), Value::Int(index)) => Some((*heap[id].get(index as usize)?).into()),
        (Value::Vector(id), Value::Int(index)) => heap[id].get(index as usize).copied(),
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
pub(super) fn matrix_element(heap: &Heap, matrix: Value, row: Value, column: Value) -> Option<Value> {
    let ((elements, rows, columns), Value::Int(row), Value::Int(column)) = (matrix_parts(heap, matrix)?, row, column) else {
        return None;
    };
    let is_inside = (0..rows).contains(&row) && (0..columns).contains(&column);
    let index = row.checked_mul(columns)?.checked_add(column).filter(|_| is_inside)?;
    Some((*heap[elements].get(index as usize)?).into())
}

#[inline(always)]
pub(super) fn triple(heap: &Heap, vector: Value) -> Option<Triple> {
    let Value::Floats(id) = vector else { return None };
    // With this test, one comparison does for both.
    if heap[id].spilled() { None } else { heap[id][..].try_into().ok() }
}

#[inline(always)]
pub(super) fn overwrite(heap: &mut Heap, buffer: Value, triple: Triple) -> Option<()> {
    let Value::Floats(id) = buffer else { return None };
    let floats = Some(&mut heap[id]).filter(|floats| !floats.spilled())?;
    *<&mut Triple>::try_from(&mut floats[..]).ok()? = triple;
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
    let all: &[f64; 9] = heap[elements][..].try_into().ok()?;
    Some(from_fn(|row| all[3 * row] * x + all[3 * row + 1] * y + all[3 * row + 2] * z))
}
