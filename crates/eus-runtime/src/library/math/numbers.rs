//! Rounding, real functions, bits and random numbers.

use std::cmp::Ordering;
use std::time::{SystemTime, UNIX_EPOCH};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::FromPrimitive;

use crate::engine::compute::arithmetic::{compare, exact, holds, multiply, remainder};
use crate::engine::compute::elementwise::{fold, map};
use crate::engine::compute::operands::is_number;
use crate::engine::data::known;
use crate::engine::execute::small;
use crate::engine::{Machine, Result, Value, builtins, optional, within_limit};

builtins! {
    "numberp" 1 => |_, arguments| Ok(arguments[0].is_number().into());
    "integerp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Int(_) | Value::Big(_)).into());
    "floatp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Float(_)).into());
    "zerop" 1 => |vm, arguments| has_sign(vm, arguments[0], Ordering::is_eq);
    "plusp" 1 => |vm, arguments| has_sign(vm, arguments[0], Ordering::is_gt);
    "minusp" 1 => |vm, arguments| has_sign(vm, arguments[0], Ordering::is_lt);
    "evenp" 1 => |vm, arguments| Ok(is_even(vm, arguments[0])?.into());
    "oddp" 1 => |vm, arguments| Ok((!is_even(vm, arguments[0])?).into());
    "abs" 1 => |vm, arguments| absolute(vm, arguments[0]);
    "floor" 1 => |vm, arguments| to_integer(vm, arguments[0], f64::floor, BigRational::floor);
    "ceiling" 1 => |vm, arguments| to_integer(vm, arguments[0], f64::ceil, BigRational::ceil);
    "truncate" 1 => |vm, arguments| to_integer(vm, arguments[0], f64::trunc, BigRational::trunc);
    "round" 1 => |vm, arguments| to_integer(vm, arguments[0], f64::round_ties_even, round_to_even);
    "float" 1 => |vm, arguments| Ok(vm.real(arguments[0])?.into());
    "sqrt" 1 => |vm, arguments| map(vm, arguments[0], f64::sqrt);
    "exp" 1 => |vm, arguments| map(vm, arguments[0], f64::exp);
    "sin" 1 => |vm, arguments| map(vm, arguments[0], f64::sin);
    "cos" 1 => |vm, arguments| map(vm, arguments[0], f64::cos);
    "tan" 1 => |vm, arguments| map(vm, arguments[0], f64::tan);
    "asin" 1 => |vm, arguments| map(vm, arguments[0], |real| clamp_near_one(real).asin());
    "acos" 1 => |vm, arguments| map(vm, arguments[0], |real| clamp_near_one(real).acos());
    "sinh" 1 => |vm, arguments| map(vm, arguments[0], f64::sinh);
    "cosh" 1 => |vm, arguments| map(vm, arguments[0], f64::cosh);
    "tanh" 1 => |vm, arguments| map(vm, arguments[0], f64::tanh);
    "asinh" 1 => |vm, arguments| map(vm, arguments[0], f64::asinh);
    "acosh" 1 => |vm, arguments| map(vm, arguments[0], f64::acosh);
    "atanh" 1 => |vm, arguments| map(vm, arguments[0], f64::atanh);
    "user::c-isnan" 1 => is_nan;
    "atan" 1..=2 => arctangent;
    "geo:atan2" 2 => irteus_arctangent;
    "log" 1..=2 => logarithm;
    "deg2rad" 1 => |vm, arguments| map(vm, arguments[0], small::radians);
    "rad2deg" 1 => |vm, arguments| map(vm, arguments[0], small::degrees);
    "lisp::element-signs" 1 => signs;
    "logand" 0..any => |vm, integers| bitwise(vm, integers, -1, |a, b| a & b);
    "logior" 0..any => |vm, integers| bitwise(vm, integers, 0, |a, b| a | b);
    "logxor" 0..any => |vm, integers| bitwise(vm, integers, 0, |a, b| a ^ b);
    "lognot" 1 => |vm, integers| bitwise(vm, integers, -1, |a, b| a ^ b);
    "ash" 2 => shift;
    "random" 1..=2 => random;
    "make-random-state" 0..=1 => make_random_state;
}

fn is_nan(_: &mut Machine, arguments: &[Value]) -> Result {
    Ok(matches!(arguments[0], Value::Float(real) if real.get().is_nan()).into())
}

fn has_sign(vm: &Machine, number: Value, test: fn(Ordering) -> bool) -> Result {
    let zero = if let Value::Float(_) = number { 0.0.into() } else { Value::Int(0) };
    Ok(holds(compare(vm, number, zero)?, test).into())
}

fn whole(vm: &Machine, number: Value) -> Result<BigInt> {
    match number {
        Value::Big(id) => Ok(vm.heap[id].clone()),
        _ => Ok(vm.integer(number)?.into()),
    }
}

fn is_even(vm: &mut Machine, number: Value) -> Result<bool> {
    if !matches!(number, Value::Big(_)) {
        // This fails on what is no integer.
        vm.integer(number)?;
    }
    Ok(remainder(vm, number, Value::Int(2))? == Value::Int(0))
}

fn absolute(vm: &mut Machine, number: Value) -> Result {
    match number {
        Value::Float(real) => Ok(real.get().abs().into()),
        _ if !is_number(number) => map(vm, number, f64::abs),
        _ if has_sign(vm, number, Ordering::is_lt)?.is_true() => {
            multiply(vm, Value::Int(-1), number)
        }
        _ => Ok(number),
    }
}

