//! Copying a value from one arena to another, without recursion.

use std::collections::HashMap;

use super::{Data, Run};
use crate::{Arena, Datum, Form, Label, Span, Value, View};

struct Copier<'a> {
    from: &'a Arena,
    labels: HashMap<u32, u32>,
    uninterned: HashMap<u32, Data>,
}

impl Copier<'_> {
    /// Copies one node. Its children land in `to` as they are, to be copied in their turn.
    fn shallow(&mut self, datum: Datum, to: &mut Arena) -> Datum {
        let from = self.from;
        let value = from.value(datum);
        let span = if value.span().start() >= to.base { value.span() } else { Span::default() };
        if let Some(Label(original)) = value.label() {
            let index = *self.labels.entry(original).or_insert_with(|| {
                to.labels.push(from.labels[original as usize]);
                to.labels.len() as u32 - 1
            });
            return Datum::new(Data::Shared(index)).at(span);
        }
        let mut data = datum.data;
        if let Some(run) = data.children_mut() {
            *run = to.add_nodes(from.nodes[run.range()].iter().copied());
        }
        match &mut data {
            Data::String(run) | Data::Pathname(run) | Data::Bits(run) => {
                *run = to.add_text(&from.text[run.range()])
            }
            Data::Boxed(index) | Data::Array(_, index) => {
                *index = to.add_boxed(from.boxed[*index as usize].clone())
            }
            _ => {}
        }
        if let View::Symbol(symbol) = value.view() {
            let mut copy = || match to.symbol(symbol.package(), symbol.name_bytes()).data {
                Data::Symbol(home, name, _) => Data::Symbol(home, name, symbol.handle),
                other => other,
            };
            data = match symbol.uninterned_id() {
                Some(id) => *self.uninterned.entry(id).or_insert_with(copy),
                None => copy(),
            };
        }
        Datum::new(data).at(span)
    }
}

impl Arena {
    /// Copies a value from another arena, with its sharing and cycles.
    pub fn import(&mut self, value: Value<'_>) -> Datum {
        // The syntax that a symbol was read in is the one that it must be escaped for.
        if self.readtable.is_none() {
            self.readtable.clone_from(&value.arena.readtable);
        }
        let mut copier =
            Copier { from: value.arena, labels: HashMap::new(), uninterned: HashMap::new() };
        let mut node = self.nodes.len();
        let mut label = self.labels.len();
        let root = copier.shallow(value.datum, self);
        loop {
            if node < self.nodes.len() {
                self.nodes[node] = copier.shallow(self.nodes[node], self);
                node += 1;
            } else if label < self.labels.len() {
                self.labels[label] = copier.shallow(self.labels[label], self);
                label += 1;
            } else {
                return root;
            }
        }
    }

    /// Lets the nodes of `run` be used elsewhere too, as the same objects.
    pub(crate) fn share_nodes(&mut self, run: Run) {
        for index in run.range() {
            self.nodes[index] = self.share(self.nodes[index]);
        }
    }
}

impl Value<'_> {
    /// An owned copy.
    pub fn to_form(self) -> Form {
        let mut arena = self.arena.empty_like();
        let root = arena.import(self);
        arena.into_form(root)
    }
}
