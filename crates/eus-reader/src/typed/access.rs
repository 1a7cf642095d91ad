//! The parts of sequences, maps and enums, as serde's visitors ask for them.

use std::vec;

use cl_reader::{Value, excerpt};
use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::DataError;
use super::de::Place;
use super::node::{Node, symbol_text};

type Outcome<T> = Result<T, DataError>;

fn text_of(key: Value<'_>) -> Option<std::borrow::Cow<'_, str>> {
    key.as_symbol().map(symbol_text).or_else(|| key.as_str().map(Into::into))
}

/// The name that `key` stands for: the same, or else the same but for case, hyphens and underscores.
fn matching(key: Value<'_>, names: &'static [&'static str]) -> Option<&'static str> {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|byte| !b"-_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
    }
    let key = if key.is_nil() { "nil".into() } else { text_of(key)? };
    let find = |is_match: &dyn Fn(&str) -> bool| names.iter().copied().find(|name| is_match(name));
    find(&|name| name == key)
        .or_else(|| find(&|name| name.eq_ignore_ascii_case(&key)))
        .or_else(|| find(&|name| letters(name).eq(letters(&key))))
}

fn identify<'de, S: DeserializeSeed<'de>>(
    key: Value<'de>,
    names: &'static [&'static str],
    place: Place<'_>,
    seed: S,
) -> Outcome<S::Value> {
    place.enter(Node::Value(key), |node| match matching(key, names) {
        Some(name) => seed.deserialize(StrDeserializer::new(name)),
        // serde would take a number as the index of a field.
        None if !names.is_empty() && text_of(key).is_none() => Err(DataError::expected("a name", key.describe())),
        None => seed.deserialize(node),
    })
}

pub(super) struct Sequence<'de, 'c> {
    items: std::iter::Enumerate<vec::IntoIter<Node<'de>>>,
    place: Place<'c>,
}

impl<'de, 'c> Sequence<'de, 'c> {
    pub(super) fn visit<V: Visitor<'de>>(items: Vec<Node<'de>>, place: Place<'c>, visitor: V) -> Outcome<V::Value> {
        let len = items.len();
        let mut sequence = Sequence { items: items.into_iter().enumerate(), place };
        let value = visitor.visit_seq(&mut sequence)?;
        match sequence.items.next() {
            Some((used, _)) => Err(DataError::expected(format_args!("{used} elements"), len)),
            None => Ok(value),
        }
    }
}

impl<'de> SeqAccess<'de> for Sequence<'de, '_> {
    type Error = DataError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        let Some((index, item)) = self.items.next() else { return Ok(None) };
        let element = self.place.enter(item, |node| seed.deserialize(node));
        element.map(Some).map_err(|error| error.inside(format_args!("[{index}]")))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

pub(super) struct Entries<'de, 'c> {
    entries: vec::IntoIter<(Value<'de>, Node<'de>)>,
    current: Option<(Value<'de>, Node<'de>)>,
    fields: &'static [&'static str],
    place: Place<'c>,
}

impl<'de, 'c> Entries<'de, 'c> {
    pub(super) fn new(
        entries: Vec<(Value<'de>, Node<'de>)>,
        fields: &'static [&'static str],
        place: Place<'c>,
    ) -> Self {
        Entries { entries: entries.into_iter(), current: None, fields, place }
    }
}

impl<'de> MapAccess<'de> for Entries<'de, '_> {
    type Error = DataError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        self.current = self.entries.next();
        self.current.as_ref().map(|&(key, _)| identify(key, self.fields, self.place, seed)).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<S::Value> {
        let (key, value) = self.current.take().ok_or_else(|| DataError::new("a value was asked for before its key"))?;
        self.place.enter(value, |node| seed.deserialize(node)).map_err(|error| {
            let name = text_of(key).unwrap_or_else(|| key.to_string().into());
            error.at(key.span()).inside(format_args!(".{}", excerpt(&*name)))
        })
    }
}

/// `:variant`, or `(:variant fields...)`.
pub(super) struct Variant<'de, 'c> {
    name: Value<'de>,
    fields: Node<'de>,
    variants: &'static [&'static str],
    place: Place<'c>,
}

impl<'de, 'c> Variant<'de, 'c> {
    pub(super) fn new(value: Value<'de>, variants: &'static [&'static str], place: Place<'c>) -> Self {
        let split = value.as_list().and_then(|list| Some((list.first()?, Node::Value(list.rest()))));
        let record = value.as_record().map(|record| (record.class(), Node::Value(value)));
        let (name, fields) = split.or(record).unwrap_or((value, Node::Unit));
        Variant { name, fields, variants, place }
    }
}

impl<'de> EnumAccess<'de> for Variant<'de, '_> {
    type Error = DataError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Self)> {
        Ok((identify(self.name, self.variants, self.place, seed)?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'de, '_> {
    type Error = DataError;

    fn unit_variant(self) -> Outcome<()> {
        self.place.enter(self.fields, serde::Deserialize::deserialize)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        let only = self.fields.items().and_then(|mut items| items.pop().filter(|_| items.is_empty()));
        self.place.enter(only.unwrap_or(self.fields), |node| seed.deserialize(node))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Outcome<V::Value> {
        self.place.enter(self.fields, |node| node.deserialize_tuple(len, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &'static [&'static str], visitor: V) -> Outcome<V::Value> {
        self.place.enter(self.fields, |node| node.deserialize_struct("", fields, visitor))
    }
}
