//! Float vectors and matrices, as slices and as results.

use std::array::from_fn;

use eus_reader::nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, Vector3};
use smallvec::smallvec;

use super::arguments::within_limit;
use super::arrays::matrix_parts;
use crate::engine::data::{Floats, Word};
use crate::engine::{Fault, Machine, Result, Value};

/// A matrix borrowed from the heap.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) elements: &'a [f64],
}

impl<'a> Matrix<'a> {
    pub(crate) fn shape(self) -> [usize; 2] {
        [self.rows, self.columns]
    }

    pub(crate) fn transposed(self) -> DMatrixView<'a, f64> {
        DMatrixView::from_slice(self.elements, self.columns, self.rows)
    }

    pub(crate) fn to_nalgebra(self) -> DMatrix<f64> {
        DMatrix::from_row_slice(self.rows, self.columns, self.elements)
    }
}

impl Machine {
    /// An `array` of floats that has no more elements than its shape says.
    #[inline(always)]
    pub(crate) fn plain_matrix(&self, value: Value) -> Option<Matrix<'_>> {
        let Value::Instance(id) = value else { return None };
        let (entity, rows, columns) = matrix_parts(&self.heap, Word::instance(id))?;
        let rows = usize::try_from(rows.as_int()?).ok()?;
        let columns = usize::try_from(columns.as_int()?).ok()?;
        let elements = self.heap.floats_at(entity)?;
        if rows.checked_mul(columns) != Some(elements.len()) {
            return None;
        }
        Some(Matrix { rows, columns, elements })
    }

    #[inline(always)]
    pub(crate) fn matrix(&self, value: Value) -> Result<Matrix<'_>> {
        self.plain_matrix(value).map_or_else(|| self.other_matrix(value), Ok)
    }

    #[cold]
    fn other_matrix(&self, value: Value) -> Result<Matrix<'_>> {
        if let Some((Value::Floats(id), rows, columns)) = self.grid(value)
            && let Some(size) = rows.checked_mul(columns)
            && let Some(elements) = self.heap[id].get(..size as usize)
        {
            return Ok(Matrix { rows: rows as usize, columns: columns as usize, elements });
        }
        Err(self.expected("a matrix", value))
    }

    /// Row-major `elements` as a new matrix, or in the caller's `buffer`.
    #[inline]
    pub(crate) fn matrix_result(
        &mut self,
        shape: [usize; 2],
        elements: Floats,
        buffer: Option<Value>,
    ) -> Result {
        let Some(buffer) = buffer else {
            let entity = self.heap.float_vector(elements);
            return self.new_array(entity, &shape);
        };
        if let Value::Instance(id) = buffer
            && let Some((entity, rows, columns)) = matrix_parts(&self.heap, Word::instance(id))
            && [rows, columns] == shape.map(Word::count)
            && let Some(target) = self.heap.floats_at_mut(entity)
            && target.len() == elements.len()
        {
            // A copy whose size is known needs no call.
            match (<&mut [f64; 9]>::try_from(&mut **target), elements.first_chunk()) {
                (Ok(target), Some(nine)) => *target = *nine,
                _ => target.copy_from_slice(&elements),
            }
            return Ok(buffer);
        }
        same_shape(shape, self.matrix(buffer)?.shape())?;
        let entity = self.array(buffer).map(|(entity, _)| entity);
        self.vector_result(elements, entity)?;
        Ok(buffer)
    }
}

pub(crate) fn same_shape(left: [usize; 2], right: [usize; 2]) -> Result<()> {
    same_length(left[0], right[0])?;
    same_length(left[1], right[1])
}

#[inline]
pub(crate) fn same_length(left: usize, right: usize) -> Result<()> {
    if left == right { Ok(()) } else { Err(Fault::DimensionMismatch(left, right).into()) }
}

impl Machine {
    #[inline]
    pub(crate) fn float_slice(&self, vector: Value) -> Result<&[f64]> {
        Ok(&self.heap[self.floats(vector)?])
    }

    pub(crate) fn vector3(&self, vector: Value) -> Result<Vector3<f64>> {
        let floats = self.float_slice(vector)?;
        same_length(floats.len(), 3)?;
        Ok(Vector3::from_column_slice(floats))
    }

    /// `floats` as a new vector, or in the caller's `buffer`.
    #[inline]
    pub(crate) fn vector_result(&mut self, floats: Floats, buffer: Option<Value>) -> Result {
        let Some(buffer) = buffer else { return Ok(self.heap.float_vector(floats)) };
        let id = self.floats(buffer)?;
        same_length(floats.len(), self.heap[id].len())?;
        self.heap[id].copy_from_slice(&floats);
        Ok(buffer)
    }
}

/// Much faster than `collect` for the short vectors that are the rule.
#[inline(always)]
pub(crate) fn floats_of(length: usize, element: impl Fn(usize) -> f64) -> Floats {
    match length {
        3 => Floats::from_buf_and_len(
            [element(0), element(1), element(2), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            3,
        ),
        9 => Floats::from_buf(from_fn(element)),
        ..9 => (0..length).map(element).collect(),
        _ => Floats::from_vec((0..length).map(element).collect()),
    }
}

#[inline(always)]
pub(crate) fn floats_from(elements: &[f64]) -> Floats {
    floats_of(elements.len(), |index| elements[index])
}

pub(crate) fn zeros(rows: usize, columns: usize) -> Result<Floats> {
    Ok(smallvec![0.0; within_limit(rows.checked_mul(columns))?])
}

/// At 3x3, nalgebra's general product costs several times the arithmetic, so that size is spelled
/// out.
#[inline(always)]
pub(crate) fn product(left: Matrix<'_>, right: Matrix<'_>) -> Result<Floats> {
    same_length(left.columns, right.rows)?;
    let (left_rows, _) = left.elements.as_chunks::<3>();
    let (right_rows, _) = right.elements.as_chunks::<3>();
    Ok(match (left.columns, left_rows, right_rows) {
        // Two matrices.
        (3, [x, y, z], &[p, q, r]) => {
            let [x0, x1, x2] = mix(x, p, q, r);
            let [y0, y1, y2] = mix(y, p, q, r);
            let [z0, z1, z2] = mix(z, p, q, r);
            Floats::from_buf([x0, x1, x2, y0, y1, y2, z0, z1, z2])
        }
        // A matrix and a column.
        (3, rows @ [_, _, _], [v]) => {
            floats_of(3, |row| rows[row][0] * v[0] + rows[row][1] * v[1] + rows[row][2] * v[2])
        }
        // A row and a matrix.
        (3, [weights], &[p, q, r]) => floats_of(3, |column| mix(weights, p, q, r)[column]),
        _ => general_product(left, right)?,
    })
}

/// The weighted sum of three rows.
#[inline(always)]
fn mix(&[a, b, c]: &[f64; 3], p: [f64; 3], q: [f64; 3], r: [f64; 3]) -> [f64; 3] {
    from_fn(|column| a * p[column] + b * q[column] + c * r[column])
}

fn general_product(left: Matrix<'_>, right: Matrix<'_>) -> Result<Floats> {
    let mut elements = zeros(left.rows, right.columns)?;
    let mut result = DMatrixViewMut::from_slice(&mut elements, right.columns, left.rows);
    right.transposed().mul_to(&left.transposed(), &mut result);
    Ok(elements)
}
