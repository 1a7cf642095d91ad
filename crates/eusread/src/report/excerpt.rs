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
            let picture = u32::from('␀') + u32::from(character);
            char::from_u32(picture).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\x7f' => '␡',
        // Further controls, and those that change the direction of text.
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
        let (opening, before) = text_before(source, span.start())?;
        let (after, closing) = text_from(source, span.start())?;
        let (marked, rest) = after.split_at(after.len().min(span.len() as usize));
        let [before, marked, rest] = [before, marked, rest].map(|part| visible(part, "\t"));
        let first = opening.len() + before.len();
        Some(Excerpt {
            marked: first..first + marked.len(),
            text: [opening, &before, &marked, &rest, closing].concat(),
        })
    }
}

/// How many of the bytes go on a character of UTF-8.
fn continuations<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
    bytes.take(3).take_while(|&&byte| byte & 0xC0 == 0x80).count()
}

/// The line up to `offset`, after the dots that it needs if it is cut.
fn text_before(source: Source<'_>, offset: u64) -> Option<(&'static str, &[u8])> {
    let start = offset.saturating_sub(BEFORE).max(source.span().start());
    let text = source.slice(Span::new(start, offset))?;
    Some(match memchr::memrchr(b'\n', text) {
        Some(newline) => ("", &text[newline + 1..]),
        None if start == 0 => ("", text),
        None => ("...", &text[continuations(text.iter())..]),
    })
}

/// The line from `offset` on, and the dots that it needs if it is cut.
fn text_from(source: Source<'_>, offset: u64) -> Option<(&[u8], &'static str)> {
    let end = (offset + AFTER).min(source.span().end());
    let text = source.slice(Span::new(offset, end))?;
    Some(match memchr::memchr(b'\n', text) {
        Some(newline) => {
            let line = &text[..newline];
            (line.strip_suffix(b"\r").unwrap_or(line), "")
        }
        None if end == source.span().end() => (text, ""),
        None => {
            let last_character = text.len() - 1 - continuations(text.iter().rev());
            (&text[..last_character], "...")
        }
    })
}
