//! Parameters as ROS 2 has them: scalars and arrays, under names with dots.

use std::collections::BTreeMap;

use crate::node::{Error, Parameter, Result};
use crate::types::{Reader, Truncated, Writer};

pub(super) type Values = BTreeMap<String, Parameter>;

/// The numbers of `rcl_interfaces/ParameterType`.
pub(super) const NOT_SET: u8 = 0;
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const BYTE_ARRAY: u8 = 5;
const BOOL_ARRAY: u8 = 6;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;
const STRING_ARRAY: u8 = 9;
const SCALARS: [u8; 4] = [BOOL, INTEGER, DOUBLE, STRING];
const ARRAYS: [u8; 4] = [BOOL_ARRAY, INTEGER_ARRAY, DOUBLE_ARRAY, STRING_ARRAY];

/// [`NOT_SET`] if ROS 2 has no type for it.
pub(super) fn type_of(value: &Parameter) -> u8 {
    match value {
        Parameter::Bool(_) => BOOL,
        Parameter::Integer(_) => INTEGER,
        Parameter::Float(_) => DOUBLE,
        Parameter::Text(_) => STRING,
        Parameter::Bytes(_) => BYTE_ARRAY,
        Parameter::List(items) => {
            let has_only = |types: &[u8]| items.iter().all(|item| types.contains(&type_of(item)));
            let rows: [(&[u8], u8); 4] = [
                (&[STRING], STRING_ARRAY),
                (&[BOOL], BOOL_ARRAY),
                (&[INTEGER], INTEGER_ARRAY),
                (&[INTEGER, DOUBLE], DOUBLE_ARRAY),
            ];
            rows.iter().find(|(types, _)| has_only(types)).map_or(NOT_SET, |&(_, array)| array)
        }
        Parameter::Dictionary(_) => NOT_SET,
    }
}

/// A parameter keeps its type, and `get-param` gives whole numbers as floats.
pub(super) fn with_numbers_like(model: &Parameter, value: Parameter) -> Parameter {
    match (model, value) {
        (Parameter::Integer(_), Parameter::Float(float)) if float as i64 as f64 == float => {
            Parameter::Integer(float as i64)
        }
        (Parameter::Float(_), Parameter::Integer(integer)) => Parameter::Float(integer as f64),
        (Parameter::List(models), Parameter::List(items)) if !models.is_empty() => {
            let items = items.into_iter().map(|item| with_numbers_like(&models[0], item));
            Parameter::List(items.collect())
        }
        (_, value) => value,
    }
}

/// A dictionary becomes a parameter for each of its entries.
pub(super) fn flatten(name: &str, value: Parameter, flat: &mut Values) -> Result<()> {
    if let Parameter::Dictionary(members) = value {
        for (key, member) in members {
            flatten(&if name.is_empty() { key } else { format!("{name}.{key}") }, member, flat)?;
        }
    } else if type_of(&value) == NOT_SET {
        let rule = "on ROS 2 a list holds only numbers, only strings or only booleans";
        return Err(Error::Invalid(format!("the parameter {name} cannot be set: {rule}")));
    } else {
        flat.insert(name.into(), value);
    }
    Ok(())
}

/// What follows `prefix` and a dot in `name`. Every name is inside the empty prefix.
pub(super) fn inside<'a>(prefix: &str, name: &'a str) -> Option<&'a str> {
    if prefix.is_empty() { Some(name) } else { name.strip_prefix(prefix)?.strip_prefix('.') }
}

/// The parameter of this name, or a dictionary of those inside it.
pub(super) fn gather(values: &Values, name: &str) -> Option<Parameter> {
    if let Some(value) = values.get(name) {
        return Some(value.clone());
    }
    let mut members = Values::new();
    for (full, value) in values {
        let Some(rest) = inside(name, full) else { continue };
        let mut keys = rest.splitn(crate::node::DEEPEST_VALUE, '.').collect::<Vec<_>>();
        let Some(last) = keys.pop() else { continue };
        insert(&mut members, &keys, last, value);
    }
    if members.is_empty() { None } else { Some(Parameter::Dictionary(members)) }
}

