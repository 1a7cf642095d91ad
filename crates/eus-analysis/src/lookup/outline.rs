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
        let (span, name_span) = (form.span().to(name.span()), name.span());
        Entry {
            name: eus_reader::escaped(name.text()),
            sort,
            detail,
            span,
            name_span,
            members: Vec::new(),
        }
    }

    fn of(definition: &Definition, document: &Document) -> Self {
        let parameters =
            definition.parameters.as_ref().map(|it| format!("({})", it.words().join(" ")));
        let superclass = definition.class.as_deref().filter(|_| definition.sort == Sort::Class);
        let detail = parameters.or(superclass.map(String::from)).unwrap_or_default();
        Entry::new(
            definition.sort,
            document.tree.node(definition.name_node),
            document.tree.node(definition.form),
            detail,
        )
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
    /// let document = eus_analysis::Document::new("a.l", "(defmethod arm (:lift (mm)))".into(), &Default::default());
    /// assert_eq!(document.outline()[0].members()[0].name(), ":lift");
    /// ```
    pub fn outline(&self) -> Vec<Entry> {
        let (mut entries, mut assigned) = (Vec::<Entry>::new(), hashbrown::HashSet::new());
        for definition in self.facts.definitions.iter().filter(|it| is_listed(it, self)) {
            if definition.sort == Sort::Variable && !assigned.insert(&definition.name) {
                continue;
            }
            let entry = Entry::of(definition, self);
            let holder = self
                .tree
                .node(definition.form)
                .parent()
                .filter(|_| definition.sort == Sort::Method);
            if let Some((class, holder)) = holder.and_then(|holder| Some((holder.item(1)?, holder)))
                && entries.last().is_none_or(|last| last.name_span != class.span())
            {
                entries.push(Entry::new(Sort::Class, class, holder, "methods".into()));
            }
            match entries.last_mut() {
                Some(class) if matches!(definition.sort, Sort::Method | Sort::Slot) => {
                    class.members.push(entry)
                }
                _ => entries.push(entry),
            }
        }
        entries
    }
}

/// How well a name answers a query: lower is better.
fn rank(name: &str, query: &str) -> Option<u8> {
    let mut letters = name.chars();
    match name.trim_start_matches([':', '*']) {
        bare if bare == query || name == query => Some(0),
        bare if bare.starts_with(query) => Some(1),
        _ if name.contains(query) => Some(2),
        _ => query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then_some(3),
    }
}

impl Project {
    /// Up to `most` definitions whose names have the letters of `query` in order, the best first.
    /// Those of the robot library count where they hold `query` whole.
    pub fn search(&self, query: &str, most: usize) -> Vec<(Entry, Place)> {
        let query = query.to_ascii_lowercase();
        let all = self.files().flat_map(|(file, document)| {
            document
                .facts
                .definitions
                .iter()
                .filter(|it| is_listed(it, document))
                .map(move |it| (file, it))
        });
        let mut found: Vec<_> =
            all.filter_map(|(file, it)| Some((rank(&it.name, &query)?, file, it))).collect();
        found.retain(|&(rank, file, _)| !self.is_library(file) || rank < 3 && !query.is_empty());
        found.sort_by_key(|&(rank, file, it)| (rank, self.is_library(file), it.name.len()));
        let locate = |(_, file, definition)| {
            let (document, index) = self.in_source(file, definition)?;
            let entry = Entry::of(&document.facts.definitions[index], &document);
            let class = definition
                .class
                .as_deref()
                .filter(|_| matches!(entry.sort, Sort::Method | Sort::Slot));
            let place = Place { span: entry.name_span, document };
            Some((Entry { detail: class.unwrap_or_default().into(), ..entry }, place))
        };
        found.into_iter().filter_map(locate).take(most).collect()
    }
}
