//! A value, or a part of one that is no value of its own, such as the row of a matrix.

use std::borrow::Cow;

use cl_reader::{Span, Symbol, Value, View};

use crate::Numeric;
use crate::convert::{array_shape, describe_shape, sequence_len, shape_name};

#[derive(Clone)]
pub(super) enum Node<'de> {
    Value(Value<'de>),
    /// The rest of an entry in an association list. `(key 1)` may stand for `(key . 1)`.
    Entry(Value<'de>),
    /// The block of an array that starts at a row-major index, `level` dimensions in.
    Block {
        array: Value<'de>,
        level: usize,
        first: usize,
    },
    Float(f64),
    Integer(i64),
    Unit,
    Sequence(Vec<Node<'de>>),
}

/// A symbol's name as it is printed: in lower case, unless it was escaped.
pub(super) fn symbol_text(symbol: Symbol<'_>) -> Cow<'_, str> {
    let name = symbol.name();
    if name.bytes().any(|byte| byte.is_ascii_lowercase()) {
        name
    } else {
        name.to_ascii_lowercase().into()
    }
}

impl<'de> Node<'de> {
    pub(super) fn value(&self) -> Option<Value<'de>> {
        match *self {
            Node::Value(value) | Node::Entry(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn span(&self) -> Option<Span> {
        self.value().map(Value::span).filter(|span| !span.is_empty())
    }

    /// Data are often written as they would be in code, after a quote.
    pub(super) fn unquoted(self) -> Self {
        let is_quote = |head: Symbol<'_>| !head.is_keyword() && head.name_bytes() == b"QUOTE";
        if let Some(list) = self.value().and_then(Value::as_list)
            && list.first().and_then(Value::as_symbol).is_some_and(is_quote)
            && list.is_proper()
            && list.len() == 2
            && let Some(quoted) = list.iter().nth(1)
        {
            return Node::Value(quoted);
        }
        self
    }

    /// The only element of an entry, if `is_meant` holds for it; otherwise the node itself.
    pub(super) fn unwrapped_if(self, is_meant: impl Fn(Value<'de>) -> bool) -> Self {
        if let Node::Entry(rest) = self
            && let Some(list) = rest.as_list()
            && list.rest().is_nil()
            && let Some(only) = list.first()
            && is_meant(only)
        {
            return Node::Value(only);
        }
        self
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Node::Value(value) | Node::Entry(value) if value.is_nil() => "nil".into(),
            Node::Value(value) | Node::Entry(value) => describe_shape(*value),
            Node::Block { array, level, .. } => {
                shape_name(&array_shape(*array).unwrap_or_default()[*level..])
            }
            Node::Float(_) | Node::Integer(_) => "a number".into(),
            Node::Unit => "nil".into(),
            Node::Sequence(items) => shape_name(&[items.len()]),
        }
    }

    /// The elements, or rows, of any kind of sequence.
    pub(super) fn items(&self) -> Option<Vec<Node<'de>>> {
        let (array, level, first) = match self {
            Node::Sequence(items) => return Some(items.clone()),
            &Node::Block { array, level, first } => (array, level, first),
            _ => (self.value()?, 0, 0),
        };
        let Some(shape) = array_shape(array) else {
            return match array.view() {
                View::BitVector(bits) => {
                    Some(bits.iter().map(|&bit| Node::Integer(bit.into())).collect())
                }
                View::Record(record) if record.slots().is_none() => {
                    Some(record.fields().map(Node::Value).collect())
                }
                _ if sequence_len(array).is_some() => Some(array.iter().map(Node::Value).collect()),
                _ => None,
            };
        };
        let (&length, inner) = shape.get(level..)?.split_first()?;
        let floats = array.as_extension::<Numeric<f64>>();
        let integers = array.as_extension::<Numeric<i64>>();
        let stride: usize = inner.iter().product();
        let item = |first| {
            if !inner.is_empty() {
                Node::Block { array, level: level + 1, first }
            } else if let Some(floats) = floats {
                Node::Float(floats.element(first))
            } else if let Some(integers) = integers {
                Node::Integer(integers.element(first))
            } else {
                array.nth(first).map_or(Node::Unit, Node::Value)
            }
        };
        Some((0..length).map(|index| item(first + index * stride)).collect())
    }

    /// The keys and values of a record, a property list or an association list.
    pub(super) fn entries(&self) -> Option<Vec<(Value<'de>, Node<'de>)>> {
        let value = self.value()?;
        if let Some(record) = value.as_record() {
            return Some(record.slots()?.map(|(name, value)| (name, Node::Value(value))).collect());
        }
        let list = value.as_list()?;
        if !list.is_proper() {
            return None;
        }
        if list.first().is_some_and(|first| first.as_list().is_some()) {
            let entry = |entry: Value<'de>| {
                let entry = entry.as_list()?;
                Some((entry.first()?, Node::Entry(entry.rest())))
            };
            return list.iter().map(entry).collect();
        }
        if !list.len().is_multiple_of(2) {
            return None;
        }
        let keys = list.iter().step_by(2);
        let values = list.iter().skip(1).step_by(2).map(Node::Value);
        Some(keys.zip(values).collect())
    }

    /// Whether the node is best seen as a map where the Rust type does not say.
    pub(super) fn looks_like_map(&self) -> bool {
        let is_keyword =
            |item: Value<'_>| item.as_symbol().is_some_and(|symbol| symbol.is_keyword());
        self.value().is_some_and(|value| match value.view() {
            View::Record(record) => record.slots().is_some(),
            View::List(list) if list.iter().step_by(2).all(is_keyword) => {
                list.len().is_multiple_of(2)
            }
            View::List(list) => {
                list.iter().all(|item| matches!(item.view(), View::List(_)))
                    && list.iter().filter_map(Value::as_list).any(|entry| !entry.is_proper())
            }
            _ => false,
        })
    }
}
