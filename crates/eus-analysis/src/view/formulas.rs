//! The formulas of a file, as they are translated and as they are written.

use super::View;
use crate::facts::Site;
use crate::syntax::{Detail, Node, Prefix, Tree};

/// One formula in both trees.
#[derive(Clone, Copy)]
pub(crate) struct Formula<'t> {
    pub(crate) translated: Node<'t>,
    pub(crate) written: Node<'t>,
}

/// In the order of the text. One that stands in another is a part of that.
fn outermost_formulas(tree: &Tree) -> Vec<Node<'_>> {
    let mut formulas: Vec<_> =
        tree.nodes().filter(|node| node.has_prefix(Prefix::Formula)).collect();
    formulas.sort_by_key(|formula| formula.start());
    formulas.dedup_by(|later, earlier| later.start() < earlier.end());
    formulas
}

impl<'a> View<'a> {
    /// The translations of the formulas that stand in no other.
    pub(crate) fn translations(&self) -> Vec<Node<'a>> {
        outermost_formulas(self.tree)
    }

    /// The same, each with its text. A file that has any is read once more for that.
    pub(crate) fn formulas(&self) -> Vec<Formula<'_>> {
        let translations = self.translations();
        if translations.is_empty() {
            return Vec::new();
        }
        let layout = self.layout.get_or_init(|| {
            Tree::read(
                &self.document.text().decoded,
                &self.project.settings().options(),
                &self.document.checked.reader_macros,
                &self.document.checked.repairs(),
                Detail::Layout,
            )
        });
        let mut formulas = Vec::new();
        for written in outermost_formulas(layout) {
            let found = translations.binary_search_by_key(&written.start(), |node| node.start());
            if let Ok(index) = found {
                formulas.push(Formula { translated: translations[index], written });
            }
        }
        formulas
    }

    /// Whether `head` names `eusread:derivative`.
    pub(crate) fn is_derivative(&self, head: Node<'a>, site: Site) -> bool {
        if head.symbol() != Some("derivative") || self.facts.local_function(head.id).is_some() {
            return false;
        }
        let is_ours = head.is_qualified_by("eusread");
        let mut files = self.callables(head, site).map(|(file, _)| file).peekable();
        is_ours || files.peek().is_some() && files.all(|file| self.project.is_library(file))
    }
}
