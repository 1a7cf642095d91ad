//! YAML as ROS 2 reads it in parameters: with no aliases, and with C's numbers.

use std::collections::BTreeMap;

use eus_runtime::eus_reader::{escaped, excerpt};
use granit_parser::{Event, Marker, Parser, ScalarStyle};

use crate::node::{DEEPEST_VALUE, Parameter};

pub(super) enum Yaml {
    Empty,
    /// It has no quotes, so its look decides its type.
    Plain(String),
    Text(String),
    List(Vec<Yaml>),
    /// In the file's order, since a later section overrides an earlier one.
    Map(Vec<(String, Yaml)>),
}

/// Gives the documents of `text`.
pub(super) fn parse(text: &str) -> Result<Vec<Yaml>, String> {
    let mut items = Vec::new();
    let mut outer_items = Vec::new();
    for step in Parser::new_from_str(text) {
        let (event, span) = step.map_err(|error| at(error.marker(), &error.info()))?;
        let item = match event {
            Event::Scalar { value, style, tag, .. } => {
                let is_tagged_as_text = tag.is_some_and(|tag| tag.suffix() == "str");
                if is_tagged_as_text || !matches!(style, ScalarStyle::Plain { .. }) {
                    Yaml::Text(value.into())
                } else if value.is_empty() || span.start.index() == span.end.index() {
                    Yaml::Empty
                } else {
                    Yaml::Plain(value.into())
                }
            }
            Event::Alias { .. } => return Err(at(&span.start, "ROS 2 takes no aliases")),
            Event::SequenceStart { .. } | Event::MappingStart { .. } => {
                if outer_items.len() == DEEPEST_VALUE {
                    let cause = format!("values nest deeper than {DEEPEST_VALUE}");
                    return Err(at(&span.start, &cause));
                }
                outer_items.push(std::mem::take(&mut items));
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let inner = std::mem::replace(&mut items, outer_items.pop().unwrap_or_default());
                if matches!(event, Event::SequenceEnd { .. }) {
                    Yaml::List(inner)
                } else {
                    paired(inner).ok_or_else(|| at(&span.start, "a key above is not a name"))?
                }
            }
            _ => continue,
        };
        items.push(item);
    }
    Ok(items)
}

fn at(place: &Marker, cause: &str) -> String {
    format!("line {}, column {}: {}", place.line(), place.col() + 1, escaped(cause.as_bytes()))
}

fn paired(keys_and_values: Vec<Yaml>) -> Option<Yaml> {
    let mut entries = Vec::new();
    let mut items = keys_and_values.into_iter();
    while let Some(key) = items.next() {
        let (Yaml::Plain(key) | Yaml::Text(key)) = key else { return None };
        entries.push((key, items.next()?));
    }
    Some(Yaml::Map(entries))
}

impl Yaml {
    pub(super) fn to_parameter(&self) -> Result<Parameter, String> {
        Ok(match self {
            Yaml::Empty => return Err("it has no value".into()),
            Yaml::Plain(text) => by_look(text),
            Yaml::Text(text) => Parameter::Text(text.clone()),
            Yaml::List(items) => {
                Parameter::List(items.iter().map(Yaml::to_parameter).collect::<Result<_, _>>()?)
            }
            Yaml::Map(entries) => {
                let mut members = BTreeMap::new();
                for (key, value) in entries {
                    let inside = |cause| format!("{}: {cause}", excerpt(key));
                    members.insert(key.clone(), value.to_parameter().map_err(inside)?);
                }
                Parameter::Dictionary(members)
            }
        })
    }
}

fn by_look(text: &str) -> Parameter {
    match text {
        "y" | "Y" | "yes" | "Yes" | "YES" | "true" | "True" | "TRUE" | "on" | "On" | "ON" => {
            Parameter::Bool(true)
        }
        "n" | "N" | "no" | "No" | "NO" | "false" | "False" | "FALSE" | "off" | "Off" | "OFF" => {
            Parameter::Bool(false)
        }
        ".inf" | ".Inf" | ".INF" | "+.inf" | "+.Inf" | "+.INF" => Parameter::Float(f64::INFINITY),
        "-.inf" | "-.Inf" | "-.INF" => Parameter::Float(f64::NEG_INFINITY),
        ".nan" | ".NaN" | ".NAN" => Parameter::Float(f64::NAN),
        _ => match integer(text) {
            Some(integer) => Parameter::Integer(integer),
            None => text.parse().map_or_else(|_| Parameter::Text(text.into()), Parameter::Float),
        },
    }
}

/// As `strtol` reads it: `0x10` is 16, and `010` is 8.
fn integer(text: &str) -> Option<i64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (digits, radix) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&unsigned[2..], 16),
        [b'0', ..] => (unsigned, 8),
        _ => (unsigned, 10),
    };
    if digits.starts_with(['+', '-']) {
        return None;
    }
    let size = i128::from_str_radix(digits, radix).ok()?;
    i64::try_from(if text.starts_with('-') { -size } else { size }).ok()
}
