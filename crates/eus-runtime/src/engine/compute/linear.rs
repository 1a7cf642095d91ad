//! Arithmetic on vectors, matrices and coordinates, where EusLisp has only an error.

use std::borrow::Cow;

use eus_reader::nalgebra::{DMatrix, Matrix3};

use crate::engine::access::floats::{Matrix, floats_of, product};
use crate::engine::data::{Floats, classes};
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Machine, Result, Value};

/// Past this condition number, an inverse has no right digit left to speak of.
const WORST_CONDITION: f64 = 1e14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Raise,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Number,
    Vector(usize),
    Matrix(usize, usize),
    Coordinates,
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Shape::Number => write!(f, "a number"),
            Shape::Vector(length) => write!(f, "a vector of {length}"),
            Shape::Matrix(rows, columns) => write!(f, "a {rows}x{columns} matrix"),
            Shape::Coordinates => write!(f, "coordinates"),
        }
    }
}

pub(crate) fn is_number(value: Value) -> bool {
    matches!(value, Value::Int(_) | Value::Float(_) | Value::Big(_) | Value::Ratio(_))
}

/// The shape and the elements.
#[inline(always)]
fn operand(vm: &Machine, value: Value) -> Result<(Shape, Cow<'_, [f64]>)> {
    match (value, vm.plain_matrix(value)) {
        (_, Some(matrix)) => {
            Ok((Shape::Matrix(matrix.rows, matrix.columns), Cow::Borrowed(matrix.elements)))
        }
        (Value::Floats(id), _) => {
            Ok((Shape::Vector(vm.heap[id].len()), Cow::Borrowed(&vm.heap[id])))
        }
        _ => other_operand(vm, value),
    }
}

fn other_operand(vm: &Machine, value: Value) -> Result<(Shape, Cow<'_, [f64]>)> {
    let floats = |vector| match vector {
        Value::Floats(id) => Some(Cow::Borrowed(&*vm.heap[id])),
        Value::Ints(id) if vm.heap.class_of(vector) != Some(classes::BIT_VECTOR) => {
            Some(vm.heap[id].iter().map(|&integer| integer as f64).collect())
        }
        _ => None,
    };
    let found = match vm.grid(value) {
        Some((entity, rows, columns)) => floats(entity)
            .filter(|it| rows.checked_mul(columns) == Some(it.len() as i64))
            .map(|it| (Shape::Matrix(rows as usize, columns as usize), it)),
        _ if is_number(value) => Some((Shape::Number, Cow::default())),
        _ if matches!(value, Value::Instance(_)) => {
            is_frame(vm, value).then(|| (Shape::Coordinates, Cow::default()))
        }
        _ => floats(value).map(|it| (Shape::Vector(it.len()), it)),
    };
    found.ok_or_else(|| vm.expected("a number", value))
}

fn is_frame(vm: &Machine, value: Value) -> bool {
    let mut lineage =
        std::iter::successors(vm.heap.class_of(value), |&class| vm.heap[class].parent);
    lineage
        .any(|class| vm.text(vm.heap[class].name.into()).is_ok_and(|name| name == b"COORDINATES"))
}

