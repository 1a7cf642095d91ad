//! From a message object to its bytes. A value that does not fit its field is an error.

use eus_msgs::{Count, Primitive};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::classes::{FIRST_FIELD, MessageClass};
use crate::node::LARGEST_MESSAGE;
use crate::types::{Element, MessageType, Writer};

/// The slot of a `ros::time` that has its seconds and nanoseconds.
pub(super) const TIME_PARTS: usize = 2;

pub(super) enum EncodeError {
    Field {
        path: String,
        problem: String,
    },
    /// From a method that the script has replaced.
    Script(Raised),
}

impl EncodeError {
    #[cold]
    pub(super) fn of(lisp: &Lisp<'_>, value: Value<'_>, wanted: &str) -> EncodeError {
        EncodeError::here(format!("has the type {wanted}, which cannot hold {}", lisp.show(value)))
    }

    /// An error in the value at hand, whose path grows as it is passed outward.
    #[cold]
    fn here(problem: String) -> EncodeError {
        EncodeError::Field { path: String::new(), problem }
    }

    #[cold]
    pub(super) fn inside(self, step: &str) -> EncodeError {
        let EncodeError::Field { path, problem } = self else { return self };
        let dot = if path.is_empty() || path.starts_with('[') { "" } else { "." };
        EncodeError::Field { path: format!("{step}{dot}{path}"), problem }
    }

    pub(super) fn raise(self, layout: &MessageType) -> Raised {
        match self {
            EncodeError::Field { path, problem } => Raised::new(
                "ros-field",
                format!("the field `{path}` of {} {problem}", layout.name()),
            ),
            EncodeError::Script(raised) => raised,
        }
    }
}

impl From<Raised> for EncodeError {
    fn from(raised: Raised) -> EncodeError {
        EncodeError::Script(raised)
    }
}

type Outcome = std::result::Result<(), EncodeError>;

pub(super) fn message(
    lisp: &mut Lisp<'_>,
    class: &MessageClass,
    object: Value<'_>,
) -> Result<Vec<u8>> {
    /// Room for a few short strings, so that most messages need one allocation.
    const SPARE_CAPACITY: usize = 64;
    let mut writer = Writer::with_capacity(class.layout.blank_size + SPARE_CAPACITY);
    fields(lisp, class, object, &mut writer).map_err(|error| error.raise(&class.layout))?;
    let size = writer.buffer.len();
    if size > LARGEST_MESSAGE {
        let name = class.layout.name();
        let message = format!("this {name} has {size} bytes, and the limit is {LARGEST_MESSAGE}");
        return Err(Raised::new("ros-message", message));
    }
    Ok(writer.buffer)
}

/// Whether `object` is a message whose bytes are laid out so, as a `Point`'s are for a `Vector3`.
pub(super) fn has_layout(
    lisp: &mut Lisp<'_>,
    object: Value<'_>,
    layout: md5::Digest,
) -> Result<bool> {
    let key = lisp.symbol("ros::layout")?;
    let digest = lisp.call_named("ros::class-property", &[object, key])?;
    Ok(lisp.wrapped::<md5::Digest>(digest).is_some_and(|own| *own == layout))
}

fn fields(
    lisp: &mut Lisp<'_>,
    class: &MessageClass,
    object: Value<'_>,
    writer: &mut Writer,
) -> Outcome {
    for (index, (field, element)) in class.layout.fields().enumerate() {
        let value = lisp.slot(object, FIRST_FIELD + index)?;
        let encoder = FieldEncoder { class, index, element };
        let outcome = match field.count() {
            Count::One => encoder.one(lisp, value, writer),
            count => encoder.array(lisp, value, count, writer),
        };
        outcome.map_err(|error| error.inside(field.name()))?;
    }
    Ok(())
}

/// Writes one field of a class.
struct FieldEncoder<'a> {
    class: &'a MessageClass,
    index: usize,
    element: &'a Element,
}

/// A negative number may stand for an unsigned one of the same bits, since roseus reads them so.
#[inline]
fn fits(integer: i128, primitive: Primitive) -> bool {
    let Some(range) = primitive.range() else { return false };
    let least_signed = -(1 << (8 * primitive.size() - 1));
    (least_signed..=*range.end()).contains(&integer)
}

/// It has no branch, so that the compiler can vectorise it.
#[inline]
fn any_overflows_single(floats: &[f64]) -> bool {
    let overflows = |float: f64| (float as f32).is_infinite() & float.is_finite();
    floats.iter().fold(false, |any, &float| any | overflows(float))
}

/// Writes `N` bytes for each item.
#[inline]
fn pack<T: Copy, const N: usize>(writer: &mut Writer, items: &[T], bytes: impl Fn(T) -> [u8; N]) {
    let start = writer.buffer.len();
    writer.buffer.resize(start + N * items.len(), 0);
    let (places, _) = writer.buffer[start..].as_chunks_mut();
    for (place, &item) in places.iter_mut().zip(items) {
        *place = bytes(item);
    }
}

