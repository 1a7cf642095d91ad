//! Many files, and what they define together.

mod classes;
mod loads;
pub(crate) mod messages;
mod packages;
mod sources;
pub(crate) mod spelling;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

pub(crate) use classes::{Ancestry, likely_inherited};
use hashbrown::HashMap;
pub(crate) use loads::{Loaded, Neighbourhood};
pub use messages::message_fields;
use packages::Packages;

use crate::facts::{Definition, Name, Namespace, Origin, Sort};
use crate::paths::canonical_path;
use crate::syntax::InternedName;
use crate::{Checked, Document, Settings, Text};

/// The names and parameters of EusLisp, irteus and roseus. `tools/make_table.rs` makes it.
static LIBRARY: LazyLock<Vec<Arc<Document>>> = LazyLock::new(|| {
    let table = concat!(include_str!("table.txt"), include_str!("own.txt"));
    let mut documents = Vec::new();
    for (index, section) in table.split("\n;;; ").enumerate() {
        // Each section but the first starts with the name of its file.
        let path = if index == 0 { "" } else { section.lines().next().unwrap_or_default() };
        let text = Text::from(&section[path.len()..]);
        let document =
            Document::checked(path.into(), text, Checked::default(), &Settings::default());
        documents.push(Arc::new(document));
    }
    documents
});

/// A name with fewer bytes than this may differ from a like one at both ends.
const SHORT_NAME: usize = 6;

/// A file of a [`Project`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId {
    index: usize,
}

/// A definition, by its index in the facts of its file.
#[derive(Clone, Copy, Debug)]
struct DefinitionId {
    file: FileId,
    index: u32,
}

/// How a name is used in the whole project.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    definitions: Vec<DefinitionId>,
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
/// let text = "(defun lift (height) (print hieght))".into();
/// let document = Document::new("arm.l", text, project.settings());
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
    members: HashMap<Name, BTreeMap<Name, Vec<DefinitionId>>>,
    packages: OnceLock<Packages>,
    graph: OnceLock<loads::Graph>,
    file_cache: loads::FileCache,
    message_cache: Mutex<messages::MessageCache>,
    sources: sources::Sources,
}

impl Project {
    /// A project of no files.
    pub fn new(settings: Settings) -> Self {
        let mut project = Project {
            settings,
            documents: LIBRARY.clone(),
            ids: HashMap::new(),
            names: HashMap::new(),
            by_length: BTreeMap::new(),
            words: HashMap::new(),
            members: HashMap::new(),
            packages: OnceLock::new(),
            graph: OnceLock::new(),
            file_cache: Default::default(),
            message_cache: Default::default(),
            sources: Default::default(),
        };
        for index in 0..LIBRARY.len() {
            project.update_index(FileId { index }, 1);
        }
        project
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Adds a file, or replaces the one with its path.
    pub fn insert(&mut self, document: Document) -> FileId {
        let next_id = FileId { index: self.documents.len() };
        let id = *self.ids.entry_ref(document.path()).or_insert(next_id);
        let old = self.documents.get(id.index);
        let old_changes = old.map_or(&[][..], |old| &old.facts.package_changes);
        if old_changes != document.facts.package_changes {
            self.packages.take();
        }
        if id == next_id {
            self.documents.push(Arc::new(document));
        } else {
            self.update_index(id, -1);
            self.documents[id.index] = Arc::new(document);
        }
        self.update_index(id, 1);
        self.graph.take();
        id
    }

    /// The file with this path, if it was inserted.
    pub fn find(&self, path: &Path) -> Option<FileId> {
        self.ids.get(&canonical_path(path)).copied()
    }

    /// One of its files.
    pub fn document(&self, file: FileId) -> &Document {
        &self.documents[file.index]
    }

    /// All that were inserted.
    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.documents[LIBRARY.len()..].iter().map(|document| &**document)
    }

    pub(crate) fn shared(&self, file: FileId) -> Arc<Document> {
        self.documents[file.index].clone()
    }

