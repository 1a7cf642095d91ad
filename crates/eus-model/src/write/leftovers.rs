//! The meshes of an earlier export that nothing needs any more.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::obj::{self, Sidecars};
use crate::Inputs;
use crate::references::{has_ending, reachable};

pub(super) struct Leftovers<'a> {
    folder: &'a Path,
    /// The real paths of the files in it that the old URDF file names, and the new one does not.
    files: BTreeSet<PathBuf>,
}

impl<'a> Leftovers<'a> {
    /// To be called before `urdf` is replaced by one that needs `wanted`.
    pub(super) fn of(urdf: &Path, folder: &'a Path, wanted: &Sidecars) -> Leftovers<'a> {
        let mut files = BTreeSet::new();
        // Through a link, URDF files that are anywhere may share the folder.
        if !folder.is_symlink()
            && let Ok(real_folder) = folder.canonicalize()
        {
            for file in reachable(vec![urdf.into()], folder).unwrap_or_default() {
                let name = file.file_name().unwrap_or_default().to_string_lossy();
                if file.parent() == Some(&real_folder) && !wanted.contains_key(&*name) {
                    files.insert(file);
                }
            }
        }
        Leftovers { folder, files }
    }

    /// Removes those that an export provably wrote, and that no other file is known to need.
    pub(super) fn remove(&self, inputs: &Inputs) {
        // What cannot be read may need any of them.
        let unneeded = self.unneeded(inputs).unwrap_or_default();
        for file in &unneeded {
            _ = fs::remove_file(file);
        }
        if !unneeded.is_empty() {
            // This fails unless it is empty.
            _ = fs::remove_dir(self.folder);
        }
    }

    fn unneeded(&self, inputs: &Inputs) -> io::Result<Vec<&PathBuf>> {
        let (mut exported, others): (Vec<_>, Vec<_>) =
            self.files.iter().partition(|file| obj::is_as_exported(file));
        if exported.is_empty() {
            return Ok(exported);
        }
        let mut users = Vec::from_iter(inputs.files());
        users.extend(others.into_iter().cloned());
        for entry in fs::read_dir(self.folder.with_file_name("."))? {
            let neighbour = entry?.path();
            if has_ending(&neighbour, &["urdf", "xacro"]) {
                users.push(neighbour);
            }
        }
        let needed = reachable(users, self.folder)?;
        exported.retain(|file| !needed.contains(*file));
        Ok(exported)
    }
}
