//! Rotations in space and in the plane.

use std::f64::consts::PI;

use eus_reader::nalgebra::{Matrix3, Quaternion, Rotation3, Unit, UnitQuaternion, Vector3};
use smallvec::smallvec;

use crate::engine::access::floats::same_length;
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "rotation-matrix" 1..=3 => rotation_matrix;
    "rotate-vector" 2..=4 => rotate_vector;
    "rotation-angle" 1 => rotation_angle;
    "rpy-matrix" 3 => rpy_matrix;
    "rpy-angle" 1 => rpy_angle;
    "user::rotm3*" 2..=3 => compose_rotations;
    "euler-angle" 1 => euler_angle;
    "rotate-matrix" 2..=5 => rotate_matrix;
}

/// EusLisp takes a rotation by less than this for the identity.
const SMALLEST_ANGLE: f64 = 2e-5;

/// A shorter vector has no direction for EusLisp.
const SHORTEST_AXIS: f64 = 1e-5;

fn rpy_matrix(vm: &mut Machine, angles: &[Value]) -> Result {
    let yaw = vm.real(angles[0])?;
    let pitch = vm.real(angles[1])?;
    let roll = vm.real(angles[2])?;
    matrix_result(vm, Rotation3::from_euler_angles(roll, pitch, yaw).matrix(), None)
}

#[inline(always)]
pub(super) fn matrix3(vm: &Machine, value: Value) -> Result<Matrix3<f64>> {
    let matrix = vm.matrix(value)?;
    same_length(matrix.rows, 3)?;
    same_length(matrix.columns, 3)?;
    let &[a, b, c, d, e, f, g, h, i] = matrix.elements else {
        return Err(vm.expected("a matrix", value));
    };
    Ok(Matrix3::new(a, b, c, d, e, f, g, h, i))
}

#[inline(always)]
pub(super) fn matrix_result(
    vm: &mut Machine,
    matrix: &Matrix3<f64>,
    buffer: Option<Value>,
) -> Result {
    let [[a, d, g], [b, e, h], [c, f, i]] = matrix.data.0;
    vm.matrix_result([3, 3], Floats::from_buf([a, b, c, d, e, f, g, h, i]), buffer)
}

/// The rotation about `:x`, `:-y`, the number of an axis, or a vector.
fn rotation(vm: &Machine, angle: f64, axis: Value) -> Result<Matrix3<f64>> {
    let (index, angle) = match (axis, vm.heap.keyword_name(axis)) {
        (Value::Floats(_), _) => {
            let axis = Unit::new_normalize(vm.vector3(axis)?);
            return Ok(Rotation3::from_axis_angle(&axis, angle).into_inner());
        }
        (Value::Int(index @ 0..=2), _) => (index as usize, angle),
        (_, Some(&[letter @ b'X'..=b'Z'])) => (usize::from(letter - b'X'), angle),
        (_, Some(&[b'-', letter @ b'X'..=b'Z'])) => (usize::from(letter - b'X'), -angle),
        _ => return Err(vm.expected("an axis: :x, :y, :z or a float vector", axis)),
    };
    // Filled in directly, so that the zeros and the one are exact.
    let (sin, cos) = angle.sin_cos();
    let first = (index + 1) % 3;
    let second = (index + 2) % 3;
    let mut matrix = Matrix3::identity();
    matrix[(first, first)] = cos;
    matrix[(first, second)] = -sin;
    matrix[(second, first)] = sin;
    matrix[(second, second)] = cos;
    Ok(matrix)
}

fn rotation_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    let angle = vm.real(arguments[0])?;
    let buffer = optional(arguments, 2);
    match optional(arguments, 1) {
        Some(axis @ Value::Floats(_)) if vm.vector3(axis)?.norm() < SHORTEST_AXIS => Ok(Value::Nil),
        Some(axis) => matrix_result(vm, &rotation(vm, angle, axis)?, buffer),
        None => vm.matrix_result(
            [2, 2],
            smallvec![angle.cos(), -angle.sin(), angle.sin(), angle.cos()],
            buffer,
        ),
    }
}

fn rotate_vector(vm: &mut Machine, arguments: &[Value]) -> Result {
    let angle = vm.real(arguments[1])?;
    let rotated = match *vm.float_slice(arguments[0])? {
        [x, y] => smallvec![x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()],
        _ => {
            let rotated =
                rotation(vm, angle, optional(arguments, 2).into())? * vm.vector3(arguments[0])?;
            Floats::from_slice(rotated.as_slice())
        }
    };
    vm.vector_result(rotated, optional(arguments, 3))
}

/// The angle, from 0 to pi, and the axis; `nil` for the identity; in the plane, just the angle.
fn rotation_angle(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let &[cos, _, sin, _] = vm.matrix(arguments[0])?.elements {
        return Ok(sin.atan2(cos).into());
    }
    let rotation = Rotation3::from_matrix_unchecked(matrix3(vm, arguments[0])?);
    let quaternion = UnitQuaternion::from_rotation_matrix(&rotation);
    let direction: Vector3<f64> = quaternion.imag() * if quaternion.w < 0.0 { -1.0 } else { 1.0 };
    let angle = 2.0 * direction.norm().atan2(quaternion.w.abs());
    if angle < SMALLEST_ANGLE {
        return Ok(Value::Nil);
    }
    let axis = vm.heap.float_vector(Floats::from_slice(direction.normalize().as_slice()));
    Ok(vm.heap.list(&[angle.into(), axis]))
}

