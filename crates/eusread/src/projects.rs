//! Reading the files of a project from the disk.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use eus_analysis::{Document, Project, Settings, SettingsError};
use eus_reader::Encoding;
use eus_runtime::Library;
use rayon::prelude::*;

use crate::folders::{has_extension, search};
use crate::syntax_args::{is_stdin, read_text};

const MESSAGES: [&str; 3] = ["msg", "srv", "action"];

/// Starts the threads that read files. They leave Ctrl-C to the one that writes files.
pub(crate) fn start_readers() {
    _ = eus_support::saving::uninterrupted(|| rayon::ThreadPoolBuilder::new().build_global());
}

/// Whether its project excludes a file, or another one excludes the link that leads to it.
pub(crate) fn is_excluded(file: &Path, settings: &Settings) -> bool {
    !is_stdin(file) && (settings.excludes(file) || is_excluded_as_link(file, settings))
}

fn is_excluded_as_link(link: &Path, settings: &Settings) -> bool {
    let named = std::path::absolute(link).unwrap_or_default();
    let Some(root) = named.ancestors().find(|folder| folder.join("eusread.toml").exists()) else {
        return false;
    };
    let is_other_project = root.canonicalize().is_ok_and(|root| root != settings.root());
    is_other_project && Settings::find(root).is_ok_and(|other| other.excludes(link))
}

/// The files of one project.
pub(crate) struct Group {
    pub(crate) settings: Settings,
    pub(crate) files: Vec<PathBuf>,
}

/// The files of each project, less those that are excluded, in the order in which the projects are
/// met. `named` are the paths that the files were found under, which stand in for a project where
/// there is none.
pub(crate) fn group(files: Vec<PathBuf>, named: &[PathBuf]) -> Result<Vec<Group>, SettingsError> {
    let mut roots = Vec::new();
    let mut groups = Vec::<Group>::new();
    for file in files {
        let root = root_of(&file, named);
        match roots.iter().position(|known| *known == root) {
            Some(index) => groups[index].files.push(file),
            None => {
                groups.push(Group { settings: Settings::find(&root)?, files: vec![file] });
                roots.push(root);
            }
        }
    }
    for Group { settings, files } in &mut groups {
        files.retain(|file| !is_excluded(file, settings));
    }
    Ok(groups)
}

fn root_of(file: &Path, named: &[PathBuf]) -> PathBuf {
    let place = if is_stdin(file) { Path::new(".") } else { file };
    if let Some(root) = Settings::root_of(place) {
        return root;
    }
    match named.iter().find(|folder| folder.is_dir() && file.starts_with(folder)) {
        Some(folder) => folder.join("."),
        None => place.parent().unwrap_or(place).join("."),
    }
}

fn files_of(settings: &Settings) -> Vec<PathBuf> {
    let is_wanted = |path: &Path| has_extension(path, &["l"]) || has_extension(path, &MESSAGES);
    let below = |path: &Path| {
        if !path.is_dir() {
            return vec![path.into()];
        }
        let (found, _errors) = search(path, is_wanted);
        Vec::from_iter(found)
    };
    let mut files = Vec::new();
    if settings.includes_subfolders() {
        files = below(settings.root());
    } else if let Ok(entries) = fs::read_dir(settings.root()) {
        files.extend(entries.flatten().map(|entry| entry.path()));
    }
    files.extend(settings.paths().iter().flat_map(|path| below(path)));
    files.retain(|file| is_wanted(file) && file.is_file());
    files.sort();
    files
}

/// Lets definitions lead into the robot library, if there is a copy.
pub(crate) fn use_library(project: &mut Project, library: &Library) {
    if let Some((euslisp, irteus)) = library.folder().zip(library.irteus_folder()) {
        project.use_library(euslisp, irteus);
    }
}

/// Adds the files of the project that it lacks, and those that they load.
pub(crate) fn complete(project: &mut Project, encoding: Encoding) {
    let (messages, sources): (Vec<_>, Vec<_>) =
        files_of(project.settings()).into_iter().partition(|file| has_extension(file, &MESSAGES));
    for file in &messages {
        project.insert_message(file, &String::from_utf8_lossy(&fs::read(file).unwrap_or_default()));
    }
    insert_new(project, sources, encoding);
    follow_loads(project, encoding);
}

pub(crate) fn follow_loads(project: &mut Project, encoding: Encoding) {
    let mut tried = HashSet::new();
    loop {
        let unread: Vec<_> =
            project.unread_files().into_iter().filter(|file| tried.insert(file.clone())).collect();
        if unread.is_empty() {
            return;
        }
        insert_new(project, unread, encoding);
    }
}

/// One that cannot be read is like one that is missing.
fn insert_new(project: &mut Project, files: Vec<PathBuf>, encoding: Encoding) {
    let new = files.par_iter().with_max_len(1).filter(|file| project.find(file).is_none());
    let read = |file: &PathBuf| {
        Some(Document::new(file, read_text(file, encoding).ok()?, project.settings()))
    };
    let documents: Vec<_> = new.filter_map(read).collect();
    for document in documents {
        project.insert(document);
    }
}
