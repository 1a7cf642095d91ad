//! A short, harmless piece of a source line.

use std::ops::Range;

use eus_reader::{Source, Span};

const BEFORE: u64 = 80;
const AFTER: u64 = 100;

/// `text` with a stand-in for each control character not in `kept`, and for bytes that are no text.
pub(crate) fn visible(text: &[u8], kept: &str) -> String {
    let stand_in = |character: char| match character {
        _ if kept.contains(character) => character,
        '\0'..='\x1f' => {
            char::from_u32(0x2400 + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\x7f' => '␡',
        '\u{80}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => character,
    };
    String::from_utf8_lossy(text).chars().map(stand_in).collect()
}

#[derive(Clone, Default)]
pub(super) struct Excerpt {
    pub(super) text: String,
    pub(super) marked: Range<usize>,
}

impl Excerpt {
    /// The line on which `span` starts, or as much of it as is near.
    pub(super) fn of(source: Source<'_>, span: Span) -> Option<Excerpt> {
        let is_continuation = |byte: &&u8| **byte & 0xC0 == 0x80;
        let (held, start) = (source.span(), span.start());
        let before =
            source.slice(Span::new(start.saturating_sub(BEFORE).max(held.start()), start))?;
        let (opening, before) = match memchr::memrchr(b'\n', before) {
            Some(newline) => ("", &before[newline + 1..]),
            None if before.len() as u64 == start => ("", before),
            None => ("...", &before[before.iter().take(3).take_while(is_continuation).count()..]),
        };
        let after = source.slice(Span::new(start, (start + AFTER).min(held.end())))?;
        let (after, closing) = match memchr::memchr(b'\n', after) {
            Some(newline) => {
                (after[..newline].strip_suffix(b"\r").unwrap_or(&after[..newline]), "")
            }
            None if start + AFTER >= held.end() => (after, ""),
            None => (
                &after[..after.len()
                    - 1
                    - after.iter().rev().take(3).take_while(is_continuation).count()],
                "...",
            ),
        };
        let (marked, rest) = after.split_at(after.len().min(span.len() as usize));
        let [before, marked, rest] = [before, marked, rest].map(|part| visible(part, "\t"));
        let first = opening.len() + before.len();
        Some(Excerpt {
            marked: first..first + marked.len(),
            text: [opening, &before, &marked, &rest, closing].concat(),
        })
    }
}
