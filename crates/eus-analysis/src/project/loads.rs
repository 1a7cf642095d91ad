//! Which files load which.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use eus_reader::ros::PackageSearch;
use hashbrown::{HashMap, HashSet};

use super::{FileId, Project};
use crate::document::identity;
use crate::facts::Load;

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

/// What the disk has answered.
#[derive(Debug, Default)]
pub(super) struct Finder {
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

pub(super) fn source_at(path: &Path) -> Option<PathBuf> {
    let mut with_extension = path.as_os_str().to_owned();
    with_extension.push(".l");
    let is_compiled =
        path.extension().is_some_and(|extension| extension == "so" || extension == "o");
    let exact = if is_compiled { path.with_extension("l") } else { path.to_owned() };
    [exact, with_extension.into()].iter().find(|path| path.is_file()).map(|path| identity(path))
}

impl Project {
    /// The files that its files load, and that are not inserted yet. Insert them and ask again.
    pub fn unread_files(&self) -> Vec<PathBuf> {
        let unread = self.graph().loads.iter().flatten().filter_map(|loaded| match loaded {
            Loaded::Unread(path) => Some(path.clone()),
            _ => None,
        });
        unread.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Forgets which files were missing, after the disk has changed.
    pub fn look_again(&mut self) {
        self.catalog = Default::default();
        (self.finder, self.graph) = Default::default();
    }

    pub(crate) fn loads(&self, file: FileId) -> impl Iterator<Item = (&Load, &Loaded)> {
        self.document(file).facts.loads.iter().zip(&self.graph().loads[file.0])
    }

    fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| {
            let mut by_name = HashMap::<&std::ffi::OsStr, Vec<FileId>>::new();
            for (id, document) in self.files() {
                let modules = document.facts.provides.iter().map(|module| (**module).as_ref());
                modules
                    .chain(document.path().file_stem())
                    .for_each(|name| by_name.entry(name).or_default().push(id));
            }
            let follow = |file: FileId, load| self.follow(file, load, &by_name);
            let loads: Vec<Vec<Loaded>> = self
                .files()
                .map(|(id, document)| {
                    document.facts.loads.iter().map(|load| follow(id, load)).collect()
                })
                .collect();
            let mut loaders = vec![Vec::new(); loads.len()];
            for (loader, loads) in loads.iter().enumerate() {
                loads
                    .iter()
                    .flat_map(Loaded::files)
                    .for_each(|file| loaders[file.0].push(FileId(loader)));
            }
            Graph { loads, loaders }
        })
    }

    fn follow(
        &self,
        from: FileId,
        load: &Load,
        by_name: &HashMap<&std::ffi::OsStr, Vec<FileId>>,
    ) -> Loaded {
        let Some(name) = &load.file else { return Loaded::Unknown };
        let on_disk = self.on_disk(self.document(from).path(), name);
        if let Loaded::Unread(path) = &on_disk {
            return self.ids.get(path).map_or(on_disk.clone(), |&id| Loaded::Files(vec![id]));
        }
        // A relative name depends on the folder that the script is started in, so any match may be it.
        let path = Path::new(name.trim_start_matches("package://").trim_start_matches("./"))
            .with_extension("l");
        let is_module = |id: &FileId| {
            load.module.as_ref().is_some_and(|it| self.document(*id).facts.provides.contains(it))
        };
        let is_match = |id: &FileId| match name.starts_with("package://") {
            true => self.is_library(*id) && self.document(*id).path() == path,
            false => self.document(*id).path().ends_with(&path) || is_module(id),
        };
        let candidates =
            path.file_stem().and_then(|stem| by_name.get(stem)).into_iter().flatten().copied();
        let files: Vec<_> = candidates.filter(|&id| id != from).filter(is_match).collect();
        if files.is_empty() { on_disk } else { Loaded::Files(files) }
    }

    fn on_disk(&self, from: &Path, name: &str) -> Loaded {
        let folder = from.parent().unwrap_or(from);
        let search = || match name.strip_prefix("package://").and_then(|rest| rest.split_once('/'))
        {
            Some((package, rest)) => match self.package_folder(from, package) {
                Some(package) => {
                    source_at(&package.join(rest)).map_or(Loaded::Absent, Loaded::Unread)
                }
                None => Loaded::Unknown,
            },
            None => {
                let further = self.settings.paths().iter().map(PathBuf::as_path);
                let mut folders = [folder, self.settings.root()]
                    .into_iter()
                    .chain(further)
                    .filter(|it| it.is_absolute());
                folders
                    .find_map(|folder| source_at(&folder.join(name)))
                    .map_or(Loaded::Unknown, Loaded::Unread)
            }
        };
        let mut files = self.finder.files.lock().unwrap_or_else(PoisonError::into_inner);
        files.entry((folder.into(), name.into())).or_insert_with(search).clone()
    }

    pub(super) fn package_folder(&self, from: &Path, name: &str) -> Option<PathBuf> {
        let search = PackageSearch::new()
            .around(from)
            .along(std::env::var_os("ROS_PACKAGE_PATH").unwrap_or_default());
        let mut known = self.finder.packages.lock().unwrap_or_else(PoisonError::into_inner);
        search.folders().iter().chain(self.settings.paths()).find_map(|folder| {
            known
                .entry((folder.clone(), name.into()))
                .or_insert_with(|| PackageSearch::new().along(folder).find(name))
                .clone()
        })
    }

    pub(crate) fn neighbourhood(&self, file: FileId) -> Neighbourhood {
        let graph = self.graph();
        let spread = |files: &mut HashSet<FileId>, next: &dyn Fn(FileId) -> Vec<FileId>| {
            let mut pending: Vec<_> = files.iter().copied().collect();
            while let Some(file) = pending.pop() {
                pending.extend(next(file).into_iter().filter(|&other| files.insert(other)));
            }
        };
        let mut files = HashSet::from([file]);
        spread(&mut files, &|file| graph.loaders[file.0].clone());
        spread(&mut files, &|file| {
            graph.loads[file.0].iter().flat_map(Loaded::files).copied().collect()
        });
        let hides_definitions = |&file: &FileId| {
            self.document(file).facts.computes_definitions
                || graph.loads[file.0].iter().any(|it| it.files().is_empty())
        };
        let mut loads = graph.loaders[file.0].iter().flat_map(|&loader| self.loads(loader));
        let changes_package =
            loads.any(|(load, loaded)| load.changes_package && loaded.files().contains(&file));
        let is_open = files.iter().any(hides_definitions) || self.leans_on_others(file, &files);
        Neighbourhood { is_open, changes_package, files }
    }

    /// Whether it uses a global such as `*ri*` that none of `near` makes, and so is loaded by hand after other files.
    fn leans_on_others(&self, file: FileId, near: &HashSet<FileId>) -> bool {
        let is_made = |name: &str| {
            self.definitions(name).any(|(file, _)| self.is_library(file) || near.contains(&file))
        };
        self.document(file).tree.names().iter().map(|(name, _)| name).any(|name| {
            let usage = self.usage(name);
            name.len() > 2
                && name.starts_with('*')
                && usage.occurrences > 1
                && usage.bindings == 0
                && !is_made(name)
        })
    }
}

impl Loaded {
    pub(crate) fn files(&self) -> &[FileId] {
        if let Loaded::Files(files) = self { files } else { &[] }
    }
}
