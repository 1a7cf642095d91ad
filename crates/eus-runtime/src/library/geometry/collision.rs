//! The shapes that irteus makes in PQP, for surfaces, and in Bullet, for convex shapes.
//!
//! A model is a float vector, so it is collected, copied and dumped with the body that holds it.
//! A surface lists its corners. A convex shape has its margin, its radius and its centres.

use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins};

builtins! {
    "geo::pqpmakemodel" 0 => |vm, _| Ok(vm.heap.float_vector(Floats::new()));
    "geo::pqpbeginmodel" 1 => clear;
    "geo::pqpdeletemodel" 1 => clear;
    "geo::pqpaddtri" 5 => add_triangle;
    "geo::btmakespheremodel" 1 => sphere_model;
    "geo::btmakecapsulemodel" 2 => capsule_model;
    "geo::btmakeboxmodel" 3 => box_model;
    "geo::btmakecylindermodel" 2 => cylinder_model;
    "geo::btmakemeshmodel" 2 => mesh_model;
    "geo::btsetmargin" 2 => set_margin;
}

fn add_triangle(vm: &mut Machine, arguments: &[Value]) -> Result {
    let model = vm.floats(arguments[0])?;
    let corners = [vm.vector3(arguments[1])?, vm.vector3(arguments[2])?, vm.vector3(arguments[3])?];
    vm.heap[model].resize(|floats| floats.extend(corners.iter().flatten()));
    vm.heap.attachments.remove(&model);
    Ok(Value::Int(0))
}

fn clear(vm: &mut Machine, arguments: &[Value]) -> Result {
    let model = vm.floats(arguments[0])?;
    vm.heap[model].resize(Vec::clear);
    vm.heap.attachments.remove(&model);
    Ok(Value::Int(0))
}

fn convex_model(
    vm: &mut Machine,
    margin: f64,
    radius: f64,
    centres: impl IntoIterator<Item = [f64; 3]>,
) -> Value {
    let numbers = [margin, radius].into_iter().chain(centres.into_iter().flatten());
    vm.heap.float_vector(numbers.collect())
}

/// Bullet rounds the edges of boxes and cylinders by this much, in metres, and distances show it.
fn rounding(half_sizes: &[f64]) -> f64 {
    half_sizes.iter().fold(0.04, |least, half| f64::min(least, half / 10.0))
}

fn sphere_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let radius = vm.real(sizes[0])?;
    Ok(convex_model(vm, radius, 0.0, [[0.0; 3]]))
}

fn capsule_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let half = vm.real(sizes[1])? / 2.0;
    let radius = vm.real(sizes[0])?;
    Ok(convex_model(vm, radius, 0.0, [[0.0, 0.0, -half], [0.0, 0.0, half]]))
}

fn mesh_model(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (points, _) = vm.float_slice(arguments[0])?.as_chunks();
    let mut points = points.to_vec();
    points.sort_by_key(|point| point.map(f64::to_bits));
    points.dedup();
    Ok(convex_model(vm, 0.0, 0.0, points))
}

fn set_margin(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.set_element(arguments[0], Value::Int(0), arguments[1])
}

fn box_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let halves =
        [vm.real(sizes[0])?, vm.real(sizes[1])?, vm.real(sizes[2])?].map(|size| size.abs() / 2.0);
    let margin = rounding(&halves);
    // Each bit of a corner's number chooses a side along one axis.
    let corner = |bits: usize| {
        std::array::from_fn(|axis| (halves[axis] - margin) * [1.0, -1.0][(bits >> axis) & 1])
    };
    Ok(convex_model(vm, margin, 0.0, (0..8).map(corner)))
}

/// It stands on the x-y plane, as `make-cylinder`'s does.
fn cylinder_model(vm: &mut Machine, sizes: &[Value]) -> Result {
    let radius = vm.real(sizes[0])?;
    let height = vm.real(sizes[1])?;
    let margin = rounding(&[radius, height / 2.0]);
    Ok(convex_model(vm, margin, radius - margin, [[0.0, 0.0, margin], [0.0, 0.0, height - margin]]))
}
