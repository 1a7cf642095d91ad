//! What irteus calls in PQP, for surfaces, and in Bullet, for convex shapes.
//!
//! A model is a float vector, so it is collected, copied and dumped with the body that holds it.
//! A surface lists its corners. A convex shape has its margin, its radius and its centres.

use std::rc::Rc;

use eus_reader::nalgebra::{Isometry3, Quaternion, Rotation3, UnitQuaternion};

use super::convex::{Convex, Gap, Surface};
use super::rotations::matrix3;
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "geo::pqpmakemodel" 0 => |vm, _| Ok(vm.heap.float_vector(Floats::new()));
    "geo::pqpbeginmodel" 1 => clear;
    "geo::pqpdeletemodel" 1 => clear;
    "geo::pqpaddtri" 5 => |vm, arguments| {
        let (model, corners) = (vm.floats(arguments[0])?, [vm.vector3(arguments[1])?, vm.vector3(arguments[2])?, vm.vector3(arguments[3])?]);
        vm.heap[model].resize(|floats| floats.extend(corners.iter().flatten()));
        vm.heap.attachments.remove(&model);
        Ok(Value::Int(0))
    };
    "geo::pqpendmodel" 1 => |vm, arguments| surface(vm, arguments[0]).map(|_| Value::Int(0));
    "geo::pqpcollide" 6..=7 => count_contacts;
    "geo::pqpdistance" 8..=9 => surface_distance;
    "geo::btmakespheremodel" 1 => |vm, sizes| Ok(convex_model(vm, vm.real(sizes[0])?, 0.0, [[0.0; 3]]));
    "geo::btmakecapsulemodel" 2 => |vm, sizes| {
        let half = vm.real(sizes[1])? / 2.0;
        Ok(convex_model(vm, vm.real(sizes[0])?, 0.0, [[0.0, 0.0, -half], [0.0, 0.0, half]]))
    };
    "geo::btmakeboxmodel" 3 => box_model;
    "geo::btmakecylindermodel" 2 => cylinder_model;
    "geo::btmakemeshmodel" 2 => |vm, arguments| {
        let mut points = vm.float_slice(arguments[0])?.as_chunks().0.to_vec();
        points.sort_by_key(|point| point.map(f64::to_bits));
        points.dedup();
        Ok(convex_model(vm, 0.0, 0.0, points))
    };
    "geo::btsetmargin" 2 => |vm, arguments| vm.set_element(arguments[0], Value::Int(0), arguments[1]);
    "geo::btcalccollisiondistance" 10 => convex_distance;
}

const FIRST_CONTACT: Value = Value::Int(2);

fn finite<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Result<()> {
    numbers
        .into_iter()
        .all(|it| it.is_finite())
        .then_some(())
        .ok_or_else(|| invalid("a shape or its pose is not finite"))
}

fn clear(vm: &mut Machine, arguments: &[Value]) -> Result {
    let model = vm.floats(arguments[0])?;
    vm.heap[model].resize(Vec::clear);
    vm.heap.attachments.remove(&model);
    Ok(Value::Int(0))
}

fn surface(vm: &mut Machine, model: Value) -> Result<Rc<Surface>> {
    let model = vm.floats(model)?;
    if let Some(Ok(surface)) = vm.heap.attachments.get(&model).map(|it| it.clone().downcast()) {
        return Ok(surface);
    }
    finite(&vm.heap[model][..])?;
    let surface = Rc::new(Surface::new(vm.heap[model].as_chunks().0));
    vm.heap.attachments.insert(model, surface.clone());
    Ok(surface)
}

/// The arguments are a rotation, a position and a model.
fn placed_surface(vm: &mut Machine, arguments: &[Value]) -> Result<(Isometry3<f64>, Rc<Surface>)> {
    let (rotation, position) = (matrix3(vm, arguments[0])?, vm.vector3(arguments[1])?);
    finite(rotation.iter().chain(&position))?;
    Ok((
        Isometry3::from_parts(position.into(), Rotation3::from_matrix_unchecked(rotation).into()),
        surface(vm, arguments[2])?,
    ))
}

