//! Vector math. A last, optional argument is a vector to put the result in.

use std::cmp::Ordering;

use eus_reader::nalgebra::DVectorView;

use crate::engine::access::floats::{floats_of, same_length};
use crate::engine::data::Floats;
use crate::engine::data::Word;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "v+" 2..=3 => |vm, arguments| elementwise(vm, arguments, |a, b| a + b, i64::wrapping_add);
    "v-" 1..=3 => |vm, arguments| match *arguments {
        [vector] => scale(vm, &[Value::Int(-1), vector]),
        _ => elementwise(vm, arguments, |a, b| a - b, i64::wrapping_sub),
    };
    "v." 2 => |vm, arguments| match *arguments {
        [Value::Ints(a), Value::Ints(b)] => integer_dot(&vm.heap[a], &vm.heap[b]).map(Value::Int),
        _ => pair(vm, arguments).map(|(a, b)| column(a).dot(&column(b)).into()),
    };
    "v*" 2..=3 => |vm, arguments| {
        let product = vm.vector3(arguments[0])?.cross(&vm.vector3(arguments[1])?);
        vm.vector_result(Floats::from_slice(product.as_slice()), optional(arguments, 2))
    };
    "v=" 2 => |vm, arguments| match *arguments {
        [Value::Ints(a), Value::Ints(b)] => Ok((vm.heap[a] == vm.heap[b]).into()),
        _ => pair(vm, arguments).map(|(a, b)| (a == b).into()),
    };
    "v++" 1..any => |vm, vectors| {
        let mut sum = vectors[0];
        for &vector in &vectors[1..] {
            sum = elementwise(vm, &[sum, vector], |a, b| a + b, i64::wrapping_add)?;
        }
        Ok(sum)
    };
    "v-abs" 2..=3 => |vm, arguments| elementwise(vm, arguments, |a, b| (a - b).abs(), |a, b| a.wrapping_sub(b).wrapping_abs());
    "v.*" 3 => |vm, arguments| {
        Ok(vm.vector3(arguments[0])?.dot(&vm.vector3(arguments[1])?.cross(&vm.vector3(arguments[2])?)).into())
    };
    "v<" 2 => |vm, arguments| all_pairs(vm, arguments, |a, b| a.partial_cmp(&b) != Some(Ordering::Greater));
    "v>" 2 => |vm, arguments| all_pairs(vm, arguments, |a, b| a.partial_cmp(&b) != Some(Ordering::Less));
    "vmin" 1..any => |vm, vectors| extremes(vm, vectors, |a, b| if b < a { b } else { a }, i64::min);
    "vmax" 1..any => |vm, vectors| extremes(vm, vectors, |a, b| if b > a { b } else { a }, i64::max);
    "minimal-box" 3..=4 => minimal_box;
    "scale" 2..=3 => scale;
    "norm" 1 => |vm, arguments| match arguments[0] {
        Value::Ints(id) => Ok(vm.heap[id].iter().fold(0.0, |norm, &integer| f64::hypot(norm, integer as f64)).into()),
        vector => Ok(column(vm.float_slice(vector)?).norm().into()),
    };
    "norm2" 1 => |vm, arguments| Ok(column(vm.float_slice(arguments[0])?).norm_squared().into());
    // As in irteus, a vector too short to have a direction becomes zero.
    "normalize-vector" 1..=3 => |vm, arguments| match arguments.get(2) {
        Some(&shortest) => normalize(vm, arguments, vm.real(shortest)?),
        None => normalize(vm, arguments, 1e-20),
    };
    "geo::divide-by-norm" 1..=2 => |vm, arguments| normalize(vm, arguments, 0.0);
    "distance" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.sqrt().into());
    "distance2" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.into());
    // In this form a coordinate that both ends share stays exact, which keeps a point in its face.
    "midpoint" 3..=4 => |vm, arguments| {
        let (ratio, (a, b)) = (vm.real(arguments[0])?, pair(vm, &arguments[1..])?);
        vm.vector_result(a.iter().zip(b).map(|(a, b)| a + (b - a) * ratio).collect(), optional(arguments, 3))
    };
}

pub(super) fn column(floats: &[f64]) -> DVectorView<'_, f64> {
    DVectorView::from_slice(floats, floats.len())
}

#[inline(always)]
fn pair<'a>(vm: &'a Machine, arguments: &[Value]) -> Result<(&'a [f64], &'a [f64])> {
    let (left, right) = (vm.float_slice(arguments[0])?, vm.float_slice(arguments[1])?);
    same_length(left.len(), right.len()).map(|()| (left, right))
}

