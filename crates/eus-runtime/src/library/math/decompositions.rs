//! Singular values and eigenvalues. Each function gives `nil` for a matrix that is not finite.

use eus_reader::nalgebra::{Complex, DMatrix, DVector, Schur, SymmetricEigen};

use super::linear_systems::{row_major, square};
use crate::engine::access::floats::same_length;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "user::sv-decompose" 1 => sv_decompose;
    "user::sv-solve" 2..=3 => sv_solve;
    "user::pseudo-inverse2" 1..=2 => pseudo_inverse;
    "user::ql-decompose" 1 => symmetric_eigen;
    "user::qr-decompose" 1 => eigenvalues;
}

/// As in irteus, `pseudo-inverse` takes smaller singular values for zero.
const SMALLEST_SINGULAR_VALUE: f64 = 1e-4;
/// `sv-solve` ignores singular values below this share of the largest.
const SMALLEST_SHARE: f64 = 1e-6;
const ITERATIONS_PER_ROW: usize = 200;
/// How many reflections of a matrix are tried before giving up.
const ATTEMPTS: usize = 32;
/// The factors must give the matrix back to within this share of the largest singular value.
const LARGEST_ERROR: f64 = 1e-11;

fn pseudo_inverse(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = vm.matrix(arguments[0])?.to_nalgebra();
    let Some(parts) = Svd::of(&matrix) else { return Ok(Value::Nil) };
    matrix_value(vm, &parts.inverse(SMALLEST_SINGULAR_VALUE), optional(arguments, 1))
}

/// A matrix as `u * diagonal(values) * transpose(v)`, with the values falling.
struct Svd {
    u: DMatrix<f64>,
    values: DVector<f64>,
    v: DMatrix<f64>,
}

fn is_usable(matrix: &DMatrix<f64>) -> bool {
    !matrix.is_empty() && matrix.iter().all(|element| element.is_finite())
}

/// A Householder reflection with nothing special about it; the identity for `seed` 0.
fn reflection(size: usize, seed: usize) -> DMatrix<f64> {
    let normal =
        DVector::from_fn(size, |row, _| (((row + 1) * (row + seed)) as f64).sin()).normalize();
    let weight = if seed == 0 { 0.0 } else { 2.0 };
    DMatrix::identity(size, size) - &normal * normal.transpose() * weight
}

impl Svd {
    /// On some matrices of low rank nalgebra's iteration stalls or goes astray. So its result is
    /// checked, and a reflected copy, which has the same values, gets the next try.
    fn of(matrix: &DMatrix<f64>) -> Option<Svd> {
        if !is_usable(matrix) {
            return None;
        }
        (0..ATTEMPTS).find_map(|seed| Svd::attempt(matrix, seed))
    }

    fn attempt(matrix: &DMatrix<f64>, seed: usize) -> Option<Svd> {
        let mirror = reflection(matrix.ncols(), seed);
        let iterations = ITERATIONS_PER_ROW * matrix.nrows();
        let found = (matrix * &mirror).try_svd(true, true, 5.0 * f64::EPSILON, iterations)?;
        let u = found.u?;
        let values = found.singular_values;
        let v = mirror * found.v_t?.transpose();
        let rebuilt = &u * DMatrix::from_diagonal(&values) * v.transpose();
        let is_accurate = (rebuilt - matrix).amax() <= LARGEST_ERROR * values.amax();
        if is_accurate { Some(Svd { u, values, v }) } else { None }
    }

    fn inverse(&self, smallest: f64) -> DMatrix<f64> {
        let reciprocals =
            self.values.map(|value| if value > smallest { value.recip() } else { 0.0 });
        &self.v * DMatrix::from_diagonal(&reciprocals) * self.u.transpose()
    }
}

fn matrix_value(vm: &mut Machine, matrix: &DMatrix<f64>, buffer: Option<Value>) -> Result {
    vm.matrix_result([matrix.nrows(), matrix.ncols()], row_major(matrix), buffer)
}

