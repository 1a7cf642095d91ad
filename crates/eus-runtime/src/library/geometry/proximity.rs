//! Contacts and distances between the shapes of `collision.rs`, as PQP and Bullet give them.

use std::rc::Rc;

use eus_reader::nalgebra::{Isometry3, Quaternion, Rotation3, UnitQuaternion};

use super::convex::{Convex, Gap, Surface};
use super::rotations::matrix3;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "geo::pqpendmodel" 1 => end_model;
    "geo::pqpcollide" 6..=7 => count_contacts;
    "geo::pqpdistance" 8..=9 => surface_distance;
    "geo::btcalccollisiondistance" 10 => convex_distance;
}

/// PQP's flag for stopping at the first pair of triangles that touch.
const FIRST_CONTACT: Value = Value::Int(2);

fn finite<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Result<()> {
    if numbers.into_iter().any(|number| !number.is_finite()) {
        return Err(invalid("a shape or its pose is not finite"));
    }
    Ok(())
}

fn end_model(vm: &mut Machine, arguments: &[Value]) -> Result {
    surface(vm, arguments[0])?;
    Ok(Value::Int(0))
}

/// The model's triangles in a tree of boxes, which is built once.
fn surface(vm: &mut Machine, model: Value) -> Result<Rc<Surface>> {
    let model = vm.floats(model)?;
    if let Some(attached) = vm.heap.attachments.get(&model)
        && let Ok(surface) = attached.clone().downcast()
    {
        return Ok(surface);
    }
    finite(&vm.heap[model][..])?;
    let (corners, _) = vm.heap[model].as_chunks();
    let surface = Rc::new(Surface::new(corners));
    vm.heap.attachments.insert(model, surface.clone());
    Ok(surface)
}

/// The arguments are a rotation, a position and a model.
fn placed_surface(vm: &mut Machine, arguments: &[Value]) -> Result<(Isometry3<f64>, Rc<Surface>)> {
    let rotation = matrix3(vm, arguments[0])?;
    let position = vm.vector3(arguments[1])?;
    finite(rotation.iter().chain(&position))?;
    let rotation = Rotation3::from_matrix_unchecked(rotation).into();
    Ok((Isometry3::from_parts(position.into(), rotation), surface(vm, arguments[2])?))
}

fn count_contacts(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (first_pose, first) = placed_surface(vm, arguments)?;
    let (second_pose, second) = placed_surface(vm, &arguments[3..])?;
    let stops_early = optional(arguments, 6).is_none_or(|flag| flag == FIRST_CONTACT);
    let most = if stops_early { 1 } else { usize::MAX };
    Ok(first.contacts(&first_pose, &second, &second_pose, most).into())
}

fn store_points(vm: &mut Machine, gap: &Gap, buffers: &[Value]) -> Result<()> {
    for (point, &buffer) in gap.points.iter().zip(buffers) {
        vm.vector_result(point.as_slice().into(), Some(buffer))?;
    }
    Ok(())
}

fn surface_distance(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (first_pose, first) = placed_surface(vm, arguments)?;
    let (second_pose, second) = placed_surface(vm, &arguments[3..])?;
    let Some(gap) = first.gap(&first_pose, &second, &second_pose) else {
        return Err(invalid("a shape without faces has no distance"));
    };
    store_points(vm, &gap, &arguments[6..])?;
    Ok(gap.distance.into())
}

fn placed_convex(
    vm: &Machine,
    [model, position, rotation]: [Value; 3],
) -> Result<(Isometry3<f64>, Convex<'_>)> {
    let position = vm.vector3(position)?;
    let numbers = vm.float_slice(model)?;
    let &[w, x, y, z] = vm.float_slice(rotation)? else {
        return Err(vm.expected("a quaternion", rotation));
    };
    let &[margin, radius, ref centres @ ..] = numbers else {
        return Err(vm.expected("a collision model", model));
    };
    let rotation = UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z));
    finite(numbers.iter().chain(&position).chain(&rotation.coords))?;
    let (centres, _) = centres.as_chunks();
    Ok((Isometry3::from_parts(position.into(), rotation), Convex { centres, radius, margin }))
}

/// Takes two models, a position and a quaternion for each, and vectors for the distance, its
/// direction and the nearest points.
fn convex_distance(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (first_pose, first) = placed_convex(vm, [0, 2, 3].map(|index| arguments[index]))?;
    let (second_pose, second) = placed_convex(vm, [1, 4, 5].map(|index| arguments[index]))?;
    let gap = first.gap(&first_pose, &second, &second_pose);
    let direction = (gap.points[0] - gap.points[1]).try_normalize(0.0).unwrap_or_default()
        * gap.distance.signum();
    vm.set_element(arguments[6], Value::Int(0), gap.distance.into())?;
    vm.vector_result(direction.as_slice().into(), Some(arguments[7]))?;
    store_points(vm, &gap, &arguments[8..])?;
    Ok(Value::Int(1))
}
