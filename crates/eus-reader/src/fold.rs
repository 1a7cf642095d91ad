//! Constant arithmetic after `#.` and `#,`, with EusLisp's results, where there is no host.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use cl_reader::{BigInt, BigRational, Datum, Package, Reader, Result, Span, Value, View};
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use crate::Numeric;

#[derive(Clone)]
enum Number {
    Integer(BigInt),
    Ratio(BigRational),
    Float(f64),
}

use Number::{Float, Integer, Ratio};

/// How much slower arithmetic on a ratio is than on an integer of as many bits.
const RATIO_WEIGHT: u64 = 4;
/// No operator that is folded has a longer name.
const LONGEST_OPERATOR: usize = 9;

impl Number {
    fn float(&self) -> f64 {
        match self {
            Integer(value) => value.to_f64().unwrap_or(f64::NAN),
            Ratio(value) => value.to_f64().unwrap_or(f64::NAN),
            Float(value) => *value,
        }
    }

    fn exact(&self) -> Option<BigRational> {
        match self {
            Integer(value) => Some(BigRational::from_integer(value.clone())),
            Ratio(value) => Some(value.clone()),
            Float(_) => None,
        }
    }

    fn from_exact(value: BigRational) -> Number {
        if value.is_integer() {
            let (numerator, _) = value.into_raw();
            return Integer(numerator);
        }
        Ratio(value)
    }

    /// Bits, weighted by how slow arithmetic on them is.
    fn size(&self) -> u64 {
        match self {
            Integer(value) => value.bits(),
            Ratio(value) => RATIO_WEIGHT * (value.numer().bits() + value.denom().bits()),
            Float(_) => 0,
        }
    }
}

/// Charges for exact arithmetic on this many bits, at the rate for reading as many digits.
fn charge(reader: &mut Reader<'_>, bits: u64, span: Span) -> Result<()> {
    const SQUARED_BITS_PER_ELEMENT: u64 = 11_000;
    let cost = bits.saturating_pow(2) / SQUARED_BITS_PER_ELEMENT;
    reader.charge(usize::try_from(cost).unwrap_or(usize::MAX), span)
}

/// The value of `form`, if it is constant arithmetic.
pub(crate) fn fold(reader: &mut Reader<'_>, form: Datum) -> Result<Option<Datum>> {
    let operator = reader.value(form).as_list().and_then(|list| name(list.first()?));
    if operator == Some("FLOAT-VECTOR") {
        let Some(numbers) = arguments(reader, form)? else { return Ok(None) };
        let floats = numbers.iter().map(Number::float).collect();
        return Ok(Some(reader.arena().extension(Numeric::vector(floats))));
    }
    let Some(number) = number(reader, form)? else { return Ok(None) };
    Ok(Some(match number {
        Integer(value) => reader.arena().integer(value),
        Ratio(value) => reader.arena().ratio(value),
        Float(value) => value.into(),
    }))
}

fn name(value: Value<'_>) -> Option<&str> {
    let symbol = value.as_symbol()?;
    let is_builtin = symbol.is_plain()
        || matches!(symbol.package(), Package::External(b"LISP") | Package::Internal(b"LISP"));
    if is_builtin { std::str::from_utf8(symbol.name_bytes()).ok() } else { None }
}

fn arguments(reader: &mut Reader<'_>, call: Datum) -> Result<Option<Vec<Number>>> {
    let span = reader.value(call).span();
    let (items, tail) = reader.unpack(call)?;
    if !reader.value(tail).is_nil() {
        return Ok(None);
    }
    items
        .into_iter()
        .skip(1)
        .map(|item| reader.nested(span, |reader| number(reader, item)))
        .collect()
}

fn number(reader: &mut Reader<'_>, form: Datum) -> Result<Option<Number>> {
    let value = reader.value(form);
    let span = value.span();
    let number = match (value.view(), name(value)) {
        (View::Integer(value), _) => Integer(value.into()),
        (View::BigInteger(value), _) => Integer(value.clone()),
        (View::Ratio(value), _) => Ratio(value.clone()),
        (View::Float(value, _), _) => Float(value),
        (_, Some("PI")) => Float(PI),
        (_, Some("-PI")) => Float(-PI),
        (_, Some("2PI")) => Float(TAU),
        (_, Some("-2PI")) => Float(-TAU),
        (_, Some("PI/2")) => Float(FRAC_PI_2),
        (_, Some("-PI/2")) => Float(-FRAC_PI_2),
        (View::List(list), _) => {
            let operator = match list.first().and_then(name) {
                Some(operator) if operator.len() <= LONGEST_OPERATOR => operator.to_owned(),
                _ => return Ok(None),
            };
            let Some(arguments) = arguments(reader, form)? else { return Ok(None) };
            return apply(reader, &operator, &arguments, span);
        }
        _ => return Ok(None),
    };
    reader.charge(number.size() as usize / 128, span)?;
    Ok(Some(number))
}

