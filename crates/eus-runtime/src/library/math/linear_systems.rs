//! Inverses and LU decomposition.
//!
//! `lu-decompose` leaves its factors as EusLisp does: each row stays where its pivot row was, and
//! the diagonal holds reciprocals. `lu-decompose2` leaves them as irteus does: the rows are in
//! pivot order, and its result lists, from 1, the row that each was swapped with.

use std::cell::Cell;

use eus_reader::nalgebra::{DMatrix, DMatrixView, DVector, Dyn, LU};

use crate::engine::access::floats::same_length;
use crate::engine::data::{Author, Floats, known};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "inverse-matrix" 1 => inverse_matrix;
    "lu-decompose" 1..=2 => lu_decompose;
    "lu-solve" 3..=4 => lu_solve;
    "lu-determinant" 2 => lu_determinant;
    "user::lu-decompose2" 1..=3 => lu_decompose_swapping;
    "user::lu-solve2" 3..=4 => lu_solve_swapping;
    "user::matrix-determinant" 1..=2 => determinant;
}

/// A pivot this much smaller than its row is what rounding left of a zero.
const NEGLIGIBLE_PIVOT: f64 = 1e-14;

fn determinant(vm: &mut Machine, arguments: &[Value]) -> Result {
    Ok(square(vm, arguments[0])?.determinant().into())
}

pub(super) fn square(vm: &Machine, value: Value) -> Result<DMatrix<f64>> {
    let matrix = vm.matrix(value)?;
    same_length(matrix.rows, matrix.columns)?;
    Ok(matrix.to_nalgebra())
}

pub(super) fn row_major(matrix: &DMatrix<f64>) -> Floats {
    Floats::from_vec(matrix.transpose().data.into())
}

/// The factors and the order of the pivot rows, unless the matrix is singular.
fn factor(matrix: &DMatrix<f64>) -> Option<(LU<f64, Dyn, Dyn>, DVector<usize>)> {
    if matrix.is_empty() {
        return None;
    }
    let factors = matrix.clone().lu();
    let mut order = DVector::from_fn(matrix.nrows(), |row, _| row);
    factors.p().permute_rows(&mut order);
    let pivots = factors.u().diagonal();
    let is_singular = pivots
        .iter()
        .zip(&order)
        .any(|(pivot, &row)| pivot.abs() <= NEGLIGIBLE_PIVOT * matrix.row(row).amax());
    if is_singular { None } else { Some((factors, order)) }
}

fn inverse_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    match factor(&square(vm, arguments[0])?).and_then(|(factors, _)| factors.try_inverse()) {
        Some(inverse) => vm.matrix_result([inverse.nrows(); 2], row_major(&inverse), None),
        None => inverse_of_singular(vm, arguments[0]),
    }
}

/// irteus has an `inverse-matrix` of its own, which answers otherwise than EusLisp's. Where there
/// is a library, that answer must not depend on whether it has loaded yet.
fn inverse_of_singular(vm: &mut Machine, matrix: Value) -> Result {
    let load = vm.heap.library_symbol("lisp::load-all-names");
    vm.call(load.into(), &[])?;
    let name = vm.heap.library_symbol("inverse-matrix");
    match vm.operator_for(name, Author::Runtime).function() {
        Some(function) if vm.heap[function].closure().is_some() => {
            vm.call(function.into(), &[matrix])
        }
        _ => Ok(known::DEGENERATED.into()),
    }
}

fn lu_decompose(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut matrix = square(vm, arguments[0])?;
    let Some((factors, order)) = factor(&matrix) else { return Ok(Value::Nil) };
    let mut packed = factors.l() + factors.u();
    packed.set_diagonal(&factors.u().diagonal().map(f64::recip));
    for (row, &place) in packed.row_iter().zip(&order) {
        matrix.set_row(place, &row);
    }
    let buffer = optional(arguments, 1).unwrap_or(arguments[0]);
    vm.matrix_result([order.len(); 2], row_major(&matrix), Some(buffer))?;
    Ok(vm.heap.vector(order.iter().map(|&row| row.into()).collect()))
}

fn lu_solve(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stored = square(vm, arguments[0])?;
    let order = vm.items(arguments[1])?;
    let given = vm.float_slice(arguments[2])?;
    same_length(stored.nrows(), order.len())?;
    same_length(stored.nrows(), given.len())?;
    let order = order.iter().map(|&row| vm.index(row, given.len())).collect::<Result<Vec<_>>>()?;
    let mut packed = stored.select_rows(&order);
    packed.set_diagonal(&packed.diagonal().map(f64::recip));
    let mut solution = DVector::from_iterator(order.len(), order.iter().map(|&row| given[row]));
    substitute(&packed, &mut solution);
    vm.vector_result(Floats::from_slice(solution.as_slice()), optional(arguments, 3))
}

