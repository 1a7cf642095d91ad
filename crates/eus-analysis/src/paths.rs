//! Finding files, and giving each one name.

use std::path::{Path, PathBuf};

/// One name for a file, however it is reached, even if it is not saved yet.
pub(crate) fn canonical_path(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_real_folder = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    whole.canonicalize().ok().or_else(in_real_folder).unwrap_or(whole)
}

/// The source that `load` takes for `path`, which may lack its extension or name compiled code.
pub(crate) fn source_at(path: &Path) -> Option<PathBuf> {
    let mut with_extension = path.as_os_str().to_owned();
    with_extension.push(".l");
    let is_compiled =
        path.extension().is_some_and(|extension| extension == "so" || extension == "o");
    let exact = if is_compiled { path.with_extension("l") } else { path.to_owned() };
    [exact, with_extension.into()]
        .iter()
        .find(|path| path.is_file())
        .map(|path| canonical_path(path))
}
