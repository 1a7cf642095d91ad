//! Vector math. A last, optional argument is a vector to put the result in.

use std::cmp::Ordering;

use eus_reader::nalgebra::DVectorView;

use crate::engine::access::floats::{floats_of, same_length};
use crate::engine::data::Floats;
use crate::engine::data::Word;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "v+" 2..=3 => |vm, arguments| elementwise(vm, arguments, |a, b| a + b, i64::wrapping_add);
    "v-" 1..=3 => subtract;
    "v." 2 => dot;
    "v*" 2..=3 => cross;
    "v=" 2 => are_equal;
    "v++" 1..any => sum;
    "v-abs" 2..=3 => absolute_difference;
    "v.*" 3 => triple_product;
    "v<" 2 => is_nowhere_greater;
    "v>" 2 => is_nowhere_less;
    "vmin" 1..any => minimum;
    "vmax" 1..any => maximum;
    "minimal-box" 3..=4 => minimal_box;
    "scale" 2..=3 => scale;
    "norm" 1 => norm;
    "norm2" 1 => |vm, arguments| Ok(column(vm.float_slice(arguments[0])?).norm_squared().into());
    "normalize-vector" 1..=3 => normalize_vector;
    "geo::divide-by-norm" 1..=2 => |vm, arguments| normalize(vm, arguments, 0.0);
    "distance" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.sqrt().into());
    "distance2" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.into());
    "midpoint" 3..=4 => midpoint;
}

fn subtract(vm: &mut Machine, arguments: &[Value]) -> Result {
    match *arguments {
        [vector] => scale(vm, &[Value::Int(-1), vector]),
        _ => elementwise(vm, arguments, |a, b| a - b, i64::wrapping_sub),
    }
}

fn dot(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let [Value::Ints(a), Value::Ints(b)] = *arguments {
        return integer_dot(&vm.heap[a], &vm.heap[b]).map(Value::Int);
    }
    let (a, b) = pair(vm, arguments)?;
    Ok(column(a).dot(&column(b)).into())
}

fn cross(vm: &mut Machine, arguments: &[Value]) -> Result {
    let product = vm.vector3(arguments[0])?.cross(&vm.vector3(arguments[1])?);
    vm.vector_result(Floats::from_slice(product.as_slice()), optional(arguments, 2))
}

fn are_equal(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let [Value::Ints(a), Value::Ints(b)] = *arguments {
        return Ok((vm.heap[a] == vm.heap[b]).into());
    }
    let (a, b) = pair(vm, arguments)?;
    Ok((a == b).into())
}

fn sum(vm: &mut Machine, vectors: &[Value]) -> Result {
    let mut sum = vectors[0];
    for &vector in &vectors[1..] {
        sum = elementwise(vm, &[sum, vector], |a, b| a + b, i64::wrapping_add)?;
    }
    Ok(sum)
}

fn absolute_difference(vm: &mut Machine, arguments: &[Value]) -> Result {
    elementwise(vm, arguments, |a, b| (a - b).abs(), |a, b| a.wrapping_sub(b).wrapping_abs())
}

fn triple_product(vm: &mut Machine, arguments: &[Value]) -> Result {
    let a = vm.vector3(arguments[0])?;
    let b = vm.vector3(arguments[1])?;
    let c = vm.vector3(arguments[2])?;
    Ok(a.dot(&b.cross(&c)).into())
}

fn is_nowhere_greater(vm: &mut Machine, arguments: &[Value]) -> Result {
    all_pairs(vm, arguments, |a, b| a.partial_cmp(&b) != Some(Ordering::Greater))
}

fn is_nowhere_less(vm: &mut Machine, arguments: &[Value]) -> Result {
    all_pairs(vm, arguments, |a, b| a.partial_cmp(&b) != Some(Ordering::Less))
}

fn minimum(vm: &mut Machine, vectors: &[Value]) -> Result {
    extremes(vm, vectors, |a, b| if b < a { b } else { a }, i64::min)
}

fn maximum(vm: &mut Machine, vectors: &[Value]) -> Result {
    extremes(vm, vectors, |a, b| if b > a { b } else { a }, i64::max)
}

