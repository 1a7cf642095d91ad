//! Matrix math. A last, optional argument is a matrix or vector to put the result in.
//!
//! EusLisp stores rows where nalgebra stores columns, so nalgebra sees each matrix transposed.

use std::array::from_fn;

use crate::engine::access::floats::{Matrix, floats_of, product, same_shape, zeros};
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins, optional};
use crate::library::language::store_contents;

builtins! {
    "matrixp" 1 => |vm, arguments| Ok(vm.matrix(arguments[0]).is_ok().into());
    "matrix" 0..any => matrix_of_rows;
    "make-matrix" 2..=3 => matrix_of_shape;
    "unit-matrix" 0..=1 => unit_matrix;
    "copy-matrix" 1 => |vm, arguments| scale_matrix(vm, &[Value::Int(1), arguments[0]]);
    "scale-matrix" 2..=3 => scale_matrix;
    "matrix-row" 2 => |vm, arguments| line(vm, arguments, 0);
    "matrix-column" 2 => |vm, arguments| line(vm, arguments, 1);
    "geo:m+" 2..=3 => |vm, arguments| elementwise(vm, arguments, |a, b| a + b);
    "geo:m-" 2..=3 => |vm, arguments| elementwise(vm, arguments, |a, b| a - b);
    "m*" 2..=3 => multiply;
    "replace-matrix" 2 => replace_matrix;
    "transform" 2..=3 => transform;
    "transpose" 1..=2 => transpose;
}

fn matrix_of_shape(vm: &mut Machine, arguments: &[Value]) -> Result {
    let rows = vm.size(arguments[0])?;
    let columns = vm.size(arguments[1])?;
    make_matrix(vm, rows, columns, optional(arguments, 2).into())
}

fn replace_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    let target = vm.floats(entity(vm, arguments[0])?)?;
    let source = Floats::from_slice(vm.matrix(arguments[1])?.elements);
    for (element, new) in vm.heap[target].iter_mut().zip(source) {
        *element = new;
    }
    Ok(arguments[0])
}

pub(super) fn entity(vm: &Machine, matrix: Value) -> Result {
    vm.array(matrix).map(|(entity, _)| entity).ok_or_else(|| vm.expected("a matrix", matrix))
}

fn multiply(vm: &mut Machine, arguments: &[Value]) -> Result {
    let left = vm.matrix(arguments[0])?;
    let right = vm.matrix(arguments[1])?;
    vm.matrix_result([left.rows, right.columns], product(left, right)?, optional(arguments, 2))
}

fn make_matrix(vm: &mut Machine, rows: usize, columns: usize, contents: Value) -> Result {
    let entity = vm.heap.float_vector(zeros(rows, columns)?);
    store_contents(vm, entity, 0, &[rows, columns], contents)?;
    vm.new_array(entity, &[rows, columns])
}

fn matrix_of_rows(vm: &mut Machine, rows: &[Value]) -> Result {
    let mut columns = 0;
    for &row in rows {
        columns = columns.max(vm.length(row)?);
    }
    let contents = vm.heap.list(rows);
    make_matrix(vm, rows.len(), columns, contents)
}

/// A row (`axis` 0) or a column of any array of rank 2.
fn line(vm: &mut Machine, arguments: &[Value], axis: usize) -> Result {
    let Some((entity, rows, columns)) = vm.grid(arguments[0]) else {
        return Err(vm.expected("a matrix", arguments[0]));
    };
    let shape = [vm.size(rows.into())?, vm.size(columns.into())?];
    let strides = [shape[1], 1];
    let chosen = vm.index(arguments[1], shape[axis])?;
    let along = 1 - axis;
    let start = chosen * strides[axis];
    let element = |index| vm.element(entity, Value::from(start + index * strides[along]));
    let elements = (0..shape[along]).map(element).collect::<Result<_>>()?;
    vm.sequence_like(entity, elements)
}

fn unit_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    let size = optional(arguments, 0).map_or(Ok(3), |size| vm.size(size))?;
    let mut elements = zeros(size, size)?;
    for diagonal in elements.iter_mut().step_by(size + 1) {
        *diagonal = 1.0;
    }
    vm.matrix_result([size, size], elements, None)
}

fn scale_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    let factor = vm.real(arguments[0])?;
    let matrix = vm.matrix(arguments[1])?;
    vm.matrix_result(
        matrix.shape(),
        floats_of(matrix.elements.len(), |index| factor * matrix.elements[index]),
        optional(arguments, 2),
    )
}

fn elementwise(vm: &mut Machine, arguments: &[Value], combine: impl Fn(f64, f64) -> f64) -> Result {
    let left = vm.matrix(arguments[0])?;
    let right = vm.matrix(arguments[1])?;
    same_shape(left.shape(), right.shape())?;
    let elements = floats_of(left.elements.len(), |index| {
        combine(left.elements[index], right.elements[index])
    });
    vm.matrix_result(left.shape(), elements, optional(arguments, 2))
}

/// The product of a matrix and a vector, in either order.
fn transform(vm: &mut Machine, arguments: &[Value]) -> Result {
    let result = if let Value::Floats(id) = arguments[0] {
        let elements = &vm.heap[id];
        product(Matrix { rows: 1, columns: elements.len(), elements }, vm.matrix(arguments[1])?)?
    } else {
        let elements = vm.float_slice(arguments[1])?;
        product(vm.matrix(arguments[0])?, Matrix { rows: elements.len(), columns: 1, elements })?
    };
    vm.vector_result(result, optional(arguments, 2))
}

fn transpose(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = vm.matrix(arguments[0])?;
    let elements = match matrix.shape() {
        [3, 3] => Floats::from_buf(from_fn(|index| matrix.elements[index % 3 * 3 + index / 3])),
        [rows, columns] => {
            let mut elements = zeros(rows, columns)?;
            for (row, numbers) in matrix.elements.chunks(columns.max(1)).enumerate() {
                let column = elements[row..].iter_mut().step_by(rows);
                for (place, &number) in column.zip(numbers) {
                    *place = number;
                }
            }
            elements
        }
    };
    vm.matrix_result([matrix.columns, matrix.rows], elements, optional(arguments, 1))
}
