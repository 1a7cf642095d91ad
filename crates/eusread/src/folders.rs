//! Searching a folder, less what git would ignore.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ignore::WalkBuilder;

use crate::{Status, report, syntax_args};

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|known| own == *known))
}

/// The files that are named, and those in the folders that are, each once.
/// It reports what cannot be searched.
pub(crate) fn files_in(paths: &[PathBuf], extensions: &[&str]) -> (Vec<PathBuf>, Status) {
    let mut files = Vec::new();
    let mut status = Status::Fine;
    for path in paths {
        if syntax_args::is_stdin(path) || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let (found, errors) = search(path, |file| has_extension(file, extensions));
        files.extend(found);
        let name = syntax_args::display_name(path);
        for error in &errors {
            status = status.max(report::io_failure(&name, error));
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.clone()));
    (files, status)
}

/// The wanted files in order, and what could not be searched. A dangling link counts as a file, so
/// that opening it reports it.
pub(crate) fn search(
    folder: &Path,
    is_wanted: impl Fn(&Path) -> bool,
) -> (BTreeSet<PathBuf>, Vec<ignore::Error>) {
    let whole_path = folder.canonicalize().unwrap_or_default();
    let is_in_repository = whole_path.ancestors().any(|above| above.join(".git").exists());
    let mut walks = vec![
        WalkBuilder::new(folder).require_git(is_in_repository).parents(is_in_repository).build(),
    ];
    if is_in_repository {
        let tracked = tracked(folder, &is_wanted);
        let mut walk = WalkBuilder::new(folder);
        walk.git_ignore(false).git_global(false).git_exclude(false);
        walks.push(walk.filter_entry(move |entry| tracked.contains(entry.path())).build());
    }
    let mut files = BTreeSet::new();
    let mut errors = Vec::new();
    for entry in walks.into_iter().flatten() {
        match entry.map(ignore::DirEntry::into_path) {
            Ok(path) if is_wanted(&path) && (path.is_file() || !path.exists()) => {
                files.insert(path);
            }
            Ok(_) => {}
            // Git takes any line of a `.gitignore`.
            Err(error) if is_about_patterns(&error) => {}
            Err(error) => errors.push(error),
        }
    }
    (files, errors)
}

fn is_about_patterns(error: &ignore::Error) -> bool {
    match error {
        ignore::Error::Partial(errors) => errors.iter().all(is_about_patterns),
        ignore::Error::WithPath { err, .. } | ignore::Error::WithDepth { err, .. } => {
            is_about_patterns(err)
        }
        other => matches!(other, ignore::Error::WithLineNumber { .. } | ignore::Error::Glob { .. }),
    }
}

/// The wanted files that git tracks, whatever the patterns say, and the folders on the way to them.
fn tracked(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> HashSet<PathBuf> {
    // A repository's own settings can name a program for git to run.
    let arguments = [
        "-c",
        "core.fsmonitor=false",
        "ls-files",
        "-z",
        "--cached",
        "--ignored",
        "--exclude-standard",
    ];
    let output =
        Command::new("git").args(arguments).current_dir(folder).stdin(Stdio::null()).output();
    let listing = output.map(|output| output.stdout).unwrap_or_default();
    let files = listing
        .split(|&byte| byte == 0)
        .map(|name| folder.join(path_of(name)))
        .filter(|file| is_wanted(file));
    files.flat_map(|file| file.ancestors().map(Path::to_owned).collect::<Vec<_>>()).collect()
}

#[cfg(unix)]
fn path_of(name: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into()
}

#[cfg(not(unix))]
fn path_of(name: &[u8]) -> PathBuf {
    String::from_utf8_lossy(name).into_owned().into()
}
