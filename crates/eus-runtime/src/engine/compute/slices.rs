//! Parts of vectors and matrices. An index is an integer, `:all`, or the list of a range's bounds.

use std::ops::Range;

use super::operands::{Shape, is_number, made, operand, refusal};
use crate::engine::data::Floats;
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Machine, Result, Value};

/// What an index chooses along one dimension.
struct Choice {
    range: Range<usize>,
    /// An integer leaves its dimension out of the result.
    is_kept: bool,
}

/// The elements that a slice covers.
struct Block {
    /// The flat vector that holds the whole array.
    storage: Value,
    /// The length of the array's rows.
    stride: usize,
    rows: Range<usize>,
    columns: Range<usize>,
    shape: Shape,
}

impl Block {
    /// Their indices in `storage`, row by row.
    fn places(&self) -> impl Iterator<Item = usize> {
        let places_in_row = move |row| {
            let row_start = row * self.stride;
            self.columns.clone().map(move |column| row_start + column)
        };
        self.rows.clone().flat_map(places_in_row)
    }
}

/// Whether `aref` with these subscripts is a slice: one subscript gives a row of a matrix.
#[inline(always)]
pub(crate) fn is_row_of_matrix(vm: &Machine, array: Value, subscripts: &[Value]) -> bool {
    subscripts.len() == 1 && vm.grid(array).is_some()
}

/// A copy of the part.
pub(crate) fn read(vm: &mut Machine, array: Value, indices: &[Value]) -> Result {
    let block = locate(vm, array, indices)?;
    if let Value::Floats(id) = block.storage {
        let elements: Floats = block.places().map(|place| vm.heap[id][place]).collect();
        return made(vm, block.shape, elements);
    }
    let mut items = Vec::new();
    for place in block.places() {
        items.push(vm.element(block.storage, place.into())?);
    }
    match block.shape {
        Shape::Number => Ok(items[0]),
        Shape::Matrix(rows, columns) => {
            let entity = vm.sequence_like(block.storage, items)?;
            vm.new_array(entity, &[rows, columns])
        }
        _ => vm.sequence_like(block.storage, items),
    }
}

/// Writes `new` in place. A number fills the part.
pub(crate) fn write(vm: &mut Machine, array: Value, indices: &[Value], new: Value) -> Result {
    let block = locate(vm, array, indices)?;
    if is_number(new) {
        for place in block.places() {
            vm.set_element(block.storage, place.into(), new)?;
        }
        return Ok(new);
    }
    // All is read before any is written, since `new` may be the array itself.
    let (shape, items) = match vm.grid(new) {
        Some((entity, rows, columns)) => {
            (Shape::Matrix(rows as usize, columns as usize), vm.items(entity)?)
        }
        None if new.is_vector() => (Shape::Vector(vm.length(new)?), vm.items(new)?),
        None => return Err(vm.expected("a number, a vector or a matrix", new)),
    };
    if !fits(shape, block.shape) {
        return Err(refusal(format!("cannot write {shape} into {}", block.shape), None));
    }
    for (place, item) in block.places().zip(items) {
        vm.set_element(block.storage, place.into(), item)?;
    }
    Ok(new)
}

/// A vector fits a row and a column alike.
fn fits(new: Shape, part: Shape) -> bool {
    let [rows, columns] = new.as_matrix();
    let has_vector = matches!(new, Shape::Vector(_)) || matches!(part, Shape::Vector(_));
    let is_transposed = part.as_matrix() == [columns, rows];
    part.as_matrix() == [rows, columns] || (has_vector && is_transposed)
}

fn locate(vm: &Machine, array: Value, indices: &[Value]) -> Result<Block> {
    if vm.world.is_portable {
        let help = "EusLisp has `(matrix-row m 1)`, which `setf` takes too".to_owned();
        return Err(Fault::DimensionMismatch(2, indices.len()).at(None).helped(help));
    }
    let Some((storage, height, width)) = vm.grid(array) else {
        if !array.is_vector() {
            return Err(vm.expected("a vector or a matrix", array));
        }
        let &[index] = indices else { return Err(too_many("a vector", "one index", indices)) };
        return along_line(vm, array, vm.length(array)?, index, Shape::Vector);
    };
    let (height, width) = (height as usize, width as usize);
    if height.saturating_mul(width) > vm.length(storage)? {
        return Err(vm.expected("a matrix", array));
    }
    let (rows, columns) = match *indices {
        [index] if matches!(operand(vm, array), Ok((Shape::Row(_), _))) => {
            return along_line(vm, storage, width, index, Shape::Row);
        }
        [row] => (choose(vm, row, height)?, Choice { range: 0..width, is_kept: true }),
        [row, column] => (choose(vm, row, height)?, choose(vm, column, width)?),
        _ => return Err(too_many("a matrix", "one or two indices", indices)),
    };
    let shape = match (rows.is_kept, columns.is_kept) {
        (true, true) => Shape::Matrix(rows.range.len(), columns.range.len()),
        (true, false) => Shape::Vector(rows.range.len()),
        (false, true) => Shape::Vector(columns.range.len()),
        (false, false) => Shape::Number,
    };
    Ok(Block { storage, stride: width, rows: rows.range, columns: columns.range, shape })
}

/// A part of a vector or a row. `shape` makes the shape of a range from its length.
fn along_line(
    vm: &Machine,
    storage: Value,
    length: usize,
    index: Value,
    shape: fn(usize) -> Shape,
) -> Result<Block> {
    let Choice { range, is_kept } = choose(vm, index, length)?;
    let shape = if is_kept { shape(range.len()) } else { Shape::Number };
    Ok(Block { storage, stride: length, rows: 0..1, columns: range, shape })
}

fn too_many(array: &str, limit: &str, indices: &[Value]) -> Box<Unwind> {
    refusal(format!("{array} takes {limit}, not {}", indices.len()), None)
}

fn choose(vm: &Machine, index: Value, length: usize) -> Result<Choice> {
    if vm.heap.keyword_name(index) == Some(b"ALL") {
        return Ok(Choice { range: 0..length, is_kept: true });
    }
    let Some((start, rest)) = vm.heap.split(index) else {
        let index = vm.index(index, length)?;
        return Ok(Choice { range: index..index + 1, is_kept: false });
    };
    let start = vm.integer(start)?;
    let end = if rest.is_true() { vm.integer(vm.car(rest)?)? } else { length as i64 };
    for bound in [start, end] {
        if bound < 0 || bound > length as i64 {
            let help = format!("a range leaves its end out, so the whole is `0 .. {length}`");
            return Err(Fault::IndexOutOfRange { index: bound, length }.at(None).helped(help));
        }
    }
    if start > end {
        return Err(refusal(format!("the range {start} .. {end} ends before it starts"), None));
    }
    Ok(Choice { range: start as usize..end as usize, is_kept: true })
}