/// There is a value for each column, and `v` is square, also if there are fewer rows.
fn sv_decompose(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = vm.matrix(arguments[0])?.to_nalgebra();
    let (rows, columns) = matrix.shape();
    let Some(parts) = Svd::of(&matrix.resize_vertically(rows.max(columns), 0.0)) else {
        return Ok(Value::Nil);
    };
    let u = matrix_value(vm, &parts.u.resize_vertically(rows, 0.0), None)?;
    let values = vm.heap.float_vector(parts.values.as_slice().into());
    let v = matrix_value(vm, &parts.v, None)?;
    Ok(vm.heap.list(&[u, values, v]))
}

fn sv_solve(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = vm.matrix(arguments[0])?.to_nalgebra();
    let given = DVector::from_column_slice(vm.float_slice(arguments[1])?);
    same_length(matrix.nrows(), given.len())?;
    let Some(parts) = Svd::of(&matrix) else { return Ok(Value::Nil) };
    let solution = parts.inverse(SMALLEST_SHARE * parts.values.amax()) * given;
    vm.vector_result(solution.as_slice().into(), optional(arguments, 2))
}

/// The eigenvalues of a symmetric matrix, rising, and a matrix whose columns are their vectors.
fn symmetric_eigen(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = square(vm, arguments[0])?;
    let size = matrix.nrows();
    if !is_usable(&matrix) {
        return Ok(Value::Nil);
    }
    let Some(eigen) = SymmetricEigen::try_new(matrix, f64::EPSILON, ITERATIONS_PER_ROW * size)
    else {
        return Ok(Value::Nil);
    };
    let mut order: Vec<_> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let values =
        vm.heap.float_vector(order.iter().map(|&index| eigen.eigenvalues[index]).collect());
    let vectors = matrix_value(vm, &eigen.eigenvectors.select_columns(&order), None)?;
    Ok(vm.heap.list(&[values, vectors]))
}

/// The real parts of the eigenvalues, and the imaginary parts.
fn eigenvalues(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = square(vm, arguments[0])?;
    if !is_usable(&matrix) {
        return Ok(Value::Nil);
    }
    // A Hessenberg form falls into blocks, each with eigenvalues of its own.
    let size = matrix.nrows();
    let negligible = f64::EPSILON * matrix.amax();
    let reduced = matrix.hessenberg().unpack_h();
    let mut values = Vec::new();
    let ends_block = |&end: &usize| end == size || reduced[(end, end - 1)].abs() <= negligible;
    for end in (1..=size).filter(ends_block) {
        let block = reduced.view_range(values.len()..end, values.len()..end).into_owned();
        let Some(own) = block_eigenvalues(&block) else { return Ok(Value::Nil) };
        values.extend(own);
    }
    let real = vm.heap.float_vector(values.iter().map(|value| value.re).collect());
    let imaginary = vm.heap.float_vector(values.iter().map(|value| value.im).collect());
    Ok(vm.heap.list(&[real, imaginary]))
}

/// As in irteus for most matrices, the largest value stands where the diagonal is largest, and so
/// on.
fn block_eigenvalues(block: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    let size = block.nrows();
    // The iteration stalls on matrices such as a cycle's, unless their symmetry is hidden.
    let attempt = |seed| {
        let similar = reflection(size, seed) * block * reflection(size, seed);
        let values =
            Schur::try_new(similar, f64::EPSILON, ITERATIONS_PER_ROW * size)?.complex_eigenvalues();
        let are_finite = values.iter().all(|value| value.re.is_finite() && value.im.is_finite());
        if are_finite { Some(values.as_slice().to_vec()) } else { None }
    };
    let mut falling = (0..ATTEMPTS).find_map(attempt)?;
    falling.sort_by(|a, b| b.re.total_cmp(&a.re).then(a.im.total_cmp(&b.im)));
    let diagonal = |place: usize| block[(place, place)] as f32;
    let outranks = |other: usize, place: usize| {
        diagonal(other) > diagonal(place) || (diagonal(other) == diagonal(place) && other < place)
    };
    let rank = |place: usize| (0..size).filter(|&other| outranks(other, place)).count();
    Some((0..size).map(|place| falling[rank(place)]).collect())
}
