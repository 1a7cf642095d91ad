//! From values to nalgebra's types.

use cl_reader::{Error, Form, Result, Value, View};
use nalgebra::{DMatrix, DVector, Isometry3, Matrix3, Rotation3, SMatrix, SVector, UnitQuaternion};

use crate::Numeric;
use crate::error::expected;

/// EusLisp prints six digits, so a dumped rotation is orthonormal to about 1e-6.
const ROTATION_TOLERANCE: f64 = 1e-3;

/// EusLisp's vectors, matrices and coordinates, on [`Value`] and [`Form`].
///
/// The `as_` methods lend the data as they were read. The `to_` methods copy, take integers and
/// plain lists too, and name both shapes if the shape is wrong.
///
/// ```
/// use eus_reader::ValueExt;
///
/// let form = eus_reader::parse("#2f((1 2) (3 4))")?;
/// assert_eq!(form.as_float_matrix().unwrap()[(0, 1)], 2.0);
/// assert_eq!(form.to_matrix::<2, 2>()?.determinant(), -2.0);
/// let error = form.to_matrix::<3, 3>().unwrap_err();
/// assert_eq!(error.message(), "expected a 3x3 matrix, found a 2x2 matrix");
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub trait ValueExt<'a>: Into<Value<'a>> + Copy + private::Sealed {
    /// The data of `#f(...)`.
    fn as_float_vector(self) -> Option<&'a DVector<f64>> {
        self.into().as_extension::<Numeric<f64>>()?.as_vector()
    }

    /// The data of `#2f(...)`.
    fn as_float_matrix(self) -> Option<&'a DMatrix<f64>> {
        self.into().as_extension::<Numeric<f64>>()?.as_matrix()
    }

    /// The data of `#i(...)`.
    fn as_integer_vector(self) -> Option<&'a DVector<i64>> {
        self.into().as_extension::<Numeric<i64>>()?.as_vector()
    }

    /// The data of `#2i(...)`.
    fn as_integer_matrix(self) -> Option<&'a DMatrix<i64>> {
        self.into().as_extension::<Numeric<i64>>()?.as_matrix()
    }

    /// A vector of any length.
    fn to_dvector(self) -> Result<DVector<f64>> {
        let value = self.into();
        Ok(row(value)?.ok_or_else(|| mismatch("a vector", value))?.into())
    }

    /// A matrix of any shape, from an array or from a list of rows, such as a trajectory.
    fn to_dmatrix(self) -> Result<DMatrix<f64>> {
        let value = self.into();
        matrix(value)?.ok_or_else(|| mismatch("a matrix", value))
    }

    /// A vector of length `N`: `to_vector::<3>()` is a `Vector3<f64>`.
    fn to_vector<const N: usize>(self) -> Result<SVector<f64, N>> {
        let value = self.into();
        match row(value)? {
            Some(data) if data.len() == N => Ok(SVector::from_column_slice(&data)),
            _ => Err(mismatch(shape_name(&[N]), value)),
        }
    }

    /// A matrix of `R` rows and `C` columns: `to_matrix::<3, 3>()` is a `Matrix3<f64>`.
    fn to_matrix<const R: usize, const C: usize>(self) -> Result<SMatrix<f64, R, C>> {
        let value = self.into();
        match matrix(value)? {
            Some(data) if data.shape() == (R, C) => Ok(SMatrix::from_column_slice(data.as_slice())),
            _ => Err(mismatch(shape_name(&[R, C]), value)),
        }
    }

    /// The `rot` and `pos` of dumped `coordinates`, or of any subclass. For `cascaded-coords`
    /// that is the pose relative to the parent. Lengths keep their unit, usually millimetres.
    ///
    /// ```
    /// use eus_reader::ValueExt;
    ///
    /// let dump = "#s(coordinates plist nil rot #2f((0 -1 0) (1 0 0) (0 0 1)) pos #f(10 20 30))";
    /// let pose = eus_reader::parse(dump)?.to_isometry()?;
    /// assert_eq!(pose.translation.y, 20.0);
    /// assert!((pose.rotation.angle().to_degrees() - 90.0).abs() < 1e-9);
    /// # Ok::<(), eus_reader::Error>(())
    /// ```
    fn to_isometry(self) -> Result<Isometry3<f64>> {
        let value = self.into();
        let slot = |name, position| match value.as_record() {
            Some(record) if record.letter() == 'J' => record.fields().get(position),
            _ => value.get(name),
        };
        let (Some(rot), Some(pos)) = (slot("rot", 1), slot("pos", 2)) else {
            return Err(mismatch("coordinates", value));
        };
        let matrix = rot.to_matrix::<3, 3>()?;
        let error = (matrix.transpose() * matrix - Matrix3::identity()).norm();
        let is_rotation = error < ROTATION_TOLERANCE && matrix.determinant() > 0.0;
        if !is_rotation {
            let found = "one that scales, shears or mirrors";
            return Err(expected("a rotation matrix", found, rot.span()));
        }
        let rotation =
            UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix));
        let translation = pos.to_vector::<3>()?.into();
        Ok(Isometry3::from_parts(translation, UnitQuaternion::new_normalize(*rotation)))
    }
}

