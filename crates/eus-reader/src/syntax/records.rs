//! `#S`, `#J` and `#V`: objects as EusLisp dumps them.

use cl_reader::{Datum, Error, Reader, Result, Span, SyntaxError, Trigger, Value, View};

use super::{Outcome, SKIPPED, elements};
use crate::error::{expected, malformed};
use crate::{Element, EusError, Numeric};

/// Reads `(class field ...)`; `None` in a skipped form.
fn class_and_fields(
    reader: &mut Reader<'_>,
    trigger: Trigger,
    syntax: &'static str,
) -> Result<Option<(Datum, Vec<Datum>)>> {
    reader.ignore_argument(trigger)?;
    let list = reader.read_datum()?;
    if reader.is_suppressed() {
        return Ok(None);
    }
    let (mut items, tail) = reader.unpack(list)?;
    let has_class = items.first().is_some_and(|&class| reader.value(class).as_symbol().is_some());
    if !has_class || !reader.value(tail).is_nil() {
        let wanted = "a list that starts with the name of a class";
        return Err(malformed(syntax, wanted, reader.span_from(trigger)));
    }
    Ok(Some((items.remove(0), items)))
}

fn instantiate(
    reader: &mut Reader<'_>,
    trigger: Trigger,
    class: Datum,
    fields: Vec<Datum>,
) -> Outcome {
    let span = reader.span_from(trigger);
    let record = reader.arena().record(trigger.character(), class, fields).at(span);
    reader.instantiate(record).map(Some)
}

pub(super) fn object(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let is_named = trigger.character().eq_ignore_ascii_case(&'s');
    let syntax = if is_named { "#S" } else { "#J" };
    let Some((class, fields)) = class_and_fields(reader, trigger, syntax)? else { return SKIPPED };
    if is_named {
        check_slots(reader, &fields)?;
    } else if reader.value(class).is_symbol("cons")
        && let [first, rest] = fields[..]
    {
        return Ok(Some(reader.arena().dotted_list([first], rest)));
    } else if reader.value(class).is_symbol("array")
        && let Some(array) = plain_array(reader, &fields)?
    {
        return Ok(Some(array));
    }
    instantiate(reader, trigger, class, fields)
}

fn check_slots(reader: &mut Reader<'_>, fields: &[Datum]) -> Result<()> {
    for slot in fields.chunks(2) {
        let name = reader.value(slot[0]);
        let symbol = name
            .as_symbol()
            .ok_or_else(|| expected("the name of a slot", name.describe(), name.span()))?;
        if slot.len() == 1 {
            return Err(malformed("#S", "a value after the name of each slot", name.span()));
        }
        if symbol.is_keyword() {
            reader.warn(Error::new(EusError::KeywordSlot, name.span()))?;
        }
    }
    Ok(())
}

/// The array that these slots make, unless it has properties, a fill pointer or an offset.
fn plain_array(reader: &mut Reader<'_>, slots: &[Datum]) -> Result<Option<Datum>> {
    fn reshaped<T: Element>(entity: Value<'_>, shape: &[usize]) -> Option<Numeric<T>> {
        Numeric::array(shape, entity.as_extension::<Numeric<T>>()?.as_vector()?.as_slice())
    }
    let [plist, entity, rank, fill_pointer, offset, ref lengths @ ..] = *slots else {
        return Ok(None);
    };
    let size = |&datum: &Datum| usize::try_from(reader.value(datum).as_i64()?).ok();
    let Some(lengths) = size(&rank).and_then(|rank| lengths.get(..rank)) else { return Ok(None) };
    let Some(shape) = lengths.iter().map(size).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let is_plain = reader.value(plist).is_nil()
        && reader.value(fill_pointer).is_nil()
        && size(&offset) == Some(0);
    if !is_plain || shape.is_empty() || shape[1..].contains(&0) {
        return Ok(None);
    }
    let value = reader.value(entity);
    if value.label().is_some() {
        // Another object has the same elements, which only the record can express.
        return Ok(None);
    }
    Ok(if let Some(floats) = reshaped::<f64>(value, &shape) {
        Some(reader.arena().extension(floats))
    } else if let Some(integers) = reshaped::<i64>(value, &shape) {
        Some(reader.arena().extension(integers))
    } else if let View::Vector(items) = value.view() {
        let items = items.map(Value::datum).collect();
        reader.arena().array(shape, items)
    } else {
        None
    })
}

fn padded<T: Clone>(
    reader: &mut Reader<'_>,
    items: &[Datum],
    length: usize,
    padding: T,
    convert: impl Fn(&mut Reader<'_>, Datum) -> Result<T>,
) -> Result<Vec<T>> {
    let mut data = items.iter().map(|&item| convert(reader, item)).collect::<Result<Vec<_>>>()?;
    data.resize(length, padding);
    Ok(data)
}

fn at_most(largest: u8) -> impl Fn(&mut Reader<'_>, Datum) -> Result<u8> {
    move |reader, datum| {
        let integer = elements::integer(reader, datum)?;
        match u8::try_from(integer) {
            Ok(byte) if byte <= largest => Ok(byte),
            _ => {
                let span = reader.value(datum).span();
                Err(expected(format!("0 to {largest}"), integer.to_string(), span))
            }
        }
    }
}

fn checked_length(reader: &mut Reader<'_>, fields: &[Datum], span: Span) -> Result<usize> {
    let length =
        fields.first().and_then(|&length| usize::try_from(reader.value(length).as_i64()?).ok());
    let length = length.ok_or_else(|| malformed("#V", "a length after the class", span))?;
    let given = fields.len() - 1;
    if given > length {
        return Err(Error::new(SyntaxError::VectorLength { length: length as u64, given }, span));
    }
    reader.charge(length - given, span)?;
    Ok(length)
}

/// `#V(class length item ...)`.
pub(super) fn vector_object(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let Some((class, fields)) = class_and_fields(reader, trigger, "#V")? else { return SKIPPED };
    let length = checked_length(reader, &fields, reader.span_from(trigger))?;
    let items = &fields[1..];
    let name = reader.value(class);
    Ok(Some(if name.is_symbol("vector") {
        let items = padded(reader, items, length, Datum::NIL, |_, item| Ok(item))?;
        reader.arena().vector(items)
    } else if name.is_symbol("float-vector") {
        let floats = padded(reader, items, length, 0.0, elements::float)?;
        reader.arena().extension(Numeric::vector(floats))
    } else if name.is_symbol("integer-vector") {
        let integers = padded(reader, items, length, 0, elements::integer)?;
        reader.arena().extension(Numeric::vector(integers))
    } else if name.is_symbol("string") {
        let bytes = padded(reader, items, length, 0, at_most(u8::MAX))?;
        reader.arena().string(bytes)
    } else if name.is_symbol("bit-vector") {
        let bits = padded(reader, items, length, 0, at_most(1))?;
        reader.arena().bit_vector(bits.into_iter().map(|bit| bit == 1))
    } else {
        return instantiate(reader, trigger, class, fields);
    }))
}
