//! Vectors and arrays of floats and integers, in nalgebra's types.

use std::any::Any;

use cl_reader::{Datum, Extension, FloatFormat, Form, Output};
use nalgebra::{DMatrix, DVector, Dim, Matrix, RawStorage, Scalar};

/// What a [`Numeric`] holds: `f64` or `i64`.
pub trait Element: Scalar + Copy + Send + Sync + Into<Datum> + private::Sealed {}

impl Element for f64 {}
impl Element for i64 {}

mod private {
    use super::{FloatFormat, Output};

    pub trait Sealed: Into<cl_reader::Datum> {
        const LETTER: &str;
        const NAMES: [&str; 3];
        fn is_same(&self, other: &Self) -> bool;
        fn print(self, output: &mut Output<'_>, in_vector: bool);
    }

    impl Sealed for f64 {
        const LETTER: &str = "f";
        const NAMES: [&str; 3] = ["a float vector", "a float matrix", "a float array"];

        fn is_same(&self, other: &f64) -> bool {
            self.to_bits() == other.to_bits() || (self.is_nan() && other.is_nan())
        }

        fn print(self, output: &mut Output<'_>, in_vector: bool) {
            // EusLisp knows these names in vectors only.
            match self {
                _ if self.is_finite() || !in_vector => output.float(self, FloatFormat::Double),
                f64::INFINITY => output.text("inf"),
                f64::NEG_INFINITY => output.text("-inf"),
                _ => output.text("nan"),
            }
        }
    }

    impl Sealed for i64 {
        const LETTER: &str = "i";
        const NAMES: [&str; 3] = ["an integer vector", "an integer matrix", "an integer array"];

        fn is_same(&self, other: &i64) -> bool {
            self == other
        }

        fn print(self, output: &mut Output<'_>, _: bool) {
            output.integer(self);
        }
    }
}

/// The value of `#f`, `#i`, `#2f` and their like: the [`Extension`] that EusLisp adds.
///
/// ```
/// use eus_reader::nalgebra::Matrix2;
/// use eus_reader::{Form, Numeric};
///
/// let form = Form::from(Numeric::from(Matrix2::new(1.0, 2.0, 3.0, 4.0)));
/// assert_eq!(form.to_string(), "#2f((1.0 2.0) (3.0 4.0))");
/// let Some(Numeric::<f64>::Matrix(matrix)) = form.value().as_extension() else { unreachable!() };
/// assert_eq!(matrix[(0, 1)], 2.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Numeric<T: Element> {
    /// `#f(...)` or `#i(...)`.
    Vector(DVector<T>),
    /// An array of rank 2.
    Matrix(DMatrix<T>),
    /// An array of any other rank. Make one with [`Numeric::array`].
    #[non_exhaustive]
    Array {
        /// The length of each dimension.
        shape: Vec<usize>,
        /// The elements in row-major order.
        data: DVector<T>,
    },
}

impl<T: Element> Numeric<T> {
    /// A vector.
    pub fn vector(data: Vec<T>) -> Self {
        Numeric::Vector(DVector::from_vec(data))
    }

    /// An array from its elements in row-major order, or `None` if they do not fill `shape`.
    pub fn array(shape: &[usize], data: &[T]) -> Option<Self> {
        let size = shape.iter().try_fold(1usize, |size, &length| size.checked_mul(length))?;
        if size != data.len() || shape.is_empty() {
            return None;
        }
        Some(match *shape {
            [rows, columns] => Numeric::Matrix(DMatrix::from_row_slice(rows, columns, data)),
            _ => Numeric::Array { shape: shape.to_vec(), data: DVector::from_column_slice(data) },
        })
    }

    /// The length of each dimension.
    pub fn shape(&self) -> Vec<usize> {
        match self {
            Numeric::Vector(vector) => vec![vector.len()],
            Numeric::Matrix(matrix) => vec![matrix.nrows(), matrix.ncols()],
            Numeric::Array { shape, .. } => shape.clone(),
        }
    }

    /// The elements in row-major order, which is EusLisp's.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + '_ {
        (0..self.stored().len()).map(|index| self.element(index))
    }

    /// The data of a vector, or of an array of rank 1.
    pub fn as_vector(&self) -> Option<&DVector<T>> {
        match self {
            Numeric::Vector(data) => Some(data),
            Numeric::Array { shape, data } if shape.len() == 1 => Some(data),
            _ => None,
        }
    }

    /// The data of an array of rank 2.
    pub fn as_matrix(&self) -> Option<&DMatrix<T>> {
        match self {
            Numeric::Matrix(matrix) => Some(matrix),
            _ => None,
        }
    }

    pub(crate) fn element(&self, row_major: usize) -> T {
        match self {
            Numeric::Matrix(matrix) => {
                matrix[(row_major / matrix.ncols(), row_major % matrix.ncols())]
            }
            Numeric::Vector(data) | Numeric::Array { data, .. } => data[row_major],
        }
    }

    fn stored(&self) -> &[T] {
        match self {
            Numeric::Matrix(matrix) => matrix.as_slice(),
            Numeric::Vector(data) | Numeric::Array { data, .. } => data.as_slice(),
        }
    }

    fn variant(&self) -> usize {
        match self {
            Numeric::Vector(_) => 0,
            Numeric::Matrix(_) => 1,
            Numeric::Array { .. } => 2,
        }
    }
}

impl<T: Element> Extension for Numeric<T> {
    fn print(&self, output: &mut Output<'_>) {
        let shape = self.shape();
        let is_vector = matches!(self, Numeric::Vector(_));
        output.text("#");
        if !is_vector {
            output.integer(shape.len() as i64);
        }
        output.text(T::LETTER);
        output.nested(&shape, |output, index| self.element(index).print(output, is_vector));
    }

    fn equals(&self, other: &dyn Extension) -> bool {
        let Some(other) = (other as &dyn Any).downcast_ref::<Self>() else { return false };
        self.variant() == other.variant()
            && self.shape() == other.shape()
            && self.stored().iter().zip(other.stored()).all(|(left, right)| left.is_same(right))
    }

    fn describe(&self) -> &'static str {
        T::NAMES[self.variant()]
    }

    fn item(&self, index: usize) -> Option<cl_reader::Datum> {
        if index < self.stored().len() { Some(self.element(index).into()) } else { None }
    }
}

/// A type with one column becomes a vector, and any other a matrix.
impl<T: Element, R: Dim, C: Dim, S: RawStorage<T, R, C>> From<Matrix<T, R, C, S>> for Numeric<T> {
    fn from(matrix: Matrix<T, R, C, S>) -> Self {
        let elements = matrix.iter().copied();
        match C::try_to_usize() {
            Some(1) => Numeric::vector(elements.collect()),
            _ => Numeric::Matrix(DMatrix::from_iterator(matrix.nrows(), matrix.ncols(), elements)),
        }
    }
}

impl<T: Element> From<Numeric<T>> for Form {
    fn from(numeric: Numeric<T>) -> Form {
        Form::build(|arena| arena.extension(numeric))
    }
}
