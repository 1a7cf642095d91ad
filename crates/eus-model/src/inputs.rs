//! The files that a result was made from, which writing it must leave alone.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eus_reader::escaped;

use crate::{Error, Result, xacro};

/// The files that a result was made from. Clones share one list.
///
/// ```
/// let inputs = eus_model::Inputs::default();
/// inputs.add("Cargo.toml");
/// assert!(inputs.check_output("src/../Cargo.toml").is_err());
/// assert!(inputs.check_output("README.md").is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Inputs(Arc<Mutex<Lists>>);

#[derive(Clone, Debug, Default)]
struct Lists {
    files: BTreeSet<PathBuf>,
    /// Asking what one includes is slow, so that waits until a file is at stake.
    xacros: Vec<PathBuf>,
}

impl Inputs {
    /// Adds a file, which need not exist.
    pub fn add(&self, file: impl AsRef<Path>) {
        if let Ok(file) = std::path::absolute(file) {
            self.lists().files.insert(file);
        }
    }

    /// Fails if `output` is one of the files, under any name: a link of either kind counts.
    pub fn check_output(&self, output: impl AsRef<Path>) -> Result<()> {
        let output = output.as_ref();
        // Only a regular file has contents to lose, and opening a pipe would wait.
        if !output.is_file() {
            return Ok(());
        }
        for input in self.files() {
            if eus_support::saving::is_same_file(&input, output) {
                let name = escaped(input.as_os_str().as_encoded_bytes());
                let cause = format!("it is the input {name}; name another output");
                let source = io::Error::new(ErrorKind::InvalidInput, cause);
                return Err(Error::Write { path: output.into(), source });
            }
        }
        Ok(())
    }

    /// Adds the files that a xacro file includes.
    pub(crate) fn add_includes_of(&self, xacro: &Path) {
        if let Ok(xacro) = std::path::absolute(xacro) {
            self.lists().xacros.push(xacro);
        }
    }

    /// Without what only `xacro` knows of.
    #[cfg(feature = "lisp")]
    pub(crate) fn named_files(&self) -> BTreeSet<PathBuf> {
        self.lists().files.clone()
    }

    pub(crate) fn files(&self) -> BTreeSet<PathBuf> {
        let mut lists = self.lists();
        while let Some(file) = lists.xacros.pop() {
            lists.files.extend(xacro::includes(&file));
        }
        lists.files.clone()
    }

    fn lists(&self) -> MutexGuard<'_, Lists> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
