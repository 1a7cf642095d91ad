//! Arithmetic on vectors, matrices and coordinates, where EusLisp has only an error.

use eus_reader::nalgebra::{DMatrix, Matrix3};

use super::operands::{Shape, is_frame, made, operand, refusal};
use crate::engine::access::floats::{Matrix, floats_of, product};
use crate::engine::data::Floats;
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

/// Computes where an operand is no number. The result is always new.
#[inline(never)]
pub(crate) fn combine(vm: &mut Machine, operator: Operator, left: Value, right: Value) -> Result {
    use Operator::{Add, Divide, Multiply, Raise, Subtract};
    use Shape::{Coordinates, Number, Row, Vector};
    let (one, a) = operand(vm, left)?;
    let (other, b) = operand(vm, right)?;
    if vm.world.is_portable {
        let help = prefix_form(operator, one, other)
            .map(|form| format!("EusLisp computes this with `{form}`"));
        let culprit = if one == Number { right } else { left };
        return Err(vm.expected("a number", culprit).helped(help));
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
        (Raise, Coordinates, Number) => return repeated(vm, left, right),
        (_, Coordinates, _) | (_, _, Coordinates) => return Err(mismatch(operator, one, other)),
        (Add | Subtract, ..) => {
            let shape = one.common(other).ok_or_else(|| mismatch(operator, one, other))?;
            let sign = if operator == Add { 1.0 } else { -1.0 };
            (shape, floats_of(a.len(), |index| a[index] + sign * b[index]))
        }
        (Multiply, Number, _) => (other, scaled(&b, vm.real(left)?)),
        (Multiply, _, Number) => (one, scaled(&a, vm.real(right)?)),
        (Divide, _, Number) => {
            let divisor = vm.real(right)?;
            (one, floats_of(a.len(), |index| a[index] / divisor))
        }
        (Multiply, Shape::Matrix(rows, inner), Shape::Matrix(length, columns))
            if inner == length =>
        {
            let elements = product(matrix(rows, inner, &a), matrix(inner, columns, &b))?;
            (Shape::Matrix(rows, columns), elements)
        }
        (Multiply, Shape::Matrix(rows, inner), Vector(length)) if inner == length => {
            (Vector(rows), product(matrix(rows, inner, &a), matrix(inner, 1, &b))?)
        }
        (Multiply, Vector(length), Shape::Matrix(inner, columns)) if inner == length => {
            (Vector(columns), product(matrix(1, inner, &a), matrix(inner, columns, &b))?)
        }
        (Multiply, Row(_), _) | (Multiply, _, Row(_)) => {
            let [rows, inner] = one.as_matrix();
            let [length, columns] = other.as_matrix();
            if inner != length {
                return Err(mismatch(operator, one, other));
            }
            let shape = match (one, other) {
                (Row(_), Vector(_)) => Number,
                (Row(_), _) => Row(columns),
                _ => Shape::Matrix(rows, columns),
            };
            (shape, product(matrix(rows, inner, &a), matrix(inner, columns, &b))?)
        }
        (Raise, Shape::Matrix(size, columns), Number) if size == columns => {
            (one, raised(size, &a, whole(vm, right, "a matrix")?)?)
        }
        _ => return Err(mismatch(operator, one, other)),
    };
    made(vm, shape, elements)
}

pub(crate) fn transposed(vm: &mut Machine, value: Value) -> Result {
    let (shape, elements) = operand(vm, value)?;
    let [rows, columns] = shape.as_matrix();
    let shape = match shape {
        Shape::Number => return Ok(value),
        Shape::Vector(length) => Shape::Row(length),
        Shape::Row(length) => Shape::Vector(length),
        Shape::Matrix(..) => Shape::Matrix(columns, rows),
        Shape::Coordinates => {
            let help = "for their inverse, write `c ** -1`";
            return Err(refusal("cannot transpose coordinates".into(), Some(help)));
        }
    };
    let turned = floats_of(elements.len(), |index| elements[index % rows * columns + index / rows]);
    made(vm, shape, turned)
}

/// The first power.
pub(crate) fn copy(vm: &mut Machine, value: Value) -> Result {
    if is_frame(vm, value) && !vm.world.is_portable {
        return vm.holding(&[value], |vm| message(vm, value, ":copy-worldcoords", &[]));
    }
    combine(vm, Operator::Multiply, Value::Int(1), value)
}

fn whole(vm: &Machine, exponent: Value, base: &str) -> Result<i32> {
    let real = vm.real(exponent)?;
    let whole = real as i32;
    if f64::from(whole) != real {
        let shown = vm.show(exponent);
        let message = format!("the power of {base} must be a whole number of 32 bits, not {shown}");
        return Err(Fault::Operands(message).into());
    }
    Ok(whole)
}

