//! Functions of numbers, applied to each element of vectors and matrices.

use super::operands::{Shape, is_number, made, numeric, operand, refusal};
use crate::engine::access::floats::floats_of;
use crate::engine::{Machine, Result, Value};

/// `function` of a number, or of each element.
#[inline(always)]
pub(crate) fn map(vm: &mut Machine, value: Value, function: fn(f64) -> f64) -> Result {
    if is_number(value) {
        return Ok(function(vm.real(value)?).into());
    }
    map_elements(vm, value, function)
}

#[inline(never)]
fn map_elements(vm: &mut Machine, value: Value, function: fn(f64) -> f64) -> Result {
    check(vm, value)?;
    let (shape, elements) = operand(vm, value)?;
    let mapped = floats_of(elements.len(), |index| function(elements[index]));
    made(vm, shape, mapped)
}

/// Refuses what has no elements, and under `--portable` all that is no number.
fn check(vm: &Machine, value: Value) -> Result<()> {
    match operand(vm, value)? {
        (Shape::Number, _) => Ok(()),
        (Shape::Coordinates, _) => Err(vm.expected("a number", value)),
        _ if vm.world.is_portable => {
            let help = "EusLisp needs `map` for each element, as in `(map float-vector #'abs v)`";
            Err(vm.expected("a number", value).helped(help.to_owned()))
        }
        _ => Ok(()),
    }
}

/// Combines the operands from the left. A number goes with each element of the other.
pub(crate) fn fold(vm: &mut Machine, operands: &[Value], step: fn(f64, f64) -> f64) -> Result {
    let mut total = operands[0];
    for &next in &operands[1..] {
        total = if is_number(total) && is_number(next) {
            step(vm.real(total)?, vm.real(next)?).into()
        } else {
            zip(vm, total, next, step)?
        };
    }
    Ok(total)
}

#[inline(never)]
fn zip(vm: &mut Machine, left: Value, right: Value, step: fn(f64, f64) -> f64) -> Result {
    check(vm, left)?;
    check(vm, right)?;
    let (left_shape, left) = numeric(vm, left)?;
    let (right_shape, right) = numeric(vm, right)?;
    let (shape, elements) = match (left_shape, right_shape) {
        (Shape::Number, _) => {
            (right_shape, floats_of(right.len(), |index| step(left[0], right[index])))
        }
        (_, Shape::Number) => {
            (left_shape, floats_of(left.len(), |index| step(left[index], right[0])))
        }
        _ => {
            let Some(shape) = left_shape.common(right_shape) else {
                let message =
                    format!("cannot pair the elements of {left_shape} and of {right_shape}");
                return Err(refusal(message, None));
            };
            (shape, floats_of(left.len(), |index| step(left[index], right[index])))
        }
    };
    made(vm, shape, elements)
}
