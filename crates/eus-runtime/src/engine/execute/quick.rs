//! The common cases of operations. Each gives `None`, and changes nothing, if it does not apply.

use std::cell::Cell;
use std::cmp::Ordering;

use super::small::holds;
use crate::engine::access::arrays::matrix_parts;
use crate::engine::data::{Cons, Reals, SymbolId, Word};
use crate::engine::machine::Heap;

pub(super) type Triple = [f64; 3];

/// A shorter vector is left to the builtin to normalize.
const SMALLEST_NORM: f64 = 1e-10;
/// A longer list may be circular.
const SHORT_LIST: usize = 64;

/// `on_ints` takes and gives [scaled integers](Word::scaled_ints).
#[inline(always)]
fn arithmetic(
    left: Word,
    right: Word,
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Option<Word> {
    match left.scaled_ints(right) {
        Some((a, b)) => on_ints(a, b).map(Word::of_scaled_int),
        None => Word::float(on_floats(left.as_real()?, right.as_real()?)),
    }
}

#[inline(always)]
pub(super) fn add(left: Word, right: Word) -> Option<Word> {
    arithmetic(left, right, i64::checked_add, |a, b| a + b)
}

#[inline(always)]
pub(super) fn subtract(left: Word, right: Word) -> Option<Word> {
    arithmetic(left, right, i64::checked_sub, |a, b| a - b)
}

#[inline(always)]
pub(super) fn multiply(left: Word, right: Word) -> Option<Word> {
    arithmetic(left, right, |a, b| a.checked_mul(b >> 2), |a, b| a * b)
}

#[inline(always)]
pub(super) fn divide(left: Word, right: Word) -> Option<Word> {
    arithmetic(left, right, |a, b| a.checked_div(b)?.checked_mul(4), |a, b| a / b)
}

#[inline(always)]
pub(super) fn remainder(left: Word, right: Word) -> Option<Word> {
    arithmetic(left, right, i64::checked_rem, |a, b| a % b)
}

#[inline(always)]
pub(super) fn compare(left: Word, right: Word, test: fn(Ordering) -> bool) -> Option<bool> {
    Some(match left.scaled_ints(right) {
        Some((a, b)) => test(a.cmp(&b)),
        None => holds(left.as_real()?.partial_cmp(&right.as_real()?), test),
    })
}

#[inline(always)]
pub(super) fn car(heap: &Heap, list: Word) -> Option<Word> {
    match heap.cons_at(list) {
        Some(cons) => Some(cons.car),
        None if list.is_true() => None,
        None => Some(list),
    }
}

#[inline(always)]
pub(super) fn cdr(heap: &Heap, list: Word) -> Option<Word> {
    match heap.cons_at(list) {
        Some(cons) => Some(cons.cdr),
        None if list.is_true() => None,
        None => Some(list),
    }
}

#[inline(always)]
pub(super) fn tail(heap: &Heap, list: Word, count: usize) -> Option<Word> {
    (0..count).try_fold(list, |rest, _| cdr(heap, rest))
}

#[inline(always)]
pub(super) fn slot(heap: &Heap, object: Word, index: usize) -> Option<Word> {
    heap.instance_at(object)?.slots.get(index).copied()
}

#[inline(always)]
pub(super) fn set_slot(heap: &mut Heap, object: Word, index: usize, word: Word) -> Option<Word> {
    *heap.instance_at_mut(object)?.slots.get_mut(index)? = word;
    Some(word)
}

/// The number of a slot, which is most likely the one that it had in the last object.
#[inline(always)]
pub(super) fn slot_index(
    heap: &Heap,
    object: Word,
    name: SymbolId,
    last: &Cell<u32>,
) -> Option<usize> {
    let class = heap.instance_at(object)?.class;
    if heap[class].slots.get(last.get() as usize) != Some(&name) {
        last.set(heap.slot_index(class, name)? as u32);
    }
    Some(last.get() as usize)
}

#[inline(always)]
pub(super) fn length(heap: &Heap, sequence: Word) -> Option<Word> {
    if let Some(floats) = heap.floats_at(sequence) {
        return Some(Word::count(floats.len()));
    }
    let mut rest = sequence;
    for length in 0..SHORT_LIST {
        let Some(cons) = heap.cons_at(rest) else {
            return if rest.is_true() { None } else { Some(Word::count(length)) };
        };
        rest = cons.cdr;
    }
    None
}

#[inline(always)]
pub(super) fn element(heap: &Heap, sequence: Word, index: Word) -> Option<Word> {
    let index = index.as_int()? as usize;
    match (heap.floats_at(sequence), sequence.as_vector()) {
        (Some(floats), _) => Word::float(*floats.get(index)?),
        (_, Some(id)) => Word::of(*heap[id].get(index)?),
        _ if index < SHORT_LIST => Some(heap.cons_at(tail(heap, sequence, index)?)?.car),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn set_element(
    heap: &mut Heap,
    sequence: Word,
    index: Word,
    word: Word,
) -> Option<Word> {
    *heap.floats_at_mut(sequence)?.get_mut(index.as_int()? as usize)? = word.as_real()?;
    Some(word)
}

#[inline(always)]
pub(super) fn matrix_element(
    heap: &mut Heap,
    matrix: Word,
    row: Word,
    column: Word,
) -> Option<&mut f64> {
    let (elements, rows, columns) = matrix_parts(heap, matrix)?;
    let (row, column) = (row.as_int()?, column.as_int()?);
    let (rows, columns) = (rows.as_int()?, columns.as_int()?);
    let is_inside = (0..rows).contains(&row) && (0..columns).contains(&column);
    let index = row.checked_mul(columns)?.checked_add(column)?;
    if !is_inside {
        return None;
    }
    heap.floats_at_mut(elements)?.get_mut(index as usize)
}

#[inline(always)]
pub(super) fn overwrite(heap: &mut Heap, buffer: Word, triple: Triple) -> Option<Word> {
    let Reals::Triple(old) = heap.floats_at_mut(buffer)? else { return None };
    *old = triple;
    Some(buffer)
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
    if norm > SMALLEST_NORM {
        Some([vector[0] / norm, vector[1] / norm, vector[2] / norm])
    } else {
        None
    }
}

/// The elements of a plain 3 by 3 matrix.
#[inline(always)]
pub(super) fn rotation(heap: &Heap, matrix: Word) -> Option<&[f64; 9]> {
    const THREE: Word = Word::count(3);
    let (elements, THREE, THREE) = matrix_parts(heap, matrix)? else { return None };
    if let Reals::Other(all) = heap.floats_at(elements)? { all.first_chunk() } else { None }
}

#[inline(always)]
pub(super) fn turned(rotation: &[f64; 9], [x, y, z]: Triple) -> Triple {
    let row =
        |start: usize| rotation[start] * x + rotation[start + 1] * y + rotation[start + 2] * z;
    [row(0), row(3), row(6)]
}

/// For each coordinate, that of the first point unless a later one `beats` it.
#[inline(always)]
pub(super) fn extremes(heap: &Heap, points: Word, beats: fn(f64, f64) -> bool) -> Option<Triple> {
    let Cons { car: first, cdr: mut rest } = heap.cons_at(points)?;
    let [mut x, mut y, mut z] = heap.triple(first)?;
    // The result has the class of the first.
    if heap.unusual_classes.contains_key(&heap.value(first)) {
        return None;
    }
    let better = |new, old| if beats(new, old) { new } else { old };
    for _ in 0..heap.longest_list() {
        let Some(cons) = heap.cons_at(rest) else {
            return if rest.is_true() { None } else { Some([x, y, z]) };
        };
        // With `triple` and an array for the result, one coordinate goes through integer registers,
        // which is slower.
        let Reals::Triple(point) = heap.floats_at(cons.car)? else { return None };
        x = better(point[0], x);
        y = better(point[1], y);
        z = better(point[2], z);
        rest = cons.cdr;
    }
    None
}

#[inline(always)]
pub(super) fn sum(a: Triple, b: Triple) -> Triple {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub(super) fn distance(a: Triple, b: Triple) -> f64 {
    let between = difference(a, b);
    dot(between, between).sqrt()
}

#[inline(always)]
pub(super) fn triple_product(a: Triple, b: Triple, c: Triple) -> f64 {
    let normal = cross(b, c);
    a[0] * normal[0] + a[1] * normal[1] + a[2] * normal[2]
}

#[inline(always)]
pub(super) fn difference(a: Triple, b: Triple) -> Triple {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}
