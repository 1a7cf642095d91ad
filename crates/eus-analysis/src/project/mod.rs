//! Many files, and what they define together.

mod classes;
mod loads;
pub(crate) mod messages;
mod packages;
mod sources;
pub(crate) mod spelling;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

pub(crate) use classes::{Ancestry, is_likely_inherited};
use hashbrown::HashMap;
pub(crate) use loads::{Loaded, Neighbourhood};
pub use messages::message_fields;
use packages::Packages;

use crate::document::identity;
use crate::facts::{Definition, Name, Namespace, Origin, Sort};
use crate::{Checked, Document, Settings, Text};

/// The names and parameters of EusLisp, irteus and roseus. `tools/make_table.rs` makes it.
static LIBRARY: LazyLock<Vec<Arc<Document>>> = LazyLock::new(|| {
    let section = |(index, text): (usize, &str)| {
        let path = text.lines().next().filter(|_| index > 0).unwrap_or_default();
        Arc::new(Document::checked(
            path.into(),
            Text::from(&text[path.len()..]),
            Checked::default(),
            &Settings::default(),
        ))
    };
    concat!(include_str!("table.txt"), include_str!("own.txt"))
        .split("\n;;; ")
        .enumerate()
        .map(section)
        .collect()
});

/// A file of a [`Project`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(usize);

/// How a name is used in the whole project.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    definitions: Vec<(FileId, u32)>,
    pub(crate) occurrences: i64,
    /// How often it is a parameter or a local variable.
    pub(crate) bindings: i64,
    /// In how many files it is quoted, or a keyword outside a message.
    pub(crate) mentions: i64,
}

/// The files that are linted together, beside the names of EusLisp, irteus and roseus.
///
/// ```
/// use eus_analysis::{Document, Project, Settings};
///
/// let mut project = Project::new(Settings::default());
/// let document = Document::new("arm.l", "(defun lift (height) (print hieght))".into(), project.settings());
/// let file = project.insert(document);
/// assert_eq!(project.lint(file)[0].help(), Some("did you mean `height`?"));
/// ```
#[derive(Debug)]
pub struct Project {
    settings: Settings,
    documents: Vec<Arc<Document>>,
    ids: HashMap<PathBuf, FileId>,
    names: HashMap<Name, Usage>,
    /// The keys of `names`, for each length.
    by_length: BTreeMap<usize, Vec<Name>>,
    /// How many names have each word, file by file.
    words: HashMap<Box<str>, i64>,
    /// The methods and slots of each class.
    members: HashMap<Name, BTreeMap<Name, Vec<(FileId, u32)>>>,
    packages: OnceLock<Packages>,
    graph: OnceLock<loads::Graph>,
    finder: loads::Finder,
    catalog: messages::Catalog,
    sources: sources::Sources,
}

impl Project {
    /// A project of no files.
    pub fn new(settings: Settings) -> Self {
        let (documents, ids, names, words, members) = Default::default();
        let (by_length, packages, graph, finder, catalog, sources) = Default::default();
        let mut project = Project {
            settings,
            documents,
            ids,
            names,
            by_length,
            words,
            members,
            packages,
            graph,
            finder,
            catalog,
            sources,
        };
        for document in LIBRARY.iter() {
            project.documents.push(document.clone());
            project.count(FileId(project.documents.len() - 1), 1);
        }
        project
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Adds a file, or replaces the one with its path.
    pub fn insert(&mut self, document: Document) -> FileId {
        let id = *self.ids.entry_ref(document.path()).or_insert(FileId(self.documents.len()));
        let old = self.documents.get(id.0).cloned();
        if old.as_ref().map_or(&[][..], |old| &old.facts.package_changes)
            != document.facts.package_changes
        {
            self.packages.take();
        }
        match old {
            Some(_) => {
                self.count(id, -1);
                self.documents[id.0] = Arc::new(document);
            }
            None => self.documents.push(Arc::new(document)),
        }
        self.count(id, 1);
        self.graph.take();
        id
    }

    /// The file with this path, if it was inserted.
    pub fn find(&self, path: &Path) -> Option<FileId> {
        self.ids.get(&identity(path)).copied()
    }

    /// One of its files.
    pub fn document(&self, file: FileId) -> &Document {
        &self.documents[file.0]
    }

    /// All that were inserted.
    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.documents[LIBRARY.len()..].iter().map(|document| &**document)
    }

    pub(crate) fn shared(&self, file: FileId) -> Arc<Document> {
        self.documents[file.0].clone()
    }

