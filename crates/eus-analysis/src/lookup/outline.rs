//! The definitions of a file, and searching those of a project.

use eus_reader::Span;

use super::Place;
use crate::facts::{Definition, Origin, Sort};
use crate::syntax::Node;
use crate::{Document, Project};

/// A definition, in an [outline](Document::outline) or from a [search](Project::search).
#[derive(Clone, Debug)]
pub struct Entry {
    name: String,
    sort: Sort,
    detail: String,
    span: Span,
    name_span: Span,
    members: Vec<Entry>,
}

impl Entry {
    fn new(sort: Sort, name: Node<'_>, form: Node<'_>, detail: String) -> Self {
        Entry {
            name: eus_reader::escaped(name.text()),
            sort,
            detail,
            span: form.span().to(name.span()),
            name_span: name.span(),
            members: Vec::new(),
        }
    }

    fn of(definition: &Definition, document: &Document) -> Self {
        let detail = match (&definition.parameters, &definition.class) {
            (Some(parameters), _) => format!("({})", parameters.words().join(" ")),
            (None, Some(superclass)) if definition.sort == Sort::Class => superclass.to_string(),
            _ => String::new(),
        };
        let name = document.tree.node(definition.name_node);
        let form = document.tree.node(definition.form);
        Entry::new(definition.sort, name, form, detail)
    }

    /// The name as it is written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it defines.
    pub fn sort(&self) -> Sort {
        self.sort
    }

    /// Its parameters or its superclass; in a search, the class of a method or a slot.
    pub fn detail(&self) -> &str {
        &self.detail
    }

    /// The whole form.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Its name.
    pub fn name_span(&self) -> Span {
        self.name_span
    }

    /// The slots of a `defclass`, or the methods of a `defmethod`.
    pub fn members(&self) -> &[Entry] {
        &self.members
    }
}

/// Whether a reader of the file would call it a definition.
fn is_listed(definition: &Definition, document: &Document) -> bool {
    let form = document.tree.node(definition.form);
    match definition.origin {
        Origin::Declared | Origin::Constant => true,
        Origin::Assigned => form.parent().is_none(),
        Origin::Guessed => form.operator() == Some("deftest"),
    }
}

impl Document {
    /// Its definitions in the order of the text, with slots and methods under their classes.
    ///
    /// ```
    /// let text = "(defmethod arm (:lift (mm)))".into();
    /// let document = eus_analysis::Document::new("a.l", text, &Default::default());
    /// assert_eq!(document.outline()[0].members()[0].name(), ":lift");
    /// ```
    pub fn outline(&self) -> Vec<Entry> {
        let mut entries = Vec::<Entry>::new();
        let mut assigned = hashbrown::HashSet::new();
        for definition in self.facts.definitions.iter().filter(|found| is_listed(found, self)) {
            if definition.sort == Sort::Variable && !assigned.insert(&definition.name) {
                continue;
            }
            let entry = Entry::of(definition, self);
            // The first method of a `defmethod` starts an entry for that.
            if definition.sort == Sort::Method
                && let Some(holder) = self.tree.node(definition.form).parent()
                && let Some(class) = holder.item(1)
                && entries.last().is_none_or(|last| last.name_span != class.span())
            {
                entries.push(Entry::new(Sort::Class, class, holder, "methods".into()));
            }
            match entries.last_mut() {
                Some(class) if definition.sort.is_member() => class.members.push(entry),
                _ => entries.push(entry),
            }
        }
        entries
    }
}

/// How well a name answers a query, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Exact,
    Prefix,
    Substring,
    Subsequence,
}

fn rank(name: &str, query: &str) -> Option<Rank> {
    let mut letters = name.chars();
    match name.trim_start_matches([':', '*']) {
        bare if bare == query || name == query => Some(Rank::Exact),
        bare if bare.starts_with(query) => Some(Rank::Prefix),
        _ if name.contains(query) => Some(Rank::Substring),
        _ if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) => {
            Some(Rank::Subsequence)
        }
        _ => None,
    }
}

impl Project {
    /// Up to `most` definitions whose names have the letters of `query` in order, the best first.
    /// Those of the robot library count where they hold `query` whole.
    pub fn search(&self, query: &str, most: usize) -> Vec<(Entry, Place)> {
        let query = query.to_ascii_lowercase();
        let mut found = Vec::new();
        for (file, document) in self.files() {
            for definition in &document.facts.definitions {
                if !is_listed(definition, document) {
                    continue;
                }
                let Some(rank) = rank(&definition.name, &query) else { continue };
                let holds_query = rank != Rank::Subsequence && !query.is_empty();
                if holds_query || !self.is_library(file) {
                    found.push((rank, file, definition));
                }
            }
        }
        found.sort_by_key(|&(rank, file, definition)| {
            (rank, self.is_library(file), definition.name.len())
        });
        let locate = |(_, file, definition)| {
            let (document, index) = self.in_source(file, definition)?;
            let mut entry = Entry::of(&document.facts.definitions[index], &document);
            entry.detail =
                definition.member_of().map(|class| class.to_string()).unwrap_or_default();
            let place = Place { span: entry.name_span, document };
            Some((entry, place))
        };
        found.into_iter().filter_map(locate).take(most).collect()
    }
}
