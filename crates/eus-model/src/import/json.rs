//! JSON as Lisp data.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::data::Datum;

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
