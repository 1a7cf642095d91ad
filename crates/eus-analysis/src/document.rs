//! One file, read and walked.

use std::path::{Path, PathBuf};

use crate::facts::Facts;
use crate::paths::canonical_path;
use crate::syntax::{Detail, Tree};
use crate::{Checked, Settings, Text};

/// A file, with all that can be known of it alone. Making one is most of the work of linting, so
/// make many in parallel.
#[derive(Debug)]
pub struct Document {
    path: PathBuf,
    text: Text,
    pub(crate) checked: Checked,
    pub(crate) tree: Tree,
    pub(crate) facts: Facts,
}

impl Document {
    /// Reads `text`, whatever its mistakes. Unbalanced brackets are taken as mended.
    pub fn new(path: impl AsRef<Path>, text: Text, settings: &Settings) -> Self {
        let checked = crate::check(&text, &settings.options(), &[]);
        Document::checked(canonical_path(path.as_ref()), text, checked, settings)
    }

    pub(crate) fn checked(
        path: PathBuf,
        text: Text,
        checked: Checked,
        settings: &Settings,
    ) -> Self {
        let tree = Tree::read(
            &text.decoded,
            &settings.options(),
            &checked.reader_macros,
            &checked.repairs(),
            Detail::Code,
        );
        let facts = Facts::of(&tree, settings, &checked.reader_macros);
        Document { path, text, checked, tree, facts }
    }

    /// Its absolute path, with links resolved.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its content.
    pub fn text(&self) -> &Text {
        &self.text
    }

    /// Its mistakes of syntax.
    pub fn syntax(&self) -> &Checked {
        &self.checked
    }
}
