//! The folder of meshes beside a URDF file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::{obj, replace};
use crate::{Error, Result};

/// Each name holds a hash of its contents, so writing one changes nothing that the old file relies on.
pub(super) type Companions = BTreeMap<String, Vec<u8>>;

pub(super) fn folder_name(urdf: &Path) -> String {
    obj::plain(&urdf.file_stem().unwrap_or_default().to_string_lossy()) + "_meshes"
}

/// Writes `urdf` with its companions, and removes those that only the old file needed.
pub(super) fn replace_with(urdf: &Path, text: &[u8], files: &Companions) -> Result<()> {
    let (folder, old, mut added) = (urdf.with_file_name(folder_name(urdf)), named_by(urdf), Vec::new());
    let outcome = add_all(&folder, files, &mut added).and_then(|()| replace(urdf, text));
    if outcome.is_err() {
        added.iter().rev().for_each(|path| _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path)));
    } else if !old.is_empty() {
        let shared: BTreeSet<_> = like_named(urdf).flat_map(|other| named_by(&other)).collect();
        let unused = old.difference(&shared).filter(|name| !files.contains_key(*name));
        unused.for_each(|name| _ = fs::remove_file(folder.join(name)));
        _ = fs::remove_dir(folder);
    }
    outcome
}

fn add_all(folder: &Path, files: &Companions, added: &mut Vec<PathBuf>) -> Result<()> {
    if !files.is_empty() && !folder.is_dir() {
        fs::create_dir(folder).map_err(|source| Error::Write { path: folder.into(), source })?;
        added.push(folder.into());
    }
    for (name, contents) in files {
        let path = folder.join(name);
        added.extend(Some(path.clone()).filter(|path| path.symlink_metadata().is_err()));
        if !(path.is_file() && fs::read(&path).is_ok_and(|old| old == *contents)) {
            replace(&path, contents)?;
        }
    }
    Ok(())
}

/// `a b.urdf` and `a_b.urdf` share a folder.
fn like_named(urdf: &Path) -> impl Iterator<Item = PathBuf> {
    let files = fs::read_dir(urdf.with_file_name(".")).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_urdf = |file: &PathBuf| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("urdf"));
    files.filter(is_urdf).filter(move |other| folder_name(other) == folder_name(urdf))
}

/// The meshes that a file names in its own folder, with their materials and textures.
fn named_by(urdf: &Path) -> BTreeSet<String> {
    let text = urdf.is_file().then(|| fs::read_to_string(urdf).ok()).flatten().unwrap_or_default();
    let Ok(document) = roxmltree::Document::parse(&text) else { return BTreeSet::new() };
    let (folder, mut names) = (folder_name(urdf), BTreeSet::new());
    let meshes = document.descendants().filter_map(|node| node.attribute("filename")?.strip_prefix(&folder));
    let mut pending: Vec<String> = meshes.filter_map(|rest| rest.strip_prefix('/')).map(String::from).collect();
    while let Some(name) = pending.pop() {
        let file = urdf.with_file_name(&folder).join(&name);
        if !name.contains(['/', '\\']) && file.is_file() && names.insert(name) {
            let lines =
                fs::File::open(file).into_iter().flat_map(|file| BufReader::new(file).lines().map_while(Result::ok));
            let header = lines.take_while(|line| !line.starts_with("v "));
            let named =
                |line: String| ["mtllib ", "map_Kd "].iter().find_map(|key| line.strip_prefix(key)).map(String::from);
            pending.extend(header.filter_map(named));
        }
    }
    names
}
