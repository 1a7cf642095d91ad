//! Arithmetic on floats and small integers alone. Anything else, and an overflow, gives `None`.

use std::cmp::Ordering;

use crate::engine::Value;

macro_rules! operations {
        ($($name:ident $checked:ident $operator:tt;)*) => {$(
            #[inline(always)]
            pub(crate) fn $name(left: Value, right: Value) -> Option<Value> {
                match (left, right) {
                    (Value::Int(a), Value::Int(b)) => a.$checked(b).map(Value::Int),
                    (Value::Float(a), Value::Float(b)) => Some((a.get() $operator b.get()).into()),
                    (Value::Float(a), Value::Int(b)) => Some((a.get() $operator b as f64).into()),
                    (Value::Int(a), Value::Float(b)) => Some((a as f64 $operator b.get()).into()),
                    _ => None,
                }
            }
        )*};
    }

operations! {
    add checked_add +;
    subtract checked_sub -;
    multiply checked_mul *;
    divide checked_div /;
    remainder checked_rem %;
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

/// As in EusLisp, a NaN is both less and greater than anything, and equal to nothing. Robot models
/// find NaNs that way.
#[inline(always)]
pub(crate) fn holds(order: Option<Ordering>, test: fn(Ordering) -> bool) -> bool {
    order.map_or_else(|| test(Ordering::Less) || test(Ordering::Greater), test)
}
