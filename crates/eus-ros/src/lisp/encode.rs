//! From a message object to its bytes. A value that does not fit its field is an error.

use eus_msgs::{Count, Primitive};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::classes::{FIRST_FIELD, MessageClass};
use crate::types::{Element, MessageType, Writer};
use crate::wire::LARGEST_MESSAGE;

/// The slot of a `ros::time` that has its seconds and nanoseconds.
pub(super) const TIME_PARTS: usize = 2;

pub(super) enum EncodeError {
    /// The path to the field, and what is wrong there.
    Field(String, String),
    Script(Raised),
}

impl EncodeError {
    #[cold]
    pub(super) fn of(lisp: &Lisp<'_>, value: Value<'_>, wanted: &str) -> EncodeError {
        EncodeError::Field(
            String::new(),
            format!("has the type {wanted}, which cannot hold {}", lisp.show(value)),
        )
    }

    #[cold]
    pub(super) fn inside(self, step: &str) -> EncodeError {
        match self {
            EncodeError::Field(path, problem) if path.is_empty() || path.starts_with('[') => {
                EncodeError::Field(format!("{step}{path}"), problem)
            }
            EncodeError::Field(path, problem) => {
                EncodeError::Field(format!("{step}.{path}"), problem)
            }
            raised => raised,
        }
    }

    pub(super) fn raise(self, layout: &MessageType) -> Raised {
        match self {
            EncodeError::Field(path, problem) => Raised::new(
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
    let mut writer = Writer(Vec::with_capacity(class.layout.blank_size + 64));
    fields(lisp, class, object, &mut writer).map_err(|error| error.raise(&class.layout))?;
    if writer.0.len() > LARGEST_MESSAGE {
        let message = format!(
            "this {} has {} bytes, and the limit is {LARGEST_MESSAGE}",
            class.layout.name(),
            writer.0.len()
        );
        return Err(Raised::new("ros-message", message));
    }
    Ok(writer.0)
}

/// Whether `object` is a message whose bytes are laid out so, as a `Point`'s are for a `Vector3`.
pub(super) fn has_layout(
    lisp: &mut Lisp<'_>,
    object: Value<'_>,
    layout: md5::Digest,
) -> Result<bool> {
    let key = lisp.symbol("ros::layout")?;
    let carried = lisp.call_named("ros::class-property", &[object, key])?;
    Ok(lisp.wrapped::<md5::Digest>(carried).is_some_and(|own| *own == layout))
}

fn fields(
    lisp: &mut Lisp<'_>,
    class: &MessageClass,
    object: Value<'_>,
    writer: &mut Writer,
) -> Outcome {
    for (index, (field, element)) in class.layout.fields().enumerate() {
        let (value, part) =
            (lisp.slot(object, FIRST_FIELD + index)?, Part { class, index, element });
        match field.count() {
            Count::One => part.one(lisp, value, writer),
            count => part.array(lisp, value, count, writer),
        }
        .map_err(|error| error.inside(field.name()))?;
    }
    Ok(())
}

/// A field of a class.
struct Part<'a> {
    class: &'a MessageClass,
    index: usize,
    element: &'a Element,
}

/// A negative number may stand for an unsigned one of the same bits, since roseus reads them so.
#[inline]
fn fits(integer: i128, primitive: Primitive) -> bool {
    primitive
        .range()
        .is_some_and(|range| (-(1 << (8 * primitive.size() - 1))..=*range.end()).contains(&integer))
}

#[inline]
fn overflows_single(float: f64) -> bool {
    (float as f32).is_infinite() & float.is_finite()
}

/// Writes `N` bytes for each item.
#[inline]
fn pack<T: Copy, const N: usize>(writer: &mut Writer, items: &[T], bytes: impl Fn(T) -> [u8; N]) {
    let start = writer.0.len();
    writer.0.resize(start + N * items.len(), 0);
    writer.0[start..]
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(items)
        .for_each(|(place, &item)| *place = bytes(item));
}

impl Part<'_> {
    fn array(
        &self,
        lisp: &mut Lisp<'_>,
        value: Value<'_>,
        count: Count,
        writer: &mut Writer,
    ) -> Outcome {
        use Primitive::{Byte, Char, Float32, Float64, Int8, Uint8};
        let declared = || self.class.layout.definition.fields()[self.index].written_type();
        let announce = |length: usize, writer: &mut Writer| match count {
            Count::Fixed(wanted) if wanted != length => Err(EncodeError::Field(
                String::new(),
                format!("has the type {}, but holds {length} elements", declared()),
            )),
            Count::Any => Ok(_ = writer.number(length)),
            _ => Ok(()),
        };
        match (self.element, lisp.view(value)) {
            (Element::Primitive(Uint8 | Char | Int8 | Byte), View::Bytes(bytes)) => {
                announce(bytes.len(), writer).map(|()| _ = writer.bytes(bytes))
            }
            (Element::Primitive(Float64), View::Floats(floats)) => {
                announce(floats.len(), writer).map(|()| pack(writer, floats, f64::to_le_bytes))
            }
            (Element::Primitive(Float32), View::Floats(floats))
                if !floats.iter().fold(false, |any, &it| any | overflows_single(it)) =>
            {
                announce(floats.len(), writer)
                    .map(|()| pack(writer, floats, |float| (float as f32).to_le_bytes()))
            }
            (&Element::Primitive(primitive), View::Integers(integers))
                if integers.iter().all(|&it| fits(it.into(), primitive)) =>
            {
                announce(integers.len(), writer)?;
                integers.iter().for_each(|integer| {
                    _ = writer.bytes(&integer.to_le_bytes()[..primitive.size()])
                });
                Ok(())
            }
            _ => {
                let items =
                    lisp.items(value).map_err(|_| EncodeError::of(lisp, value, declared()))?;
                announce(items.len(), writer)?;
                let mut each = items.into_iter().enumerate();
                each.try_for_each(|(at, item)| {
                    self.one(lisp, item, writer).map_err(|it| it.inside(&format!("[{at}]")))
                })
            }
        }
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
            (Element::Message(layout), _) if has_layout(lisp, value, layout.layout)? => {
                let bytes = lisp
                    .symbol(":serialize")
                    .and_then(|selector| lisp.send(value, selector, &[]))?;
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
                let parts = lisp
                    .is_instance(value, class)
                    .then(|| lisp.slot(value, TIME_PARTS).ok())
                    .flatten()?;
                let View::Integers(&[seconds, nanoseconds]) = lisp.view(parts) else { return None };
                let each =
                    if primitive == Primitive::Time { Primitive::Uint32 } else { Primitive::Int32 };
                (fits(seconds.into(), each) && fits(nanoseconds.into(), each)).then_some(())?;
                writer.number(seconds as usize).number(nanoseconds as usize)
            }
            (_, view) => {
                let integer = match view {
                    View::Integer(integer) => integer.into(),
                    // `get-param` gives whole numbers as floats.
                    View::Float(float) if float.fract() == 0.0 => float as i128,
                    _ => lisp.get::<u64>(value).ok()?.into(),
                };
                writer.bytes(
                    &fits(integer, primitive).then_some(integer)?.to_le_bytes()[..primitive.size()],
                )
            }
        };
        Some(())
    }
}