    /// Adds a file to the index, or with a `sign` of -1 takes it out.
    fn update_index(&mut self, file: FileId, sign: i64) {
        let Document { tree, facts, .. } = &*self.documents[file.index];
        let mut bindings = vec![0; tree.names().len()];
        for binding in &facts.bindings {
            if binding.namespace == Namespace::Variable
                && let Some(name) = binding.name
            {
                bindings[name.index()] += 1;
            }
        }
        for (InternedName { name, occurrences }, bindings) in tree.names().iter().zip(bindings) {
            let usage = usage_of(&mut self.names, &mut self.by_length, name);
            usage.occurrences += sign * i64::from(*occurrences);
            usage.bindings += sign * bindings;
            usage.mentions += sign * i64::from(facts.mentions.contains(name));
            for word in spelling::words(name) {
                *self.words.entry_ref(word).or_default() += sign;
            }
        }
        for parameters in facts.definitions.iter().flat_map(|definition| &definition.parameters) {
            for key in parameters.keys.iter().flatten() {
                let usage = usage_of(&mut self.names, &mut self.by_length, key);
                usage.occurrences += sign;
                usage.bindings += sign;
            }
        }
        for (index, definition) in facts.definitions.iter().enumerate() {
            let update = |list: &mut Vec<DefinitionId>| {
                if sign > 0 {
                    list.push(DefinitionId { file, index: index as u32 });
                } else {
                    list.retain(|id| id.file != file);
                }
            };
            if let Some(class) = definition.member_of() {
                let members = self.members.entry(class.clone()).or_default();
                update(members.entry(definition.name.clone()).or_default());
            }
            let usage = usage_of(&mut self.names, &mut self.by_length, &definition.name);
            update(&mut usage.definitions);
        }
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = (FileId, &Document)> {
        self.documents.iter().enumerate().map(|(index, document)| (FileId { index }, &**document))
    }

    pub(crate) fn is_library(&self, file: FileId) -> bool {
        file.index < LIBRARY.len()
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
            .map(|(name, _)| name)
    }

    /// The names that start or end as `name` does, and whose length is within `slack` of its own.
    fn names_like<'a>(&'a self, name: &str, slack: usize) -> impl Iterator<Item = &'a Name> {
        let start_of = |name: &str| name.as_bytes().first_chunk::<2>().copied();
        let end_of = |name: &str| name.as_bytes().last_chunk::<2>().copied();
        let (start, end) = (start_of(name), end_of(name));
        let is_short = name.len() < SHORT_NAME;
        let lengths = name.len().saturating_sub(slack)..=name.len() + slack;
        let names = self.by_length.range(lengths).flat_map(|(_, names)| names);
        names.filter(move |other| is_short || start_of(other) == start || end_of(other) == end)
    }

    fn resolve<'a>(
        &'a self,
        list: &'a [DefinitionId],
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone {
        list.iter()
            .map(|id| (id.file, &self.document(id.file).facts.definitions[id.index as usize]))
    }

    /// Every definition of a name, in any package.
    pub(crate) fn definitions<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone + use<'a> {
        self.resolve(&self.usage(name).definitions)
    }

    /// Every definition of a name as one sort of thing, in any package.
    pub(crate) fn definitions_of<'a>(
        &'a self,
        name: &str,
        sort: Sort,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone + use<'a> {
        self.definitions(name).filter(move |(_, definition)| definition.sort == sort)
    }

    pub(crate) fn defines(&self, name: &str, sort: Sort) -> bool {
        self.definitions_of(name, sort).next().is_some()
    }

    /// Whether nothing defines or binds the name, so that it may be one of a missing file.
    pub(crate) fn is_only_used(&self, name: &str) -> bool {
        let usage = self.usage(name);
        usage.bindings == 0 && usage.definitions.is_empty()
    }

    /// The definitions of the symbol that `name` is in `package`.
    pub(crate) fn definitions_in<'a>(
        &'a self,
        package: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone {
        let packages = self.packages();
        // A file that names no package is read in that of its loader, which may be any.
        let is_same = move |definition: &Definition| {
            definition.origin == Origin::Guessed
                || &*definition.package == "user"
                || packages.are_same(package, &definition.package, name)
        };
        self.definitions(name).filter(move |(_, definition)| is_same(definition))
    }

    pub(crate) fn packages(&self) -> &Packages {
        self.packages.get_or_init(|| {
            Packages::of(self.documents.iter().flat_map(|document| &document.facts.package_changes))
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
