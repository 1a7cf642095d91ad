//! YAML as a tree that keeps the order of keys and the place of each value.

mod angles;
mod numbers;
mod parameters;
mod scalars;

use std::collections::HashMap;
use std::rc::Rc;

use eus_reader::escaped;
use granit_parser::{Event, Marker, Options, Parser, ScalarStyle};
pub(super) use parameters::Parameters;
use scalars::Tag;

use crate::Result;
use crate::text::{DEEPEST_NESTING, Text};

/// What aliases may add to a file, in bytes.
const MOST_REPEATED: usize = 64 << 20;
/// About how many bytes a value takes, without its text.
const NODE_SIZE: usize = 32;
/// What the parser gives a value that has no anchor.
const NO_ANCHOR: usize = 0;
const START_OF_FILE: [usize; 2] = [1, 1];

#[derive(Clone)]
pub(super) struct Node {
    value: Rc<Value>,
    /// The line and the column.
    pub(super) place: [usize; 2],
    /// In bytes, with all aliases expanded.
    size: usize,
    depth: usize,
}

enum Value {
    Scalar { text: String, tag: Tag },
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Node {
    fn new(value: Value, place: [usize; 2]) -> Node {
        let mut size = NODE_SIZE;
        let mut parts = Vec::new();
        match &value {
            Value::Scalar { text, .. } => size += text.len(),
            Value::List(items) => parts.extend(items),
            Value::Map(pairs) => parts.extend(pairs.iter().flat_map(|(key, value)| [key, value])),
        }
        let mut depth = 0;
        for part in parts {
            size += part.size;
            depth = depth.max(part.depth + 1);
        }
        Node { value: Rc::new(value), place, size, depth }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Value::Scalar { text, .. } = &*self.value { Some(text) } else { None }
    }

    pub(super) fn items(&self) -> &[Node] {
        if let Value::List(items) = &*self.value { items } else { &[] }
    }

    fn entries(&self) -> &[(Node, Node)] {
        if let Value::Map(entries) = &*self.value { entries } else { &[] }
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &Node)> {
        self.entries().iter().map(|(key, value)| (key.text().unwrap_or_default(), value))
    }

    pub(super) fn has_pairs(&self) -> bool {
        !self.entries().is_empty()
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(self.text(), Some("" | "~"))
    }

    /// The place of its first key, or else its own.
    pub(super) fn key_place(&self) -> [usize; 2] {
        self.entries().first().map_or(self.place, |(key, _)| key.place)
    }

    /// The value of a key, unless it is null.
    pub(super) fn get(&self, wanted: &str) -> Option<&Node> {
        let (_, value) = self.pairs().find(|&(key, _)| key == wanted)?;
        if value.is_null() { None } else { Some(value) }
    }
}

/// Pairs up keys and values. A later key replaces an earlier one, and those that `<<` brings from
/// other maps count as the earliest.
fn map(text: &Text, items: &[Node]) -> Result<Value> {
    let mut merged = Vec::new();
    let mut own = Vec::new();
    let (pairs, _) = items.as_chunks();
    for [key, value] in pairs {
        if matches!(&*key.value, Value::Scalar { text, tag: Tag::Implicit } if text == "<<") {
            merged.extend(merged_entries(text, value)?);
        } else {
            own.push((key.clone(), value.clone()));
        }
    }
    let mut entries = Vec::<(Node, Node)>::new();
    let mut index_of = HashMap::new();
    for (key, value) in merged.into_iter().chain(own) {
        let name = key.text().ok_or_else(|| text.fault(key.place, "a key must be text"))?;
        let index = *index_of.entry(name.to_owned()).or_insert(entries.len());
        match entries.get_mut(index) {
            Some((_, earlier)) => *earlier = value,
            None => entries.push((key, value)),
        }
    }
    Ok(Value::Map(entries))
}

/// The entries of one map, or of a list of maps. The first of those wins, so it comes last.
fn merged_entries(text: &Text, value: &Node) -> Result<Vec<(Node, Node)>> {
    let maps = match &*value.value {
        Value::List(maps) => maps.as_slice(),
        _ => std::slice::from_ref(value),
    };
    let mut merged = Vec::new();
    for map in maps.iter().rev() {
        let Value::Map(entries) = &*map.value else {
            return Err(text.fault(map.place, "`<<` takes a map, or a list of maps"));
        };
        merged.extend_from_slice(entries);
    }
    Ok(merged)
}

/// A list or a map whose end is still to come.
struct Collection {
    items: Vec<Node>,
    anchor: usize,
    place: [usize; 2],
}

fn place_of(marker: &Marker) -> [usize; 2] {
    [marker.line(), marker.col() + 1]
}

/// The one document of a file.
pub(super) fn parse(text: &Text) -> Result<Node> {
    let mut documents = parse_documents(text)?.into_iter();
    let Some(first) = documents.next() else {
        let null = Value::Scalar { text: String::new(), tag: Tag::Implicit };
        return Ok(Node::new(null, START_OF_FILE));
    };
    if let Some(second) = documents.find(|document| !document.is_null()) {
        return Err(text.fault(second.place, "a second document starts here, and only one is read"));
    }
    Ok(first)
}

fn parse_documents(text: &Text) -> Result<Vec<Node>> {
    let mut documents = Vec::new();
    let mut open = Vec::<Collection>::new();
    let mut anchors = HashMap::<usize, Node>::new();
    let mut repeated = 0;
    // As in PyYAML. The parser's defaults take lines in brackets with any indentation, too.
    let mut options = Options::default();
    options.block_scalar_eof_without_line_feed = true;
    for step in Parser::new_from_str_with_options(&text.text, options) {
        let (event, span) = step.map_err(|error| {
            let cause = escaped(error.info().as_bytes());
            text.fault(place_of(error.marker()), format!("bad YAML: {cause}"))
        })?;
        let place = place_of(&span.start);
        let (node, anchor) = match event {
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let tag = match tag {
                    Some(tag) => Tag::named(&format!("{}{}", tag.handle(), tag.suffix()))
                        .ok_or_else(|| text.fault(place, "this tag is not known"))?,
                    None if matches!(style, ScalarStyle::Plain { .. }) => Tag::Implicit,
                    None => Tag::String,
                };
                (Node::new(Value::Scalar { text: value.into(), tag }, place), anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                let Some(node) = anchors.get(&anchor_id) else {
                    return Err(text.fault(place, "this alias is inside its own anchor"));
                };
                repeated += node.size;
                (node.clone(), NO_ANCHOR)
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                if open.len() >= DEEPEST_NESTING {
                    let message = format!("values nest deeper than {DEEPEST_NESTING}");
                    return Err(text.fault(place, message));
                }
                open.push(Collection { items: Vec::new(), anchor: anchor_id, place });
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(Collection { items, anchor, place }) = open.pop() else { continue };
                let is_map = matches!(event, Event::MappingEnd { .. });
                let value = if is_map { map(text, &items)? } else { Value::List(items) };
                (Node::new(value, place), anchor)
            }
            _ => continue,
        };
        if repeated > MOST_REPEATED || node.depth > DEEPEST_NESTING {
            let mebibytes = MOST_REPEATED >> 20;
            let message = format!("aliases repeat more than {mebibytes} MiB, or nest too deep");
            return Err(text.fault(place, message));
        }
        if anchor != NO_ANCHOR {
            anchors.insert(anchor, node.clone());
        }
        match open.last_mut() {
            Some(collection) => collection.items.push(node),
            None => documents.push(node),
        }
    }
    Ok(documents)
}
