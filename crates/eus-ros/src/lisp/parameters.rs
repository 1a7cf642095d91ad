//! Parameters. A dictionary is a list of `("key" . value)`.

use std::collections::BTreeMap;
use std::rc::Rc;

use eus_runtime::eus_reader::escaped;
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::{Functions, State};
use crate::wire::{self, Cancellation, DEEPEST_VALUE, Level, Parameters, Xml};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::get-param", 1..=2, |state, lisp, it| {
        let (name, value) =
            ask(state, lisp, it[0], |all, name, cancelled| all.get(name, cancelled))?;
        or_default(state, lisp, &name, value, it.get(1).copied())
    }),
    ("ros::get-param-cached", 1..=2, |state, lisp, it| {
        let node = state.node.get();
        let (name, value) = ask(state, lisp, it[0], |all, name, cancelled| match node {
            Some(node) => node.cached_parameter(name, cancelled),
            None => all.get(name, cancelled),
        })?;
        or_default(state, lisp, &name, value, it.get(1).copied())
    }),
    ("ros::set-param", 2..=2, |state, lisp, it| {
        let value = lisp.scope(|lisp| to_xml(lisp, it[1], 0))?;
        change(state, lisp, it[0], |all, name, cancelled| {
            all.set(name, value, cancelled).map(|()| true)
        })
    }),
    ("ros::delete-param", 1..=1, |state, lisp, it| {
        change(state, lisp, it[0], |all, name, cancelled| all.delete(name, cancelled))
    }),
    ("ros::has-param", 1..=1, |state, lisp, it| {
        Ok(ask(state, lisp, it[0], |all, name, cancelled| all.has(name, cancelled))?.1.into())
    }),
    ("ros::search-param", 1..=1, |state, lisp, it| {
        let (written, master) = (lisp.get::<String>(it[0])?, state.master(lisp)?);
        let name = state.with_names(lisp, |names| names.for_search(&written).to_owned())?;
        state
            .try_blocking(lisp, |cancelled| Parameters(&master).search(&name, cancelled))
            .and_then(|found| lisp.make(found))
    }),
    ("ros::list-param", 0..=0, |state, lisp, _| {
        let master = state.master(lisp)?;
        state
            .try_blocking(lisp, |cancelled| Parameters(&master).names(cancelled))
            .and_then(|names| lisp.make(names))
    }),
];

/// Gives the full name too.
fn ask<T>(
    state: &State,
    lisp: &mut Lisp<'_>,
    name: Value<'_>,
    question: impl FnOnce(Parameters<'_>, &str, Cancellation<'_>) -> wire::Result<T> + Send,
) -> Result<(String, T)> {
    let (name, master) = (state.resolve(lisp, name)?, state.master(lisp)?);
    state
        .try_blocking(lisp, |cancelled| question(Parameters(&master), &name, cancelled))
        .map(|answer| (name, answer))
}

/// The master tells every node of a change, but for the one that made it.
fn change<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    name: Value<'_>,
    order: impl FnOnce(Parameters<'_>, &str, Cancellation<'_>) -> wire::Result<bool> + Send,
) -> Result<Value<'a>> {
    let (name, is_done) = ask(state, lisp, name, order)?;
    state.node.get().inspect(|node| node.parameter_changed(&name));
    Ok(is_done.into())
}

fn or_default<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    name: &str,
    value: Option<Xml>,
    default: Option<Value<'a>>,
) -> Result<Value<'a>> {
    match (value, default) {
        // As in roseus, a whole number by itself comes as a float.
        (Some(Xml::Integer(integer)), _) => Ok(f64::from(integer).into()),
        (Some(value), _) => Ok(from_xml(lisp, value)),
        (None, Some(default)) => lisp.call_named("lisp:copy-object", &[default]),
        (None, None) => {
            let text = format!("unknown ros::param::get, key={}", escaped(name.as_bytes()));
            state.log_line(lisp, Level::Error, text).map(|_| Value::NIL)
        }
    }
}

fn from_xml<'a>(lisp: &mut Lisp<'a>, value: Xml) -> Value<'a> {
    let items: Vec<_> = match value {
        Xml::Integer(integer) => return i64::from(integer).into(),
        Xml::Long(integer) => return integer.into(),
        Xml::Boolean(truth) => return truth.into(),
        Xml::Double(float) => return float.into(),
        Xml::String(text) => return lisp.string(text),
        Xml::Base64(bytes) => return lisp.string(bytes),
        Xml::DateTime(time) => return lisp.string(time.to_string()),
        Xml::Array(items) => items.into_iter().map(|item| from_xml(lisp, item)).collect(),
        Xml::Struct(members) => Vec::from_iter(members.into_iter().map(|(key, value)| {
            let (key, value) = (lisp.string(key), from_xml(lisp, value));
            lisp.cons(key, value)
        })),
        _ => Vec::new(),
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
    let is_xml = |text: &String| !text.contains(|it| it < ' ' && !"\t\n\r".contains(it));
    Some(
        String::from_utf8(bytes)
            .ok()
            .filter(is_xml)
            .ok_or_else(|| unfit(lisp, value, "text is UTF-8 without control characters")),
    )
}

fn to_xml(lisp: &mut Lisp<'_>, value: Value<'_>, depth: usize) -> Result<Xml> {
    match lisp.view(value) {
        View::Nil => return Ok(Xml::Boolean(false)),
        View::Symbol(_) if value == Value::T => return Ok(Xml::Boolean(true)),
        View::Float(float) => return Ok(Xml::Double(float)),
        View::Integer(it) => {
            return it
                .try_into()
                .map(Xml::Integer)
                .map_err(|_| unfit(lisp, value, "its integers have 32 bits"));
        }
        _ if depth == DEEPEST_VALUE => {
            return Err(unfit(lisp, value, &format!("it nests at most {DEEPEST_VALUE} deep")));
        }
        _ => {}
    }
    if let Some(text) = text(lisp, value) {
        return text.map(Xml::String);
    }
    let items = lisp
        .items(value)
        .map_err(|_| unfit(lisp, value, "it takes numbers, strings, symbols and lists of those"))?;
    if lisp.split(value).is_some()
        && lisp
            .call_named("lisp:last", &[value])
            .map(|it| lisp.split(it))?
            .is_some_and(|it| it.1.is_true())
    {
        return Err(unfit(lisp, value, "a dictionary is a list of pairs, as in ((\"key\" . 1))"));
    }
    let member = |&item| lisp.split(item).and_then(|(key, value)| Some((text(lisp, key)?, value)));
    let Some(members) =
        items.iter().map(member).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    else {
        return items
            .into_iter()
            .map(|item| to_xml(lisp, item, depth + 1))
            .collect::<Result<_>>()
            .map(Xml::Array);
    };
    let members =
        members.into_iter().map(|(key, value)| Ok((key?, to_xml(lisp, value, depth + 1)?)));
    members.collect::<Result<BTreeMap<_, _>>>().map(Xml::Struct)
}
