//! From the reader's data to a tree.

use std::cell::RefCell;
use std::sync::Arc;

use eus_reader::{Encoding, Limit, Options, Package, Reader, Span, Value, View};
use hashbrown::HashMap;

use super::readtable::{MARKED, readtable};
use super::{
    AbsentFeature, Detail, Entry, InternedName, Kind, NameId, NodeId, Notation, Prefix,
    ReaderMacros, Tree,
};
use crate::{Edit, Text};

#[derive(Default)]
pub(super) struct Builder {
    tree: Tree,
    is_for_layout: bool,
    ids: HashMap<Arc<str>, NameId>,
    spelling: String,
    /// Where each bracket that a repair has put in stands, in the repaired text.
    insertions: Vec<u64>,
    /// Those of the conditional whose test is being read.
    absent_features: Vec<String>,
}

impl Tree {
    /// Reads `text` as if `repairs` were made. Spans are still those of `text`.
    pub(crate) fn read(
        text: &Arc<[u8]>,
        options: &Options,
        own: &ReaderMacros,
        repairs: &[Edit],
        detail: Detail,
    ) -> Tree {
        let mut builder = Builder { is_for_layout: detail == Detail::Layout, ..Builder::default() };
        builder.tree.text = text.clone();
        let repaired = builder.repair(text, repairs);
        let source = repaired.as_ref().map_or(&**text, Text::as_bytes);
        let mut reader = options.configure(Reader::new(source));
        let mut table = readtable(detail).clone();
        own.add_to(&mut table);
        reader.set_readtable(table);
        reader.set_strict(false);
        reader.set_recovery(true);
        reader.set_limit(Limit::Diagnostics, 0);
        reader.attach(RefCell::new(builder));
        let Some(builder) = reader.attachment::<RefCell<Builder>>() else { return Tree::default() };
        while let Ok(Some(form)) = reader.read_value() {
            let mut builder = builder.borrow_mut();
            let root = builder.add(form);
            builder.tree.roots.push(root);
        }
        builder.take().tree
    }
}

/// What `call` was translated from, unless its `head` is written out.
fn notation_of(head: Value<'_>, call: Value<'_>) -> Option<Notation> {
    let symbol = head.as_symbol()?;
    if symbol.package() != Package::Internal(b"EUSREAD") || head.span().end() < call.span().end() {
        return None;
    }
    Notation::translated_to(symbol.name_bytes())
}

impl Builder {
    /// The text after `repairs`, if there are any and they can be made.
    fn repair(&mut self, text: &[u8], repairs: &[Edit]) -> Option<Text> {
        if repairs.is_empty() {
            return None;
        }
        let repaired = Text::decode(text.to_vec(), Encoding::BYTES).edited(repairs)?;
        for insertion in repairs.iter().filter(|repair| repair.span().is_empty()) {
            let first = insertion.span().start() + self.insertions.len() as u64;
            self.insertions.extend(first..first + insertion.text().len() as u64);
        }
        Some(repaired)
    }

    pub(super) fn add_skipped(&mut self, form: Value<'_>) {
        let root = self.add(form);
        self.tree.skipped.push(root);
    }

    pub(super) fn add_comment(&mut self, span: Span) {
        let (start, end) = self.place(span);
        self.tree.block_comments.push(Span::new(start.into(), end.into()));
    }

    pub(super) fn add_absent_feature(&mut self, name: &[u8]) {
        self.absent_features.push(String::from_utf8_lossy(name).to_lowercase());
    }

    pub(super) fn end_feature_test(&mut self, span: Span) {
        let (start, end) = self.place(span);
        let conditional = Span::new(start.into(), end.into());
        for name in self.absent_features.drain(..) {
            self.tree.absent_features.push(AbsentFeature { name, conditional });
        }
    }

    /// The start and the end of `span` in the text without repairs.
    fn place(&self, span: Span) -> (u32, u32) {
        let unrepaired = |offset: u64| {
            let inserted = self.insertions.partition_point(|&insertion| insertion < offset);
            (offset - inserted as u64) as u32
        };
        (unrepaired(span.start()), unrepaired(span.end()))
    }

