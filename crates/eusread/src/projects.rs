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
    let named = std::path::absolute(file).unwrap_or_default();
    let is_excluded_as_link = || {
        let root = named.ancestors().find(|folder| folder.join("eusread.toml").exists());
        let other =
            root.filter(|root| root.canonicalize().is_ok_and(|root| root != settings.root()));
        other.is_some_and(|root| Settings::find(root).is_ok_and(|settings| settings.excludes(file)))
    };
    !is_stdin(file) && (settings.excludes(file) || is_excluded_as_link())
}

/// The files of each project, less those that are excluded, in the order in which the projects are
/// met. `named` are the paths that the files were found under, which stand in for a project where
/// there is none.
pub(crate) fn group(
    files: Vec<PathBuf>,
    named: &[PathBuf],
) -> Result<Vec<(Settings, Vec<PathBuf>)>, SettingsError> {
    let mut groups = Vec::<(PathBuf, Settings, Vec<PathBuf>)>::new();
    for file in files {
        let place = if is_stdin(&file) { Path::new(".") } else { &file };
        let folder = || {
            named
                .iter()
                .find(|folder| folder.is_dir() && file.starts_with(folder))
                .map(PathBuf::as_path)
        };
        let root = Settings::root_of(place)
            .unwrap_or_else(|| folder().or(place.parent()).unwrap_or(place).join("."));
        match groups.iter_mut().find(|(known, ..)| *known == root) {
            Some((.., members)) => members.push(file),
            None => groups.push((root.clone(), Settings::find(&root)?, vec![file])),
        }
    }
    groups
        .iter_mut()
        .for_each(|(_, settings, files)| files.retain(|file| !is_excluded(file, settings)));
    Ok(groups.into_iter().map(|(_, settings, files)| (settings, files)).collect())
}

fn files_of(settings: &Settings) -> Vec<PathBuf> {
    let is_wanted = |path: &Path| has_extension(path, &["l"]) || has_extension(path, &MESSAGES);
    let below = |path: &Path| {
        if path.is_dir() { Vec::from_iter(search(path, is_wanted).0) } else { vec![path.into()] }
    };
    let mut files = match settings.includes_subfolders() {
        true => below(settings.root()),
        false => fs::read_dir(settings.root())
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect(),
    };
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
    let (messages, sources) =
        files_of(project.settings()).into_iter().partition(|file| has_extension(file, &MESSAGES));
    for file in &messages as &Vec<PathBuf> {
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
    new.filter_map(read)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|document| _ = project.insert(document));
}
