//! The deserializer.

use std::any::type_name;
use std::borrow::Cow;
use std::cell::Cell;

use cl_reader::{Value, View};
use num_traits::ToPrimitive;
use serde::de::value::MapDeserializer;
use serde::de::{Deserialize, Deserializer, Visitor};

use super::DataError;
use super::access::{Entries, Sequence, Variant, refuse_repeated_keys};
use super::guesses::{Ambiguity, Guesses, Interpretation, MARKER, Site};
use super::names::{spellings, text_of};
use super::node::{Node, symbol_text};
use super::shapes::{self, Storage};
use crate::ValueExt;

type Outcome<T> = Result<T, DataError>;

/// Visitors recurse, and a cycle would make them recurse for ever.
const DEEPEST: usize = 128;
/// A shared string counts as one element for each this many bytes.
const BYTES_PER_VISIT: usize = 16;
pub(super) const MOST_SHARED_VISITS: usize = 10_000_000;

pub(super) fn too_much_sharing() -> DataError {
    DataError::new(format!("labels repeat more than {MOST_SHARED_VISITS} elements"))
}

pub(super) fn deserialize<'de, T: Deserialize<'de>>(value: Value<'de>) -> Outcome<T> {
    let guesses = Guesses::default();
    guesses.run_to_fixpoint(|| {
        let shared_visits = &Cell::new(0);
        let context = Context {
            depth: 0,
            is_shared: false,
            shared_visits,
            site: Site::default(),
            is_key: false,
            guesses: &guesses,
        };
        T::deserialize(NodeDeserializer { node: Node::Value(value).unquoted(), context })
    })
}

/// How a node was reached.
#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    pub(super) depth: usize,
    is_shared: bool,
    shared_visits: &'c Cell<usize>,
    pub(super) site: Site,
    is_key: bool,
    pub(super) guesses: &'c Guesses,
}

impl<'c> Context<'c> {
    pub(super) fn at(self, site: Site) -> Self {
        Context { site, is_key: false, ..self }
    }

    pub(super) fn at_key(self, site: Site) -> Self {
        Context { site, is_key: true, ..self }
    }

    /// Runs `fill` on a node one level further in, and places its error.
    pub(super) fn enter<'de, T>(
        self,
        node: Node<'de>,
        fill: impl FnOnce(NodeDeserializer<'de, 'c>) -> Outcome<T>,
    ) -> Outcome<T> {
        self.guesses.visits.set(self.guesses.visits.get() + 1);
        let span = node.span();
        let value = node.value();
        let is_shared = self.is_shared || value.is_some_and(|value| value.label().is_some());
        if is_shared {
            let size = value.map_or(0, |value| {
                let text = value.as_bytes().unwrap_or_default();
                value.children().len() + text.len() / BYTES_PER_VISIT
            });
            self.shared_visits.set(self.shared_visits.get() + 1 + size);
        }
        let outcome = if self.depth == DEEPEST {
            Err(DataError::new(format!("this is circular, or nested more than {DEEPEST} deep")))
        } else if self.shared_visits.get() > MOST_SHARED_VISITS {
            Err(too_much_sharing())
        } else {
            let context = Context { depth: self.depth + 1, is_shared, ..self };
            fill(NodeDeserializer { node: node.unquoted(), context })
        };
        outcome.map_err(|error| error.at_if_known(span))
    }
}

pub(super) struct NodeDeserializer<'de, 'c> {
    node: Node<'de>,
    context: Context<'c>,
}

