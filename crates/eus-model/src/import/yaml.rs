//! YAML as a tree that keeps the order of keys and the place of each value.

use std::collections::HashMap;
use std::rc::Rc;

use saphyr_parser::{Event, Parser, ScalarStyle};

use crate::Result;
use crate::text::{DEEPEST_NESTING, Text};

/// What aliases may add to a file, in bytes of about 32 to a value.
const MOST_REPEATED: usize = 64 << 20;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) value: Rc<Value>,
    pub(super) place: [usize; 2],
    weight: usize,
    depth: usize,
}

pub(super) enum Value {
    /// With whether it is text for certain.
    Scalar(String, bool),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Node {
    fn new(value: Value, place: [usize; 2]) -> Node {
        let (parts, own): (Vec<_>, _) = match &value {
            Value::Scalar(text, _) => (Vec::new(), text.len()),
            Value::List(items) => (items.iter().collect(), 0),
            Value::Map(pairs) => (pairs.iter().flat_map(|(key, value)| [key, value]).collect(), 0),
        };
        let (weight, depth) = parts.iter().fold((32 + own, 0), |(weight, depth), it| {
            (weight + it.weight, depth.max(it.depth + 1))
        });
        Node { value: Rc::new(value), place, weight, depth }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Value::Scalar(text, _) = &*self.value { Some(text) } else { None }
    }

    pub(super) fn items(&self) -> &[Node] {
        if let Value::List(items) = &*self.value { items } else { &[] }
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &Node)> {
        let pairs = if let Value::Map(pairs) = &*self.value { &pairs[..] } else { &[] };
        pairs.iter().map(|(key, value)| (key.text().unwrap_or_default(), value))
    }

    pub(super) fn key_place(&self) -> [usize; 2] {
        if let Value::Map(pairs) = &*self.value {
            pairs.first().map_or(self.place, |it| it.0.place)
        } else {
            self.place
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Node> {
        self.pairs()
            .find(|pair| pair.0 == key)
            .map(|pair| pair.1)
            .filter(|it| it.text() != Some("") && it.text() != Some("~"))
    }
}

/// A later key replaces an earlier one, and `<<` adds those of other maps.
fn map(text: &Text, items: Vec<Node>) -> Result<Value> {
    let (mut pairs, mut places) = (Vec::<(Node, Node)>::new(), HashMap::new());
    for [key, value] in items.as_chunks().0 {
        let is_merge = matches!(&*key.value, Value::Scalar(name, false) if name == "<<");
        let others = [value]
            .into_iter()
            .chain(value.items())
            .filter_map(|it| if let Value::Map(pairs) = &*it.value { Some(pairs) } else { None });
        for (key, value) in if is_merge {
            others.flatten().cloned().collect()
        } else {
            vec![(key.clone(), value.clone())]
        } {
            let name =
                key.text().ok_or_else(|| text.fault(key.place, "a key must be text"))?.to_owned();
            match *places.entry(name).or_insert(pairs.len()) {
                new if new == pairs.len() => pairs.push((key, value)),
                old if !is_merge => pairs[old].1 = value,
                _ => {}
            }
        }
    }
    Ok(Value::Map(pairs))
}

pub(super) fn parse(text: &Text) -> Result<Node> {
    // The items, the anchor and the place of each collection that is open, after those of the file.
    let (mut open, mut anchors, mut repeated) =
        (vec![(Vec::new(), 0, [1, 1])], HashMap::<usize, Node>::new(), 0);
    for step in Parser::new_from_str(&text.text) {
        let (event, span) = step.map_err(|it| {
            text.fault(
                [it.marker().line(), it.marker().col() + 1],
                format!("bad YAML: {}", it.info()),
            )
        })?;
        let place = [span.start.line(), span.start.col() + 1];
        let (node, anchor) = match event {
            Event::Scalar(.., Some(tag)) if !tag.is_yaml_core_schema() => {
                return Err(text.fault(place, "this tag is not known"));
            }
            Event::Scalar(word, style, anchor, tag) => {
                let is_text = tag.map_or(style != ScalarStyle::Plain, |tag| tag.suffix == "str");
                (Node::new(Value::Scalar(word.into(), is_text), place), anchor)
            }
            Event::Alias(anchor) => {
                let node = anchors
                    .get(&anchor)
                    .ok_or_else(|| text.fault(place, "this alias is inside its own anchor"))?;
                repeated += node.weight;
                (node.clone(), 0)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _)
                if open.len() <= DEEPEST_NESTING =>
            {
                open.push((Vec::new(), anchor, place));
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => {
                return Err(text.fault(place, format!("values nest deeper than {DEEPEST_NESTING}")));
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (items, anchor, start) = open.pop().unwrap_or_default();
                (
                    Node::new(
                        if event == Event::MappingEnd {
                            map(text, items)?
                        } else {
                            Value::List(items)
                        },
                        start,
                    ),
                    anchor,
                )
            }
            _ => continue,
        };
        if repeated > MOST_REPEATED || node.depth > DEEPEST_NESTING {
            return Err(text.fault(
                place,
                format!("aliases repeat more than {} MiB, or nest too deep", MOST_REPEATED >> 20),
            ));
        }
        anchors.extend((anchor > 0).then(|| (anchor, node.clone())));
        open.last_mut().into_iter().for_each(|collection| collection.0.push(node.clone()));
    }
    let mut documents = open.pop().unwrap_or_default().0.into_iter();
    let first =
        documents.next().unwrap_or_else(|| Node::new(Value::Scalar(String::new(), false), [1, 1]));
    match documents.find(|it| !matches!(it.text(), Some("" | "~"))) {
        Some(second) => {
            Err(text.fault(second.place, "a second document starts here, and only one is read"))
        }
        None => Ok(first),
    }
}
