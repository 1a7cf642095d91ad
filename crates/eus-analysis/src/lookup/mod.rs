//! What an editor asks about the names in a file.

mod completion;
mod cursor_context;
mod describing;
mod meaning;
mod navigation;
mod outline;
mod renaming;

use std::sync::Arc;

pub use completion::{Completion, Completions};
pub use describing::{Description, Signature};
use eus_reader::Span;
pub use outline::Entry;
pub use renaming::RenameError;

use crate::Document;

/// A span of a file, which may be one of the robot library.
#[derive(Clone, Debug)]
pub struct Place {
    document: Arc<Document>,
    span: Span,
}

impl Place {
    /// The file.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// Where in it.
    pub fn span(&self) -> Span {
        self.span
    }
}