/// Both solutions, each as the angles about z, y and x.
fn rpy_angle(vm: &mut Machine, arguments: &[Value]) -> Result {
    let m = matrix3(vm, arguments[0])?;
    let first_yaw = m.m21.atan2(m.m11);
    let solutions = [first_yaw, first_yaw + PI].map(|yaw| {
        let (sin, cos) = yaw.sin_cos();
        let pitch = (-m.m31).atan2(cos * m.m11 + sin * m.m21);
        let roll = (sin * m.m13 - cos * m.m23).atan2(cos * m.m22 - sin * m.m12);
        vm.heap.list(&[yaw, pitch, roll].map(Value::from))
    });
    Ok(vm.heap.list(&solutions))
}

/// Both solutions, each as the angles about z, y and z again.
fn euler_angle(vm: &mut Machine, arguments: &[Value]) -> Result {
    let m = matrix3(vm, arguments[0])?;
    let first = if m.m13.abs().max(m.m23.abs()) < SHORTEST_AXIS { 0.0 } else { m.m23.atan2(m.m13) };
    let solutions = [first, first + PI].map(|azimuth| {
        let rest = Rotation3::from_axis_angle(&Vector3::z_axis(), -azimuth) * m;
        let elevation = rest.m13.atan2(rest.m33);
        let spin = rest.m21.atan2(rest.m22);
        vm.heap.list(&[azimuth, elevation, spin].map(Value::from))
    });
    Ok(vm.heap.list(&solutions))
}

/// Takes a matrix, an angle, an axis, whether that is the world's, and a matrix for the result.
fn rotate_matrix(vm: &mut Machine, arguments: &[Value]) -> Result {
    let angle = vm.real(arguments[1])?;
    let buffer = optional(arguments, 4);
    if let &[a, b, c, d] = vm.matrix(arguments[0])?.elements {
        let (sin, cos) = angle.sin_cos();
        return vm.matrix_result(
            [2, 2],
            smallvec![cos * a - sin * c, cos * b - sin * d, sin * a + cos * c, sin * b + cos * d],
            buffer,
        );
    }
    let matrix = matrix3(vm, arguments[0])?;
    let turn = rotation(vm, angle, optional(arguments, 2).into())?;
    let is_world_axis = optional(arguments, 3).is_some();
    let rotated = if is_world_axis { turn * matrix } else { matrix * turn };
    matrix_result(vm, &rotated, buffer)
}

/// The product, made a true rotation again. irteus moves frames in ways that would otherwise
/// multiply their rounding errors at every step.
fn compose_rotations(vm: &mut Machine, arguments: &[Value]) -> Result {
    let buffer = optional(arguments, 2);
    if let &[a, b, c, d] = vm.matrix(arguments[0])?.elements
        && let &[e, f, g, h] = vm.matrix(arguments[1])?.elements
    {
        return vm.matrix_result(
            [2, 2],
            smallvec![a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h],
            buffer,
        );
    }
    let left = matrix3(vm, arguments[0])?;
    let right = matrix3(vm, arguments[1])?;
    matrix_result(vm, &mended_product(&left, &right), buffer)
}

/// irteus multiplies rotations as quaternions, so the product is a rotation whatever they are.
#[inline(always)]
pub(super) fn mended_product(left: &Matrix3<f64>, right: &Matrix3<f64>) -> Matrix3<f64> {
    const SLIGHT: f64 = 1e-6;
    let product = left * right;
    let excess = product.tr_mul(&product) - Matrix3::identity();
    if excess.iter().all(|element| element.abs() < SLIGHT) {
        // One step of Newton's iteration.
        return product - product * excess * 0.5;
    }
    let turn = shepperd_quaternion(left) * shepperd_quaternion(right);
    turn.to_rotation_matrix().into_inner()
}

/// Shepperd's method. Its four ways agree for a true rotation. For a scaled or rounded one they
/// differ, and irteus goes by the quaternion's largest part, which nalgebra does not.
#[cold]
fn shepperd_quaternion(turn: &Matrix3<f64>) -> UnitQuaternion<f64> {
    let trace = turn.trace();
    let skew = turn - turn.transpose();
    let axis = Vector3::new(skew.m32, skew.m13, skew.m21);
    let symmetric = turn + turn.transpose() + Matrix3::identity() * (1.0 - trace);
    let mut best = Quaternion::from_parts(1.0 + trace, axis);
    let mut largest = best.w;
    for index in 0..3 {
        if symmetric[(index, index)] > largest {
            largest = symmetric[(index, index)];
            best = Quaternion::from_parts(axis[index], symmetric.column(index).into_owned());
        }
    }
    UnitQuaternion::new_normalize(best)
}
