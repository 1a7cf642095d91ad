//! Parameters in YAML: the value of `-p`, and the files of `--params-file`.

use std::fs;

use eus_runtime::eus_reader::{escaped, excerpt};
use yaml_rust2::{Yaml, YamlLoader};

use super::parameter_values::{Values, flatten};
use crate::node::{DEEPEST_VALUE, Error, Parameter, Result};

pub(super) fn read_value(text: &str) -> Result<Parameter, String> {
    let documents = YamlLoader::load_from_str(text).map_err(|error| error.to_string())?;
    match documents.first() {
        Some(yaml) => parameter(yaml, 0),
        None => Ok(Parameter::Text(String::new())),
    }
}

/// Adds what the file says of `node`.
pub(super) fn read_file(path: &str, node: &str, values: &mut Values) -> Result<()> {
    let faulty = |cause| Error::Invalid(format!("{}: {cause}", escaped(path.as_bytes())));
    let text = fs::read_to_string(path).map_err(|error| faulty(error.to_string()))?;
    for document in YamlLoader::load_from_str(&text).map_err(|error| faulty(error.to_string()))? {
        read_section(&document, &[], node, values).map_err(faulty)?;
    }
    Ok(())
}

/// `pattern` is the words of the keys around the section.
fn read_section(
    section: &Yaml,
    pattern: &[String],
    node: &str,
    values: &mut Values,
) -> Result<(), String> {
    let Some(entries) = section.as_hash().filter(|_| pattern.len() < DEEPEST_VALUE) else {
        let place = excerpt(pattern.join("/"));
        return Err(format!("expected a node's name and then `ros__parameters:`, at `/{place}`"));
    };
    for (key, inner) in entries {
        let key = key_text(key)?;
        if key != "ros__parameters" {
            let pattern = [pattern, &words(&key)].concat();
            read_section(inner, &pattern, node, values)?;
        } else if names_node(pattern, node) && !inner.is_null() {
            flatten("", parameter(inner, 0)?, values).map_err(|error| error.to_string())?;
        }
    }
    Ok(())
}

fn words(name: &str) -> Vec<String> {
    name.split('/').filter(|word| !word.is_empty()).map(String::from).collect()
}

/// `*` stands for a word of the name, and `**` for any number of them.
fn names_node(pattern: &[String], node: &str) -> bool {
    let name = words(node);
    // How many words of the name the pattern so far may have covered.
    let mut ends = vec![0];
    for word in pattern {
        if word == "**" {
            ends = ends.first().map_or(Vec::new(), |&least| Vec::from_iter(least..=name.len()));
        } else {
            ends.retain(|&end| name.get(end).is_some_and(|own| word == "*" || word == own));
            ends.iter_mut().for_each(|end| *end += 1);
        }
    }
    ends.contains(&name.len())
}

fn key_text(key: &Yaml) -> Result<String, String> {
    match key {
        Yaml::String(text) | Yaml::Real(text) => Ok(text.clone()),
        Yaml::Integer(integer) => Ok(integer.to_string()),
        _ => Err("a key must be a name".into()),
    }
}

fn parameter(yaml: &Yaml, depth: usize) -> Result<Parameter, String> {
    if depth == DEEPEST_VALUE {
        return Err(format!("a parameter nests at most {DEEPEST_VALUE} deep"));
    }
    Ok(match yaml {
        &Yaml::Boolean(truth) => Parameter::Bool(truth),
        &Yaml::Integer(integer) => Parameter::Integer(integer),
        Yaml::Real(text) => yaml.as_f64().map_or(Parameter::Text(text.clone()), Parameter::Float),
        Yaml::String(text) => Parameter::Text(text.clone()),
        Yaml::Array(items) => {
            let items = items.iter().map(|item| parameter(item, depth + 1));
            Parameter::List(items.collect::<Result<_, _>>()?)
        }
        Yaml::Hash(entries) => {
            let mut members = Values::new();
            for (key, value) in entries {
                let key = key_text(key)?;
                let inside = |cause| format!("{}: {cause}", excerpt(&key));
                let value = parameter(value, depth + 1).map_err(inside)?;
                members.insert(key, value);
            }
            Parameter::Dictionary(members)
        }
        _ => return Err("it has no value".into()),
    })
}
