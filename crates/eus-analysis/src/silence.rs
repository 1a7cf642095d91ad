//! Comments that silence findings: `; eusread: allow CODE` and `; eusread: allow-file CODE`.

use eus_reader::Span;
use memchr::memmem;

use crate::finding::span_of;
use crate::syntax::Kind;
use crate::text::line_at;
use crate::{Document, Finding};

const MARKER: &[u8] = b"eusread:";

/// Stretches of text, each with the codes that are allowed there. No codes means all.
pub(crate) struct Silence(Vec<(Span, Vec<String>)>);

impl Silence {
    pub(crate) fn of(document: &Document) -> Self {
        let text = document.text().as_bytes();
        let directive = |offset: usize| {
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
            let stretch = match words.next()? {
                "allow-file" => 0..text.len(),
                "allow" if stands_alone => line.start..line_at(text, line.end + 1).end,
                "allow" => line,
                _ => return None,
            };
            Some((span_of(stretch), words.map(String::from).collect()))
        };
        Silence(memmem::find_iter(text, MARKER).filter_map(directive).collect())
    }

    pub(crate) fn covers(&self, finding: &Finding) -> bool {
        let holds =
            |stretch: &Span| (stretch.start()..=stretch.end()).contains(&finding.span.start());
        self.0.iter().any(|(stretch, codes)| {
            holds(stretch) && (codes.is_empty() || codes.iter().any(|code| code == finding.code))
        })
    }
}