fn norm(vm: &mut Machine, arguments: &[Value]) -> Result {
    let norm = match arguments[0] {
        Value::Ints(id) => vm.heap[id].iter().fold(0.0, |norm, &x| f64::hypot(norm, x as f64)),
        vector => column(vm.float_slice(vector)?).norm(),
    };
    Ok(norm.into())
}

/// As in irteus, a vector too short to have a direction becomes zero.
fn normalize_vector(vm: &mut Machine, arguments: &[Value]) -> Result {
    const SHORTEST: f64 = 1e-20;
    let shortest = match arguments.get(2) {
        Some(&shortest) => vm.real(shortest)?,
        None => SHORTEST,
    };
    normalize(vm, arguments, shortest)
}

fn midpoint(vm: &mut Machine, arguments: &[Value]) -> Result {
    let ratio = vm.real(arguments[0])?;
    let (a, b) = pair(vm, &arguments[1..])?;
    // In this form a coordinate that both ends share stays exact, which keeps a point in its face.
    let between = floats_of(a.len(), |index| a[index] + (b[index] - a[index]) * ratio);
    vm.vector_result(between, optional(arguments, 3))
}

pub(super) fn column(floats: &[f64]) -> DVectorView<'_, f64> {
    DVectorView::from_slice(floats, floats.len())
}

#[inline(always)]
fn pair<'a>(vm: &'a Machine, arguments: &[Value]) -> Result<(&'a [f64], &'a [f64])> {
    let left = vm.float_slice(arguments[0])?;
    let right = vm.float_slice(arguments[1])?;
    same_length(left.len(), right.len())?;
    Ok((left, right))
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
    let factor = vm.real(arguments[0])?;
    let vector = vm.float_slice(arguments[1])?;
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
        let mut pairs = vm.heap[a].iter().zip(&vm.heap[b]);
        return Ok(pairs.all(|(&a, &b)| holds(a as f64, b as f64)).into());
    }
    let (a, b) = pair(vm, arguments)?;
    Ok(a.iter().zip(b).all(|(&a, &b)| holds(a, b)).into())
}

fn extremes(
    vm: &mut Machine,
    vectors: &[Value],
    on_floats: impl Fn(f64, f64) -> f64 + Copy,
    on_integers: fn(i64, i64) -> i64,
) -> Result {
    let mut result = vm.heap.shallow_copy(vectors[0]);
    // Points in space, the usual case, go without a general loop.
    let triple = |vector| {
        if let Value::Floats(id) = vector { vm.heap.triple(Word::floats(id)) } else { None }
    };
    let step = |best: [f64; 3], &vector| {
        let [x, y, z] = triple(vector)?;
        Some([on_floats(best[0], x), on_floats(best[1], y), on_floats(best[2], z)])
    };
    if let Some(first) = triple(vectors[0])
        && let Some(best) = vectors.iter().try_fold(first, step)
    {
        return vm.vector_result(Floats::from_slice(&best), Some(result));
    }
    for &vector in vectors {
        // The result is both an operand and the buffer.
        result = elementwise(vm, &[result, vector, result], on_floats, on_integers)?;
    }
    Ok(result)
}

/// Puts the corners of the box around some points in two vectors, and returns its diagonal.
/// A last argument widens the box by that share of the diagonal.
fn minimal_box(vm: &mut Machine, arguments: &[Value]) -> Result {
    let size = vm.float_slice(arguments[1])?.len();
    let mut low = Floats::from_elem(f64::MAX, size);
    let mut high = Floats::from_elem(f64::MIN, size);
    for point in vm.list_items(arguments[0])? {
        let bounds = low.iter_mut().zip(&mut high);
        for ((low, high), &value) in bounds.zip(vm.float_slice(point)?) {
            *low = low.min(value);
            *high = high.max(value);
        }
    }
    let has_points = arguments[0].is_true();
    let diagonal = if has_points { column(&high).metric_distance(&column(&low)) } else { 0.0 };
    let share = match optional(arguments, 3) {
        Some(share) => vm.real(share)?,
        None => 0.0,
    };
    let margin = diagonal * share;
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