fn elementwise(
    vm: &mut Machine,
    arguments: &[Value],
    on_floats: impl Fn(f64, f64) -> f64,
    on_integers: fn(i64, i64) -> i64,
) -> Result {
    if let [Value::Ints(left), Value::Ints(right), ..] = *arguments {
        same_length(vm.heap[left].len(), vm.heap[right].len())?;
        let result =
            vm.heap[left].iter().zip(&vm.heap[right]).map(|(&a, &b)| on_integers(a, b)).collect();
        return integer_result(vm, result, optional(arguments, 2));
    }
    let (left, right) = pair(vm, arguments)?;
    vm.vector_result(
        floats_of(left.len(), |index| on_floats(left[index], right[index])),
        optional(arguments, 2),
    )
}

fn integer_dot(left: &[i64], right: &[i64]) -> Result<i64> {
    same_length(left.len(), right.len())?;
    Ok(left.iter().zip(right).fold(0, |sum: i64, (a, b)| sum.wrapping_add(a.wrapping_mul(*b))))
}

fn integer_result(vm: &mut Machine, integers: Vec<i64>, buffer: Option<Value>) -> Result {
    match buffer {
        None => Ok(vm.heap.integer_vector(integers)),
        Some(Value::Ints(id)) => {
            same_length(integers.len(), vm.heap[id].len())?;
            vm.heap[id] = integers;
            Ok(Value::Ints(id))
        }
        Some(other) => Err(vm.expected("an integer vector", other)),
    }
}

fn scale(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let [Value::Int(factor), Value::Ints(id), ..] = *arguments {
        let result = vm.heap[id].iter().map(|integer| integer.wrapping_mul(factor)).collect();
        return integer_result(vm, result, optional(arguments, 2));
    }
    let (factor, vector) = (vm.real(arguments[0])?, vm.float_slice(arguments[1])?);
    vm.vector_result(
        floats_of(vector.len(), |index| factor * vector[index]),
        optional(arguments, 2),
    )
}

fn squared_distance(vm: &Machine, arguments: &[Value]) -> Result<f64> {
    let (left, right) = pair(vm, arguments)?;
    Ok(left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b)))
}

fn all_pairs(vm: &Machine, arguments: &[Value], holds: fn(f64, f64) -> bool) -> Result {
    if let [Value::Ints(a), Value::Ints(b)] = *arguments {
        same_length(vm.heap[a].len(), vm.heap[b].len())?;
        return Ok(vm.heap[a]
            .iter()
            .zip(&vm.heap[b])
            .all(|(&a, &b)| holds(a as f64, b as f64))
            .into());
    }
    pair(vm, arguments).map(|(a, b)| a.iter().zip(b).all(|(&a, &b)| holds(a, b)).into())
}

fn extremes(
    vm: &mut Machine,
    vectors: &[Value],
    on_floats: impl Fn(f64, f64) -> f64 + Copy,
    on_integers: fn(i64, i64) -> i64,
) -> Result {
    let result = vm.heap.shallow_copy(vectors[0]);
    let triple = |vector| {
        if let Value::Floats(id) = vector { vm.heap.triple(Word::floats(id)) } else { None }
    };
    let step = |[x, y, z]: [f64; 3], &it| {
        triple(it).map(|it| [on_floats(x, it[0]), on_floats(y, it[1]), on_floats(z, it[2])])
    };
    if let Some(best) = triple(vectors[0]).and_then(|first| vectors.iter().try_fold(first, step)) {
        return vm.vector_result(Floats::from_slice(&best), Some(result));
    }
    vectors.iter().try_fold(result, |result, &vector| {
        elementwise(vm, &[result, vector, result], on_floats, on_integers)
    })
}

/// Puts the corners of the box around some points in two vectors, and returns its diagonal.
/// A last argument widens the box by that share of the diagonal.
fn minimal_box(vm: &mut Machine, arguments: &[Value]) -> Result {
    let size = vm.float_slice(arguments[1])?.len();
    let (mut low, mut high) =
        (Floats::from_elem(f64::MAX, size), Floats::from_elem(f64::MIN, size));
    for point in vm.list_items(arguments[0])? {
        for ((low, high), &value) in low.iter_mut().zip(&mut high).zip(vm.float_slice(point)?) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    let diagonal =
        if arguments[0].is_true() { column(&high).metric_distance(&column(&low)) } else { 0.0 };
    let margin = diagonal * optional(arguments, 3).map_or(Ok(0.0), |share| vm.real(share))?;
    vm.vector_result(low.iter().map(|low| low - margin).collect(), Some(arguments[1]))?;
    vm.vector_result(high.iter().map(|high| high + margin).collect(), Some(arguments[2]))?;
    Ok(diagonal.into())
}

fn normalize(vm: &mut Machine, arguments: &[Value], shortest: f64) -> Result {
    let vector = vm.float_slice(arguments[0])?;
    let norm = column(vector).norm();
    if norm < shortest {
        return vm.vector_result(Floats::from_elem(0.0, vector.len()), optional(arguments, 1));
    }
    vm.vector_result(floats_of(vector.len(), |index| vector[index] / norm), optional(arguments, 1))
}
