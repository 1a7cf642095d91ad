//! The arithmetic of poses, on which `coordinates` spends its time.

use eus_reader::nalgebra::{Matrix2, Matrix3, Vector2, Vector3};

use super::rotations::{matrix_result, matrix3, mended_product};
use crate::engine::access::floats::{same_length, same_shape};
use crate::engine::{Machine, Result, Value, builtins};

builtins! {
    "geo::compose-frames" 3 => |vm, frames| compose(vm, frames, true);
    "geo::multiply-frames" 3 => |vm, frames| compose(vm, frames, false);
    "geo::copy-frame" 2 => copy;
}

const ROTATION: usize = 1;
const POSITION: usize = 2;

fn parts(vm: &Machine, frame: Value) -> Result<(Value, Value)> {
    let parts = vm.heap.child(frame, ROTATION).zip(vm.heap.child(frame, POSITION));
    parts
        .filter(|_| matches!(frame, Value::Instance(_)))
        .ok_or_else(|| vm.expected("coordinates", frame))
}

fn in_space(vm: &Machine, frame: Value) -> Result<(Matrix3<f64>, Vector3<f64>)> {
    let (rotation, position) = parts(vm, frame)?;
    Ok((matrix3(vm, rotation)?, vm.vector3(position)?))
}

fn in_plane(vm: &Machine, frame: Value) -> Result<(Matrix2<f64>, Vector2<f64>)> {
    let (rotation, position) = parts(vm, frame)?;
    let (rotation, position) = (vm.matrix(rotation)?, vm.float_slice(position)?);
    same_shape(rotation.shape(), [2, 2]).and(same_length(position.len(), 2))?;
    Ok((Matrix2::from_row_slice(rotation.elements), Vector2::from_column_slice(position)))
}

/// Whether only rounding parts it from one: two unit columns, and their cross product as the third.
#[inline]
fn is_rotation(matrix: &Matrix3<f64>) -> bool {
    let [x, y, z] = matrix.data.0.map(Vector3::from);
    let lengths = (x.norm_squared() - 1.0).abs() + (y.norm_squared() - 1.0).abs() + x.dot(&y).abs();
    lengths < 1e-13 && (x.cross(&y) - z).norm_squared() < 1e-26
}

/// Puts the pose of the second frame, taken as inside the first, into the third.
/// With `mends`, a scaled or skewed rotation becomes a true one, as in irteus's `transform-coords`.
fn compose(vm: &mut Machine, frames: &[Value], mends: bool) -> Result {
    let (rotation, position) = parts(vm, frames[2])?;
    if vm.float_slice(position)?.len() == 2 {
        let (outer, inner) = (in_plane(vm, frames[0])?, in_plane(vm, frames[1])?);
        vm.matrix_result(
            [2, 2],
            (outer.0 * inner.0).transpose().as_slice().into(),
            Some(rotation),
        )?;
        vm.vector_result((outer.1 + outer.0 * inner.1).as_slice().into(), Some(position))?;
    } else {
        let (outer, inner) = (in_space(vm, frames[0])?, in_space(vm, frames[1])?);
        let mut product = outer.0 * inner.0;
        if mends && !is_rotation(&product) {
            product = mended_product(&outer.0, &inner.0);
        }
        matrix_result(vm, &product, Some(rotation))?;
        vm.vector_result((outer.1 + outer.0 * inner.1).as_slice().into(), Some(position))?;
    }
    Ok(frames[2])
}

/// Puts the pose of the first frame into the second.
fn copy(vm: &mut Machine, frames: &[Value]) -> Result {
    let (from, to) = (parts(vm, frames[0])?, parts(vm, frames[1])?);
    let rotation = vm.matrix(from.0)?;
    vm.matrix_result(rotation.shape(), rotation.elements.into(), Some(to.0))?;
    vm.vector_result(vm.float_slice(from.1)?.into(), Some(to.1)).map(|_| frames[1])
}
