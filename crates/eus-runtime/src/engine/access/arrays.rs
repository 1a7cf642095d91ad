//! An array is an object that holds a flat, row-major vector and its dimensions.

use crate::engine::data::Word;
use crate::engine::data::{Instance, Reals, classes};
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
    pub(crate) fn array(&self, value: Value) -> Option<(Value, &[Word])> {
        let Value::Instance(id) = value else { return None };
        let Instance { class, slots } = &self.heap[id];
        if *class != classes::ARRAY && !self.heap.is_instance_of(value, classes::ARRAY) {
            return None;
        }
        let slots = slots.first_chunk::<{ DIMENSIONS + HIGHEST_RANK }>()?;
        let rank = usize::try_from(slots[RANK].as_int()?).ok()?;
        let entity = self.heap.value(slots[ENTITY]);
        let dimensions = slots[DIMENSIONS..].get(..rank)?;
        if entity.is_vector() { Some((entity, dimensions)) } else { None }
    }

    /// The flat vector, the rows and the columns of an array of rank 2.
    #[inline(always)]
    pub(crate) fn grid(&self, value: Value) -> Option<(Value, i64, i64)> {
        let (entity, &[rows, columns]) = self.array(value)? else { return None };
        let (rows, columns) = (rows.as_int()?, columns.as_int()?);
        if rows >= 0 && columns >= 0 { Some((entity, rows, columns)) } else { None }
    }

    #[inline(always)]
    pub(crate) fn array_element(&self, array: Value, subscripts: &[Value]) -> Result {
        let (vector, index) = flat_place(self, array, subscripts)?;
        self.element(vector, index)
    }

    #[inline(always)]
    pub(crate) fn set_array_element(
        &mut self,
        array: Value,
        subscripts: &[Value],
        value: Value,
    ) -> Result {
        let (vector, index) = flat_place(self, array, subscripts)?;
        self.set_element(vector, index, value)
    }

    #[inline(always)]
    pub(crate) fn new_array(&mut self, entity: Value, shape: &[usize]) -> Result {
        if shape.len() > HIGHEST_RANK {
            return Err(invalid(format!("an array has at most {HIGHEST_RANK} dimensions")));
        }
        let mut slots = [Word::NIL; DIMENSIONS + HIGHEST_RANK];
        slots[ENTITY] = self.heap.word(entity);
        slots[RANK] = Word::count(shape.len());
        slots[OFFSET] = Word::count(0);
        for (slot, &length) in slots[DIMENSIONS..].iter_mut().zip(shape) {
            *slot = self.heap.word(length.into());
        }
        Ok(self.heap.instance_of_words(classes::ARRAY, &slots))
    }
}

/// The vector and the index in it that an array and its subscripts stand for.
#[inline(always)]
fn flat_place(vm: &Machine, array: Value, subscripts: &[Value]) -> Result<(Value, Value)> {
    let Some((entity, dimensions)) = vm.array(array) else {
        // As in EusLisp, a vector heeds only the first subscript.
        // The class of grey images relies on that.
        return match *subscripts {
            [index] => Ok((array, index)),
            [index, ..] if array.is_vector() => Ok((array, index)),
            _ => Err(vm.expected("an array", array)),
        };
    };
    if dimensions.len() != subscripts.len() {
        return Err(Fault::DimensionMismatch(dimensions.len(), subscripts.len()).into());
    }
    let mut flat = 0usize;
    for (&length, &subscript) in dimensions.iter().zip(subscripts) {
        let length = vm.integer(vm.heap.value(length))?.max(0) as usize;
        flat = flat.saturating_mul(length).saturating_add(vm.index(subscript, length)?);
    }
    Ok((entity, flat.into()))
}

/// The elements, the rows and the columns of a plain matrix.
#[inline(always)]
pub(crate) fn matrix_parts(heap: &Heap, matrix: Word) -> Option<(Word, Word, Word)> {
    let Instance { class: classes::ARRAY, slots } = heap.instance_at(matrix)? else { return None };
    let slots = slots.first_chunk::<{ DIMENSIONS + 2 }>()?;
    if slots[RANK] != Word::count(2) {
        return None;
    }
    Some((slots[ENTITY], slots[DIMENSIONS], slots[DIMENSIONS + 1]))
}

/// The elements of a plain matrix, and the index of one among them.
#[inline(always)]
pub(crate) fn matrix_index(
    heap: &Heap,
    matrix: Word,
    row: Word,
    column: Word,
) -> Option<(Word, usize)> {
    let (elements, rows, columns) = matrix_parts(heap, matrix)?;
    // As unsigned numbers, negative indices are too large.
    let (row, column) = row.scaled_ints(column).map(|(row, column)| (row as u64, column as u64))?;
    let (rows, columns) = rows.scaled_ints(columns)?;
    if (rows | columns) < 0 || row >= rows as u64 || column >= columns as u64 {
        return None;
    }
    let scaled = (row / 4).checked_mul(columns as u64)?.checked_add(column)?;
    Some((elements, usize::try_from(scaled / 4).ok()?))
}

/// The elements of a plain 3 by 3 matrix.
#[inline(always)]
pub(crate) fn rotation(heap: &Heap, matrix: Word) -> Option<&[f64; 9]> {
    const THREE: Word = Word::count(3);
    let (elements, THREE, THREE) = matrix_parts(heap, matrix)? else { return None };
    if let Reals::Other(all) = heap.floats_at(elements)? { all.first_chunk() } else { None }
}
