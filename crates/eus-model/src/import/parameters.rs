//! JSON and YAML as Lisp data.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::data::Datum;
use super::yaml::{Node, Value};

/// From JSON, with keys in the file's order.
impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Datum, D::Error> {
        from.deserialize_any(Json)
    }
}

struct Json;

macro_rules! scalars {
    ($($method:ident($($value:ident: $type:ty)?) => $datum:expr;)*) => {
        $(fn $method<E>(self $(, $value: $type)?) -> std::result::Result<Datum, E> {
            Ok($datum)
        })*
    };
}

impl<'de> Visitor<'de> for Json {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    scalars! {
        visit_unit() => Datum::NIL;
        visit_bool(truth: bool) => if truth { Datum::True } else { Datum::NIL };
        visit_i64(whole: i64) => Datum::Integer(whole.into());
        visit_u64(whole: u64) => Datum::Integer(whole.into());
        visit_f64(float: f64) => Datum::Float(float);
        visit_str(text: &str) => text.into();
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Datum, A::Error> {
        std::iter::from_fn(|| items.next_element::<Datum>().transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut pairs: A) -> std::result::Result<Datum, A::Error> {
        let pairs = std::iter::from_fn(|| pairs.next_entry::<String, Datum>().transpose());
        let pairs = pairs.collect::<std::result::Result<Vec<_>, _>>()?;
        Ok(match &pairs[..] {
            // Numbers come so if any crate of a program turns on serde_json's `arbitrary_precision`.
            [(key, Datum::Text(number))] if key == "$serde_json::private::Number" => number
                .parse()
                .map_or_else(|_| Datum::Float(number.parse().unwrap_or_default()), Datum::Integer),
            _ => pairs.into_iter().map(|(key, value)| Datum::Pair(key, value.into())).collect(),
        })
    }
}

impl Node {
    /// With the booleans of YAML 1.1, which `rosparam` reads.
    pub(super) fn datum(&self) -> Datum {
        match &*self.value {
            Value::List(items) => Datum::List(items.iter().map(Node::datum).collect()),
            Value::Map(_) => Datum::List(
                self.pairs()
                    .map(|(key, value)| Datum::Pair(key.into(), value.datum().into()))
                    .collect(),
            ),
            Value::Scalar(text, true) => text.as_str().into(),
            Value::Scalar(text, false) => match &*text.to_ascii_lowercase() {
                "" | "~" | "null" | "false" | "no" | "off" => Datum::NIL,
                "true" | "yes" | "on" => Datum::True,
                ".inf" | "+.inf" | "-.inf" | ".nan" => {
                    Datum::Float(text.replace('.', "").parse().unwrap_or_default())
                }
                word => {
                    let (digits, radix) = [("0x", 16), ("0o", 8)]
                        .iter()
                        .find_map(|it| Some((word.strip_prefix(it.0)?, it.1)))
                        .unwrap_or((word, 10));
                    let float =
                        word.parse().ok().filter(|_| word.contains(|it: char| it.is_ascii_digit()));
                    i128::from_str_radix(digits, radix)
                        .ok()
                        .map(Datum::Integer)
                        .or(float.map(Datum::Float))
                        .unwrap_or_else(|| text.as_str().into())
                }
            },
        }
    }
}
