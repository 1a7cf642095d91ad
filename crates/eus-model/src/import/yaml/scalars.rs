//! What a scalar means in YAML 1.1, with the tags that rosparam adds.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eus_reader::excerpt;

use super::{angles, numbers};
use crate::import::data::Datum;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    /// It has neither a tag nor quotes, so its look decides.
    Implicit,
    String,
    Null,
    Boolean,
    Integer,
    Float,
    Binary,
    Degrees,
    Radians,
}

impl Tag {
    /// `name` is in full, with `!!` resolved.
    pub(super) fn named(name: &str) -> Option<Tag> {
        match name {
            "!" => return Some(Tag::Implicit),
            "!degrees" => return Some(Tag::Degrees),
            "!radians" => return Some(Tag::Radians),
            _ => {}
        }
        match name.strip_prefix("tag:yaml.org,2002:")? {
            "str" | "timestamp" => Some(Tag::String),
            "null" => Some(Tag::Null),
            "bool" => Some(Tag::Boolean),
            "int" => Some(Tag::Integer),
            "float" => Some(Tag::Float),
            "binary" => Some(Tag::Binary),
            _ => None,
        }
    }

    fn by_look(text: &str) -> Tag {
        match text {
            "" | "~" | "null" | "Null" | "NULL" => Tag::Null,
            "true" | "True" | "TRUE" | "yes" | "Yes" | "YES" | "on" | "On" | "ON" => Tag::Boolean,
            "false" | "False" | "FALSE" | "no" | "No" | "NO" | "off" | "Off" | "OFF" => {
                Tag::Boolean
            }
            _ if numbers::is_integer(text) => Tag::Integer,
            _ if numbers::is_float(text) => Tag::Float,
            _ if angles::is_call("deg", text) => Tag::Degrees,
            _ if angles::is_call("rad", text) => Tag::Radians,
            _ => Tag::String,
        }
    }

    /// The value of a scalar with this tag, or why it has none.
    pub(super) fn read(self, text: &str) -> Result<Datum, String> {
        let is_not = |wanted: &str| format!("`{}` is not {wanted}", excerpt(text));
        match self {
            Tag::Implicit => Tag::by_look(text).read(text),
            Tag::String => Ok(text.into()),
            Tag::Null => Ok(Datum::NIL),
            Tag::Boolean => match text.to_ascii_lowercase().as_str() {
                "true" | "yes" | "on" => Ok(Datum::True),
                "false" | "no" | "off" => Ok(Datum::NIL),
                _ => Err(is_not("a boolean")),
            },
            Tag::Integer => numbers::integer(text)
                .map(Datum::Integer)
                .ok_or_else(|| is_not("an integer of at most 128 bits")),
            Tag::Float => numbers::float(text).map(Datum::Float).ok_or_else(|| is_not("a float")),
            Tag::Binary => {
                let letters: String = text.split_whitespace().collect();
                BASE64_STANDARD.decode(letters).map(Datum::Bytes).map_err(|_| is_not("base64"))
            }
            Tag::Degrees => angles::from_degrees(text)
                .map(Datum::Float)
                .ok_or_else(|| is_not("a number of degrees")),
            Tag::Radians => angles::from_radians(text)
                .map(Datum::Float)
                .ok_or_else(|| is_not("an angle made of numbers, `pi` and + - * / // % **")),
        }
    }
}
