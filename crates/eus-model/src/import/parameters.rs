//! JSON and YAML as Lisp data.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::data::Datum;
use super::yaml::{Node, Value};

/// From JSON, with keys in the file's order.
impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Datum, D::Error> {
        from.deserialize_any(Json)
    }
}

struct Json;

/// Numbers come under this key if any crate of a program turns on `arbitrary_precision`.
const NUMBER_KEY: &str = "$serde_json::private::Number";

impl<'de> Visitor<'de> for Json {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Datum, E> {
        Ok(Datum::NIL)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Datum, E> {
        Ok(if truth { Datum::True } else { Datum::NIL })
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Datum, E> {
        Ok(Datum::Integer(integer.into()))
    }

    fn visit_u64<E>(self, integer: u64) -> Result<Datum, E> {
        Ok(Datum::Integer(integer.into()))
    }

    fn visit_f64<E>(self, float: f64) -> Result<Datum, E> {
        Ok(Datum::Float(float))
    }

    fn visit_str<E>(self, text: &str) -> Result<Datum, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Datum, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = sequence.next_element()? {
            items.push(item);
        }
        Ok(Datum::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Datum, A::Error> {
        let mut pairs = Vec::new();
        while let Some((key, value)) = map.next_entry()? {
            pairs.push(Datum::Pair(key, value));
        }
        if let [Datum::Pair(key, value)] = pairs.as_slice()
            && key == NUMBER_KEY
            && let Datum::Text(digits) = value.as_ref()
        {
            return Ok(match digits.parse() {
                Ok(integer) => Datum::Integer(integer),
                Err(_) => Datum::Float(digits.parse().unwrap_or_default()),
            });
        }
        Ok(Datum::List(pairs))
    }
}

impl Node {
    pub(super) fn datum(&self) -> Datum {
        match &*self.value {
            Value::List(items) => items.iter().map(Node::datum).collect(),
            Value::Map(_) => {
                let pair =
                    |(key, value): (&str, &Node)| Datum::Pair(key.into(), Box::new(value.datum()));
                self.pairs().map(pair).collect()
            }
            Value::Scalar { text, is_string: true } => text.as_str().into(),
            Value::Scalar { text, is_string: false } => plain_scalar(text),
        }
    }
}

/// With the booleans of YAML 1.1, which `rosparam` reads.
fn plain_scalar(text: &str) -> Datum {
    match text.to_ascii_lowercase().as_str() {
        "" | "~" | "null" | "false" | "no" | "off" => Datum::NIL,
        "true" | "yes" | "on" => Datum::True,
        ".inf" | "+.inf" | "-.inf" | ".nan" => {
            Datum::Float(text.replace('.', "").parse().unwrap_or_default())
        }
        word => number(word).unwrap_or_else(|| text.into()),
    }
}

fn number(word: &str) -> Option<Datum> {
    let integer = if let Some(digits) = word.strip_prefix("0x") {
        i128::from_str_radix(digits, 16)
    } else if let Some(digits) = word.strip_prefix("0o") {
        i128::from_str_radix(digits, 8)
    } else {
        word.parse()
    };
    if let Ok(integer) = integer {
        return Some(Datum::Integer(integer));
    }
    // Rust would also read `inf` and `nan`, which are text in YAML.
    if !word.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    word.parse().ok().map(Datum::Float)
}
