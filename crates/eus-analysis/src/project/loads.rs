//! Which files load which.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use eus_msgs::PackageSearch;
use hashbrown::{HashMap, HashSet};

use super::{FileId, Project};
use crate::facts::Load;
use crate::paths::source_at;

/// Where a `load` or a `require` leads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Loaded {
    Files(Vec<FileId>),
    /// A file that is there, and not in the project yet.
    Unread(PathBuf),
    /// The package is there, and the file is not.
    Absent,
    Unknown,
}

/// What was found on the disk, by the folder that was searched and the name.
#[derive(Debug, Default)]
pub(super) struct FileCache {
    packages: Mutex<HashMap<(PathBuf, String), Option<PathBuf>>>,
    files: Mutex<HashMap<(PathBuf, String), Loaded>>,
}

#[derive(Debug)]
pub(super) struct Graph {
    loads: Vec<Vec<Loaded>>,
    loaders: Vec<Vec<FileId>>,
}

/// The files that may be in memory beside one: those that it loads, those that load it, and what
/// those load.
pub(crate) struct Neighbourhood {
    pub(crate) files: HashSet<FileId>,
    /// Whether any of them may get definitions that cannot be seen.
    pub(crate) is_open: bool,
    /// Whether a file loads it into another package than USER.
    pub(crate) changes_package: bool,
}

