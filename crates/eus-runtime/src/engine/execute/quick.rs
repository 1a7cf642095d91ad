//! The common cases of operations. Each gives `None`, and changes nothing, if it does not apply.

use std::cell::Cell;
use std::cmp::Ordering;

use super::small::holds;
use crate::engine::data::triples::{self, Triple};
use crate::engine::data::{Kinds, SymbolId, Word, classes};
use crate::engine::machine::Heap;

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
    if let Some(floats) = heap.floats_at(sequence)
        && !floats.is_empty()
    {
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
    if sequence.as_floats().is_some() {
        return Word::float(heap.real_at(sequence, index)?);
    }
    other_element(heap, sequence, index)
}

/// An element of a general vector, or an early one of a list.
#[inline(always)]
pub(super) fn other_element(heap: &Heap, sequence: Word, index: usize) -> Option<Word> {
    match sequence.as_vector() {
        Some(id) => Word::of(*heap[id].get(index)?),
        None if index < SHORT_LIST => Some(heap.cons_at(tail(heap, sequence, index)?)?.car),
        None => None,
    }
}

/// The tail of a list that starts with `item`, unless that is a number that takes more than a word.
#[inline(always)]
pub(super) fn member(heap: &Heap, item: Word, list: Word) -> Option<Word> {
    if item.is_among(Kinds::LARGE_NUMBERS)? {
        return None;
    }
    let mut rest = list;
    for _ in 0..heap.longest_list() {
        let Some(cons) = heap.cons_at(rest) else { return Some(Word::NIL) };
        if cons.car == item {
            return Some(rest);
        }
        rest = cons.cdr;
    }
    None
}

/// A property of an instance, or `nil`.
#[inline(always)]
pub(super) fn property(heap: &Heap, owner: Word, key: Word) -> Option<Word> {
    let instance = heap.instance_at(owner)?;
    if !heap.is_subclass(instance.class, classes::PROPERTIED) {
        return None;
    }
    let mut rest = *instance.slots.first()?;
    for _ in 0..SHORT_LIST {
        let Some(cons) = heap.cons_at(rest) else { return Some(Word::NIL) };
        if let Some(pair) = heap.cons_at(cons.car)
            && pair.car == key
        {
            return Some(pair.cdr);
        }
        rest = cons.cdr;
    }
    None
}

#[inline(always)]
pub(super) fn normalized(vector: Triple) -> Option<Triple> {
    let norm = triples::norm(vector);
    if norm > SMALLEST_NORM { Some(triples::divided(vector, norm)) } else { None }
}
