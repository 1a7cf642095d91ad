//! The folder of meshes beside a URDF file.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::leftovers::Leftovers;
use super::obj::{self, Sidecars};
use super::replace;
use crate::{Error, Inputs, Result, saving};

pub(super) fn folder_name(urdf: &Path) -> String {
    obj::plain(&urdf.file_stem().unwrap_or_default().to_string_lossy()) + "_meshes"
}

/// Writes `urdf` with its sidecar files, and removes those that only the old file needed.
pub(super) fn replace_with(
    urdf: &Path,
    text: &[u8],
    files: &Sidecars,
    inputs: &Inputs,
) -> Result<()> {
    let folder = urdf.with_file_name(folder_name(urdf));
    let leftovers = Leftovers::of(urdf, &folder, files);
    saving::uninterrupted(|| {
        let mut added = Vec::new();
        let outcome = add_all(&folder, files, &mut added).and_then(|()| replace(urdf, text));
        if outcome.is_ok() {
            leftovers.remove(inputs);
        } else {
            for path in added.iter().rev() {
                _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
            }
        }
        outcome
    })
}

/// `added` gets the paths that did not exist before.
fn add_all(folder: &Path, files: &Sidecars, added: &mut Vec<PathBuf>) -> Result<()> {
    if !files.is_empty() && !folder.is_dir() {
        fs::create_dir(folder).map_err(|source| Error::Write { path: folder.into(), source })?;
        added.push(folder.into());
    }
    for (name, contents) in files {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            replace(&path, contents)?;
            added.push(path);
        } else if !holds(&path, contents) {
            let cause = "it has been changed since it was exported; move it away or remove it";
            let source = io::Error::new(ErrorKind::AlreadyExists, cause);
            return Err(Error::Write { path, source });
        }
    }
    Ok(())
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    path.is_file() && fs::read(path).is_ok_and(|old| old == contents)
}
