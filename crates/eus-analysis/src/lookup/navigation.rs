//! Going to a definition, and finding references.

use std::sync::Arc;

use eus_reader::Span;
use hashbrown::HashSet;

use super::Place;
use super::meaning::{Meaning, is_written, name_at};
use crate::facts::{Definition, Load, Origin, Parameters, Sort};
use crate::project::Loaded;
use crate::syntax::{Node, NodeId};
use crate::view::View;
use crate::{Document, FileId, Project};

impl Project {
    /// Where the name at `offset` is defined, the likeliest place first; on a `load`, its file.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let file = project.insert(Document::new("a.l", "(defun lift ()) (lift)".into(), project.settings()));
    /// assert_eq!(project.definitions_at(file, 18)[0].span().start(), 7);
    /// assert_eq!(project.references_at(file, 7, false)[0].span().start(), 17);
    /// ```
    pub fn definitions_at(&self, file: FileId, offset: usize) -> Vec<Place> {
        let view = View::new(self, file);
        let Some(name) = name_at(view.tree, offset).filter(|name| !self.names_module(file, *name))
        else {
            let documents = self
                .load_at(file, offset)
                .map(|(load, loaded)| self.loaded_documents(load, loaded));
            return documents
                .into_iter()
                .flatten()
                .map(|document| Place { document, span: Span::new(0, 0) })
                .collect();
        };
        distinct(match view.meaning(name) {
            None => Vec::new(),
            Some(Meaning::Local(index)) => {
                let span = view.node(view.facts.bindings[index as usize].node).span();
                vec![Place { document: self.shared(file), span }]
            }
            Some(meaning) => {
                let key = name.keyword().filter(|_| matches!(meaning, Meaning::Key(_)));
                let definitions = view.likeliest(meaning.definitions()).into_iter();
                definitions
                    .filter_map(|(file, definition)| self.place_of(file, definition, key))
                    .collect()
            }
        })
    }

    /// Where the name at `offset` is used, in the project and then in the robot library; on a
    /// `load`, what else loads its file.
    pub fn references_at(&self, file: FileId, offset: usize, with_definitions: bool) -> Vec<Place> {
        let view = View::new(self, file);
        let Some(node) = name_at(view.tree, offset).filter(|name| !self.names_module(file, *name))
        else {
            return self
                .load_at(file, offset)
                .map(|(load, loaded)| self.loads_like(load, loaded))
                .unwrap_or_default();
        };
        let (Some(name), Some(meaning)) = (node.name(), view.meaning(node)) else {
            return Vec::new();
        };
        let mut files: Vec<_> = self.files().map(|(id, _)| id).collect();
        files.retain(|&other| other == file || !matches!(meaning, Meaning::Local(_)));
        files.sort_by_key(|&other| (other != file, self.is_library(other)));
        let mut places = Vec::new();
        for (other, document) in
            files.into_iter().filter_map(|other| Some((other, self.source(other)?)))
        {
            let Some(id) = document.tree.names().iter().position(|(known, _)| known == name) else {
                continue;
            };
            let view = View::of(self, other, &document);
            let namesakes =
                view.tree.nodes().filter(|it| it.name_id().is_some_and(|name| name.index() == id));
            let mut spans: Vec<_> = namesakes
                .filter(|&it| {
                    is_written(it) && (with_definitions || !declares(&view, it.id, &meaning))
                })
                .filter(|&it| view.meaning(it).is_some_and(|found| is_same(&found, &meaning)))
                .map(Node::span)
                .collect();
            spans.sort();
            places.extend(spans.into_iter().map(|span| Place { document: document.clone(), span }));
        }
        distinct(places)
    }