fn apply(
    reader: &mut Reader<'_>,
    operator: &str,
    arguments: &[Number],
    span: Span,
) -> Result<Option<Number>> {
    let mut reduce = |operator, first: Number, rest: &[Number]| {
        let mut total = first;
        for operand in rest {
            // An integer that meets a ratio is reduced like one.
            let weight = match (&total, operand) {
                (Ratio(_), Integer(_)) | (Integer(_), Ratio(_)) => RATIO_WEIGHT,
                _ => 1,
            };
            charge(reader, weight * (total.size() + operand.size()), span)?;
            let Some(next) = arithmetic(operator, &total, operand) else { return Ok(None) };
            total = next;
        }
        Ok(Some(total))
    };
    let integer = |value: i32| Integer(value.into());
    Ok(match (operator, arguments) {
        ("+", _) => return reduce("+", integer(0), arguments),
        ("*", _) => return reduce("*", integer(1), arguments),
        ("-", [_]) => return reduce("*", integer(-1), arguments),
        ("/", [_]) => return reduce("/", Float(1.0), arguments),
        ("-" | "/", [first, rest @ ..]) => return reduce(operator, first.clone(), rest),
        ("1+", [_]) => return reduce("+", integer(1), arguments),
        ("1-", [_]) => return reduce("+", integer(-1), arguments),
        ("MOD", [first @ Integer(_), Integer(_)]) => {
            return reduce("MOD", first.clone(), &arguments[1..]);
        }
        ("EXPT", [base @ (Integer(_) | Ratio(_)), Integer(power)]) if !power.is_negative() => {
            let power = power.to_u32().unwrap_or(u32::MAX);
            charge(reader, base.size().max(1).saturating_mul(power.into()), span)?;
            let raise = |ratio: BigRational| {
                BigRational::new_raw(ratio.numer().pow(power), ratio.denom().pow(power))
            };
            base.exact().map(raise).map(Number::from_exact)
        }
        // A huge power loses its last bit as a float, and that bit gives the sign.
        ("EXPT", [base, whole @ Integer(power)]) if power.bit(0) => {
            Some(Float(base.float().abs().powf(whole.float()).copysign(base.float())))
        }
        ("EXPT", [base, power]) => Some(Float(base.float().powf(power.float()))),
        ("ASH", [Integer(value), Integer(shift)]) => {
            let distance = shift.abs().to_u32().unwrap_or(u32::MAX);
            if shift.is_negative() {
                return Ok(Some(Integer(value >> distance)));
            }
            charge(reader, value.bits() + u64::from(distance), span)?;
            Some(Integer(value << distance))
        }
        ("ATAN", [y, x]) => Some(Float(y.float().atan2(x.float()))),
        ("LOG", [value, base]) => Some(Float(value.float().ln() / base.float().ln())),
        ("ABS", [Integer(value)]) => Some(Integer(value.abs())),
        ("ABS", [Ratio(value)]) => Some(Ratio(value.abs())),
        ("ROUND" | "FLOOR" | "CEILING" | "TRUNCATE", [whole @ Integer(_)]) => Some(whole.clone()),
        (_, [operand]) => of_float(operator, operand.float()),
        _ => None,
    })
}

fn arithmetic(operator: &str, left: &Number, right: &Number) -> Option<Number> {
    fn basic<T: num_traits::Num>(operator: &str, left: T, right: T) -> T {
        match operator {
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" => left / right,
            _ => left % right,
        }
    }
    let divides = matches!(operator, "/" | "MOD");
    Some(match (left, right) {
        (Float(_), _) | (_, Float(_)) => Float(basic(operator, left.float(), right.float())),
        (_, Integer(zero)) if divides && zero.is_zero() => return None,
        (Integer(left), Integer(right)) => Integer(basic(operator, left.clone(), right.clone())),
        _ => Number::from_exact(basic(operator, left.exact()?, right.exact()?)),
    })
}

fn of_float(operator: &str, x: f64) -> Option<Number> {
    let whole = |x| BigInt::from_f64(x).map(Integer);
    Some(Float(match operator {
        "ROUND" => return whole(x.round_ties_even()),
        "FLOOR" => return whole(x.floor()),
        "CEILING" => return whole(x.ceil()),
        "TRUNCATE" => return whole(x.trunc()),
        "FLOAT" => x,
        "ABS" => x.abs(),
        "SQRT" => x.sqrt(),
        "EXP" => x.exp(),
        "LOG" => x.ln(),
        "SIN" => x.sin(),
        "COS" => x.cos(),
        "TAN" => x.tan(),
        "ASIN" => x.asin(),
        "ACOS" => x.acos(),
        "ATAN" => x.atan(),
        "SINH" => x.sinh(),
        "COSH" => x.cosh(),
        "TANH" => x.tanh(),
        "DEG2RAD" => x.to_radians(),
        "RAD2DEG" => x.to_degrees(),
        _ => return None,
    }))
}
