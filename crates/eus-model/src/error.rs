//! Why a model was not loaded or written.

use std::path::PathBuf;

/// A result of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model was not loaded or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The Lisp code failed.
    #[cfg(feature = "lisp")]
    #[error(transparent)]
    Script(#[from] eus_runtime::Error),
    /// The file does not define the function that its name suggests.
    #[error("the file defines no function `{wanted}`; it defines {}", listed(defined))]
    NoMaker {
        /// The name that was tried.
        wanted: String,
        /// The file's functions and classes.
        defined: Vec<String>,
    },
    /// The value is no model, or has data that make no sense.
    #[error("{0}")]
    BadModel(String),
    /// The extension names no format.
    #[error("{} must end in .urdf, .glb or .html", .0.display())]
    UnknownFormat(PathBuf),
    /// A URDF file, a config or other data have a mistake.
    #[error("{file}:{line}:{column}: {message}")]
    #[non_exhaustive]
    BadFile {
        /// Its name.
        file: String,
        /// Counted from 1.
        line: usize,
        /// Counted from 1.
        column: usize,
        /// The cause.
        message: String,
    },
    /// A file could not be read.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: std::io::Error,
    },
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: std::io::Error,
    },
}

fn listed(names: &[String]) -> String {
    if names.is_empty() { "nothing".into() } else { names.join(", ") }
}