/// nalgebra sees the matrix transposed, which powers do not mind.
fn raised(size: usize, elements: &[f64], exponent: i32) -> Result<Floats> {
    let base = if exponent < 0 {
        inverse(size, elements).ok_or(Fault::Singular)?
    } else {
        Floats::from_slice(elements)
    };
    if exponent.unsigned_abs() == 1 {
        return Ok(base);
    }
    let power = DMatrix::from_column_slice(size, size, &base).pow(exponent.unsigned_abs());
    Ok(Floats::from_vec(power.data.into()))
}

/// Rounding seldom leaves an exact zero, so this goes by the condition number.
fn inverse(size: usize, elements: &[f64]) -> Option<Floats> {
    let inverse = match size {
        0 => return Some(Floats::new()),
        3 => {
            let inverse = Matrix3::from_column_slice(elements).lu().try_inverse()?;
            Floats::from_slice(inverse.as_slice())
        }
        _ => {
            let inverse = DMatrix::from_column_slice(size, size, elements).lu().try_inverse()?;
            Floats::from_vec(inverse.data.into())
        }
    };
    let by_columns = |column: usize, row: usize| row * size + column;
    let by_rows = |row: usize, column: usize| row * size + column;
    let is_sound = skeel_condition(size, elements, &inverse, by_columns) < WORST_CONDITION
        || skeel_condition(size, elements, &inverse, by_rows) < WORST_CONDITION;
    let is_finite = inverse.iter().all(|element| element.is_finite());
    (is_sound && is_finite).then_some(inverse)
}

/// The condition number that the units of the lines do not change. `at` finds an element by its
/// line and its index there.
fn skeel_condition(
    size: usize,
    matrix: &[f64],
    inverse: &[f64],
    at: impl Fn(usize, usize) -> usize,
) -> f64 {
    let weights = floats_of(size, |line| (0..size).map(|i| matrix[at(line, i)].abs()).sum());
    let weighed = |line| (0..size).map(|i| inverse[at(line, i)].abs() * weights[i]).sum();
    (0..size).map(weighed).fold(0.0, f64::max)
}

fn message(vm: &mut Machine, receiver: Value, selector: &str, arguments: &[Value]) -> Result {
    let selector = vm.heap.library_symbol(selector).into();
    let answer = vm.send(receiver, selector, arguments)?;
    Ok(vm.keep(answer))
}

fn dimension(vm: &mut Machine, frame: Value) -> Result<usize> {
    let position = message(vm, frame, ":worldpos", &[])?;
    vm.length(position)
}

fn transform(vm: &mut Machine, frame: Value, point: Floats) -> Result {
    vm.holding(&[frame], |vm| {
        let own = dimension(vm, frame)?;
        let length = point.len();
        if own != length {
            let text =
                format!("cannot multiply coordinates of {own} dimensions by a vector of {length}");
            return Err(Fault::Operands(text).into());
        }
        let point = vm.vector_result(point, None)?;
        message(vm, frame, ":transform-vector", &[point])
    })
}

fn compose(vm: &mut Machine, outer: Value, inner: Value) -> Result {
    vm.holding(&[outer, inner], |vm| {
        let one = dimension(vm, outer)?;
        let other = dimension(vm, inner)?;
        if one != other {
            let text = format!("cannot multiply coordinates of {one} and of {other} dimensions");
            return Err(Fault::Operands(text).into());
        }
        let result = message(vm, outer, ":copy-worldcoords", &[])?;
        let inner = message(vm, inner, ":worldcoords", &[])?;
        message(vm, result, ":transform", &[inner])?;
        Ok(result)
    })
}

/// A whole power of coordinates, by repeated squaring.
fn repeated(vm: &mut Machine, frame: Value, exponent: Value) -> Result {
    let exponent = whole(vm, exponent, "coordinates")?;
    vm.holding(&[frame], |vm| {
        let mut square = message(vm, frame, ":copy-worldcoords", &[])?;
        if exponent < 0 {
            square = message(vm, square, ":inverse-transformation", &[])?;
        }
        let power = message(vm, square, ":copy-worldcoords", &[])?;
        message(vm, power, ":reset-coords", &[])?;
        let mut count = exponent.unsigned_abs();
        while count > 0 {
            if count % 2 == 1 {
                message(vm, power, ":transform", &[square])?;
            }
            count /= 2;
            let copy = message(vm, square, ":copy-worldcoords", &[])?;
            message(vm, square, ":transform", &[copy])?;
        }
        Ok(power)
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
        (Operator::Add | Operator::Subtract, Shape::Row(_), Vector(_))
        | (Operator::Add | Operator::Subtract, Vector(_), Shape::Row(_)) => {
            Some("a row is a transposed vector; `r'` makes it a vector again")
        }
        (Operator::Divide, Vector(_), Vector(_)) => {
            Some("to divide element by element, write `a ./ b`")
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
    refusal(message, help)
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
        (Operator::Raise, Coordinates, Number) => "(send c :inverse-transformation)",
        (Operator::Raise, Matrix(..), Number) => "(m* m m)` or `(inverse-matrix m)",
        _ => return None,
    })
}