    fn reserve(&mut self, span: Span, parent: Option<NodeId>) -> NodeId {
        let (start, end) = self.place(span);
        self.tree.entries.push(Entry {
            kind: Kind::Literal,
            start,
            end,
            parent,
            first_child: 0,
            children: 0,
        });
        NodeId(self.tree.entries.len() as u32 - 1)
    }

    fn add(&mut self, form: Value<'_>) -> NodeId {
        let root = self.reserve(form.span(), None);
        let mut pending = vec![(root, form)];
        let mut children = Vec::new();
        while let Some((id, value)) = pending.pop() {
            let kind = self.classify(id, value, &mut children);
            let first_child = self.tree.entries.len() as u32;
            let entry = &mut self.tree.entries[id.index()];
            entry.kind = kind;
            entry.first_child = first_child;
            entry.children = children.len() as u32;
            for child in children.drain(..) {
                // What the translator of a formula adds has no text of its own.
                let span = if child.span().is_empty() {
                    Span::new(value.span().start(), 0)
                } else {
                    child.span()
                };
                pending.push((self.reserve(span, Some(id)), child));
            }
        }
        root
    }

    fn classify<'a>(
        &mut self,
        id: NodeId,
        value: Value<'a>,
        children: &mut Vec<Value<'a>>,
    ) -> Kind {
        let text = self.tree.node(id).text();
        if value.is_nil() {
            return match text {
                [b'(' | b'[', ..] => Kind::List,
                _ if text.eq_ignore_ascii_case(b"nil") => {
                    Kind::Symbol { name: self.intern("", b"nil"), package: None }
                }
                _ => Kind::Literal,
            };
        }
        let list = match value.view() {
            View::List(list) => list,
            View::String(_) => return Kind::String,
            View::Integer(_) | View::Float(..) | View::Ratio(_) | View::BigInteger(_) => {
                return Kind::Number;
            }
            View::Symbol(symbol) => {
                let name = symbol.name_bytes();
                return match symbol.package() {
                    Package::Keyword => Kind::Keyword(self.intern(":", name)),
                    Package::Uninterned => {
                        Kind::Symbol { name: self.intern("#:", name), package: None }
                    }
                    Package::External(package) | Package::Internal(package) => Kind::Symbol {
                        name: self.intern("", name),
                        package: Some(self.intern("", package)),
                    },
                    _ => Kind::Symbol { name: self.intern("", name), package: None },
                };
            }
            _ => return Kind::Literal,
        };
        let (mut items, tail) = list.segment();
        if let Some(notation) = items.get(0).and_then(|head| notation_of(head, value)) {
            children.extend(items.skip(1));
            return Kind::Notation(notation);
        }
        let prefix = match (items.get(0).map(Value::view), text) {
            (Some(View::Foreign(index)), _) => MARKED.get(index as usize).copied(),
            (Some(View::Symbol(_)), [b'\'', ..]) if items.len() == 2 => Some(Prefix::Quote),
            (Some(View::Symbol(_)), [b'#', b'\'', ..]) if items.len() == 2 => {
                Some(Prefix::Function)
            }
            (Some(View::Symbol(symbol)), [b',', ..]) if symbol.name_bytes().starts_with(b",") => {
                Some(Prefix::Comma)
            }
            _ => None,
        };
        // A formula's square brackets are read with `aref` in the place of the opening one.
        let has_added_head = self.is_for_layout
            && text.starts_with(b"[")
            && items.get(0).is_some_and(|head| head.span().start() == value.span().start());
        if prefix.is_some() || has_added_head {
            items.next();
        }
        children.extend(items.chain(tail));
        match prefix {
            Some(prefix) => Kind::Prefixed(prefix),
            None if tail.is_some() => Kind::Dotted,
            None => Kind::List,
        }
    }

    fn intern(&mut self, marker: &str, name: &[u8]) -> NameId {
        self.spelling.clear();
        self.spelling.extend([marker, &String::from_utf8_lossy(name)]);
        self.spelling.make_ascii_lowercase();
        let id = self.ids.get(&*self.spelling).copied().unwrap_or_else(|| {
            let id = NameId(self.tree.names.len() as u32);
            let name = Arc::<str>::from(&*self.spelling);
            self.tree.names.push(InternedName { name: name.clone(), occurrences: 0 });
            self.ids.insert(name, id);
            id
        });
        self.tree.names[id.index()].occurrences += 1;
        id
    }
}
