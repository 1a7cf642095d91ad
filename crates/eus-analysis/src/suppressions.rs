//! Comments that suppress findings: `; eusread: allow CODE` and `; eusread: allow-file CODE`.

use eus_reader::Span;
use memchr::memmem;

use crate::finding::span_of;
use crate::syntax::Kind;
use crate::text::line_at;
use crate::{Document, Finding};

const MARKER: &[u8] = b"eusread:";

/// All such comments of a file.
pub(crate) struct Suppressions {
    comments: Vec<Suppression>,
}

impl Suppressions {
    pub(crate) fn of(document: &Document) -> Self {
        let markers = memmem::find_iter(document.text().as_bytes(), MARKER);
        let comments = markers.filter_map(|offset| Suppression::at(document, offset)).collect();
        Suppressions { comments }
    }

    pub(crate) fn covers(&self, finding: &Finding) -> bool {
        self.comments.iter().any(|comment| comment.covers(finding))
    }
}

struct Suppression {
    /// The text that it applies to.
    span: Span,
    /// No codes means all.
    codes: Vec<String>,
}

impl Suppression {
    /// Reads the comment whose marker is at `offset`, if it is one.
    fn at(document: &Document, offset: usize) -> Option<Self> {
        let text = document.text().as_bytes();
        let line = line_at(text, offset);
        let before = text[line.start..offset].trim_ascii_end().strip_suffix(b";")?;
        if document.tree.node_at(offset).is_some_and(|node| node.kind() == Kind::String) {
            return None;
        }
        let words = String::from_utf8_lossy(&text[offset + MARKER.len()..line.end]);
        let mut words = words
            .split([' ', '\t', '\r', ','])
            .filter(|word| !word.is_empty())
            .take_while(|word| *word != "--");
        let stands_alone = before.iter().all(|byte| b"; \t".contains(byte));
        let range = match words.next()? {
            "allow-file" => 0..text.len(),
            "allow" if stands_alone => line.start..line_at(text, line.end + 1).end,
            "allow" => line,
            _ => return None,
        };
        Some(Suppression { span: span_of(range), codes: words.map(String::from).collect() })
    }

    fn covers(&self, finding: &Finding) -> bool {
        let is_inside = (self.span.start()..=self.span.end()).contains(&finding.span.start());
        is_inside && (self.codes.is_empty() || self.codes.iter().any(|code| code == finding.code))
    }
}
