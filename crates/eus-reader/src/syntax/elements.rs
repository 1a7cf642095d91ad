//! Data as the elements of numeric vectors and arrays.

use cl_reader::{Datum, Error, Prefix, Reader, Result, Value, View};

use crate::error::expected;
use crate::{Element, EusError, Numeric};

pub(super) fn is_ellipsis(value: Value<'_>) -> bool {
    value.is_symbol("...")
}

fn type_error(wanted: &str, value: Value<'_>) -> Error {
    match value.view() {
        _ if is_ellipsis(value) => Error::new(EusError::TruncatedVector, value.span()),
        View::Prefixed(Prefix::Eval, _) => Error::new(EusError::NotConstant, value.span()),
        _ if super::backquote::is_comma(value) => expected(wanted, "a comma", value.span()),
        _ => expected(wanted, value.describe(), value.span()),
    }
}

pub(super) fn real(value: Value<'_>) -> Result<f64> {
    value.as_f64().ok_or_else(|| type_error("a number", value))
}

pub(super) fn float(reader: &mut Reader<'_>, datum: Datum) -> Result<f64> {
    let value = reader.value(datum);
    match value.as_symbol().map(|symbol| symbol.name_bytes()) {
        Some(b"INF") => Ok(f64::INFINITY),
        Some(b"-INF") => Ok(f64::NEG_INFINITY),
        Some(b"NAN" | b"-NAN") => Ok(f64::NAN),
        _ => real(value),
    }
}

pub(super) fn integer(reader: &mut Reader<'_>, datum: Datum) -> Result<i64> {
    let value = reader.value(datum);
    match value.view() {
        View::Integer(integer) => Ok(integer),
        View::BigInteger(_) => {
            Err(expected("an integer of at most 64 bits", "a larger one", value.span()))
        }
        _ => Err(type_error("an integer", value)),
    }
}

/// Unlike an integer vector, an integer array takes floats.
pub(super) fn rounded(reader: &mut Reader<'_>, datum: Datum) -> Result<i64> {
    let value = reader.value(datum);
    match value.view() {
        View::Float(float, _) if float.abs() < i64::MAX as f64 => {
            let rounded = float.round_ties_even();
            if rounded != float {
                reader.warn(Error::new(EusError::Rounded(rounded as i64), value.span()))?;
            }
            Ok(rounded as i64)
        }
        _ => integer(reader, datum),
    }
}

/// The elements of a list, without a dotted tail.
pub(super) fn of_list(reader: &mut Reader<'_>, list: Datum) -> Result<Vec<Datum>> {
    let (items, tail) = reader.unpack(list)?;
    if !reader.value(tail).is_nil() {
        reader.warn(Error::new(EusError::DroppedTail, reader.value(tail).span()))?;
    }
    Ok(items)
}

/// The elements of a list, a string or any kind of vector.
pub(super) fn of_sequence(reader: &mut Reader<'_>, sequence: Datum) -> Result<Vec<Datum>> {
    fn of_numeric<T: Element>(value: Value<'_>) -> Option<Vec<Datum>> {
        let vector = value.as_extension::<Numeric<T>>()?.as_vector()?;
        Some(vector.iter().map(|&element| element.into()).collect())
    }
    let value = reader.value(sequence);
    let span = value.span();
    let is_shared = value.label().is_some();
    if value.as_list().is_some() {
        return of_list(reader, sequence);
    }
    let numbers = match value.as_bytes() {
        Some(bytes) => Some(bytes.iter().map(|&byte| i64::from(byte).into()).collect()),
        None => of_numeric::<f64>(value).or_else(|| of_numeric::<i64>(value)),
    };
    let Some(items) = numbers else {
        let items = reader.unpack_sequence(sequence)?;
        return items.ok_or_else(|| type_error("a row", reader.value(sequence)));
    };
    if is_shared {
        reader.charge(items.len(), span)?;
    }
    Ok(items.into_iter().map(|item| item.at(span)).collect())
}
