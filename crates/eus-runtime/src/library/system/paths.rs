//! Paths of files.

use std::path::PathBuf;

use eus_reader::escaped;

use crate::engine::{Machine, Result, Value};

/// The path that a string or a pathname stands for, and its name for messages.
pub(crate) fn path(vm: &Machine, designator: Value) -> Result<(PathBuf, String)> {
    let text = vm.text(designator)?;
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text).into();
    #[cfg(not(unix))]
    let path = String::from_utf8_lossy(text).into_owned().into();
    Ok((path, escaped(text)))
}