impl<'de> NodeDeserializer<'de, '_> {
    fn unwrapped(self) -> Self {
        NodeDeserializer { node: self.node.unwrapped_if(|_| true), ..self }
    }

    fn is_nil(&self) -> bool {
        matches!(self.node, Node::Unit) || self.node.value().is_some_and(Value::is_nil)
    }

    fn mismatch<T>(&self, visitor: &impl Visitor<'de>) -> Outcome<T> {
        Err(DataError::expected(visitor as &dyn serde::de::Expected, self.node.describe()))
    }

    /// Presents the node as what it looks like.
    fn visit_plain<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let value = match self.node {
            Node::Value(value) | Node::Entry(value) => value,
            Node::Float(float) => return visitor.visit_f64(float),
            Node::Integer(integer) => return visitor.visit_i64(integer),
            Node::Unit => return visitor.visit_unit(),
            Node::Block { .. } | Node::Sequence(_) => return self.deserialize_seq(visitor),
        };
        match value.view() {
            View::Nil => visitor.visit_unit(),
            View::Integer(integer) => visitor.visit_i64(integer),
            View::BigInteger(big) => match (big.to_u64(), big.to_i128(), big.to_u128()) {
                (Some(integer), ..) => visitor.visit_u64(integer),
                (_, Some(integer), _) => visitor.visit_i128(integer),
                (.., Some(integer)) => visitor.visit_u128(integer),
                _ => Err(DataError::expected(
                    &visitor as &dyn serde::de::Expected,
                    "an integer of over 128 bits",
                )),
            },
            View::Float(..) | View::Ratio(_) => self.deserialize_f64(visitor),
            View::Character(character) => visitor.visit_char(character),
            View::Symbol(_) if value.as_bool().is_some() => visitor.visit_bool(true),
            View::Symbol(_) | View::String(_) | View::Pathname(_) => self.deserialize_str(visitor),
            _ if self.node.looks_like_map() => self.entries(&[], visitor),
            _ => self.deserialize_seq(visitor),
        }
    }

    fn read_as<V: Visitor<'de>>(
        self,
        interpretation: Interpretation,
        value: Value<'de>,
        visitor: V,
    ) -> Outcome<V::Value> {
        let is_array = !matches!(value.view(), View::Nil | View::List(_));
        match interpretation {
            Interpretation::False if value.is_nil() => visitor.visit_bool(false),
            Interpretation::Map => self.entries(&[], visitor),
            Interpretation::Variant => self.variant_as_map(value, visitor),
            Interpretation::Sequence => self.deserialize_seq(visitor),
            Interpretation::DynamicMatrix if !is_array => self.deserialize_seq(visitor),
            Interpretation::FixedMatrix | Interpretation::DynamicMatrix => {
                let items = shapes::tuple_of_any_size(
                    &self.node,
                    interpretation == Interpretation::FixedMatrix,
                )?;
                Sequence::visit(items, self.context, visitor)
            }
            Interpretation::False | Interpretation::Unit => self.visit_plain(visitor),
        }
    }

    /// Presents `(:variant fields...)` as a map of one entry.
    fn variant_as_map<V: Visitor<'de>>(self, value: Value<'de>, visitor: V) -> Outcome<V::Value> {
        let Some(list) = value.as_list() else { return self.visit_plain(visitor) };
        let Some(name) = list.first() else { return self.visit_plain(visitor) };
        let mut content = list.rest();
        if let Some(fields) = content.as_list()
            && fields.len() == 1
            && let Some(only) = fields.first()
        {
            content = only;
        }
        visitor.visit_map(Entries::new(vec![(name, Node::Value(content))], &[], self.context)?)
    }

    fn entries<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let is_whole_map = |only: Value<'de>| Node::Value(only).looks_like_map();
        match self.node.clone().unwrapped_if(is_whole_map).entries() {
            Some(entries) => visitor.visit_map(Entries::new(entries, fields, self.context)?),
            None => Err(DataError::expected(
                "keys and values in pairs, an association list or a record",
                self.node.describe(),
            )),
        }
    }
}

