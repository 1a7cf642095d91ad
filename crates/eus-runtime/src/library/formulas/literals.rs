//! Vectors and matrices from the items and blocks of a formula's square brackets.

use smallvec::SmallVec;

use crate::engine::compute::operands::{Shape, made, numeric, refusal};
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, within_limit};

const COMMAS: &str = "separate the items with commas, as in `[c, - s]`: `[c - s]` is a difference";

/// Puts the items side by side. A vector is spliced, but beside a matrix it is a column.
pub(super) fn join(vm: &mut Machine, items: &[Value]) -> Result {
    let mut blocks = SmallVec::<[_; 8]>::new();
    let mut height = None;
    let mut has_row = false;
    let mut size = 0;
    for &item in items {
        let (shape, elements) = numeric(vm, item)?;
        size += elements.len();
        match shape {
            Shape::Matrix(rows, _) => height = height.or(Some(rows)),
            Shape::Row(_) => has_row = true,
            _ => {}
        }
        blocks.push((shape, elements));
    }
    let mut joined = Floats::with_capacity(within_limit(Some(size))?);
    let Some(height) = height else {
        for (_, elements) in blocks {
            joined.extend_from_slice(&elements);
        }
        let shape = if has_row { Shape::Row(size) } else { Shape::Vector(size) };
        return made(vm, shape, joined);
    };

    let mut width = 0;
    for (shape, _) in &blocks {
        let [rows, columns] = shape.as_matrix();
        if rows != height {
            let message = format!("cannot put {shape} beside a matrix of {height} rows");
            return Err(refusal(message, Some(COMMAS)));
        }
        width += columns;
    }
    for row in 0..height {
        for (shape, elements) in &blocks {
            let [_, columns] = shape.as_matrix();
            joined.extend_from_slice(&elements[row * columns..][..columns]);
        }
    }
    drop(blocks);
    made(vm, Shape::Matrix(height, width), joined)
}

/// Puts rows and matrices one under another.
pub(super) fn stack(vm: &mut Machine, rows: &[Value]) -> Result {
    let mut stacked = Floats::new();
    let mut height = 0;
    let mut first_width = None;
    for (index, &row) in rows.iter().enumerate() {
        let (shape, elements) = numeric(vm, row)?;
        let [lines, width] = match shape {
            Shape::Matrix(lines, width) => [lines, width],
            _ => [1, elements.len()],
        };
        let expected = *first_width.get_or_insert(width);
        if width != expected {
            let number = index + 1;
            let message =
                format!("row {number} has length {width}, but row 1 has length {expected}");
            return Err(refusal(message, Some(COMMAS)));
        }
        within_limit(Some(stacked.len() + elements.len()))?;
        stacked.extend_from_slice(&elements);
        height += lines;
    }
    made(vm, Shape::Matrix(height, first_width.unwrap_or(0)), stacked)
}
