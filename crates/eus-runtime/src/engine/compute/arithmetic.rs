//! Arithmetic and comparison on integers, ratios and floats.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, Zero};

use super::elementwise;
use super::linear::{self, Operator};
use super::operands::{is_number, operand, refusal};
pub(crate) use crate::engine::access::arguments::exact;
use crate::engine::access::arguments::within_limit;
use crate::engine::execute::small;
pub(crate) use crate::engine::execute::small::holds;
use crate::engine::{Fault, Machine, Result, Value};

/// EusLisp's small integers, which have 62 bits.
pub(crate) const FIXNUMS: RangeInclusive<i64> = i64::MIN >> 2..=i64::MAX >> 2;

/// Two numbers, brought to the more general of their types.
enum Operands {
    Integers(BigInt, BigInt),
    Ratios(BigRational, BigRational),
    Floats(f64, f64),
}

fn operands(vm: &Machine, left: Value, right: Value) -> Result<Operands> {
    Ok(match (left, right) {
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            Operands::Floats(vm.real(left)?, vm.real(right)?)
        }
        (Value::Ratio(_), _) | (_, Value::Ratio(_)) => {
            Operands::Ratios(exact(vm, left)?, exact(vm, right)?)
        }
        _ => {
            let (left, _) = exact(vm, left)?.into_raw();
            let (right, _) = exact(vm, right)?.into_raw();
            Operands::Integers(left, right)
        }
    })
}

/// The size of an exact number.
fn bits(vm: &Machine, number: Value) -> usize {
    match number {
        Value::Int(integer) => (64 - integer.unsigned_abs().leading_zeros()) as usize,
        Value::Big(id) => vm.heap[id].bits() as usize,
        Value::Ratio(id) => vm.heap[id].numer().bits().max(vm.heap[id].denom().bits()) as usize,
        _ => 0,
    }
}

macro_rules! operation {
    ($name:ident, $operator:tt, divides: $divides:literal $(, $linear:ident)?) => {
        #[inline(always)]
        pub(crate) fn $name(vm: &mut Machine, left: Value, right: Value) -> Result {
            #[inline(never)]
            fn in_general(vm: &mut Machine, left: Value, right: Value) -> Result {
                $(if !is_number(left) || !is_number(right) {
                    return linear::combine(vm, Operator::$linear, left, right);
                })?
                within_limit(Some(bits(vm, left) + bits(vm, right)))?;
                match operands(vm, left, right)? {
                    Operands::Floats(a, b) => Ok((a $operator b).into()),
                    Operands::Integers(_, b) if $divides && b.is_zero() => {
                        Err(Fault::DivisionByZero.into())
                    }
                    Operands::Ratios(_, b) if $divides && b.is_zero() => {
                        Err(Fault::DivisionByZero.into())
                    }
                    Operands::Integers(a, b) => Ok(vm.heap.integer(a $operator b)),
                    Operands::Ratios(a, b) => Ok(vm.heap.rational(a $operator b)),
                }
            }
            small::$name(left, right).map_or_else(|| in_general(vm, left, right), Ok)
        }
    };
}

operation!(add, +, divides: false, Add);
operation!(subtract, -, divides: false, Subtract);
operation!(multiply, *, divides: false, Multiply);
operation!(divide, /, divides: true, Divide);
operation!(remainder, %, divides: true);

#[inline]
pub(crate) fn power(vm: &mut Machine, base: Value, exponent: Value) -> Result {
    match (base, exponent) {
        (Value::Float(_), Value::Int(0)) => Ok(Value::Int(1)),
        _ if !is_number(base) || !is_number(exponent) => {
            linear::combine(vm, Operator::Raise, base, exponent)
        }
        (Value::Float(base), Value::Int(2)) => Ok((base.get() * base.get()).into()),
        (Value::Int(_) | Value::Big(_) | Value::Ratio(_), Value::Int(exponent @ 0..)) => {
            exact_power(vm, base, exponent)
        }
        // A huge exponent loses its last bit as a float, and that bit gives the sign.
        (_, Value::Int(_) | Value::Big(_)) => {
            let whole = exact(vm, exponent)?.to_integer();
            let is_odd = whole.bit(0);
            let real = vm.real(base)?;
            let size = real.abs().powf(vm.real(exponent)?);
            Ok(match base {
                Value::Int(0 | 1) if whole.is_positive() => base,
                Value::Int(-1) if whole.is_positive() => Value::Int(if is_odd { -1 } else { 1 }),
                _ if is_odd => size.copysign(real).into(),
                _ => size.into(),
            })
        }
        _ => Ok(vm.real(base)?.powf(vm.real(exponent)?).into()),
    }
}

fn exact_power(vm: &mut Machine, base: Value, exponent: i64) -> Result {
    if let Value::Int(base) = base
        && let Ok(exponent) = u32::try_from(exponent)
        && let Some(result) = base.checked_pow(exponent)
    {
        return Ok(result.into());
    }
    within_limit(bits(vm, base).saturating_sub(1).checked_mul(exponent as usize))?;
    let result = Pow::pow(exact(vm, base)?, exponent as u64);
    Ok(vm.heap.rational(result))
}

/// `None` if either number is a NaN.
#[inline(always)]
pub(crate) fn compare(vm: &Machine, left: Value, right: Value) -> Result<Option<Ordering>> {
    #[inline(never)]
    fn in_general(vm: &Machine, left: Value, right: Value) -> Result<Option<Ordering>> {
        Ok(match operands(vm, left, right)? {
            Operands::Floats(a, b) => a.partial_cmp(&b),
            Operands::Integers(a, b) => Some(a.cmp(&b)),
            // The ratio's own `cmp` recurses once for each term of its continued fraction.
            Operands::Ratios(a, b) => Some((a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))),
        })
    }
    small::compare(left, right, |order| order).map_or_else(|| in_general(vm, left, right), Ok)
}

/// As in EusLisp, the result is a float unless all numbers are small integers.
#[inline]
pub(crate) fn extreme(vm: &mut Machine, numbers: &[Value], wanted: Ordering) -> Result {
    if !numbers.iter().all(|&number| is_number(number)) {
        return extreme_elements(vm, numbers, wanted);
    }
    let mut best = numbers[0];
    for &number in numbers {
        if compare(vm, number, best)? == Some(wanted) {
            best = number;
        }
    }
    let is_fixnum =
        |number: &Value| matches!(number, Value::Int(integer) if FIXNUMS.contains(integer));
    let stays_exact = numbers.len() == 1 || numbers.iter().all(is_fixnum);
    Ok(if stays_exact { best } else { vm.real(best)?.into() })
}

#[cold]
fn extreme_elements(vm: &mut Machine, operands: &[Value], wanted: Ordering) -> Result {
    if let [only] = *operands {
        let (shape, _) = operand(vm, only)?;
        let help = "for the largest element of a vector, write `(reduce #'max v)`";
        return Err(refusal(format!("{shape} alone has nothing to be compared with"), Some(help)));
    }
    let pick: fn(f64, f64) -> f64 = match wanted {
        Ordering::Greater => |best, next| if next > best { next } else { best },
        _ => |best, next| if next < best { next } else { best },
    };
    elementwise::fold(vm, operands, pick)
}
