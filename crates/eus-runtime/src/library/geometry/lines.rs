//! Where lines meet, and which part of a line a camera sees.

use eus_reader::nalgebra::{DVector, Vector2};

use crate::engine::access::floats::same_length;
use crate::engine::data::Floats;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "geo:line-intersection" 4..=5 => cross_in_plane;
    "geo:line-intersection3" 4..=5 => cross_in_space;
    "geo:viewportclip" 2 => |vm, ends| clip(vm, ends, 3, viewport_margins);
    "geo:homo-viewport-clip" 2 => |vm, ends| clip(vm, ends, 4, homogeneous_margins);
    "geo:homogenize" 1..=2 => homogenize;
    "geo:homo2normal" 1..=2 => dehomogenize;
}

/// How far a point is inside each side of the viewing pyramid.
fn viewport_margins(point: &[f64]) -> Vec<f64> {
    let [x, y, z] = [point[0], point[1], point[2]];
    vec![z + x, z - x, z + y, z - y]
}

/// Likewise, with the near and the far plane too.
fn homogeneous_margins(point: &[f64]) -> Vec<f64> {
    let [x, y, z, w] = [point[0], point[1], point[2], point[3]];
    vec![w + x, w - x, w + y, w - y, z, w - z]
}

fn homogenize(vm: &mut Machine, arguments: &[Value]) -> Result {
    let longer = vm.float_slice(arguments[0])?.iter().copied().chain([1.0]).collect();
    resized_result(vm, longer, optional(arguments, 1))
}

fn dehomogenize(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (weight, point) = vm.float_slice(arguments[0])?.split_last().unwrap_or((&1.0, &[]));
    let divided = point.iter().map(|element| element / weight).collect();
    resized_result(vm, divided, optional(arguments, 1))
}

/// The viewing code passes buffers of three or four elements, and expects them to be made to fit.
fn resized_result(vm: &mut Machine, floats: Floats, buffer: Option<Value>) -> Result {
    let Some(buffer) = buffer else { return Ok(vm.heap.float_vector(floats)) };
    let id = vm.floats(buffer)?;
    vm.heap[id].resize(|old| floats[..].clone_into(old));
    Ok(buffer)
}

/// How far along each of two lines they cross in the x-y plane. A true fifth argument makes them
/// segments.
fn cross_in_plane(vm: &mut Machine, arguments: &[Value]) -> Result {
    let point = |index: usize| match *vm.float_slice(arguments[index])? {
        [x, y, ..] => Ok(Vector2::new(x, y)),
        _ => Err(vm.expected("a point", arguments[index])),
    };
    let first = point(1)? - point(0)?;
    let second = point(3)? - point(2)?;
    let between = point(2)? - point(0)?;
    let area = first.perp(&second);
    let shares = [between.perp(&second) / area, between.perp(&first) / area];
    let misses =
        optional(arguments, 4).is_some() && !shares.iter().all(|share| (0.0..=1.0).contains(share));
    Ok(if area == 0.0 || misses { Value::Nil } else { vm.heap.list(&shares.map(Value::from)) })
}

/// How far along each of two lines they come nearest. They count as parallel if the square of
/// their cross product is below the fifth argument.
fn cross_in_space(vm: &mut Machine, arguments: &[Value]) -> Result {
    let point = |index: usize| vm.vector3(arguments[index]);
    let first = point(1)? - point(0)?;
    let second = point(3)? - point(2)?;
    let between = point(2)? - point(0)?;
    let normal = first.cross(&second);
    let tolerance = optional(arguments, 4).map_or(Ok(0.0), |tolerance| vm.real(tolerance))?;
    if normal.norm_squared() < tolerance {
        return Ok(Value::Nil);
    }
    let shares =
        [second, first].map(|other| between.cross(&other).dot(&normal) / normal.norm_squared());
    Ok(vm.heap.list(&shares.map(Value::from)))
}

/// The ends of the part of a segment on which no `margins` are negative.
fn clip(vm: &mut Machine, ends: &[Value], size: usize, margins: fn(&[f64]) -> Vec<f64>) -> Result {
    let start = vm.float_slice(ends[0])?;
    let end = vm.float_slice(ends[1])?;
    same_length(start.len(), size)?;
    same_length(end.len(), size)?;
    let mut enters = 0.0f64;
    let mut leaves = 1.0f64;
    for (before, after) in margins(start).into_iter().zip(margins(end)) {
        match (before < 0.0, after < 0.0) {
            (true, true) => return Ok(Value::Nil),
            (true, false) => enters = enters.max(before / (before - after)),
            (false, true) => leaves = leaves.min(before / (before - after)),
            (false, false) => {}
        }
    }
    let start = DVector::from_column_slice(start);
    let end = DVector::from_column_slice(end);
    let ends = [enters, leaves]
        .map(|share| vm.heap.float_vector(start.lerp(&end, share).as_slice().into()));
    Ok(if enters > leaves { Value::Nil } else { vm.heap.list(&ends) })
}
