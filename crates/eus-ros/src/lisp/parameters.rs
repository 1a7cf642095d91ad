//! Parameters. A dictionary is a list of `("key" . value)`.

use std::collections::BTreeMap;
use std::rc::Rc;

use eus_runtime::eus_reader::escaped;
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::{Functions, State};
use crate::node::{Cancellation, DEEPEST_VALUE, Error, Graph, Level, Parameter};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::get-param", 1..=2, get),
    ("ros::get-param-cached", 1..=2, get_cached),
    ("ros::set-param", 2..=2, set),
    ("ros::delete-param", 1..=1, delete),
    ("ros::has-param", 1..=1, has),
    ("ros::search-param", 1..=1, search),
    ("ros::list-param", 0..=0, list),
];

fn get<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    let value = ask(state, lisp, |graph, cancelled| graph.parameter(&name, cancelled))?;
    or_default(state, lisp, &name, value, arguments.get(1).copied())
}

fn get_cached<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    let value = ask(state, lisp, |graph, cancelled| graph.cached_parameter(&name, cancelled))?;
    or_default(state, lisp, &name, value, arguments.get(1).copied())
}

fn set<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let value = lisp.scope(|lisp| to_parameter(lisp, arguments[1], 0))?;
    let name = state.resolve(lisp, arguments[0])?;
    ask(state, lisp, |graph, cancelled| graph.set_parameter(&name, value, cancelled))?;
    Ok(Value::T)
}

fn delete<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    let is_deleted = ask(state, lisp, |graph, cancelled| graph.delete_parameter(&name, cancelled))?;
    Ok(is_deleted.into())
}

fn has<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    let is_set = ask(state, lisp, |graph, cancelled| graph.has_parameter(&name, cancelled))?;
    Ok(is_set.into())
}

fn search<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let written: String = lisp.get(arguments[0])?;
    let name = state.with_names(lisp, |names| names.for_search(&written).to_owned())?;
    let found = ask(state, lisp, |graph, cancelled| graph.search_parameter(&name, cancelled))?;
    lisp.make(found)
}

fn list<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let names = ask(state, lisp, |graph, cancelled| graph.parameter_names(cancelled))?;
    lisp.make(names)
}

fn ask<T>(
    state: &State,
    lisp: &mut Lisp<'_>,
    question: impl FnOnce(&dyn Graph, Cancellation<'_>) -> Result<T, Error> + Send,
) -> Result<T> {
    let graph = state.graph(lisp)?;
    state.try_blocking(lisp, |cancelled| question(&*graph, cancelled))
}

fn or_default<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    name: &str,
    value: Option<Parameter>,
    default: Option<Value<'a>>,
) -> Result<Value<'a>> {
    match (value, default) {
        // As in roseus, a whole number by itself comes as a float.
        (Some(Parameter::Integer(integer)), _) if i32::try_from(integer).is_ok() => {
            Ok((integer as f64).into())
        }
        (Some(value), _) => Ok(to_lisp(lisp, value)),
        (None, Some(default)) => lisp.call_named("lisp:copy-object", &[default]),
        (None, None) => {
            let text = format!("unknown ros::param::get, key={}", escaped(name.as_bytes()));
            state.log_failure(lisp, Level::Error, text)
        }
    }
}

fn to_lisp<'a>(lisp: &mut Lisp<'a>, value: Parameter) -> Value<'a> {
    let items: Vec<_> = match value {
        Parameter::Integer(integer) => return integer.into(),
        Parameter::Bool(truth) => return truth.into(),
        Parameter::Float(float) => return float.into(),
        Parameter::Text(text) => return lisp.string(text),
        Parameter::Bytes(bytes) => return lisp.string(bytes),
        Parameter::List(items) => items.into_iter().map(|item| to_lisp(lisp, item)).collect(),
        Parameter::Dictionary(members) => {
            Vec::from_iter(members.into_iter().map(|(key, value)| {
                let key = lisp.string(key);
                let value = to_lisp(lisp, value);
                lisp.cons(key, value)
            }))
        }
    };
    lisp.list(&items)
}

fn unfit(lisp: &Lisp<'_>, value: Value<'_>, rule: &str) -> Raised {
    Raised::new("ros-parameter", format!("a parameter cannot hold {}: {rule}", lisp.show(value)))
}

/// A string, or the name of a symbol in lower case.
fn text(lisp: &Lisp<'_>, value: Value<'_>) -> Option<Result<String>> {
    let bytes = match lisp.view(value) {
        View::Bytes(bytes) => bytes.to_vec(),
        View::Symbol(name) | View::Keyword(name) if value != Value::T => name.to_ascii_lowercase(),
        _ => return None,
    };
    let is_control = |character| character < ' ' && !"\t\n\r".contains(character);
    match String::from_utf8(bytes) {
        Ok(text) if !text.contains(is_control) => Some(Ok(text)),
        _ => Some(Err(unfit(lisp, value, "text is UTF-8 without control characters"))),
    }
}

fn to_parameter(lisp: &mut Lisp<'_>, value: Value<'_>, depth: usize) -> Result<Parameter> {
    match lisp.view(value) {
        View::Nil => return Ok(Parameter::Bool(false)),
        View::Symbol(_) if value == Value::T => return Ok(Parameter::Bool(true)),
        View::Float(float) => return Ok(Parameter::Float(float)),
        View::Integer(integer) => {
            if i32::try_from(integer).is_err() {
                return Err(unfit(lisp, value, "its integers have 32 bits"));
            }
            return Ok(Parameter::Integer(integer));
        }
        _ if depth == DEEPEST_VALUE => {
            return Err(unfit(lisp, value, &format!("it nests at most {DEEPEST_VALUE} deep")));
        }
        _ => {}
    }
    if let Some(text) = text(lisp, value) {
        return text.map(Parameter::Text);
    }
    let Ok(items) = lisp.items(value) else {
        return Err(unfit(lisp, value, "it takes numbers, strings, symbols and lists of those"));
    };
    if is_dotted(lisp, value)? {
        return Err(unfit(lisp, value, "a dictionary is a list of pairs, as in ((\"key\" . 1))"));
    }
    let as_member = |&item| {
        let (key, value) = lisp.split(item)?;
        Some((text(lisp, key)?, value))
    };
    let members: Option<Vec<_>> = items.iter().map(as_member).collect();
    if let Some(members) = members
        && !members.is_empty()
    {
        let mut dictionary = BTreeMap::new();
        for (key, value) in members {
            dictionary.insert(key?, to_parameter(lisp, value, depth + 1)?);
        }
        return Ok(Parameter::Dictionary(dictionary));
    }
    let elements = items.into_iter().map(|item| to_parameter(lisp, item, depth + 1));
    Ok(Parameter::List(elements.collect::<Result<_>>()?))
}

fn is_dotted(lisp: &mut Lisp<'_>, value: Value<'_>) -> Result<bool> {
    if lisp.split(value).is_none() {
        return Ok(false);
    }
    let last = lisp.call_named("lisp:last", &[value])?;
    Ok(lisp.split(last).is_some_and(|(_, tail)| tail.is_true()))
}
