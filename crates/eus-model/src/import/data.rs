//! Lisp data on their way to a runtime or to a file.

use std::fmt::{self, Write};

use eus_runtime::extension::{Lisp, Result, Value};
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

pub(super) enum Datum {
    True,
    Integer(i128),
    Float(f64),
    Text(String),
    /// With how many decimals a file gets; with none, all.
    Floats(Vec<f64>, Option<usize>),
    Integers(Vec<i64>),
    /// A file gets fewer of them, as a list of its width, its height and a vector of bytes.
    Pixels(image::RgbImage),
    List(Vec<Datum>),
    Pair(String, Box<Datum>),
}

impl From<&str> for Datum {
    fn from(text: &str) -> Datum {
        Datum::Text(text.into())
    }
}

impl From<usize> for Datum {
    fn from(index: usize) -> Datum {
        Datum::Integer(index as i128)
    }
}

impl<const N: usize> From<[Datum; N]> for Datum {
    fn from(items: [Datum; N]) -> Datum {
        Datum::List(items.into())
    }
}

impl FromIterator<Datum> for Datum {
    fn from_iter<I: IntoIterator<Item = Datum>>(items: I) -> Datum {
        Datum::List(items.into_iter().collect())
    }
}

impl Datum {
    pub(super) const NIL: Datum = Datum::List(Vec::new());

    pub(super) fn value<'s>(self, lisp: &mut Lisp<'s>) -> Result<Value<'s>> {
        Ok(match self {
            Datum::True => Value::T,
            Datum::Integer(whole) => match i64::try_from(whole) {
                Ok(small) => small.into(),
                Err(_) => Datum::Text(whole.to_string())
                    .value(lisp)
                    .and_then(|text| lisp.call_named("lisp:read-from-string", &[text]))?,
            },
            Datum::Float(float) => float.into(),
            Datum::Text(text) => lisp.string(text),
            Datum::Floats(floats, _) => lisp.floats(floats),
            Datum::Integers(integers) => lisp.integers(integers),
            Datum::Pixels(image) => {
                let parts = [
                    i64::from(image.width()).into(),
                    i64::from(image.height()).into(),
                    lisp.string(image.into_raw()),
                ];
                lisp.list(&parts)
            }
            Datum::List(items) => {
                let items =
                    items.into_iter().map(|item| item.value(lisp)).collect::<Result<Vec<_>>>()?;
                lisp.list(&items)
            }
            Datum::Pair(key, value) => {
                let (key, value) = (lisp.string(key), value.value(lisp)?);
                lisp.cons(key, value)
            }
        })
    }

    pub(super) fn write(&self, text: &mut String) {
        const LONGEST_SIDE: u32 = 512;
        match self {
            Datum::True => text.push('t'),
            Datum::Integer(whole) => _ = write!(text, "{whole}"),
            Datum::Float(float) => _ = write!(text, "{float:?}"),
            Datum::Text(own) => {
                _ = write!(text, "\"{}\"", own.replace('\\', "\\\\").replace('"', "\\\""))
            }
            Datum::Floats(floats, None) => {
                row(text, "#f(", floats, |text, it| _ = write!(text, "{it:?}"))
            }
            Datum::Floats(floats, Some(decimals)) => row(text, "#f(", floats, |text, it| {
                _ = write!(text, "{it:.decimals$}");
                text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
            }),
            Datum::Integers(integers) => {
                row(text, "#i(", integers, |text, it| _ = write!(text, "{it}"))
            }
            Datum::Pixels(image) => {
                let [width, height] = [image.width(), image.height()]
                    .map(|side| side.next_power_of_two().min(LONGEST_SIDE));
                let bytes = image::imageops::thumbnail(image, width, height).into_raw();
                Datum::from([
                    (width as usize).into(),
                    (height as usize).into(),
                    Datum::Integers(bytes.into_iter().map(i64::from).collect()),
                ])
                .write(text)
            }
            Datum::List(items) => {
                row(text, if items.len() > 2 { "\n(" } else { "(" }, items, |text, it| {
                    it.write(text)
                })
            }
            Datum::Pair(key, value) => {
                let parts = [Some(&Datum::Text(key.clone())), None, Some(value)]
                    .map(|part| part.map(Datum::shown).unwrap_or(".".into()));
                _ = write!(text, "({})", parts.join(" "))
            }
        }
    }

    pub(super) fn shown(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }
}

fn row<T>(text: &mut String, opener: &str, items: &[T], write: impl Fn(&mut String, &T)) {
    text.push_str(opener);
    for (index, item) in items.iter().enumerate() {
        text.push_str(if index == 0 {
            ""
        } else if index % 18 == 0 {
            "\n"
        } else {
            " "
        });
        write(text, item);
    }
    text.push(')');
}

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
