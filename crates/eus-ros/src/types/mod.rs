//! Message types, with what nodes must agree on: their bytes, checksums and definitions.

mod bytes;
mod catalog;
pub(crate) mod manifests;
pub(crate) mod standard;

use std::collections::HashSet;
use std::rc::Rc;

pub(crate) use bytes::{Reader, Stamp, Truncated, Writer};
pub(crate) use catalog::{Catalog, Entry, Package, TypeError};
use eus_msgs::{Count, Field, FieldType, Message, Primitive};

/// Messages that take no bytes, of which one message may hold this many more than it has bytes.
const MOST_EMPTY_PARTS: usize = 1 << 20;

/// What a connection says about its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub(crate) name: String,
    /// `*` stands for any.
    pub(crate) checksum: String,
    pub(crate) definition: String,
}

pub(crate) fn checksums_agree(one: &str, other: &str) -> bool {
    one == other || one == "*" || other == "*"
}

pub(crate) enum Element {
    Primitive(Primitive),
    Message(Rc<MessageType>),
}

/// A message whose nested types have all been found.
pub(crate) struct MessageType {
    pub(crate) definition: Message,
    /// One for each field.
    pub(crate) elements: Vec<Element>,
    pub(crate) checksum: String,
    checksum_text: String,
    /// Equal for types whose bytes are laid out alike, whatever their fields are called.
    pub(crate) layout: md5::Digest,
    /// The bytes of a blank message.
    pub(crate) blank_size: usize,
    /// The messages in a blank one, itself included.
    pub(crate) parts: usize,
}

impl MessageType {
    pub(crate) fn link<E>(
        definition: Message,
        mut find: impl FnMut(&str, &Field) -> Result<Rc<MessageType>, E>,
    ) -> Result<MessageType, E> {
        let constants = definition.constants().iter();
        let mut lines = Vec::from_iter(
            constants.map(|it| format!("{} {}={}", it.primitive().name(), it.name(), it.text())),
        );
        let (mut elements, mut layout, mut blank_size, mut parts) =
            (Vec::new(), String::new(), 0usize, 1usize);
        for field in definition.fields() {
            let element = match field.element() {
                FieldType::Primitive(primitive) => Element::Primitive(*primitive),
                FieldType::Message(name) => Element::Message(find(name, field)?),
            };
            let (summed, shape, size, inner) = match &element {
                Element::Primitive(it) => {
                    (field.written_type(), it.name().to_owned(), it.size(), 0)
                }
                Element::Message(it) => {
                    (&*it.checksum, format!("{:x}", it.layout), it.blank_size, it.parts)
                }
            };
            lines.push(format!("{summed} {}", field.name()));
            layout += &format!("{shape} {:?} ", field.count());
            let (size, inner) = match field.count() {
                Count::One => (size, inner),
                Count::Fixed(count) => (size.saturating_mul(count), inner.saturating_mul(count)),
                Count::Any => (4, 0),
            };
            (blank_size, parts) = (blank_size.saturating_add(size), parts.saturating_add(inner));
            elements.push(element);
        }
        let checksum_text = lines.join("\n");
        let (checksum, layout) =
            (format!("{:x}", md5::compute(&checksum_text)), md5::compute(layout));
        Ok(MessageType { definition, elements, checksum, checksum_text, layout, blank_size, parts })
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
                *text += &format!(
                    "\n{}\nMSG: {}\n{}",
                    "=".repeat(80),
                    nested.name(),
                    nested.definition.text()
                );
                nested.add_nested_texts(text, seen);
            }
        }
    }

    pub(crate) fn signature(&self) -> Signature {
        Signature {
            name: self.name().into(),
            checksum: self.checksum.clone(),
            definition: self.full_text(),
        }
    }

    pub(crate) fn service_checksum(request: &MessageType, response: &MessageType) -> String {
        format!(
            "{:x}",
            md5::compute(format!("{}{}", request.checksum_text, response.checksum_text))
        )
    }

    /// Checks that `bytes` start with a whole message, before anything is made for what their lengths claim.
    /// An error has the path of the field.
    pub(crate) fn check(&self, bytes: &[u8]) -> Result<(), String> {
        self.skip(&mut Reader::new(bytes), &mut (bytes.len() + MOST_EMPTY_PARTS))
    }

    fn skip(&self, reader: &mut Reader<'_>, empty_parts: &mut usize) -> Result<(), String> {
        for (field, element) in self.fields() {
            let cut = |Truncated| field.name().to_owned();
            let count = reader.count(field.count()).map_err(cut)?;
            match element {
                Element::Primitive(Primitive::String) => {
                    (0..count).try_for_each(|_| reader.text().map(drop)).map_err(cut)?
                }
                Element::Primitive(primitive) => {
                    _ = reader.take(count.saturating_mul(primitive.size())).map_err(cut)?
                }
                Element::Message(nested) if nested.blank_size == 0 => {
                    let left = empty_parts.checked_sub(count.saturating_mul(nested.parts));
                    *empty_parts = left.ok_or(Truncated).map_err(cut)?;
                }
                Element::Message(nested) => {
                    let inside = |path| format!("{}.{path}", field.name());
                    (0..count)
                        .try_for_each(|_| nested.skip(reader, empty_parts))
                        .map_err(inside)?;
                }
            }
        }
        Ok(())
    }
}
