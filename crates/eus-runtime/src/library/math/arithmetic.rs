//! The arithmetic and comparing functions, of any number of arguments.

use crate::engine::compute::arithmetic::{
    add, compare, divide, extreme, holds, multiply, power, remainder, subtract,
};
use crate::engine::compute::linear;
use crate::engine::compute::operands::is_number;
use crate::engine::{Machine, Result, Value, builtins};
use std::cmp::Ordering;

builtins! {
    "+" 0..any => sum;
    "*" 0..any => product;
    "-" 1..any => difference;
    "/" 1..any => quotient;
    "1+" 1 => |vm, arguments| add(vm, arguments[0], Value::Int(1));
    "1-" 1 => |vm, arguments| subtract(vm, arguments[0], Value::Int(1));
    "mod" 2 => |vm, arguments| remainder(vm, arguments[0], arguments[1]);
    "expt" 2 => |vm, arguments| power(vm, arguments[0], arguments[1]);
    "=" 1..any => |vm, numbers| ordered(vm, numbers, Ordering::is_eq);
    "<" 1..any => |vm, numbers| ordered(vm, numbers, Ordering::is_lt);
    ">" 1..any => |vm, numbers| ordered(vm, numbers, Ordering::is_gt);
    "<=" 1..any => |vm, numbers| ordered(vm, numbers, Ordering::is_le);
    ">=" 1..any => |vm, numbers| ordered(vm, numbers, Ordering::is_ge);
    "/=" 1..any => all_different;
    "max" 1..any => |vm, numbers| extreme(vm, numbers, Ordering::Greater);
    "min" 1..any => |vm, numbers| extreme(vm, numbers, Ordering::Less);
}

fn sum(vm: &mut Machine, numbers: &[Value]) -> Result {
    match *numbers {
        [only] if !is_number(only) => multiply(vm, Value::Int(1), only),
        [first, _, ..] if !is_number(first) => fold(vm, first, &numbers[1..], add),
        _ => fold(vm, Value::Int(0), numbers, add),
    }
}

fn product(vm: &mut Machine, numbers: &[Value]) -> Result {
    match *numbers {
        [only @ Value::Instance(_)] => linear::copy(vm, only),
        [first, _, ..] => fold(vm, first, &numbers[1..], multiply),
        _ => fold(vm, Value::Int(1), numbers, multiply),
    }
}

fn difference(vm: &mut Machine, numbers: &[Value]) -> Result {
    match *numbers {
        [number] => multiply(vm, Value::Int(-1), number),
        _ => fold(vm, numbers[0], &numbers[1..], subtract),
    }
}

fn quotient(vm: &mut Machine, numbers: &[Value]) -> Result {
    match *numbers {
        [number] => power(vm, number, Value::Int(-1)),
        _ => fold(vm, numbers[0], &numbers[1..], divide),
    }
}

fn fold(
    vm: &mut Machine,
    first: Value,
    rest: &[Value],
    step: fn(&mut Machine, Value, Value) -> Result,
) -> Result {
    let mut total = first;
    for (index, &number) in rest.iter().enumerate() {
        let steps_left = rest.len() - index - 1;
        total = step(vm, total, number).map_err(|unwind| unwind.before_steps(steps_left))?;
    }
    Ok(total)
}

fn ordered(vm: &Machine, numbers: &[Value], test: fn(Ordering) -> bool) -> Result {
    vm.real(numbers[0])?;
    let mut all_hold = true;
    for pair in numbers.windows(2) {
        all_hold &= holds(compare(vm, pair[0], pair[1])?, test);
    }
    Ok(all_hold.into())
}

pub(crate) fn all_different(vm: &mut Machine, numbers: &[Value]) -> Result {
    for (index, &left) in numbers.iter().enumerate() {
        for &right in &numbers[index + 1..] {
            if compare(vm, left, right)? == Some(Ordering::Equal) {
                return Ok(Value::Nil);
            }
        }
    }
    Ok(Value::T)
}
