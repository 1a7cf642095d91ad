//! Parameters in YAML: the value of `-p`, and the files of `--params-file`.

use std::fs;

use eus_runtime::eus_reader::{escaped, excerpt};

use super::parameter_values::{Values, flatten};
use super::yaml::{self, Yaml};
use crate::node::{Error, Parameter, Result};

pub(super) fn read_value(text: &str) -> Result<Parameter, String> {
    match yaml::parse(text)?.first() {
        Some(document) => document.to_parameter(),
        None => Ok(Parameter::Text(String::new())),
    }
}

/// Adds what the file says of `node`.
pub(super) fn read_file(path: &str, node: &str, values: &mut Values) -> Result<()> {
    let faulty = |cause| Error::Invalid(format!("{}: {cause}", escaped(path.as_bytes())));
    let text = fs::read_to_string(path).map_err(|error| faulty(error.to_string()))?;
    for document in yaml::parse(&text).map_err(faulty)? {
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
    let Yaml::Map(entries) = section else {
        let place = excerpt(pattern.join("/"));
        return Err(format!("expected a node's name and then `ros__parameters:`, at `/{place}`"));
    };
    for (key, inner) in entries {
        if key != "ros__parameters" {
            let pattern = [pattern, &words(key)].concat();
            read_section(inner, &pattern, node, values)?;
        } else if names_node(pattern, node) && !matches!(inner, Yaml::Empty) {
            flatten("", inner.to_parameter()?, values).map_err(|error| error.to_string())?;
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
