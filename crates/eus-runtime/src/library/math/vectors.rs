//! Vector math. A last, optional argument is a vector to put the result in.

use eus_reader::nalgebra::DVectorView;

use crate::engine::access::floats::same_length;
use crate::engine::data::Floats;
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
    "scale" 2..=3 => scale;
    "norm" 1 => |vm, arguments| match arguments[0] {
        Value::Ints(id) => Ok(vm.heap[id].iter().fold(0.0, |norm, &integer| f64::hypot(norm, integer as f64)).into()),
        vector => Ok(column(vm.float_slice(vector)?).norm().into()),
    };
    "norm2" 1 => |vm, arguments| Ok(column(vm.float_slice(arguments[0])?).norm_squared().into());
    "normalize-vector" 1..=2 => |vm, arguments| {
        let vector = vm.float_slice(arguments[0])?;
        let norm = column(vector).norm();
        // As in EusLisp, a vector too short to have a direction becomes zero.
        let norm = if norm < 1e-20 { f64::INFINITY } else { norm };
        vm.vector_result(vector.iter().map(|x| x / norm).collect(), optional(arguments, 1))
    };
    "distance" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.sqrt().into());
    "distance2" 2 => |vm, arguments| Ok(squared_distance(vm, arguments)?.into());
    "midpoint" 3..=4 => |vm, arguments| {
        let (ratio, (a, b)) = (vm.real(arguments[0])?, pair(vm, &arguments[1..])?);
        vm.vector_result(a.iter().zip(b).map(|(a, b)| a * (1.0 - ratio) + b * ratio).collect(), optional(arguments, 3))
    };
}

pub(super) fn column(floats: &[f64]) -> DVectorView<'_, f64> {
    DVectorView::from_slice(floats, floats.len())
}

/// Much faster than `collect` for the short vectors that are the rule.
#[inline(always)]
pub(super) fn floats_of(length: usize, element: impl Fn(usize) -> f64) -> Floats {
    if length != 3 {
        return (0..length).map(element).collect();
    }
    Floats::from_buf_and_len(std::array::from_fn(|index| if index < 3 { element(index) } else { 0.0 }), 3)
}

#[inline]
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
        let result = vm.heap[left].iter().zip(&vm.heap[right]).map(|(&a, &b)| on_integers(a, b)).collect();
        return integer_result(vm, result, optional(arguments, 2));
    }
    let (left, right) = pair(vm, arguments)?;
    vm.vector_result(floats_of(left.len(), |index| on_floats(left[index], right[index])), optional(arguments, 2))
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
    vm.vector_result(floats_of(vector.len(), |index| factor * vector[index]), optional(arguments, 2))
}

fn squared_distance(vm: &Machine, arguments: &[Value]) -> Result<f64> {
    let (left, right) = pair(vm, arguments)?;
    Ok(left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b)))
}