impl<'a> ValueExt<'a> for Value<'a> {}
impl<'a> ValueExt<'a> for &'a Form {}

mod private {
    pub trait Sealed {}
    impl Sealed for super::Value<'_> {}
    impl Sealed for &super::Form {}
}

pub(crate) fn shape_name(shape: &[usize]) -> String {
    let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
    match shape {
        [length] => format!("a vector of {length}"),
        [_, _] => format!("a {} matrix", lengths.join("x")),
        _ => format!("a {} array", lengths.join("x")),
    }
}

/// The number of elements of a proper list or general vector.
pub(crate) fn sequence_len(value: Value<'_>) -> Option<usize> {
    match value.view() {
        View::Vector(items) => Some(items.len()),
        View::Array(array) if array.shape().len() == 1 => Some(array.items().len()),
        _ => value.as_list().filter(|list| list.is_proper()).map(|list| list.len()),
    }
}

/// The shape of a general or numeric array, or of a numeric vector.
pub(crate) fn array_shape(value: Value<'_>) -> Option<Vec<usize>> {
    if let View::Array(array) = value.view() {
        return Some(array.shape().to_vec());
    }
    if let Some(floats) = value.as_extension::<Numeric<f64>>() {
        return Some(floats.shape());
    }
    value.as_extension::<Numeric<i64>>().map(Numeric::shape)
}

fn own_shape(value: Value<'_>) -> Option<Vec<usize>> {
    array_shape(value).or_else(|| Some(vec![sequence_len(value)?]))
}

/// The shape of an array or sequence. A sequence of rows takes their length from the first.
pub(crate) fn shape_of(value: Value<'_>) -> Option<Vec<usize>> {
    let mut shape = own_shape(value)?;
    if let Some(row_shape) = value.nth(0).and_then(own_shape) {
        shape.extend(row_shape);
    }
    Some(shape)
}

pub(crate) fn describe_shape(value: Value<'_>) -> String {
    shape_of(value).map_or_else(|| value.describe().into(), |shape| shape_name(&shape))
}

fn mismatch(wanted: impl Into<String>, value: Value<'_>) -> Error {
    expected(wanted, describe_shape(value), value.span())
}

fn numbers(value: Value<'_>) -> Result<Vec<f64>> {
    if let Some(floats) = value.as_extension::<Numeric<f64>>() {
        return Ok(floats.iter().collect());
    }
    if let Some(integers) = value.as_extension::<Numeric<i64>>() {
        return Ok(integers.iter().map(|integer| integer as f64).collect());
    }
    value
        .iter()
        .map(|item| item.as_f64().ok_or_else(|| expected("a number", item.describe(), item.span())))
        .collect()
}

fn row(value: Value<'_>) -> Result<Option<Vec<f64>>> {
    match shape_of(value).as_deref() {
        Some([_]) => numbers(value).map(Some),
        _ => Ok(None),
    }
}

fn matrix(value: Value<'_>) -> Result<Option<DMatrix<f64>>> {
    /// Labels let a short text repeat one long row many times.
    const MOST_REPEATED: usize = 10_000_000;
    let (rows, columns) = match shape_of(value).as_deref() {
        Some(&[rows, columns]) => (rows, columns),
        Some([0]) => (0, 0),
        _ => return Ok(None),
    };
    if sequence_len(value).is_none() {
        return Ok(Some(DMatrix::from_row_slice(rows, columns, &numbers(value)?)));
    }
    let shared_rows = value.iter().filter(|item| item.label().is_some()).count();
    if shared_rows.saturating_mul(columns) > MOST_REPEATED {
        let cause = cl_reader::SyntaxError::Limit {
            limit: cl_reader::Limit::Expansion,
            maximum: MOST_REPEATED,
        };
        return Err(Error::new(cause, value.span()));
    }
    let mut data = Vec::new();
    for item in value {
        match row(item)? {
            Some(row) if row.len() == columns => data.extend(row),
            _ => return Err(mismatch(shape_name(&[columns]), item)),
        }
    }
    Ok(Some(DMatrix::from_row_slice(rows, columns, &data)))
}
