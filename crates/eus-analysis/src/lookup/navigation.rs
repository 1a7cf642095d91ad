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
    /// let text = "(defun lift ()) (lift)".into();
    /// let file = project.insert(Document::new("a.l", text, project.settings()));
    /// assert_eq!(project.definitions_at(file, 18)[0].span().start(), 7);
    /// assert_eq!(project.references_at(file, 7, false)[0].span().start(), 17);
    /// ```
    pub fn definitions_at(&self, file: FileId, offset: usize) -> Vec<Place> {
        let view = View::new(self, file);
        let Some(name) = name_at(view.tree, offset).filter(|name| !self.names_module(file, *name))
        else {
            let Some((load, loaded)) = self.load_at(file, offset) else { return Vec::new() };
            let documents = self.loaded_documents(load, loaded).into_iter();
            return documents.map(|document| Place { document, span: Span::new(0, 0) }).collect();
        };
        distinct(match view.meaning(name) {
            None => Vec::new(),
            Some(Meaning::Local(index)) => {
                let span = view.node(view.facts.bindings[index as usize].node).span();
                vec![Place { document: self.shared(file), span }]
            }
            Some(meaning) => {
                let key = if matches!(meaning, Meaning::Key(_)) { name.keyword() } else { None };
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
            let Some((load, loaded)) = self.load_at(file, offset) else { return Vec::new() };
            return self.loads_like(load, loaded);
        };
        let Some(name) = node.name() else { return Vec::new() };
        let Some(meaning) = view.meaning(node) else { return Vec::new() };
        let mut files = match meaning {
            Meaning::Local(_) => vec![file],
            _ => self.files().map(|(id, _)| id).collect(),
        };
        files.sort_by_key(|&other| (other != file, self.is_library(other)));
        let mut places = Vec::new();
        for other in files {
            let Some(document) = self.source(other) else { continue };
            let Some(id) = document.tree.find_name(name) else { continue };
            let view = View::of(self, other, &document);
            let mut spans: Vec<_> = view
                .tree
                .nodes()
                .filter(|&node| node.name_id() == Some(id) && is_written(node))
                .filter(|node| with_definitions || !declares(&view, node.id, &meaning))
                .filter(|&node| view.meaning(node).is_some_and(|found| is_same(&found, &meaning)))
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
            if !self.is_message(file) {
                return None;
            }
            // The selectors of a ROS message have no Lisp text.
            return Some(Place { document: self.shared(file), span: Span::new(0, 0) });
        };
        let name = document.tree.node(document.facts.definitions[index].name_node);
        let parameter = key.and_then(|key| {
            let mut variables = name.next_item()?.items().filter_map(Parameters::variable);
            variables.find(|variable| variable.symbol() == key.strip_prefix(':'))
        });
        let span = parameter.unwrap_or(name).span();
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
        let mut places = Vec::new();
        for (file, document) in self.files() {
            for (other, other_loaded) in self.loads(file) {
                if is_like(other, other_loaded.files()) {
                    let span = document.tree.node(other.node).span();
                    places.push(Place { document: self.shared(file), span });
                }
            }
        }
        places
    }
}

fn declares(view: &View<'_>, node: NodeId, meaning: &Meaning<'_>) -> bool {
    match meaning {
        Meaning::Local(index) => view.facts.bindings[*index as usize].node == node,
        _ => {
            let mut definitions = view.facts.definitions.iter();
            definitions.any(|found| found.name_node == node && found.origin < Origin::Assigned)
        }
    }
}

/// For two places that have the same name.
fn is_same(one: &Meaning<'_>, other: &Meaning<'_>) -> bool {
    let is_shared = |&(_, definition): &(FileId, &Definition)| {
        other.definitions().iter().any(|&(_, known)| std::ptr::eq(definition, known))
    };
    let is_undefined = one.definitions().is_empty() && other.definitions().is_empty();
    let is_slot = one.definitions().iter().any(|(_, definition)| definition.sort == Sort::Slot);
    match (one, other) {
        (Meaning::Local(one), Meaning::Local(other)) => one == other,
        // A message may reach any method of its name.
        (Meaning::Selector(_), Meaning::Selector(_)) => true,
        (Meaning::Global(space, _), Meaning::Global(other_space, _))
            if space != other_space && !is_slot =>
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
