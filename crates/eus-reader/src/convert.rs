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
/// assert_eq!(form.to_matrix::<3, 3>().unwrap_err().message(), "expected a 3x3 matrix, found a 2x2 matrix");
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
        let data = row(value)?.filter(|data| data.len() == N);
        Ok(SVector::from_column_slice(&data.ok_or_else(|| mismatch(shape_name(&[N]), value))?))
    }

    /// A matrix of `R` rows and `C` columns: `to_matrix::<3, 3>()` is a `Matrix3<f64>`.
    fn to_matrix<const R: usize, const C: usize>(self) -> Result<SMatrix<f64, R, C>> {
        let value = self.into();
        let data = matrix(value)?.filter(|matrix| matrix.shape() == (R, C));
        Ok(SMatrix::from_column_slice(
            data.ok_or_else(|| mismatch(shape_name(&[R, C]), value))?.as_slice(),
        ))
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
        let (rot, pos) =
            slot("rot", 1).zip(slot("pos", 2)).ok_or_else(|| mismatch("coordinates", value))?;
        let matrix = rot.to_matrix::<3, 3>()?;
        let error = (matrix.transpose() * matrix - Matrix3::identity()).norm();
        if !(error < ROTATION_TOLERANCE && matrix.determinant() > 0.0) {
            return Err(expected(
                "a rotation matrix",
                "one that scales, shears or mirrors",
                rot.span(),
            ));
        }
        let rotation =
            UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix));
        Ok(Isometry3::from_parts(
            pos.to_vector::<3>()?.into(),
            UnitQuaternion::new_normalize(*rotation),
        ))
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

fn own_shape(value: Value<'_>) -> Option<Vec<usize>> {
    let floats = value.as_extension::<Numeric<f64>>().map(Numeric::shape);
    floats.or_else(|| value.as_extension::<Numeric<i64>>().map(Numeric::shape)).or_else(|| {
        match value.view() {
            View::Array(array) => Some(array.shape().to_vec()),
            _ => sequence_len(value).map(|len| vec![len]),
        }
    })
}

/// The shape of an array or sequence. A sequence of rows takes their length from the first.
pub(crate) fn shape_of(value: Value<'_>) -> Option<Vec<usize>> {
    let mut shape = own_shape(value)?;
    shape.extend(value.nth(0).and_then(own_shape).unwrap_or_default());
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
    shape_of(value).filter(|shape| shape.len() == 1).map(|_| numbers(value)).transpose()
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
    if value.iter().filter(|item| item.label().is_some()).count().saturating_mul(columns)
        > MOST_REPEATED
    {
        let cause = cl_reader::SyntaxError::Limit {
            limit: cl_reader::Limit::Expansion,
            maximum: MOST_REPEATED,
        };
        return Err(Error::new(cause, value.span()));
    }
    let mut data = Vec::new();
    for item in value {
        data.extend(
            row(item)?
                .filter(|row| row.len() == columns)
                .ok_or_else(|| mismatch(shape_name(&[columns]), item))?,
        );
    }
    Ok(Some(DMatrix::from_row_slice(rows, columns, &data)))
}