impl Project {
    /// The files that its files load, and that are not inserted yet. Insert them and ask again.
    pub fn unread_files(&self) -> Vec<PathBuf> {
        let unread = self.graph().loads.iter().flatten().filter_map(|loaded| match loaded {
            Loaded::Unread(path) => Some(path.clone()),
            _ => None,
        });
        unread.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Forgets which files were missing, after the disk has changed.
    pub fn look_again(&mut self) {
        self.message_cache = Default::default();
        self.file_cache = FileCache::default();
        self.graph.take();
    }

    pub(crate) fn loads(&self, file: FileId) -> impl Iterator<Item = (&Load, &Loaded)> {
        self.document(file).facts.loads.iter().zip(&self.graph().loads[file.index])
    }

    fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| self.build_graph())
    }

    fn build_graph(&self) -> Graph {
        let mut by_name = HashMap::<&OsStr, Vec<FileId>>::new();
        for (file, document) in self.files() {
            let modules = document.facts.provides.iter().map(|module| OsStr::new(&**module));
            for name in modules.chain(document.path().file_stem()) {
                by_name.entry(name).or_default().push(file);
            }
        }
        let mut graph =
            Graph { loads: Vec::new(), loaders: vec![Vec::new(); self.documents.len()] };
        for (file, document) in self.files() {
            let loads: Vec<_> =
                document.facts.loads.iter().map(|load| self.follow(file, load, &by_name)).collect();
            for loaded in loads.iter().flat_map(Loaded::files) {
                graph.loaders[loaded.index].push(file);
            }
            graph.loads.push(loads);
        }
        graph
    }

    fn follow(&self, from: FileId, load: &Load, by_name: &HashMap<&OsStr, Vec<FileId>>) -> Loaded {
        let Some(name) = &load.file else { return Loaded::Unknown };
        let on_disk = self.on_disk(self.document(from).path(), name);
        if let Loaded::Unread(path) = &on_disk {
            return match self.ids.get(path) {
                Some(&file) => Loaded::Files(vec![file]),
                None => on_disk,
            };
        }
        // A relative name depends on the folder that the script is started in, so any match counts.
        let relative = name.trim_start_matches("package://").trim_start_matches("./");
        let path = Path::new(relative).with_extension("l");
        let is_match = |file: FileId| {
            let document = self.document(file);
            if name.starts_with("package://") {
                return self.is_library(file) && document.path() == path;
            }
            let provides = |module| document.facts.provides.contains(module);
            document.path().ends_with(&path) || load.module.as_ref().is_some_and(provides)
        };
        let Some(namesakes) = path.file_stem().and_then(|stem| by_name.get(stem)) else {
            return on_disk;
        };
        let files: Vec<_> =
            namesakes.iter().copied().filter(|&file| file != from && is_match(file)).collect();
        if files.is_empty() { on_disk } else { Loaded::Files(files) }
    }

    fn on_disk(&self, from: &Path, name: &str) -> Loaded {
        let folder = from.parent().unwrap_or(from);
        let mut files = self.file_cache.files.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (folder.into(), name.into());
        files.entry(key).or_insert_with(|| self.search_disk(from, folder, name)).clone()
    }

    /// Looks for what the file `from`, in `folder`, loads as `name`.
    fn search_disk(&self, from: &Path, folder: &Path, name: &str) -> Loaded {
        if let Some(url) = name.strip_prefix("package://")
            && let Some((package, rest)) = url.split_once('/')
        {
            let Some(package) = self.package_folder(from, package) else { return Loaded::Unknown };
            return source_at(&package.join(rest)).map_or(Loaded::Absent, Loaded::Unread);
        }
        let further = self.settings.paths().iter().map(PathBuf::as_path);
        for folder in [folder, self.settings.root()].into_iter().chain(further) {
            if folder.is_absolute()
                && let Some(path) = source_at(&folder.join(name))
            {
                return Loaded::Unread(path);
            }
        }
        Loaded::Unknown
    }

    pub(super) fn package_folder(&self, from: &Path, name: &str) -> Option<PathBuf> {
        let package_path = std::env::var_os("ROS_PACKAGE_PATH").unwrap_or_default();
        let search = PackageSearch::new().around(from).along(package_path);
        let mut known = self.file_cache.packages.lock().unwrap_or_else(PoisonError::into_inner);
        search.folders().iter().chain(self.settings.paths()).find_map(|folder| {
            let find = || PackageSearch::new().along(folder).find(name);
            known.entry((folder.clone(), name.into())).or_insert_with(find).clone()
        })
    }

    pub(crate) fn neighbourhood(&self, file: FileId) -> Neighbourhood {
        let graph = self.graph();
        let mut files = HashSet::from([file]);
        add_reachable(&mut files, |file| graph.loaders[file.index].iter());
        add_reachable(&mut files, |file| graph.loads[file.index].iter().flat_map(Loaded::files));
        let hides_definitions = |&file: &FileId| {
            self.document(file).facts.computes_definitions
                || graph.loads[file.index].iter().any(|loaded| loaded.files().is_empty())
        };
        let mut loads = graph.loaders[file.index].iter().flat_map(|&loader| self.loads(loader));
        let changes_package =
            loads.any(|(load, loaded)| load.changes_package && loaded.files().contains(&file));
        let is_open = files.iter().any(hides_definitions) || self.needs_other_files(file, &files);
        Neighbourhood { is_open, changes_package, files }
    }

    /// Whether it uses a global such as `*ri*` that none of `near` makes, and so is loaded by hand
    /// after other files.
    fn needs_other_files(&self, file: FileId, near: &HashSet<FileId>) -> bool {
        let is_made = |name: &str| {
            self.definitions(name).any(|(file, _)| self.is_library(file) || near.contains(&file))
        };
        let names = self.document(file).tree.names().iter().map(|known| &known.name);
        let mut starred = names.filter(|name| name.len() > 2 && name.starts_with('*'));
        starred.any(|name| {
            let usage = self.usage(name);
            usage.occurrences > 1 && usage.bindings == 0 && !is_made(name)
        })
    }
}

/// Adds the files that `edges` leads to from `files`, in any number of steps.
fn add_reachable<'a, Edges>(files: &mut HashSet<FileId>, edges: impl Fn(FileId) -> Edges)
where
    Edges: Iterator<Item = &'a FileId>,
{
    let mut pending: Vec<_> = files.iter().copied().collect();
    while let Some(file) = pending.pop() {
        for &next in edges(file) {
            if files.insert(next) {
                pending.push(next);
            }
        }
    }
}

impl Loaded {
    pub(crate) fn files(&self) -> &[FileId] {
        if let Loaded::Files(files) = self { files } else { &[] }
    }
}