fn lu_determinant(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stored = square(vm, arguments[0])?;
    let order = vm.items(arguments[1])?;
    same_length(stored.nrows(), order.len())?;
    let order = order.iter().map(|&row| vm.index(row, order.len())).collect::<Result<Vec<_>>>()?;
    let mut inversions = 0;
    for (index, row) in order.iter().enumerate() {
        inversions += order[..index].iter().filter(|&earlier| earlier > row).count();
    }
    let sign = if inversions % 2 == 0 { 1.0 } else { -1.0 };
    Ok((sign / stored.select_rows(&order).diagonal().product()).into())
}

/// The result of `lu-decompose2`, and the elements that it is for.
struct SwappedFactors {
    given: Vec<f64>,
    packed: Floats,
    swaps: Vec<Value>,
}

impl SwappedFactors {
    /// Pivots are chosen as if every row were equally large. `None` for a singular matrix.
    fn of(given: &[f64], size: usize) -> Option<SwappedFactors> {
        if size == 0 {
            return None;
        }
        let rows = DMatrixView::from_slice(given, size, size);
        let mut scales = DVector::from_fn(size, |row, _| rows.column(row).amax());
        if scales.iter().any(|&scale| scale == 0.0) {
            return None;
        }
        let scaled = |row, column| rows[(column, row)] / scales[row];
        let factors = DMatrix::from_fn(size, size, scaled).lu();
        if !factors.is_invertible() {
            return None;
        }
        let mut order = DVector::from_fn(size, |row, _| row);
        factors.p().permute_rows(&mut order);
        factors.p().permute_rows(&mut scales);
        let upper = factors.u();
        let lower = factors.l_unpack();
        let transposed = DMatrix::from_fn(size, size, |column, row| {
            let element = if column < row {
                lower[(row, column)] / scales[column]
            } else {
                upper[(row, column)]
            };
            scales[row] * element
        });

        let mut rows: Vec<_> = (0..size).collect();
        let mut swaps = Vec::with_capacity(size);
        for place in 0..size {
            let other = rows.iter().position(|&row| row == order[place]).unwrap_or(place);
            rows.swap(place, other);
            swaps.push(Value::from(other + 1));
        }
        let packed = Floats::from_vec(transposed.data.into());
        Some(SwappedFactors { given: given.to_vec(), packed, swaps })
    }

    fn are_for(&self, elements: &[f64]) -> bool {
        let is_same = |(own, other): (&f64, &f64)| own.to_bits() == other.to_bits();
        self.given.len() == elements.len() && self.given.iter().zip(elements).all(is_same)
    }
}

/// irteus inverts a matrix by decomposing it afresh for each column, so the last result is kept.
fn lu_decompose_swapping(vm: &mut Machine, arguments: &[Value]) -> Result {
    const LARGEST_KEPT: usize = 128;
    thread_local!(static LAST: Cell<Option<SwappedFactors>> = const { Cell::new(None) });
    let matrix = vm.matrix(arguments[0])?;
    same_length(matrix.rows, matrix.columns)?;
    let size = matrix.rows;
    let last = LAST.take().filter(|last| last.are_for(matrix.elements));
    let Some(factors) = last.or_else(|| SwappedFactors::of(matrix.elements, size)) else {
        return Ok(Value::Nil);
    };
    let packed = Floats::from_slice(&factors.packed);
    let swaps = factors.swaps.clone();
    if size <= LARGEST_KEPT {
        LAST.set(Some(factors));
    }

    let buffer = optional(arguments, 1).unwrap_or(arguments[0]);
    vm.matrix_result([size; 2], packed, Some(buffer))?;
    match optional(arguments, 2) {
        None => Ok(vm.heap.vector(swaps)),
        Some(buffer) => {
            same_length(size, vm.items(buffer)?.len())?;
            let swaps = vm.heap.vector(swaps);
            let replace = vm.heap.library_symbol("replace");
            let replace = vm.symbol_function(replace, Author::Runtime)?;
            vm.call(replace.into(), &[buffer, swaps])
        }
    }
}

fn lu_solve_swapping(vm: &mut Machine, arguments: &[Value]) -> Result {
    let packed = square(vm, arguments[0])?;
    let swaps = vm.items(arguments[1])?;
    let mut solution = DVector::from_column_slice(vm.float_slice(arguments[2])?);
    same_length(packed.nrows(), swaps.len())?;
    same_length(packed.nrows(), solution.len())?;
    for (place, &other) in swaps.iter().enumerate() {
        let other = vm.integer(other)?.saturating_sub(1);
        solution.swap_rows(place, vm.index(other.into(), swaps.len())?);
    }
    substitute(&packed, &mut solution);
    vm.vector_result(Floats::from_slice(solution.as_slice()), optional(arguments, 3))
}

fn substitute(packed: &DMatrix<f64>, solution: &mut DVector<f64>) {
    if !packed.is_empty() {
        packed.solve_lower_triangular_with_diag_mut(solution, 1.0);
        packed.solve_upper_triangular_unchecked_mut(solution);
    }
}