macro_rules! scalars {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.unwrapped().visit_plain(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for NodeDeserializer<'de, '_> {
    type Error = DataError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let Some(value) = self.node.value() else { return self.visit_plain(visitor) };
        let usual = match value.view() {
            View::Nil => Interpretation::Unit,
            View::Symbol(_) | View::String(_)
                if value.as_bool().is_none() || self.context.is_key =>
            {
                return self.deserialize_identifier(visitor);
            }
            View::List(_) if self.node.looks_like_map() => Interpretation::Map,
            View::List(_) | View::Extension(_) | View::Array(_) => Interpretation::Sequence,
            _ => return self.visit_plain(visitor),
        };
        let site = self.context.site.then([usual as u8]);
        match self.context.guesses.meet(site, || Ambiguity::Value(usual)) {
            // An `Option` takes this marker, as it would take `nil`.
            _ if self.context.guesses.is_marked(site) && value.is_nil() => visitor.visit_none(),
            _ if self.context.guesses.is_marked(site) => visitor.visit_bytes(&MARKER),
            Some(interpretation) => self.read_as(interpretation, value, visitor),
            None => self.visit_plain(visitor),
        }
    }

    scalars!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128);
    scalars!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128);
    scalars!(deserialize_unit);

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let this = self.unwrapped();
        let float = match this.node {
            Node::Float(float) => Some(float),
            _ => this.node.value().and_then(Value::as_f64),
        };
        match float {
            Some(float) if float.is_finite() && (float as f32).is_infinite() => {
                Err(DataError::expected("a float of 32 bits", format_args!("{float:e}")))
            }
            _ => this.deserialize_f64(visitor),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let this = self.unwrapped();
        match this.node.value().and_then(Value::as_f64) {
            Some(float) => visitor.visit_f64(float),
            None => this.visit_plain(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let this = self.unwrapped();
        if this.is_nil() { visitor.visit_bool(false) } else { this.visit_plain(visitor) }
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let this = self.unwrapped();
        match this.node.value().and_then(Value::as_i64) {
            Some(code @ 0..128) => visitor.visit_char((code as u8).into()),
            _ => this.visit_plain(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let this = self.unwrapped();
        match this.node.value().map(Value::view) {
            Some(View::String(bytes) | View::Pathname(bytes)) => match std::str::from_utf8(bytes) {
                Ok(text) => visitor.visit_borrowed_str(text),
                Err(_) => visitor.visit_borrowed_bytes(bytes),
            },
            Some(View::Symbol(symbol)) => match symbol_text(symbol) {
                Cow::Borrowed(name) => visitor.visit_borrowed_str(name),
                Cow::Owned(name) => visitor.visit_string(name),
            },
            _ => this.visit_plain(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let Context { site, is_key, guesses, .. } = self.context;
        let value = self.node.value();
        let Some(text) = value.and_then(text_of) else { return self.deserialize_str(visitor) };
        let is_symbol = value.is_some_and(|value| value.as_symbol().is_some());
        if is_key && (is_symbol || text.contains('-')) {
            guesses.meet(site, || Ambiguity::Key(spellings(&text)));
        } else if is_symbol {
            guesses.meet(Site::default(), || Ambiguity::Name);
        }
        if is_symbol && let Some(name) = guesses.name_like(&text) {
            return visitor.visit_borrowed_str(name);
        }
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.node.value().and_then(Value::as_bytes) {
            Some(bytes) => visitor.visit_borrowed_bytes(bytes),
            None => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.is_nil() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.context.enter(self.node, |inner| visitor.visit_newtype_struct(inner))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let items = match self.node {
            Node::Sequence(items) => items,
            _ => match self.node.items() {
                Some(items) => items,
                None => return self.mismatch(&visitor),
            },
        };
        Sequence::visit(items, self.context, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Outcome<V::Value> {
        let storage = Storage::of_tuple(type_name::<V::Value>());
        let is_whole = |only: Value<'de>| {
            matches!(only.view(), View::Extension(_)) && (storage.is_some() || len != 1)
        };
        let node = self.node.unwrapped_if(is_whole);
        let items = match storage {
            Some(storage) => storage.tuple_from(&node)?,
            None => match node.items() {
                Some(items) if items.len() == len => items,
                _ => {
                    let wanted = format!("a sequence of {len}");
                    return Err(DataError::expected(wanted, node.describe()));
                }
            },
        };
        Sequence::visit(items, self.context, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        len: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.entries(&[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let Some(value) = self.node.value() else { return self.entries(fields, visitor) };
        let Some(record) = value.as_record() else { return self.entries(fields, visitor) };
        if name == "Isometry" && fields == ["rotation", "translation"] {
            refuse_repeated_keys(&self.node.entries().unwrap_or_default())?;
            let pose = value.to_isometry()?;
            let rotation = if type_name::<V::Value>().contains("::Rotation<") {
                pose.rotation.to_rotation_matrix().matrix().as_slice().to_vec()
            } else {
                pose.rotation.coords.as_slice().to_vec()
            };
            let parts = [
                ("rotation", rotation),
                ("translation", pose.translation.vector.as_slice().to_vec()),
            ];
            return visitor.visit_map(MapDeserializer::new(parts.into_iter()));
        }
        if record.slots().is_some() {
            self.entries(fields, visitor)
        } else {
            self.deserialize_seq(visitor)
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self.node.value() {
            Some(value) => visitor.visit_enum(Variant::new(value, variants, self.context)),
            None => self.mismatch(&visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }
}
