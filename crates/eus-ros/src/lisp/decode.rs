//! From bytes to a message object.

use eus_msgs::{Count, Primitive};
use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::classes::{FIRST_FIELD, MessageClass, Slots};
use super::encode::TIME_PARTS;
use crate::types::{Element, Reader, Truncated};

pub(super) const TRUNCATED: &str = "ros-message";

impl From<Truncated> for Raised {
    fn from(_: Truncated) -> Raised {
        Raised::new(TRUNCATED, "the message is cut short")
    }
}

/// Fills `object` from the string `source`. It stays as it was unless a whole message is there.
pub(super) fn message(
    lisp: &mut Lisp<'_>,
    class: &MessageClass,
    object: Value<'_>,
    source: Value<'_>,
    start: usize,
) -> Result<()> {
    lisp.with_bytes(source, |lisp, bytes| {
        let bytes = bytes.get(start..).unwrap_or_default();
        if let Err(path) = class.layout.check(bytes) {
            let count = bytes.len();
            let name = class.layout.name();
            let message = format!(
                "{count} bytes are too few for this {name}: \
                 they end before its field `{path}` does"
            );
            return Err(Raised::new(TRUNCATED, message));
        }
        refill(lisp, class, object, &mut Reader::new(bytes))
    })
}

/// As in roseus, the objects inside a message stay the same ones.
fn refill(
    lisp: &mut Lisp<'_>,
    class: &MessageClass,
    object: Value<'_>,
    reader: &mut Reader<'_>,
) -> Result<()> {
    use Primitive::{Duration, Time};
    for (index, (field, element)) in class.layout.fields().enumerate() {
        let slot = FIRST_FIELD + index;
        if field.count() == Count::One {
            if let Some(nested) = &class.nested[index] {
                let old = lisp.slot(object, slot)?;
                let wanted = lisp.held(&nested.class)?;
                if lisp.is_instance(old, wanted) {
                    refill(lisp, nested, old, reader)?;
                    continue;
                }
            } else if let Element::Primitive(kind @ (Time | Duration)) = *element {
                let old = lisp.slot(object, slot)?;
                let wanted = lisp.held(&class.time)?;
                if lisp.is_instance(old, wanted) {
                    let parts = lisp.integers(time_parts(kind, reader)?.into());
                    lisp.set_slot(old, TIME_PARTS, parts)?;
                    continue;
                }
            }
        }
        let value = field_value(lisp, class, index, reader)?;
        lisp.set_slot(object, slot, value)?;
    }
    Ok(())
}

fn fresh<'a>(
    lisp: &mut Lisp<'a>,
    class: &MessageClass,
    reader: &mut Reader<'_>,
) -> Result<Value<'a>> {
    let mut slots: Slots<'a> = smallvec::smallvec![Value::NIL; FIRST_FIELD];
    for index in 0..class.nested.len() {
        slots.push(field_value(lisp, class, index, reader)?);
    }
    let class = lisp.held(&class.class)?;
    lisp.instance(class, &slots)
}

fn field_value<'a>(
    lisp: &mut Lisp<'a>,
    class: &MessageClass,
    index: usize,
    reader: &mut Reader<'_>,
) -> Result<Value<'a>> {
    let declared = class.layout.definition.fields()[index].count();
    let element = &class.layout.elements[index];
    let one = |lisp: &mut Lisp<'a>, reader: &mut Reader<'_>| match (element, &class.nested[index]) {
        (&Element::Primitive(primitive), _) => scalar(lisp, class, primitive, reader),
        (_, Some(nested)) => fresh(lisp, nested, reader),
        (_, None) => Ok(Value::NIL),
    };
    if declared == Count::One {
        return one(lisp, reader);
    }
    let count = reader.count(declared)?;
    Ok(match *element {
        Element::Primitive(Primitive::Uint8) => lisp.string(reader.take(count)?),
        Element::Primitive(Primitive::Float64) => {
            let (floats, _) = reader.take(size_of::<f64>() * count)?.as_chunks();
            lisp.floats(floats.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
        }
        Element::Primitive(Primitive::Float32) => {
            let (floats, _) = reader.take(size_of::<f32>() * count)?.as_chunks();
            lisp.floats(floats.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect())
        }
        Element::Primitive(primitive) if primitive.range().is_some() => {
            integers(lisp, primitive, reader.take(primitive.size() * count)?)?
        }
        _ => {
            let mut items = Vec::with_capacity(count);
            for _ in 0..count {
                items.push(one(lisp, reader)?);
            }
            lisp.list(&items)
        }
    })
}

/// An integer vector, or a general one if an element is too large for that.
fn integers<'a>(lisp: &mut Lisp<'a>, primitive: Primitive, bytes: &[u8]) -> Result<Value<'a>> {
    let numbers =
        || bytes.chunks_exact(primitive.size()).map(|bytes| read_integer(primitive, bytes));
    if primitive != Primitive::Uint64 || numbers().all(|number| i64::try_from(number).is_ok()) {
        return Ok(lisp.integers(numbers().map(|number| number as i64).collect()));
    }
    let items: Vec<_> = numbers().map(|number| integer(lisp, number)).collect::<Result<_>>()?;
    Ok(lisp.vector(&items))
}

#[inline]
fn read_integer(primitive: Primitive, bytes: &[u8]) -> i128 {
    let bits = bytes.iter().rfold(0, |bits, &byte| bits << 8 | i128::from(byte));
    match primitive.range() {
        // Two's complement.
        Some(range) if bits > *range.end() => bits + 2 * range.start(),
        _ => bits,
    }
}

pub(super) fn integer<'a>(lisp: &mut Lisp<'a>, integer: i128) -> Result<Value<'a>> {
    match i64::try_from(integer) {
        Ok(small) => Ok(small.into()),
        Err(_) => lisp.make(integer as u64),
    }
}

fn time_parts(kind: Primitive, reader: &mut Reader<'_>) -> Result<[i64; 2]> {
    let parts = [reader.number()?, reader.number()?];
    Ok(parts.map(|part| if kind == Primitive::Time { part.into() } else { (part as i32).into() }))
}

pub(super) fn time<'a>(lisp: &mut Lisp<'a>, class: &Object, parts: [i64; 2]) -> Result<Value<'a>> {
    let class = lisp.held(class)?;
    let parts = lisp.integers(parts.into());
    lisp.instance(class, &[Value::NIL, Value::NIL, parts])
}

#[inline]
fn scalar<'a>(
    lisp: &mut Lisp<'a>,
    class: &MessageClass,
    primitive: Primitive,
    reader: &mut Reader<'_>,
) -> Result<Value<'a>> {
    Ok(match primitive {
        Primitive::Bool => (reader.take(1)? != [0]).into(),
        Primitive::Float32 => f64::from(f32::from_le_bytes(reader.array()?)).into(),
        Primitive::Float64 => reader.float()?.into(),
        Primitive::String => lisp.string(reader.text()?),
        Primitive::Time | Primitive::Duration => {
            time(lisp, &class.time, time_parts(primitive, reader)?)?
        }
        _ => integer(lisp, read_integer(primitive, reader.take(primitive.size())?))?,
    })
}
