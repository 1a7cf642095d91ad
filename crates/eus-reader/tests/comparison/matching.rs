//! Whether our JSON says what the real reader's does.

use std::collections::HashMap;

use eus_reader::{Form, excerpt};
use serde_json::{Value as Json, json};

use crate::oracle::parse_json;

/// EusLisp keeps a tag in a float's two lowest bits, and loses a few more in `#D` and `#R`.
const TOLERANCE: f64 = 4e-15;

/// The first place where `ours` differs from `real`.
pub(crate) fn difference(real: &Json, ours: &Form) -> Option<String> {
    Matcher::default().difference(real, &parse_json(&eus_reader::to_json(ours)))
}

/// Like [`difference`], for whole files.
pub(crate) fn difference_of_forms(real: &[Json], ours: &[Form]) -> Option<String> {
    // At top level EusLisp returns nil for a block comment or a skipped form.
    let real: Vec<_> = real.iter().filter(|form| **form != json!([])).collect();
    let ours: Vec<_> = ours.iter().filter(|form| !form.value().is_nil()).collect();
    let first = real.iter().zip(&ours).find_map(|(real, ours)| {
        Some(format!("at {:?}: {}", ours.span(), difference(real, ours)?))
    });
    first.or_else(|| {
        (real.len() != ours.len())
            .then(|| format!("{} real forms, {} of ours", real.len(), ours.len()))
    })
}

#[derive(Default)]
struct Matcher<'j> {
    labels: HashMap<&'j Json, &'j Json>,
    uninterned: HashMap<&'j Json, &'j Json>,
}

impl<'j> Matcher<'j> {
    fn difference(&mut self, real: &'j Json, ours: &'j Json) -> Option<String> {
        if let Some(label) = ours.get("label").or(ours.get("ref")) {
            let value = *self.labels.entry(label).or_insert(&ours["value"]);
            return self.difference(real, value);
        }
        let is_same = match (real, ours) {
            _ if real.get("any").is_some() || ours.get("eval").is_some() => true,
            (Json::Array(real), Json::Array(ours)) if real.len() == ours.len() => {
                return real.iter().zip(ours).find_map(|(real, ours)| self.difference(real, ours));
            }
            _ if real.get("uninterned").is_some() => {
                ours["symbol"] == "TEMP"
                    || ours.get("id").is_some_and(|id| {
                        *self.uninterned.entry(id).or_insert(&real["id"]) == &real["id"]
                    })
            }
            (Json::Object(real), Json::Object(ours))
                if real.keys().all(|key| ours.contains_key(key)) =>
            {
                return real.iter().find_map(|(key, real)| self.difference(real, &ours[key]));
            }
            // The oracles write one character for each byte.
            (Json::String(real), Json::String(ours)) => {
                real.chars().eq(ours.bytes().map(char::from))
            }
            (Json::String(real), _) => {
                ours["bytes"] == json!(real.chars().map(u32::from).collect::<Vec<_>>())
            }
            _ if real.is_f64() && ours.is_f64() => {
                let [real, ours] = [real, ours].map(|float| float.as_f64().unwrap());
                (real - ours).abs() <= (TOLERANCE * real.abs()).max(1e-320)
            }
            _ => real == ours,
        };
        (!is_same).then(|| {
            format!("real {}, ours {}", excerpt(real.to_string()), excerpt(ours.to_string()))
        })
    }
}
