//! Asking the program `xacro` which files a file includes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// `file` is absolute, so `xacro` cannot take it for a flag.
pub(crate) fn includes(file: &Path) -> Vec<PathBuf> {
    let mut xacro = Command::new("xacro");
    xacro.arg("--deps").arg(file).stdin(Stdio::null());
    match xacro.output() {
        Ok(output) => files_in(output.stdout.trim_ascii()),
        Err(_) => Vec::new(),
    }
}

/// Blanks part the names, but a name may hold some too, so each run of words is tried.
fn files_in(line: &[u8]) -> Vec<PathBuf> {
    const MOST_WORDS: usize = 16;
    let words: Vec<&[u8]> = line.split(|&byte| byte == b' ').collect();
    let mut files = Vec::new();
    for start in 0..words.len() {
        for end in start..words.len().min(start + MOST_WORDS) {
            let path = path_of_bytes(&words[start..=end].join(&b' '));
            if path.is_file() {
                files.push(path);
            }
        }
    }
    files
}

pub(crate) fn path_of_bytes(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}
