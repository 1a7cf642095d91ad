//! Paths of files, from and to Lisp's strings.

use std::path::PathBuf;

use eus_reader::escaped;

use crate::engine::{Machine, Result, Value};

pub(crate) fn path_of_bytes(text: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(text).into_owned().into();
}

/// The path that a string or a pathname stands for, and its name for messages.
pub(crate) fn path(vm: &Machine, designator: Value) -> Result<(PathBuf, String)> {
    let text = vm.file_text(designator)?;
    Ok((vm.world.resolve(&path_of_bytes(&text)), escaped(&text)))
}
