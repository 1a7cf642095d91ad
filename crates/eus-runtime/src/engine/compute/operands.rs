//! Numbers, vectors, matrices and coordinates as the operands of arithmetic.

use std::borrow::Cow;

use crate::engine::data::{Floats, classes, packages};
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Machine, Result, Value};

/// The property that tells a transposed vector from a plain matrix of one row.
const ROW: &[u8] = b"TRANSPOSED-VECTOR";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Number,
    Vector(usize),
    /// A transposed vector. To all but the operators it is a matrix of one row.
    Row(usize),
    Matrix(usize, usize),
    Coordinates,
}

impl Shape {
    /// Its rows and columns. A vector is a column.
    pub(crate) fn as_matrix(self) -> [usize; 2] {
        match self {
            Shape::Number | Shape::Coordinates => [1, 1],
            Shape::Vector(length) => [length, 1],
            Shape::Row(length) => [1, length],
            Shape::Matrix(rows, columns) => [rows, columns],
        }
    }

    /// The shape of what is computed from two operands element by element, if they fit.
    pub(crate) fn common(self, other: Shape) -> Option<Shape> {
        match (self, other) {
            _ if self == other => Some(self),
            (Shape::Row(length), Shape::Matrix(1, columns))
            | (Shape::Matrix(1, columns), Shape::Row(length)) => {
                (length == columns).then_some(Shape::Matrix(1, columns))
            }
            _ => None,
        }
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Shape::Number => write!(f, "a number"),
            Shape::Vector(length) => write!(f, "a vector of {length}"),
            Shape::Row(length) => write!(f, "a row of {length}"),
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
pub(crate) fn operand(vm: &Machine, value: Value) -> Result<(Shape, Cow<'_, [f64]>)> {
    if let Some(matrix) = vm.plain_matrix(value) {
        let shape = match matrix.shape() {
            [1, length] if is_row(vm, value) => Shape::Row(length),
            [rows, columns] => Shape::Matrix(rows, columns),
        };
        return Ok((shape, Cow::Borrowed(matrix.elements)));
    }
    match value {
        Value::Floats(id) => Ok((Shape::Vector(vm.heap[id].len()), Cow::Borrowed(&vm.heap[id]))),
        _ => other_operand(vm, value).ok_or_else(|| vm.expected("a number", value)),
    }
}

fn other_operand(vm: &Machine, value: Value) -> Option<(Shape, Cow<'_, [f64]>)> {
    if let Some((entity, rows, columns)) = vm.grid(value) {
        let elements = elements_of(vm, entity)?;
        let is_whole = rows.checked_mul(columns) == Some(elements.len() as i64);
        return is_whole.then_some((Shape::Matrix(rows as usize, columns as usize), elements));
    }
    if is_number(value) {
        return Some((Shape::Number, Cow::default()));
    }
    if matches!(value, Value::Instance(_)) && is_frame(vm, value) {
        return Some((Shape::Coordinates, Cow::default()));
    }
    let elements = elements_of(vm, value)?;
    Some((Shape::Vector(elements.len()), elements))
}

fn elements_of(vm: &Machine, vector: Value) -> Option<Cow<'_, [f64]>> {
    match vector {
        Value::Floats(id) => Some(Cow::Borrowed(&*vm.heap[id])),
        Value::Ints(id) if vm.heap.class_of(vector) != Some(classes::BIT_VECTOR) => {
            Some(vm.heap[id].iter().map(|&integer| integer as f64).collect())
        }
        _ => None,
    }
}

pub(crate) fn is_frame(vm: &Machine, value: Value) -> bool {
    let lineage = std::iter::successors(vm.heap.class_of(value), |&class| vm.heap[class].parent);
    let mut names = lineage.filter_map(|class| vm.text(vm.heap[class].name.into()).ok());
    names.any(|name| name == b"COORDINATES")
}

fn is_row(vm: &Machine, matrix: Value) -> bool {
    // An object's first slot is its property list.
    let properties = vm.heap.child(matrix, 0).unwrap_or_default();
    vm.heap.conses_of(properties).any(|cons| {
        let property = vm.heap.car(cons);
        let Some((key, _)) = vm.heap.split(property) else { return false };
        vm.heap.keyword_name(key) == Some(ROW)
    })
}

/// As [`operand`], but a number is its own element, and coordinates are refused.
pub(crate) fn numeric(vm: &Machine, value: Value) -> Result<(Shape, Cow<'_, [f64]>)> {
    if is_number(value) {
        return Ok((Shape::Number, Cow::Owned(vec![vm.real(value)?])));
    }
    match operand(vm, value) {
        Ok((Shape::Coordinates, _)) | Err(_) => {
            Err(vm.expected("a number, a vector or a matrix", value))
        }
        found => found,
    }
}

/// A new value from its elements, row by row.
#[inline]
pub(crate) fn made(vm: &mut Machine, shape: Shape, elements: Floats) -> Result {
    match shape {
        Shape::Number => Ok(elements[0].into()),
        Shape::Matrix(rows, columns) => vm.matrix_result([rows, columns], elements, None),
        Shape::Row(length) => {
            let row = vm.matrix_result([1, length], elements, None)?;
            let key = vm.heap.intern(ROW, packages::KEYWORD).into();
            let property = vm.heap.cons(key, Value::T);
            let properties = vm.heap.list(&[property]);
            vm.heap.set_plist(row, properties);
            Ok(row)
        }
        _ => vm.vector_result(elements, None),
    }
}

#[cold]
pub(crate) fn refusal(message: String, help: Option<&str>) -> Box<Unwind> {
    Box::<Unwind>::from(Fault::Operands(message)).helped(help.map(String::from))
}
