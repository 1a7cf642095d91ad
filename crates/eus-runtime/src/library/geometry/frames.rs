//! The arithmetic of poses, on which `coordinates` spends its time.

use eus_reader::nalgebra::{Matrix2, Matrix3, Vector2, Vector3};

use super::rotations::{matrix_result, matrix3, mended_product};
use crate::engine::access::floats::{floats_from, same_length, same_shape};
use crate::engine::{Machine, Result, Value, builtins};

builtins! {
    "geo::compose-frames" 3 => |vm, frames| compose(vm, frames, true);
    "geo::multiply-frames" 3 => |vm, frames| compose(vm, frames, false);
    "geo::copy-frame" 2 => copy;
}

/// The slots of `coordinates`.
const ROTATION: usize = 1;
const POSITION: usize = 2;

/// The two parts of a frame, as Lisp holds them or as numbers.
struct Pose<R, P> {
    rotation: R,
    position: P,
}

#[inline(always)]
fn parts(vm: &Machine, frame: Value) -> Result<Pose<Value, Value>> {
    if let Value::Instance(_) = frame
        && let Some(rotation) = vm.heap.child(frame, ROTATION)
        && let Some(position) = vm.heap.child(frame, POSITION)
    {
        return Ok(Pose { rotation, position });
    }
    Err(vm.expected("coordinates", frame))
}

fn in_space(vm: &Machine, frame: Value) -> Result<Pose<Matrix3<f64>, Vector3<f64>>> {
    let Pose { rotation, position } = parts(vm, frame)?;
    Ok(Pose { rotation: matrix3(vm, rotation)?, position: vm.vector3(position)? })
}

fn in_plane(vm: &Machine, frame: Value) -> Result<Pose<Matrix2<f64>, Vector2<f64>>> {
    let Pose { rotation, position } = parts(vm, frame)?;
    let rotation = vm.matrix(rotation)?;
    let position = vm.float_slice(position)?;
    same_shape(rotation.shape(), [2, 2])?;
    same_length(position.len(), 2)?;
    Ok(Pose {
        rotation: Matrix2::from_row_slice(rotation.elements),
        position: Vector2::from_column_slice(position),
    })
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
    let Pose { rotation, position } = parts(vm, frames[2])?;
    if vm.float_slice(position)?.len() == 2 {
        let outer = in_plane(vm, frames[0])?;
        let inner = in_plane(vm, frames[1])?;
        let product = outer.rotation * inner.rotation;
        vm.matrix_result([2, 2], product.transpose().as_slice().into(), Some(rotation))?;
        let place = outer.position + outer.rotation * inner.position;
        vm.vector_result(place.as_slice().into(), Some(position))?;
    } else {
        let outer = in_space(vm, frames[0])?;
        let inner = in_space(vm, frames[1])?;
        let mut product = outer.rotation * inner.rotation;
        if mends && !is_rotation(&product) {
            product = mended_product(&outer.rotation, &inner.rotation);
        }
        matrix_result(vm, &product, Some(rotation))?;
        let place = outer.position + outer.rotation * inner.position;
        vm.vector_result(place.as_slice().into(), Some(position))?;
    }
    Ok(frames[2])
}

/// Puts the pose of the first frame into the second.
fn copy(vm: &mut Machine, frames: &[Value]) -> Result {
    let from = parts(vm, frames[0])?;
    let to = parts(vm, frames[1])?;
    let rotation = vm.matrix(from.rotation)?;
    vm.matrix_result(rotation.shape(), floats_from(rotation.elements), Some(to.rotation))?;
    vm.vector_result(floats_from(vm.float_slice(from.position)?), Some(to.position))?;
    Ok(frames[1])
}
