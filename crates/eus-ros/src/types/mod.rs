//! Message types, with what nodes must agree on: their bytes, checksums and definitions.

mod bytes;
mod catalog;
#[cfg(feature = "ros2")]
pub(crate) mod codec;
pub(crate) mod manifests;
// Only ROS 2 looks into a schema.
#[cfg_attr(not(feature = "ros2"), allow(dead_code))]
pub(crate) mod schema;
pub(crate) mod standard;

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use bytes::{LENGTH_SIZE, Reader, Stamp, Truncated, Writer};
pub(crate) use catalog::{Catalog, Entry, Package, REQUEST, RESPONSE, TypeError};
use eus_msgs::{Count, Field, FieldType, Message, Primitive};
pub(crate) use schema::{Schema, Schemas};

/// Messages that take no bytes, of which one message may hold this many more than it has bytes.
const MOST_EMPTY_PARTS: usize = 1 << 20;

/// The checksum that stands for any type.
pub(crate) const ANY_CHECKSUM: &str = "*";

/// What a connection says about its type.
#[derive(Clone)]
pub(crate) struct Signature {
    pub(crate) name: String,
    pub(crate) checksum: String,
    pub(crate) definition: String,
    #[cfg_attr(not(feature = "ros2"), allow(dead_code))]
    pub(crate) schemas: Schemas,
}

pub(crate) fn checksums_agree(one: &str, other: &str) -> bool {
    one == other || one == ANY_CHECKSUM || other == ANY_CHECKSUM
}

pub(crate) enum Element {
    Primitive(Primitive),
    Message(Rc<MessageType>),
}

impl Element {
    fn blank_size(&self) -> usize {
        match self {
            Element::Primitive(primitive) => primitive.size(),
            Element::Message(nested) => nested.blank_size,
        }
    }
}

/// A message whose nested types have all been found.
pub(crate) struct MessageType {
    pub(crate) definition: Message,
    /// One for each field.
    pub(crate) elements: Vec<Element>,
    pub(crate) checksum: String,
    checksum_text: String,
    schema: Arc<Schema>,
    /// Equal for types whose bytes are laid out alike, whatever their fields are called.
    pub(crate) layout_digest: md5::Digest,
    /// The bytes of a blank message.
    pub(crate) blank_size: usize,
    /// The messages in a blank one, itself included.
    pub(crate) blank_messages: usize,
}

impl MessageType {
    /// Resolves the nested types with `find`, and computes the checksum as genmsg does.
    pub(crate) fn link<E>(
        definition: Message,
        mut find: impl FnMut(&str, &Field) -> Result<Rc<MessageType>, E>,
    ) -> Result<MessageType, E> {
        let mut lines = Vec::new();
        for constant in definition.constants() {
            let type_name = constant.primitive().name();
            lines.push(format!("{type_name} {}={}", constant.name(), constant.text()));
        }
        let mut elements = Vec::new();
        let mut layout = String::new();
        let mut blank_size = 0usize;
        let mut blank_messages = 1usize;
        for field in definition.fields() {
            let blank_count = match field.count() {
                Count::One => 1,
                Count::Fixed(count) => count,
                Count::Any => 0,
            };
            let element = match field.element() {
                FieldType::Primitive(primitive) => {
                    lines.push(format!("{} {}", field.written_type(), field.name()));
                    layout += &format!("{} {:?} ", primitive.name(), field.count());
                    Element::Primitive(*primitive)
                }
                FieldType::Message(name) => {
                    let nested = find(name, field)?;
                    lines.push(format!("{} {}", nested.checksum, field.name()));
                    layout += &format!("{:x} {:?} ", nested.layout_digest, field.count());
                    let inner = nested.blank_messages.saturating_mul(blank_count);
                    blank_messages = blank_messages.saturating_add(inner);
                    Element::Message(nested)
                }
            };
            let size = match field.count() {
                Count::Any => LENGTH_SIZE,
                _ => element.blank_size().saturating_mul(blank_count),
            };
            blank_size = blank_size.saturating_add(size);
            elements.push(element);
        }
        let checksum_text = lines.join("\n");
        Ok(MessageType {
            schema: Arc::new(Schema::of(&definition, &elements, blank_size)),
            definition,
            elements,
            checksum: format!("{:x}", md5::compute(&checksum_text)),
            checksum_text,
            layout_digest: md5::compute(layout),
            blank_size,
            blank_messages,
        })
    }

    pub(crate) fn name(&self) -> &str {
        self.definition.full_name()
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = (&Field, &Element)> {
        self.definition.fields().iter().zip(&self.elements)
    }

    /// Its text, and then that of each type inside it.
    pub(crate) fn full_text(&self) -> String {
        let mut text = self.definition.text().to_owned();
        self.add_nested_texts(&mut text, &mut HashSet::new());
        text
    }

    fn add_nested_texts<'a>(&'a self, text: &mut String, seen: &mut HashSet<&'a str>) {
        for element in &self.elements {
            if let Element::Message(nested) = element
                && seen.insert(nested.name())
            {
                let rule = "=".repeat(80);
                *text += &format!("\n{rule}\nMSG: {}\n{}", nested.name(), nested.definition.text());
                nested.add_nested_texts(text, seen);
            }
        }
    }

    pub(crate) fn signature(&self) -> Signature {
        Signature {
            name: self.name().into(),
            checksum: self.checksum.clone(),
            definition: self.full_text(),
            schemas: Schemas::of_message(self),
        }
    }

    pub(crate) fn service_checksum(request: &MessageType, response: &MessageType) -> String {
        let text = format!("{}{}", request.checksum_text, response.checksum_text);
        format!("{:x}", md5::compute(text))
    }

    /// Checks that `bytes` start with a whole message, before anything is made for what their
    /// lengths claim.
    /// An error has the path of the field.
    pub(crate) fn check(&self, bytes: &[u8]) -> Result<(), String> {
        let mut empty_parts = bytes.len() + MOST_EMPTY_PARTS;
        self.skip(&mut Reader::new(bytes), &mut empty_parts)
    }

    fn skip(&self, reader: &mut Reader<'_>, empty_parts: &mut usize) -> Result<(), String> {
        for (field, element) in self.fields() {
            let cut = |Truncated| field.name().to_owned();
            let count = reader.count(field.count()).map_err(cut)?;
            match element {
                Element::Primitive(Primitive::String) => {
                    for _ in 0..count {
                        reader.text().map_err(cut)?;
                    }
                }
                Element::Primitive(primitive) => {
                    reader.take(count.saturating_mul(primitive.size())).map_err(cut)?;
                }
                Element::Message(nested) if nested.blank_size == 0 => {
                    let left = empty_parts.checked_sub(count.saturating_mul(nested.blank_messages));
                    *empty_parts = left.ok_or_else(|| cut(Truncated))?;
                }
                Element::Message(nested) => {
                    let inside = |path| format!("{}.{path}", field.name());
                    for _ in 0..count {
                        nested.skip(reader, empty_parts).map_err(inside)?;
                    }
                }
            }
        }
        Ok(())
    }
}