    /// Adds a file to the index, or with a `sign` of -1 takes it out.
    fn count(&mut self, file: FileId, sign: i64) {
        let Document { tree, facts, .. } = &*self.documents[file.0];
        let mut bindings = vec![0; tree.names().len()];
        let variables =
            facts.bindings.iter().filter(|binding| binding.namespace == Namespace::Variable);
        variables.filter_map(|binding| binding.name).for_each(|name| bindings[name.index()] += 1);
        for ((name, occurrences), bindings) in tree.names().iter().zip(bindings) {
            let usage = usage_of(&mut self.names, &mut self.by_length, name);
            usage.occurrences += sign * i64::from(*occurrences);
            usage.bindings += sign * bindings;
            usage.mentions += sign * i64::from(facts.mentions.contains(name));
            spelling::words(name).for_each(|word| *self.words.entry_ref(word).or_default() += sign);
        }
        let keys = facts
            .definitions
            .iter()
            .filter_map(|definition| definition.parameters.as_ref()?.keys.as_ref());
        for key in keys.flatten() {
            let usage = usage_of(&mut self.names, &mut self.by_length, key);
            (usage.occurrences, usage.bindings) = (usage.occurrences + sign, usage.bindings + sign);
        }
        for (index, definition) in facts.definitions.iter().enumerate() {
            let class = definition
                .class
                .as_ref()
                .filter(|_| matches!(definition.sort, Sort::Method | Sort::Slot));
            let members = class.map(|class| {
                self.members
                    .entry(class.clone())
                    .or_default()
                    .entry(definition.name.clone())
                    .or_default()
            });
            for list in members.into_iter().chain([&mut usage_of(
                &mut self.names,
                &mut self.by_length,
                &definition.name,
            )
            .definitions])
            {
                match sign {
                    1 => list.push((file, index as u32)),
                    _ => list.retain(|entry| entry.0 != file),
                }
            }
        }
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = (FileId, &Document)> {
        self.documents.iter().enumerate().map(|(index, document)| (FileId(index), &**document))
    }

    pub(crate) fn is_library(&self, file: FileId) -> bool {
        file.0 < LIBRARY.len()
    }

    pub(crate) fn usage(&self, name: &str) -> &Usage {
        static UNUSED: Usage =
            Usage { definitions: Vec::new(), occurrences: 0, bindings: 0, mentions: 0 };
        self.names.get(name).unwrap_or(&UNUSED)
    }

    pub(crate) fn names_starting<'a>(&'a self, start: &'a str) -> impl Iterator<Item = &'a Name> {
        self.names
            .iter()
            .filter(move |(name, usage)| name.starts_with(start) && usage.is_current())
            .map(|it| it.0)
    }

    /// The names whose length is within `slack` of that of `name`, and that start or end as it does.
    fn names_like<'a>(&'a self, name: &str, slack: usize) -> impl Iterator<Item = &'a Name> {
        let lists = self.by_length.range(name.len().saturating_sub(slack)..=name.len() + slack);
        let ends = |name: &str| {
            (
                name.as_bytes().first_chunk::<2>().copied(),
                name.as_bytes().last_chunk::<2>().copied(),
            )
        };
        let (own, is_short) = (ends(name), name.len() < 6);
        lists
            .flat_map(|(_, names)| names)
            .filter(move |other| is_short || ends(other).0 == own.0 || ends(other).1 == own.1)
    }

    fn resolve<'a>(
        &'a self,
        list: &'a [(FileId, u32)],
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone {
        list.iter()
            .map(|&(file, index)| (file, &self.document(file).facts.definitions[index as usize]))
    }

    /// Every definition of a name, in any package.
    pub(crate) fn definitions<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone + use<'a> {
        self.resolve(&self.usage(name).definitions)
    }

    /// The definitions of the symbol that `name` is in `package`.
    pub(crate) fn definitions_in<'a>(
        &'a self,
        package: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone {
        let packages = self.packages();
        // A file that names no package is read in that of its loader, which may be any.
        let is_same = move |it: &Definition| {
            it.origin == Origin::Guessed
                || &*it.package == "user"
                || packages.are_same(package, &it.package, name)
        };
        self.definitions(name).filter(move |(_, definition)| is_same(definition))
    }

    pub(crate) fn packages(&self) -> &Packages {
        self.packages.get_or_init(|| {
            Packages::of(self.documents.iter().flat_map(|it| &it.facts.package_changes))
        })
    }
}

fn usage_of<'a>(
    names: &'a mut HashMap<Name, Usage>,
    by_length: &mut BTreeMap<usize, Vec<Name>>,
    name: &Name,
) -> &'a mut Usage {
    names.entry(name.clone()).or_insert_with(|| {
        by_length.entry(name.len()).or_default().push(name.clone());
        Usage::default()
    })
}

impl Usage {
    fn is_current(&self) -> bool {
        self.occurrences > 0 || !self.definitions.is_empty()
    }
}

impl Sort {
    pub(crate) fn is_callable(self) -> bool {
        matches!(self, Sort::Function | Sort::Macro)
    }

    pub(crate) fn is_global_value(self) -> bool {
        matches!(self, Sort::Variable | Sort::Class)
    }
}