impl FieldEncoder<'_> {
    fn array(
        &self,
        lisp: &mut Lisp<'_>,
        value: Value<'_>,
        count: Count,
        writer: &mut Writer,
    ) -> Outcome {
        use Primitive::{Byte, Char, Float32, Float64, Int8, Uint8};
        match (self.element, lisp.view(value)) {
            (Element::Primitive(Uint8 | Char | Int8 | Byte), View::Bytes(bytes)) => {
                self.length(count, bytes.len(), writer)?;
                writer.bytes(bytes);
            }
            (Element::Primitive(Float64), View::Floats(floats)) => {
                self.length(count, floats.len(), writer)?;
                pack(writer, floats, f64::to_le_bytes);
            }
            (Element::Primitive(Float32), View::Floats(floats))
                if !any_overflows_single(floats) =>
            {
                self.length(count, floats.len(), writer)?;
                pack(writer, floats, |float| (float as f32).to_le_bytes());
            }
            (&Element::Primitive(primitive), View::Integers(integers))
                if integers.iter().all(|&integer| fits(integer.into(), primitive)) =>
            {
                self.length(count, integers.len(), writer)?;
                for integer in integers {
                    writer.bytes(&integer.to_le_bytes()[..primitive.size()]);
                }
            }
            _ => {
                let Ok(items) = lisp.items(value) else {
                    return Err(EncodeError::of(lisp, value, self.written_type()));
                };
                self.length(count, items.len(), writer)?;
                for (index, item) in items.into_iter().enumerate() {
                    self.one(lisp, item, writer)
                        .map_err(|error| error.inside(&format!("[{index}]")))?;
                }
            }
        }
        Ok(())
    }

    fn written_type(&self) -> &str {
        self.class.layout.definition.fields()[self.index].written_type()
    }

    /// Writes the length of an array, or checks it where it is fixed.
    #[inline]
    fn length(&self, count: Count, length: usize, writer: &mut Writer) -> Outcome {
        if count == Count::Any {
            writer.number(length);
        } else if let Count::Fixed(wanted) = count
            && wanted != length
        {
            let problem =
                format!("has the type {}, but holds {length} elements", self.written_type());
            return Err(EncodeError::here(problem));
        }
        Ok(())
    }

    #[inline]
    fn one(&self, lisp: &mut Lisp<'_>, value: Value<'_>, writer: &mut Writer) -> Outcome {
        match (self.element, &self.class.nested[self.index]) {
            (&Element::Primitive(primitive), _) => self
                .primitive(lisp, primitive, value, writer)
                .ok_or_else(|| EncodeError::of(lisp, value, primitive.name())),
            (_, Some(nested)) if lisp.class_of(value) == Some(lisp.held(&nested.class)?) => {
                fields(lisp, nested, value, writer)
            }
            (Element::Message(layout), _) if has_layout(lisp, value, layout.layout_digest)? => {
                let bytes = super::send(lisp, value, ":serialize")?;
                writer.bytes(super::bytes(lisp, bytes)?);
                Ok(())
            }
            (Element::Message(layout), _) => Err(EncodeError::of(lisp, value, layout.name())),
        }
    }

    #[inline]
    fn primitive(
        &self,
        lisp: &mut Lisp<'_>,
        primitive: Primitive,
        value: Value<'_>,
        writer: &mut Writer,
    ) -> Option<()> {
        match (primitive, lisp.view(value)) {
            (Primitive::Bool, _) => writer.bytes(&[value.is_true().into()]),
            (Primitive::String, View::Bytes(text)) => writer.text(text),
            (Primitive::String, _) => return None,
            (Primitive::Float64, View::Float(float)) => writer.float(float),
            (Primitive::Float64, _) => writer.float(lisp.get(value).ok()?),
            (Primitive::Float32, _) => writer.bytes(&lisp.get::<f32>(value).ok()?.to_le_bytes()),
            (Primitive::Time | Primitive::Duration, _) => {
                let class = lisp.held(&self.class.time).ok()?;
                if !lisp.is_instance(value, class) {
                    return None;
                }
                let parts = lisp.slot(value, TIME_PARTS).ok()?;
                let View::Integers(&[seconds, nanoseconds]) = lisp.view(parts) else { return None };
                let part_type =
                    if primitive == Primitive::Time { Primitive::Uint32 } else { Primitive::Int32 };
                if !fits(seconds.into(), part_type) || !fits(nanoseconds.into(), part_type) {
                    return None;
                }
                writer.number(seconds as usize).number(nanoseconds as usize)
            }
            (_, view) => {
                let integer = match view {
                    View::Integer(integer) => integer.into(),
                    // `get-param` gives whole numbers as floats.
                    View::Float(float) if float.fract() == 0.0 => float as i128,
                    _ => lisp.get::<u64>(value).ok()?.into(),
                };
                if !fits(integer, primitive) {
                    return None;
                }
                writer.bytes(&integer.to_le_bytes()[..primitive.size()])
            }
        };
        Some(())
    }
}