/// Computes where an operand is no number. The result is always new.
#[inline(never)]
pub(crate) fn combine(vm: &mut Machine, operator: Operator, left: Value, right: Value) -> Result {
    use Operator::{Add, Divide, Multiply, Raise, Subtract};
    use Shape::{Coordinates, Number, Vector};
    let ((one, a), (other, b)) = (operand(vm, left)?, operand(vm, right)?);
    if vm.world.is_portable {
        let help = prefix_form(operator, one, other)
            .map(|form| format!("EusLisp computes this with `{form}`"));
        return Err(vm.expected("a number", if one == Number { right } else { left }).helped(help));
    }
    let matrix = |rows, columns, elements| Matrix { rows, columns, elements };
    let scaled =
        |elements: &[f64], factor: f64| floats_of(elements.len(), |index| factor * elements[index]);
    let (shape, elements) = match (operator, one, other) {
        (Multiply, Coordinates, Coordinates) => return compose(vm, left, right),
        (Multiply, Coordinates, Vector(_)) => {
            let point = Floats::from_slice(&b);
            return transform(vm, left, point);
        }
        (_, Coordinates, _) | (_, _, Coordinates) => return Err(mismatch(operator, one, other)),
        (Add, ..) if one == other => (one, floats_of(a.len(), |index| a[index] + b[index])),
        (Subtract, ..) if one == other => (one, floats_of(a.len(), |index| a[index] - b[index])),
        (Multiply, Number, _) => (other, scaled(&b, vm.real(left)?)),
        (Multiply, _, Number) => (one, scaled(&a, vm.real(right)?)),
        (Divide, _, Number) => {
            (one, vm.real(right).map(|divisor| floats_of(a.len(), |index| a[index] / divisor))?)
        }
        (Multiply, Shape::Matrix(rows, inner), Shape::Matrix(length, columns))
            if inner == length =>
        {
            (
                Shape::Matrix(rows, columns),
                product(matrix(rows, inner, &a), matrix(inner, columns, &b))?,
            )
        }
        (Multiply, Shape::Matrix(rows, inner), Vector(length)) if inner == length => {
            (Vector(rows), product(matrix(rows, inner, &a), matrix(inner, 1, &b))?)
        }
        (Multiply, Vector(length), Shape::Matrix(inner, columns)) if inner == length => {
            (Vector(columns), product(matrix(1, inner, &a), matrix(inner, columns, &b))?)
        }
        (Raise, Shape::Matrix(size, columns), Number) if size == columns => {
            (one, raised(size, &a, whole(vm, right)?)?)
        }
        _ => return Err(mismatch(operator, one, other)),
    };
    match shape {
        Shape::Matrix(rows, columns) => vm.matrix_result([rows, columns], elements, None),
        _ => vm.vector_result(elements, None),
    }
}

/// The first power.
pub(crate) fn copy(vm: &mut Machine, value: Value) -> Result {
    match is_frame(vm, value) && !vm.world.is_portable {
        true => vm.holding(&[value], |vm| message(vm, value, ":copy-worldcoords", &[])),
        false => combine(vm, Operator::Multiply, Value::Int(1), value),
    }
}

fn whole(vm: &Machine, exponent: Value) -> Result<i32> {
    let real = vm.real(exponent)?;
    let refusal = || {
        format!(
            "the power of a matrix must be a whole number of 32 bits, not {}",
            vm.show(exponent)
        )
    };
    Some(real as i32)
        .filter(|&it| f64::from(it) == real)
        .ok_or_else(|| Fault::Operands(refusal()).into())
}

/// nalgebra sees the matrix transposed, which powers do not mind.
fn raised(size: usize, elements: &[f64], exponent: i32) -> Result<Floats> {
    let base = if exponent < 0 {
        inverse(size, elements).ok_or(Fault::Singular)?
    } else {
        Floats::from_slice(elements)
    };
    Ok(match exponent.unsigned_abs() {
        1 => base,
        power => {
            Floats::from_vec(DMatrix::from_column_slice(size, size, &base).pow(power).data.into())
        }
    })
}

/// Rounding seldom leaves an exact zero, so this goes by Skeel's condition number, which units do not change.
fn inverse(size: usize, elements: &[f64]) -> Option<Floats> {
    let inverse = match size {
        0 => return Some(Floats::new()),
        3 => {
            Floats::from_slice(Matrix3::from_column_slice(elements).lu().try_inverse()?.as_slice())
        }
        _ => Floats::from_vec(
            DMatrix::from_column_slice(size, size, elements).lu().try_inverse()?.data.into(),
        ),
    };
    // By rows, or with the strides swapped by columns.
    let condition = |(down, across): (usize, usize)| {
        let weighed = |matrix: &[f64], line: usize, weight: &dyn Fn(usize) -> f64| -> f64 {
            (0..size).map(|index| matrix[line * down + index * across].abs() * weight(index)).sum()
        };
        let weights = floats_of(size, |line| weighed(elements, line, &|_| 1.0));
        (0..size).map(|line| weighed(&inverse, line, &|index| weights[index])).fold(0.0, f64::max)
    };
    let is_sound = condition((1, size)) < WORST_CONDITION || condition((size, 1)) < WORST_CONDITION;
    (is_sound && inverse.iter().all(|it| it.is_finite())).then_some(inverse)
}

fn message(vm: &mut Machine, receiver: Value, selector: &str, arguments: &[Value]) -> Result {
    let selector = vm.heap.library_symbol(selector).into();
    vm.send(receiver, selector, arguments).map(|value| vm.keep(value))
}

fn dimension(vm: &mut Machine, frame: Value) -> Result<usize> {
    message(vm, frame, ":worldpos", &[]).and_then(|position| vm.length(position))
}

