//! The parts of sequences, maps and enums, as serde's visitors ask for them.

use std::collections::HashSet;
use std::vec;

use cl_reader::{Value, excerpt};
use serde::de::value::{BytesDeserializer, StrDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::DataError;
use super::de::Context;
use super::guesses::{MARKER, Site};
use super::names::{matching, spellings, text_of};
use super::node::Node;

type Outcome<T> = Result<T, DataError>;

/// The items of a longer sequence or map are taken to have one type.
const LONGEST_MIXED: usize = 32;

fn identify<'de, S: DeserializeSeed<'de>>(
    key: Value<'de>,
    names: &'static [&'static str],
    context: Context<'_>,
    seed: S,
) -> Outcome<S::Value> {
    context.enter(Node::Value(key), |node| match matching(key, names) {
        Some(name) => seed.deserialize(StrDeserializer::new(name)),
        // serde would take a number as the index of a field.
        None if !names.is_empty() && text_of(key).is_none() => {
            Err(DataError::expected("a name", key.describe()))
        }
        None => seed.deserialize(node),
    })
}

pub(super) struct Sequence<'de, 'c> {
    items: std::iter::Enumerate<vec::IntoIter<Node<'de>>>,
    may_be_mixed: bool,
    context: Context<'c>,
}

impl<'de, 'c> Sequence<'de, 'c> {
    pub(super) fn visit<V: Visitor<'de>>(
        items: Vec<Node<'de>>,
        context: Context<'c>,
        visitor: V,
    ) -> Outcome<V::Value> {
        let len = items.len();
        let mut sequence = Sequence {
            items: items.into_iter().enumerate(),
            may_be_mixed: len <= LONGEST_MIXED,
            context,
        };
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
        // Lists differ by what they hold, so those that are alike can share what is learnt.
        let is_list = item.value().and_then(Value::as_list).is_some_and(|list| !list.is_empty());
        let step = if self.may_be_mixed && !is_list { index as u8 } else { 0 };
        let context = self.context.at(self.context.site.then([step]));
        let element = context.enter(item, |node| seed.deserialize(node));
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
    may_be_mixed: bool,
    /// Stands for the tag, if there may be one.
    tagged: Site,
    /// In a trial run: the spellings of the marked key that are still to come, and the last one's
    /// number.
    trial: std::iter::Enumerate<vec::IntoIter<String>>,
    marker: Option<usize>,
    context: Context<'c>,
}

pub(super) fn refuse_repeated_keys(entries: &[(Value<'_>, Node<'_>)]) -> Outcome<()> {
    let mut seen = HashSet::new();
    for &(key, _) in entries {
        let text = text_of(key).ok_or_else(|| key.to_string());
        if !seen.insert(text) {
            let message = format!("the key `{}` is repeated", excerpt(key.to_string()));
            return Err(DataError::new(message).at(key.span()));
        }
    }
    Ok(())
}

impl<'de, 'c> Entries<'de, 'c> {
    pub(super) fn new(
        entries: Vec<(Value<'de>, Node<'de>)>,
        fields: &'static [&'static str],
        mut context: Context<'c>,
    ) -> Outcome<Self> {
        let may_be_mixed = entries.len() <= LONGEST_MIXED || !fields.is_empty();
        let mut tagged = Site::default();
        // serde itself refuses a repeated field of a struct.
        if fields.is_empty() {
            refuse_repeated_keys(&entries)?;
            // The first value may be the tag that decides the types of the others.
            let first_text = entries.first().and_then(|(_, value)| text_of(value.value()?));
            let tag = match first_text.as_deref() {
                Some(text) if may_be_mixed && context.guesses.may_be_tag(text) => text,
                _ => "",
            };
            tagged = Site::default().then(tag);
            context = context.at(context.site.then(tagged.bytes()));
        }
        let trial = Vec::new().into_iter().enumerate();
        Ok(Entries {
            entries: entries.into_iter(),
            current: None,
            fields,
            may_be_mixed,
            tagged,
            trial,
            marker: None,
            context,
        })
    }

    fn site_of(&self, key: Value<'_>) -> Site {
        if !self.may_be_mixed {
            return self.context.site.then("");
        }
        match key.as_symbol().map(|symbol| symbol.name_bytes()).or(key.as_bytes()) {
            Some(name) => self.context.site.then(name),
            None => self.context.site.then(key.to_string()),
        }
    }
}

impl<'de> MapAccess<'de> for Entries<'de, '_> {
    type Error = DataError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        if let Some((number, spelling)) = self.trial.next() {
            self.marker = Some(number);
            return seed.deserialize(StrDeserializer::new(&spelling)).map(Some);
        }
        self.current = self.entries.next();
        self.marker = None;
        let Some((key, _)) = self.current else { return Ok(None) };
        let name = match text_of(key) {
            Some(name) if self.fields.is_empty() => name,
            _ => return identify(key, self.fields, self.context, seed).map(Some),
        };
        let site = self.tagged.then([self.context.depth as u8]).then(&*name);
        if self.context.guesses.is_marked(site) {
            self.trial = spellings(&name).into_iter().enumerate();
            return self.next_key_seed(seed);
        }
        match self.context.guesses.key(site) {
            Some(spelling) => seed.deserialize(StrDeserializer::new(&spelling)).map(Some),
            None => identify(key, self.fields, self.context.at_key(site), seed).map(Some),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<S::Value> {
        if let Some(number) = self.marker {
            let marker = [&MARKER[..], &[number as u8]].concat();
            return seed.deserialize(BytesDeserializer::new(&marker));
        }
        let Some((key, value)) = self.current.take() else {
            return Err(DataError::new("a value was asked for before its key"));
        };
        let context = self.context.at(self.site_of(key));
        context.enter(value, |node| seed.deserialize(node)).map_err(|error| {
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
    context: Context<'c>,
}

impl<'de, 'c> Variant<'de, 'c> {
    pub(super) fn new(
        value: Value<'de>,
        variants: &'static [&'static str],
        context: Context<'c>,
    ) -> Self {
        let (name, fields) = if let Some(list) = value.as_list()
            && let Some(name) = list.first()
        {
            (name, Node::Value(list.rest()))
        } else if let Some(record) = value.as_record() {
            (record.class(), Node::Value(value))
        } else {
            (value, Node::Unit)
        };
        let context = context.at(context.site.then(&*text_of(name).unwrap_or_default()));
        Variant { name, fields, variants, context }
    }
}

impl<'de> EnumAccess<'de> for Variant<'de, '_> {
    type Error = DataError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Self)> {
        Ok((identify(self.name, self.variants, self.context, seed)?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'de, '_> {
    type Error = DataError;

    fn unit_variant(self) -> Outcome<()> {
        self.context.enter(self.fields, serde::Deserialize::deserialize)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        let content = match self.fields.items() {
            Some(mut items) if items.len() == 1 => items.remove(0),
            _ => self.fields,
        };
        self.context.enter(content, |node| seed.deserialize(node))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Outcome<V::Value> {
        self.context.enter(self.fields, |node| node.deserialize_tuple(len, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        self.context.enter(self.fields, |node| node.deserialize_struct("", fields, visitor))
    }
}
