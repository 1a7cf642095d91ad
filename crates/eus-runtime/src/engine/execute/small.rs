//! Arithmetic on floats and small integers alone. Anything else, and an overflow, gives `None`.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use crate::engine::Value;

#[inline(always)]
fn arithmetic(
    left: Value,
    right: Value,
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Option<Value> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => on_ints(a, b).map(Value::Int),
        (Value::Float(a), Value::Float(b)) => Some(on_floats(a.get(), b.get()).into()),
        (Value::Float(a), Value::Int(b)) => Some(on_floats(a.get(), b as f64).into()),
        (Value::Int(a), Value::Float(b)) => Some(on_floats(a as f64, b.get()).into()),
        _ => None,
    }
}

#[inline(always)]
pub(crate) fn add(left: Value, right: Value) -> Option<Value> {
    arithmetic(left, right, i64::checked_add, |a, b| a + b)
}

#[inline(always)]
pub(crate) fn subtract(left: Value, right: Value) -> Option<Value> {
    arithmetic(left, right, i64::checked_sub, |a, b| a - b)
}

#[inline(always)]
pub(crate) fn multiply(left: Value, right: Value) -> Option<Value> {
    arithmetic(left, right, i64::checked_mul, |a, b| a * b)
}

#[inline(always)]
pub(crate) fn divide(left: Value, right: Value) -> Option<Value> {
    arithmetic(left, right, i64::checked_div, |a, b| a / b)
}

#[inline(always)]
pub(crate) fn remainder(left: Value, right: Value) -> Option<Value> {
    arithmetic(left, right, i64::checked_rem, |a, b| a % b)
}

#[inline(always)]
pub(crate) fn compare<T>(
    left: Value,
    right: Value,
    judge: impl Fn(Option<Ordering>) -> T,
) -> Option<T> {
    let (a, b) = match (left, right) {
        (Value::Int(a), Value::Int(b)) => return Some(judge(Some(a.cmp(&b)))),
        (Value::Float(a), Value::Float(b)) => (a.get(), b.get()),
        (Value::Float(a), Value::Int(b)) => (a.get(), b as f64),
        (Value::Int(a), Value::Float(b)) => (a as f64, b.get()),
        _ => return None,
    };
    Some(judge(a.partial_cmp(&b)))
}

#[inline(always)]
pub(crate) fn radians(degrees: f64) -> f64 {
    TAU * degrees / 360.0
}

#[inline(always)]
pub(crate) fn degrees(radians: f64) -> f64 {
    360.0 * radians / TAU
}

/// As in EusLisp, a NaN is both less and greater than anything, and equal to nothing. Robot models
/// find NaNs that way.
#[inline(always)]
pub(crate) fn holds(order: Option<Ordering>, test: fn(Ordering) -> bool) -> bool {
    order.map_or_else(|| test(Ordering::Less) || test(Ordering::Greater), test)
}