fn to_integer(
    vm: &mut Machine,
    number: Value,
    round_float: fn(f64) -> f64,
    round_ratio: fn(&BigRational) -> BigRational,
) -> Result {
    if let Value::Int(_) = number {
        return Ok(number);
    }
    let Value::Float(real) = number else {
        if !is_number(number) {
            return map(vm, number, round_float);
        }
        return Ok(vm.heap.rational(round_ratio(&exact(vm, number)?)));
    };
    let rounded = round_float(real.get());
    if let Some(integer) = i64::from_f64(rounded) {
        return Ok(integer.into());
    }
    let integer =
        BigInt::from_f64(rounded).ok_or_else(|| vm.expected("a finite number", number))?;
    Ok(vm.heap.integer(integer))
}

fn round_to_even(ratio: &BigRational) -> BigRational {
    let two = BigInt::from(2);
    let is_halfway = *ratio.denom() == two;
    if is_halfway { (ratio / &two).round() * two } else { ratio.round() }
}

/// The robot library takes `acos` of the dot product of two unit vectors. Rounding can leave that
/// just above 1, which EusLisp's shorter floats hide.
fn clamp_near_one(real: f64) -> f64 {
    const ROUNDING: f64 = 1e-13;
    if real.abs() <= 1.0 + ROUNDING { real.clamp(-1.0, 1.0) } else { real }
}

fn arctangent(vm: &mut Machine, arguments: &[Value]) -> Result {
    match *arguments {
        [slope] => map(vm, slope, f64::atan),
        _ => fold(vm, arguments, f64::atan2),
    }
}

fn logarithm(vm: &mut Machine, arguments: &[Value]) -> Result {
    match *arguments {
        [only] => map(vm, only, f64::ln),
        _ => fold(vm, arguments, |real, base| real.ln() / base.ln()),
    }
}

/// For `signum` of what is no number.
fn signs(vm: &mut Machine, arguments: &[Value]) -> Result {
    map(vm, arguments[0], |real| if real == 0.0 { real } else { real.signum() })
}

fn bitwise(
    vm: &mut Machine,
    integers: &[Value],
    first: i64,
    step: fn(BigInt, BigInt) -> BigInt,
) -> Result {
    let mut total = BigInt::from(first);
    for &next in integers {
        total = step(total, whole(vm, next)?);
    }
    Ok(vm.heap.integer(total))
}

fn shift(vm: &mut Machine, arguments: &[Value]) -> Result {
    let integer = whole(vm, arguments[0])?;
    let count = vm.integer(arguments[1])?;
    let shifted = if count < 0 {
        integer >> count.unsigned_abs()
    } else {
        integer << within_limit(Some(count as usize))?
    };
    Ok(vm.heap.integer(shifted))
}

/// POSIX's `erand48` on the first element of the state, so that scripts get EusLisp's numbers.
fn random(vm: &mut Machine, arguments: &[Value]) -> Result {
    const MASK: i64 = (1 << 48) - 1;
    const MULTIPLIER: i64 = 0x5_DEEC_E66D;
    const INCREMENT: i64 = 11;
    let state = optional(arguments, 1).unwrap_or(vm.heap[known::RANDOM_STATE].value);
    let seed = if let Value::Ints(id) = state { vm.heap[id].first_mut() } else { None };
    let Some(seed) = seed else { return Err(vm.expected("a random state", state)) };
    let next = seed.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT) & MASK;
    *seed = (*seed & !MASK) | next;
    let fraction = next as f64 / (MASK + 1) as f64;
    let scaled = fraction * vm.real(arguments[0])?;
    Ok(if let Value::Int(_) = arguments[0] { (scaled as i64).into() } else { scaled.into() })
}

fn make_random_state(vm: &mut Machine, arguments: &[Value]) -> Result {
    match optional(arguments, 0).unwrap_or(vm.heap[known::RANDOM_STATE].value) {
        Value::T => {
            let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
            Ok(vm.heap.integer_vector(vec![
                now.as_nanos() as i64 & i64::from(u32::MAX),
                now.as_secs() as i64,
            ]))
        }
        state @ Value::Ints(_) => Ok(vm.heap.shallow_copy(state)),
        state => Err(vm.expected("a random state", state)),
    }
}

/// irteus's `atan2` divides integers as `/` does, takes tiny numbers for zero, and ends at -π.
fn irteus_arctangent(vm: &mut Machine, arguments: &[Value]) -> Result {
    use std::f64::consts::{FRAC_PI_2, PI};
    const TINY: f64 = 1e-10;
    let rise = vm.real(arguments[0])?;
    let run = vm.real(arguments[1])?;
    if run.abs() <= TINY {
        return Ok(if rise.abs() < TINY { 0.0 } else { FRAC_PI_2.copysign(rise) }.into());
    }
    let slope = match *arguments {
        [Value::Int(rise), Value::Int(run)] => (i128::from(rise) / i128::from(run)) as f64,
        _ => rise / run,
    };
    if run > 0.0 {
        return Ok(slope.atan().into());
    }
    let half_turn = if rise > 0.0 { PI } else { -PI };
    Ok((slope.atan() + half_turn).into())
}
