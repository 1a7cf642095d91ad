//! The code before the cursor, read as if a name ended there.

use std::ops::Range;

use eus_reader::Encoding;

use super::meaning::name_at;
use crate::facts::Site;
use crate::syntax::{Node, Prefix};
use crate::{Checked, Document, Settings, Text};

/// What follows the cursor cannot be trusted to balance, so it is left out.
pub(super) struct CursorContext {
    pub(super) document: Document,
    /// The part of a name that is typed, in the whole file.
    pub(super) typed: Range<usize>,
    /// Where the formulas start, in `document`.
    formulas: Vec<usize>,
}

fn ends_name(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || b"()[]'`,\";".contains(byte)
}

/// A formula that is not finished has no translation, so it is made lists. Returns where the
/// formulas start.
fn formulas_to_lists(text: &mut [u8]) -> Vec<usize> {
    let starts_token = |&offset: &usize| offset == 0 || ends_name(&text[offset - 1]);
    let opens_bracket = |&offset: &usize| matches!(text.get(offset + 1), Some(b'(' | b'['));
    let percent_signs = memchr::memchr_iter(b'%', text);
    let formulas: Vec<_> = percent_signs.filter(opens_bracket).filter(starts_token).collect();
    for &offset in &formulas {
        text[offset] = b' ';
    }
    let first = formulas.first().copied().unwrap_or(text.len());
    for byte in &mut text[first..] {
        match byte {
            b'[' => *byte = b'(',
            b']' => *byte = b')',
            _ => {}
        }
    }
    formulas
}

impl CursorContext {
    pub(super) fn at(whole: &Document, offset: usize, settings: &Settings) -> CursorContext {
        let whole_text = whole.text().as_bytes();
        let before = &whole_text[..offset.min(whole_text.len())];
        let mut start = before.iter().rposition(ends_name).map_or(0, |last| last + 1);
        if before[..start].ends_with(b",") && before[start..].starts_with(b"@") {
            start += 1;
        }
        let mut roots = whole.tree.roots().rev().skip_while(|root| root.start() >= start);
        let definition =
            roots.find(|root| root.operator().is_some_and(|name| name.starts_with("def")));
        let package =
            roots.find(|root| root.operator() == Some("in-package")).map_or(&[][..], Node::text);
        // The letter stands for the name, of which only the package matters here.
        let colon = before[start..]
            .iter()
            .rposition(|&byte| byte == b':')
            .map_or(start, |colon| start + colon + 1);
        let mut text = [package, &before[definition.map_or(0, Node::start)..colon], b"x"].concat();
        let formulas = formulas_to_lists(&mut text);
        let mut checked = Checked::default();
        checked.reader_macros = whole.checked.reader_macros.clone();
        let text = Text::decode(text, Encoding::BYTES);
        let document = Document::checked(whole.path().into(), text, checked, settings);
        CursorContext { document, typed: start..before.len(), formulas }
    }

    /// The name that is being typed. There is none in a comment, a string or a literal.
    pub(super) fn name(&self) -> Option<Node<'_>> {
        name_at(&self.document.tree, self.document.text().as_bytes().len())
    }

    /// The innermost node at the cursor.
    pub(super) fn node(&self) -> Option<Node<'_>> {
        self.document.tree.node_at(self.document.text().as_bytes().len())
    }

    pub(super) fn is_in_formula(&self, node: Node<'_>) -> bool {
        node.ancestors()
            .any(|list| self.formulas.binary_search(&list.start().wrapping_sub(1)).is_ok())
    }

    pub(super) fn is_quoted(node: Node<'_>) -> bool {
        node.parent().is_some_and(|parent| parent.has_prefix(Prefix::Quote))
    }

    /// That of the name, or else of the nearest form around it.
    pub(super) fn site(&self, node: Node<'_>) -> Site {
        let facts = &self.document.facts;
        let mut names = [node].into_iter().chain(node.ancestors().filter_map(|form| form.item(0)));
        let outermost = Site { package: facts.packages.len() as u32 - 1, ..Site::default() };
        names
            .find_map(|name| facts.reference_at(name.id))
            .map_or(outermost, |reference| reference.site)
    }
}
