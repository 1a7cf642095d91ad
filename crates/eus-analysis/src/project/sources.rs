//! The real files behind the table of the library's names.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use eus_reader::Encoding;
use hashbrown::HashMap;

use super::{FileId, Project};
use crate::facts::{Definition, Origin};
use crate::paths::source_at;
use crate::{Checked, Document, Text};

#[derive(Debug, Default)]
pub(super) struct Sources {
    /// How a name in the table starts, and the folder that this stands for.
    folders: Vec<(&'static str, PathBuf)>,
    read: Mutex<HashMap<PathBuf, Option<Arc<Document>>>>,
}

impl Project {
    /// Lets lookups lead into the installed robot library, and give its documentation. The folders
    /// are those of EusLisp and of irteus. Findings do not depend on it.
    pub fn use_library(&mut self, euslisp: &Path, irteus: &Path) {
        let folders = vec![
            ("irteus/", irteus.into()),
            ("", euslisp.into()),
            ("", euslisp.join("lib/llib")),
            ("", irteus.into()),
        ];
        self.sources = Sources { folders, ..Sources::default() };
    }

    /// A file as it is written, if that is at hand.
    pub(crate) fn source(&self, file: FileId) -> Option<Arc<Document>> {
        if self.is_library(file) {
            let name = self.document(file).path().to_str()?;
            return if name.ends_with(".l") { self.library_document(name) } else { None };
        }
        if self.is_message(file) { None } else { Some(self.shared(file)) }
    }

    pub(crate) fn library_document(&self, name: &str) -> Option<Arc<Document>> {
        let read = || {
            let path = self.library_path(name)?;
            let text = Text::decode(std::fs::read(&path).ok()?, Encoding::AUTO);
            Some(Arc::new(Document::checked(path, text, Checked::default(), &self.settings)))
        };
        let mut known = self.sources.read.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(name.into()).or_insert_with(read).clone()
    }

    /// Where the file is that has this name in the table.
    fn library_path(&self, name: &str) -> Option<PathBuf> {
        if let Some(rest) = name.strip_prefix("roseus/") {
            let roseus = self.package_folder(&self.settings.root().join("."), "roseus")?;
            return source_at(&roseus.join(rest));
        }
        self.sources
            .folders
            .iter()
            .find_map(|(prefix, folder)| source_at(&folder.join(name.strip_prefix(prefix)?)))
    }

    /// The real source of a definition, and its index there.
    pub(crate) fn in_source(
        &self,
        file: FileId,
        definition: &Definition,
    ) -> Option<(Arc<Document>, usize)> {
        let document = self.source(file)?;
        let is_same = |other: &Definition| {
            if !self.is_library(file) {
                return std::ptr::eq(other, definition);
            }
            other.sort == definition.sort
                && other.name == definition.name
                && other.class == definition.class
        };
        let candidates =
            document.facts.definitions.iter().enumerate().filter(|(_, other)| is_same(other));
        let (index, _) = candidates.min_by_key(|(_, other)| other.origin.max(Origin::Constant))?;
        Some((document, index))
    }
}
