//! The elements of a COLLADA file, as they refer to each other, and the numbers in them.

use std::collections::HashMap;

use roxmltree::Node;

use crate::import::mesh::Result;
use crate::import::mesh::words::{Words, integer, no_number};
use crate::references::percent_decoded;

/// Elements by their tag and their id. Exporters use an id for several kinds, or twice for one.
pub(super) struct Ids<'a, 'b>(HashMap<&'a str, HashMap<&'a str, Vec<Node<'a, 'b>>>>);

impl<'a, 'b> Ids<'a, 'b> {
    pub(super) fn of(root: Node<'a, 'b>) -> Self {
        let mut ids = HashMap::<_, HashMap<_, Vec<_>>>::new();
        let mut nodes = Vec::new();
        for element in root.descendants() {
            let tag = element.tag_name().name();
            if let Some(id) = element.attribute("id") {
                ids.entry(tag).or_default().entry(id).or_default().push(element);
            }
            if tag == "node" {
                nodes.push(element);
            }
        }
        // Like assimp, this lets an instance call a node by its name.
        for node in nodes {
            if let Some(name) = node.attribute("name") {
                ids.entry("node").or_default().entry(name).or_insert_with(|| vec![node]);
            }
        }
        Ids(ids)
    }

    fn all(&self, tag: &str, id: &str) -> Option<&Vec<Node<'a, 'b>>> {
        let elements = self.0.get(tag)?;
        elements.get(id).or_else(|| elements.get(percent_decoded(id).trim()))
    }

    pub(super) fn get(&self, tag: &str, id: &str) -> Option<Node<'a, 'b>> {
        self.all(tag, id)?.last().copied()
    }

    /// The `<tag>` that an attribute such as `url="#id"` refers to. Of several with that id, it
    /// is the last before `owner`, so that each mesh has its own sources.
    pub(super) fn target(
        &self,
        tag: &str,
        owner: Node<'_, '_>,
        attribute: &str,
    ) -> Option<Node<'a, 'b>> {
        let url = owner.attribute(attribute)?;
        let namesakes = self.all(tag, url.strip_prefix('#').unwrap_or(url))?;
        let earlier = namesakes.partition_point(|other| other.range().start < owner.range().start);
        Some(namesakes[earlier.saturating_sub(1)])
    }
}

pub(super) fn descendant<'a, 'b>(owner: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    owner.descendants().find(|node| node.tag_name().name() == name)
}

/// Puts the element's line before `cause`.
pub(super) fn fault(element: Node<'_, '_>, cause: &str) -> String {
    format!("line {}: {cause}", element.document().text_pos_at(element.range().start).row)
}

fn words_of<'a>(element: Node<'a, '_>) -> Words<'a> {
    Words(element.text().unwrap_or_default().trim_ascii_end().as_bytes())
}

pub(super) fn floats(element: Node<'_, '_>) -> Result<Vec<f32>> {
    let mut words = words_of(element);
    let mut numbers = Vec::new();
    while !words.0.is_empty() {
        numbers.push(words.float()?);
    }
    Ok(numbers)
}

pub(super) fn indices(element: Node<'_, '_>) -> Result<Vec<usize>> {
    let mut indices = Vec::new();
    for word in words_of(element) {
        let number = integer(word).ok_or_else(|| no_number(word))?;
        // Some exporters write -1 for an attribute that a corner lacks.
        indices.push(number.try_into().unwrap_or(0));
    }
    Ok(indices)
}

pub(super) fn whole_attribute(element: Node<'_, '_>, name: &str) -> Result<Option<usize>> {
    let Some(text) = element.attribute(name) else { return Ok(None) };
    match text.trim().parse::<u32>() {
        Ok(number) => Ok(Some(number as usize)),
        Err(_) => Err(format!("`{name}`: {}", no_number(text.as_bytes()))),
    }
}