fn insert(members: &mut Values, path: &[&str], key: &str, value: &Parameter) {
    let [first, rest @ ..] = path else {
        members.insert(key.into(), value.clone());
        return;
    };
    match members.entry((*first).into()).or_insert(Parameter::Dictionary(Values::new())) {
        Parameter::Dictionary(inner) => insert(inner, rest, key, value),
        // `a` and `a.b` may both be set.
        _ => _ = members.insert([path, &[key]].concat().join("."), value.clone()),
    }
}

fn write_scalar(writer: &mut Writer, scalar_type: u8, value: Option<&Parameter>) {
    match (scalar_type, value) {
        (BOOL, value) => writer.bytes(&[(value == Some(&Parameter::Bool(true))).into()]),
        (INTEGER, Some(Parameter::Integer(integer))) => writer.bytes(&integer.to_le_bytes()),
        (DOUBLE, Some(&Parameter::Integer(integer))) => writer.float(integer as f64),
        (DOUBLE, Some(&Parameter::Float(float))) => writer.float(float),
        (STRING, Some(Parameter::Text(text))) => writer.text(text),
        (STRING, _) => writer.text(""),
        _ => writer.bytes(&[0; 8]),
    };
}

/// Writes a `rcl_interfaces/ParameterValue`, which has a field for every type.
pub(super) fn write_value(writer: &mut Writer, value: Option<&Parameter>) {
    let own_type = value.map_or(NOT_SET, type_of);
    writer.bytes(&[own_type]);
    for scalar_type in SCALARS {
        write_scalar(writer, scalar_type, if scalar_type == own_type { value } else { None });
    }
    match value {
        Some(Parameter::Bytes(bytes)) => writer.text(bytes),
        _ => writer.number(0),
    };
    for (array_type, scalar_type) in ARRAYS.into_iter().zip(SCALARS) {
        let items = match value {
            Some(Parameter::List(items)) if array_type == own_type => &items[..],
            _ => &[],
        };
        writer.number(items.len());
        for item in items {
            write_scalar(writer, scalar_type, Some(item));
        }
    }
}

/// Writes a `rcl_interfaces/Parameter[]`.
pub(super) fn write_values(writer: &mut Writer, values: &Values) {
    writer.number(values.len());
    for (name, value) in values {
        write_value(writer.text(name), Some(value));
    }
}

fn read_scalar(reader: &mut Reader<'_>, scalar_type: u8) -> Result<Parameter, Truncated> {
    Ok(match scalar_type {
        BOOL => Parameter::Bool(reader.array()? != [0]),
        INTEGER => Parameter::Integer(i64::from_le_bytes(reader.array()?)),
        DOUBLE => Parameter::Float(reader.float()?),
        _ => Parameter::Text(reader.string()?),
    })
}

pub(super) fn read_value(reader: &mut Reader<'_>) -> Result<Option<Parameter>, Truncated> {
    let [own_type] = reader.array()?;
    let mut fields = BTreeMap::new();
    for scalar_type in SCALARS {
        fields.insert(scalar_type, read_scalar(reader, scalar_type)?);
    }
    fields.insert(BYTE_ARRAY, Parameter::Bytes(reader.text()?.into()));
    for (array_type, scalar_type) in ARRAYS.into_iter().zip(SCALARS) {
        let mut items = Vec::new();
        for _ in 0..reader.number()? {
            items.push(read_scalar(reader, scalar_type)?);
        }
        fields.insert(array_type, Parameter::List(items));
    }
    Ok(fields.remove(&own_type))
}

pub(super) fn read_names(reader: &mut Reader<'_>) -> Result<Vec<String>, Truncated> {
    (0..reader.number()?).map(|_| reader.string()).collect()
}

pub(super) fn write_names(writer: &mut Writer, names: &[impl AsRef<[u8]>]) {
    writer.number(names.len());
    for name in names {
        writer.text(name);
    }
}
