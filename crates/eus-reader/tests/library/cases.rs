//! The tables in `fixtures/cases`.

use std::collections::HashMap;

use eus_reader::{Form, Options, Result};
use serde_json::Value as Json;

use crate::fixture;

/// The JSON of a form, with labels followed and without the names of uninterned symbols, which are
/// free.
fn canonical(form: &Form) -> Json {
    fn normalize(json: &mut Json, labels: &mut HashMap<Json, Json>) {
        match json {
            Json::Array(items) => items.iter_mut().for_each(|item| normalize(item, labels)),
            Json::Object(entries) => {
                entries.remove("uninterned");
                entries.values_mut().for_each(|value| normalize(value, labels));
                if let Some(label) = entries.get("label").or(entries.get("ref")) {
                    *json = labels
                        .entry(label.clone())
                        .or_insert_with(|| entries["value"].clone())
                        .clone();
                }
            }
            Json::Number(number) if number.is_f64() => {
                *json = format!("{:.13e}", number.as_f64().unwrap()).into()
            }
            _ => {}
        }
    }
    let mut json = serde_json::from_str(&eus_reader::to_json(form)).unwrap();
    normalize(&mut json, &mut HashMap::new());
    json
}

fn assert_table(name: &str) {
    let table = std::fs::read_to_string(fixture(name)).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .filter(|line| !line.starts_with("# "))
        .map(|line| line.split('\t').collect())
        .collect();
    assert!(rows.len() > 40);
    for row in rows {
        let text = row[0].replace('⏎', "\n");
        let mut reading = Options::new().text(&text).into_iter();
        let forms = reading.by_ref().collect::<Result<Vec<_>>>();
        let outcome = match (&forms, reading.reader().take_diagnostics().is_empty()) {
            (Err(_), _) => "error",
            (Ok(_), true) => "ok",
            (Ok(_), false) => "warn",
        };
        assert_eq!(outcome, row[1], "reading {text}");
        if let Ok(forms) = forms {
            let [found, expected] = [forms, eus_reader::read_str(row[2]).unwrap()]
                .map(|forms| Vec::from_iter(forms.iter().map(canonical)));
            assert_eq!(found, expected, "reading {text}");
        }
        let is_strictly_read =
            Options::new().strict(true).text(&text).into_iter().all(|form| form.is_ok());
        assert_eq!(is_strictly_read, outcome == "ok", "reading {text} strictly");
    }
}

#[test]
fn syntax() {
    assert_table("cases/syntax.tsv");
}

#[test]
fn infix() {
    assert_table("cases/infix.tsv");
}
