//! Inverses and LU decomposition.
//!
//! `lu-decompose` leaves its factors as EusLisp does: each row stays where its pivot row was, and
//! the diagonal holds reciprocals.

use eus_reader::nalgebra::{DMatrix, DVector, Dyn, LU};

use crate::engine::access::floats::same_length;
use crate::engine::data::{Floats, known};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "inverse-matrix" 1..=2 => inverse_matrix;
    "lu-decompose" 1..=2 => lu_decompose;
    "lu-solve" 3..=4 => lu_solve;
}

/// A pivot this much smaller than its row is what rounding left of a zero.
const NEGLIGIBLE_PIVOT: f64 = 1e-14;

fn square(vm: &Machine, value: Value) -> Result<DMatrix<f64>> {
    let matrix = vm.matrix(value)?;
    same_length(matrix.rows, matrix.columns).map(|()| matrix.to_nalgebra())
}

fn row_major(matrix: &DMatrix<f64>) -> Floats {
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
    let is_singular =
        pivots.iter().zip(&order).any(|(pivot, &row)| pivot.abs() <= NEGLIGIBLE_PIVOT * matrix.row(row).amax());
    (!is_singular).then_some((factors, order))
}

fn inverse_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    match factor(&square(vm, arguments[0])?).and_then(|(factors, _)| factors.try_inverse()) {
        Some(inverse) => vm.matrix_result([inverse.nrows(); 2], row_major(&inverse), optional(arguments, 1)),
        None => Ok(known::DEGENERATED.into()),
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
    vm.matrix_result([order.len(); 2], row_major(&matrix), optional(arguments, 1).or(Some(arguments[0])))?;
    Ok(vm.heap.vector(order.iter().map(|&row| row.into()).collect()))
}

fn lu_solve(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (stored, order, given) = (square(vm, arguments[0])?, vm.items(arguments[1])?, vm.float_slice(arguments[2])?);
    same_length(stored.nrows(), order.len())?;
    same_length(stored.nrows(), given.len())?;
    let order = order.iter().map(|&row| vm.index(row, given.len())).collect::<Result<Vec<_>>>()?;
    let mut packed = stored.select_rows(&order);
    packed.set_diagonal(&packed.diagonal().map(f64::recip));
    let mut solution = DVector::from_iterator(order.len(), order.iter().map(|&row| given[row]));
    if !order.is_empty() {
        packed.solve_lower_triangular_with_diag_mut(&mut solution, 1.0);
        packed.solve_upper_triangular_unchecked_mut(&mut solution);
    }
    vm.vector_result(Floats::from_slice(solution.as_slice()), optional(arguments, 3))
}