fn transform(vm: &mut Machine, frame: Value, point: Floats) -> Result {
    vm.holding(&[frame], |vm| match (dimension(vm, frame)?, point.len()) {
        (own, length) if own != length => Err(Fault::Operands(format!(
            "cannot multiply coordinates of {own} dimensions by a vector of {length}"
        ))
        .into()),
        _ => vm
            .vector_result(point, None)
            .and_then(|point| message(vm, frame, ":transform-vector", &[point])),
    })
}

fn compose(vm: &mut Machine, outer: Value, inner: Value) -> Result {
    vm.holding(&[outer, inner], |vm| {
        if let (one, other) = (dimension(vm, outer)?, dimension(vm, inner)?)
            && one != other
        {
            return Err(Fault::Operands(format!(
                "cannot multiply coordinates of {one} and of {other} dimensions"
            ))
            .into());
        }
        let (result, inner) = (
            message(vm, outer, ":copy-worldcoords", &[])?,
            message(vm, inner, ":worldcoords", &[])?,
        );
        message(vm, result, ":transform", &[inner]).map(|_| result)
    })
}

#[cold]
fn mismatch(operator: Operator, one: Shape, other: Shape) -> Box<Unwind> {
    use Shape::{Coordinates, Number, Vector};
    let message = match operator {
        Operator::Add => format!("cannot add or subtract {one} and {other}"),
        Operator::Subtract => format!("cannot subtract {other} from {one}"),
        Operator::Multiply => format!("cannot multiply {one} by {other}"),
        Operator::Divide => format!("cannot divide {one} by {other}"),
        Operator::Raise => format!("cannot raise {one} to the power of {other}"),
    };
    let help = match (operator, one, other) {
        (Operator::Multiply, Vector(_), Vector(_)) | (Operator::Raise, Vector(_), Number) => {
            Some("write `v.(a b)` for the dot product, or `v*(a b)` for the cross product")
        }
        (Operator::Multiply, Shape::Matrix(..), Shape::Matrix(..) | Vector(_))
        | (Operator::Multiply, Vector(_), Shape::Matrix(..)) => {
            Some("the left needs as many columns as the right has rows; `transpose(m)` swaps them")
        }
        (Operator::Divide, _, Shape::Matrix(..)) => {
            Some("to multiply by the inverse, write `a * m ** -1`")
        }
        (Operator::Raise, Shape::Matrix(..), Number) => {
            Some("only a square matrix has powers; `pseudo-inverse(m)` takes any")
        }
        (_, Coordinates, _) | (_, _, Coordinates) => {
            Some("coordinates multiply a point or other coordinates, as in `c * p`")
        }
        _ => None,
    };
    Box::<Unwind>::from(Fault::Operands(message)).helped(help.map(String::from))
}

fn prefix_form(operator: Operator, one: Shape, other: Shape) -> Option<&'static str> {
    use Shape::{Coordinates, Matrix, Number, Vector};
    Some(match (operator, one, other) {
        (Operator::Add, Vector(_), Vector(_)) => "(v+ a b)",
        (Operator::Add, Matrix(..), Matrix(..)) => "(m+ a b)",
        (Operator::Subtract, Vector(_), Vector(_)) => "(v- a b)",
        (Operator::Subtract, Matrix(..), Matrix(..)) => "(m- a b)",
        (Operator::Multiply, Number, Vector(_)) | (Operator::Multiply, Vector(_), Number) => {
            "(scale k v)"
        }
        (Operator::Multiply, Number, Matrix(..)) | (Operator::Multiply, Matrix(..), Number) => {
            "(scale-matrix k m)"
        }
        (Operator::Multiply, Matrix(..), Matrix(..)) => "(m* a b)",
        (Operator::Multiply, Matrix(..), Vector(_)) => "(transform m v)",
        (Operator::Multiply, Vector(_), Matrix(..)) => "(transform v m)",
        (Operator::Multiply, Vector(_), Vector(_)) => "(v. a b)` or `(v* a b)",
        (Operator::Multiply, Coordinates, Vector(_)) => "(send c :transform-vector v)",
        (Operator::Multiply, Coordinates, Coordinates) => {
            "(send (send a :copy-worldcoords) :transform (send b :worldcoords))"
        }
        (Operator::Divide, Vector(_), Number) => "(scale (/ 1.0 k) v)",
        (Operator::Divide, Matrix(..), Number) => "(scale-matrix (/ 1.0 k) m)",
        (Operator::Raise, Matrix(..), Number) => "(m* m m)` or `(inverse-matrix m)",
        _ => return None,
    })
}
