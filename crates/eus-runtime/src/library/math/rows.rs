//! Matrices whose rows are points or samples, as in meshes and point clouds.

use eus_reader::nalgebra::{DVectorView, Dyn, Matrix3, Vector3};

use super::matrices::entity;
use crate::engine::access::floats::{same_length, same_shape};
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "user::c-matrix-row" 2..=4 => row;
    "user::c-coords-transform-vector" 3..=5 => transform_rows;
    "user::vector-array-mean" 1..=2 => column_means;
    "user::vector-array-variance" 1..=2 => column_variances;
    "user::vector-array-max-min" 1..=3 => column_extremes;
}

fn column_means(vm: &mut Machine, arguments: &[Value]) -> Result {
    by_column(vm, arguments[0], optional(arguments, 1), |column| column.mean())
}

fn column_variances(vm: &mut Machine, arguments: &[Value]) -> Result {
    by_column(vm, arguments[0], optional(arguments, 1), |column| column.variance())
}

fn column_extremes(vm: &mut Machine, arguments: &[Value]) -> Result {
    let highest = by_column(vm, arguments[0], optional(arguments, 1), |column| column.max())?;
    let lowest = by_column(vm, arguments[0], optional(arguments, 2), |column| column.min())?;
    Ok(vm.heap.list(&[highest, lowest]))
}

/// Gives a row, or with a true fourth argument sets it.
fn row(vm: &mut Machine, arguments: &[Value]) -> Result {
    let matrix = vm.matrix(arguments[0])?;
    let start = vm.index(arguments[1], matrix.rows)? * matrix.columns;
    let range = start..start + matrix.columns;
    let is_setting = optional(arguments, 3).is_some();
    if !is_setting {
        return vm.vector_result(matrix.elements[range].into(), optional(arguments, 2));
    }
    let new = Floats::from_slice(vm.float_slice(arguments[2])?);
    let storage = vm.floats(entity(vm, arguments[0])?)?;
    same_length(range.len(), new.len())?;
    vm.heap[storage][range].copy_from_slice(&new);
    Ok(arguments[2])
}

/// Takes a position, a rotation, the points, a matrix for the result, and whether to invert the
/// pose.
fn transform_rows(vm: &mut Machine, arguments: &[Value]) -> Result {
    let position = vm.vector3(arguments[0])?;
    let rotation = vm.matrix(arguments[1])?;
    let points = vm.matrix(arguments[2])?;
    same_shape(rotation.shape(), [3, 3])?;
    same_length(points.columns, 3)?;
    let rotation = Matrix3::from_row_slice(rotation.elements);
    let inverts = optional(arguments, 4).is_some();
    let transform = |&point: &[f64; 3]| -> [f64; 3] {
        let point = Vector3::from(point);
        let moved = if inverts {
            rotation.tr_mul(&(point - position))
        } else {
            rotation * point + position
        };
        moved.into()
    };
    let (rows, _) = points.elements.as_chunks();
    let moved = rows.iter().flat_map(transform).collect();
    vm.matrix_result(points.shape(), moved, optional(arguments, 3))
}

type Column<'a> = DVectorView<'a, f64, Dyn, Dyn>;

fn by_column(
    vm: &mut Machine,
    matrix: Value,
    buffer: Option<Value>,
    measure: fn(Column<'_>) -> f64,
) -> Result {
    let matrix = vm.matrix(matrix)?;
    let measure_column = |index| {
        if matrix.rows == 0 {
            return 0.0;
        }
        let elements = &matrix.elements[index..];
        let row_stride = matrix.columns;
        measure(Column::from_slice_with_strides(elements, matrix.rows, row_stride, 1))
    };
    let measures = (0..matrix.columns).map(measure_column).collect();
    vm.vector_result(measures, buffer)
}