    /// Its name in the real source, or there the parameter that takes `key`.
    pub(super) fn place_of(
        &self,
        file: FileId,
        definition: &Definition,
        key: Option<&str>,
    ) -> Option<Place> {
        let Some((document, index)) = self.in_source(file, definition) else {
            // The selectors of a ROS message have no Lisp text.
            return self
                .is_message(file)
                .then(|| Place { document: self.shared(file), span: Span::new(0, 0) });
        };
        let name = document.tree.node(document.facts.definitions[index].name_node);
        let items = name
            .parent()
            .and_then(|form| form.item(name.position() + 1))
            .into_iter()
            .flat_map(Node::items);
        let mut variables = items.filter_map(Parameters::variable);
        let span = key
            .and_then(|key| variables.find(|it| it.symbol() == key.get(1..)))
            .unwrap_or(name)
            .span();
        Some(Place { document, span })
    }

    fn names_module(&self, file: FileId, name: Node<'_>) -> bool {
        name.keyword().is_some() && self.load_at(file, name.start()).is_some()
    }

    fn load_at(&self, file: FileId, offset: usize) -> Option<(&Load, &Loaded)> {
        let tree = &self.document(file).tree;
        self.loads(file).find(|(load, _)| {
            let name = tree.node(load.node);
            let first = name.parent().and_then(|form| form.item(1)).unwrap_or(name);
            (first.start()..=name.end()).contains(&offset)
        })
    }

    fn loaded_documents(&self, load: &Load, loaded: &Loaded) -> Vec<Arc<Document>> {
        match loaded.files() {
            [] => Vec::from_iter(load.file.as_ref().and_then(|name| self.library_document(name))),
            files => files.iter().filter_map(|&file| self.source(file)).collect(),
        }
    }

    fn loads_like(&self, load: &Load, loaded: &Loaded) -> Vec<Place> {
        let is_like = |other: &Load, its_files: &[FileId]| match loaded.files() {
            [] => load.file.is_some() && other.file == load.file,
            files => files.iter().any(|file| its_files.contains(file)),
        };
        let all = self
            .files()
            .flat_map(|(file, _)| self.loads(file).map(move |(load, loaded)| (file, load, loaded)));
        let place = |(file, load, _): (FileId, &Load, _)| {
            let document = self.shared(file);
            Place { span: document.tree.node(load.node).span(), document }
        };
        all.filter(|(_, other, loaded)| is_like(other, loaded.files())).map(place).collect()
    }
}

fn declares(view: &View<'_>, node: NodeId, meaning: &Meaning<'_>) -> bool {
    match meaning {
        Meaning::Local(index) => view.facts.bindings[*index as usize].node == node,
        _ => view
            .facts
            .definitions
            .iter()
            .any(|it| it.name_node == node && it.origin < Origin::Assigned),
    }
}

/// For two places that have the same name.
fn is_same(one: &Meaning<'_>, other: &Meaning<'_>) -> bool {
    let is_shared = |(_, it): &(FileId, &Definition)| {
        other.definitions().iter().any(|(_, its)| std::ptr::eq(*it, *its))
    };
    let is_undefined = one.definitions().is_empty() && other.definitions().is_empty();
    let is_slot =
        |meaning: &Meaning<'_>| meaning.definitions().iter().any(|(_, it)| it.sort == Sort::Slot);
    match (one, other) {
        (Meaning::Local(one), Meaning::Local(other)) => one == other,
        // A message may reach any method of its name.
        (Meaning::Selector(_), Meaning::Selector(_)) => true,
        (Meaning::Global(space, _), Meaning::Global(other_space, _))
            if space != other_space && !is_slot(one) =>
        {
            false
        }
        (Meaning::Global(..), Meaning::Global(..)) | (Meaning::Key(_), Meaning::Key(_)) => {
            is_undefined || one.definitions().iter().any(is_shared)
        }
        _ => false,
    }
}

/// A file of the library may also be open as one of the project.
fn distinct(mut places: Vec<Place>) -> Vec<Place> {
    let mut seen = HashSet::new();
    places.retain(|place| seen.insert((place.document.path().to_owned(), place.span)));
    places
}