fn count_contacts(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (first, second) = (placed_surface(vm, arguments)?, placed_surface(vm, &arguments[3..])?);
    let most = if optional(arguments, 6).is_none_or(|flag| flag == FIRST_CONTACT) {
        1
    } else {
        usize::MAX
    };
    Ok(first.1.contacts(&first.0, &second.1, &second.0, most).into())
}

fn store_points(vm: &mut Machine, gap: &Gap, buffers: &[Value]) -> Result<()> {
    gap.points.iter().zip(buffers).try_for_each(|(point, &buffer)| {
        vm.vector_result(point.as_slice().into(), Some(buffer)).map(drop)
    })
}

fn surface_distance(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (first, second) = (placed_surface(vm, arguments)?, placed_surface(vm, &arguments[3..])?);
    let gap = first
        .1
        .gap(&first.0, &second.1, &second.0)
        .ok_or_else(|| invalid("a shape without faces has no distance"))?;
    store_points(vm, &gap, &arguments[6..]).map(|()| gap.distance.into())
}

fn convex_model(
    vm: &mut Machine,
    margin: f64,
    radius: f64,
    centres: impl IntoIterator<Item = [f64; 3]>,
) -> Value {
    vm.heap
        .float_vector([margin, radius].into_iter().chain(centres.into_iter().flatten()).collect())
}

/// Bullet rounds the edges of boxes and cylinders by this much, in metres, and distances show it.
fn rounding(half_sizes: &[f64]) -> f64 {
    half_sizes.iter().fold(0.04, |least, half| f64::min(least, half / 10.0))
}

fn box_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let halves =
        [vm.real(sizes[0])?, vm.real(sizes[1])?, vm.real(sizes[2])?].map(|size| size.abs() / 2.0);
    let margin = rounding(&halves);
    let corner = |bits: usize| {
        std::array::from_fn(|axis| (halves[axis] - margin) * [1.0, -1.0][bits >> axis & 1])
    };
    Ok(convex_model(vm, margin, 0.0, (0..8).map(corner)))
}

/// It stands on the x-y plane, as `make-cylinder`'s does.
fn cylinder_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let (radius, height) = (vm.real(sizes[0])?, vm.real(sizes[1])?);
    let margin = rounding(&[radius, height / 2.0]);
    Ok(convex_model(vm, margin, radius - margin, [[0.0, 0.0, margin], [0.0, 0.0, height - margin]]))
}

fn placed_convex(
    vm: &Machine,
    [model, position, rotation]: [Value; 3],
) -> Result<(Isometry3<f64>, Convex<'_>)> {
    let (position, numbers) = (vm.vector3(position)?, vm.float_slice(model)?);
    let &[w, x, y, z] = vm.float_slice(rotation)? else {
        return Err(vm.expected("a quaternion", rotation));
    };
    let &[margin, radius, ref centres @ ..] = numbers else {
        return Err(vm.expected("a collision model", model));
    };
    let rotation = UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z));
    finite(numbers.iter().chain(&position).chain(&rotation.coords))?;
    Ok((
        Isometry3::from_parts(position.into(), rotation),
        Convex { centres: centres.as_chunks().0, radius, margin },
    ))
}

/// Takes two models, a position and a quaternion for each, and vectors for the distance, its
/// direction and the nearest points.
fn convex_distance(vm: &mut Machine, arguments: &[Value]) -> Result {
    let first = placed_convex(vm, [0, 2, 3].map(|index| arguments[index]))?;
    let second = placed_convex(vm, [1, 4, 5].map(|index| arguments[index]))?;
    let gap = first.1.gap(&first.0, &second.1, &second.0);
    let direction = (gap.points[0] - gap.points[1]).try_normalize(0.0).unwrap_or_default()
        * gap.distance.signum();
    vm.set_element(arguments[6], Value::Int(0), gap.distance.into())?;
    vm.vector_result(direction.as_slice().into(), Some(arguments[7]))?;
    store_points(vm, &gap, &arguments[8..]).map(|()| Value::Int(1))
}
