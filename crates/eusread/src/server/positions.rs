//! Offsets, as the lines and columns that a client counts.

use eus_reader::Span;
use line_index::{LineIndex, TextSize, WideEncoding};
use lsp_types::{Position, PositionEncodingKind, Range};
use ropey::Rope;

/// What a column counts. `None` is bytes.
#[derive(Clone, Copy)]
pub(super) struct Columns(Option<WideEncoding>);

impl Columns {
    /// The first that the client offers and the protocol defines.
    pub(super) fn agree(offered: &[PositionEncodingKind]) -> (Columns, PositionEncodingKind) {
        let known = |kind: &PositionEncodingKind| match kind.as_str() {
            "utf-8" => Some((Columns(None), kind.clone())),
            "utf-16" => Some((Columns(Some(WideEncoding::Utf16)), kind.clone())),
            "utf-32" => Some((Columns(Some(WideEncoding::Utf32)), kind.clone())),
            _ => None,
        };
        offered
            .iter()
            .find_map(known)
            .unwrap_or((Columns(Some(WideEncoding::Utf16)), PositionEncodingKind::UTF16))
    }

    /// The characters of a text that is being edited. Places count as in [`Positions::offset`].
    pub(super) fn characters(self, text: &Rope, range: Range) -> std::ops::Range<usize> {
        let [start, end] = [range.start, range.end].map(|Position { line, character }| {
            let Some(whole) = text.get_line(line as usize) else { return text.len_chars() };
            let has_end = line as usize + 1 < text.len_lines();
            let (part, column) =
                (whole.slice(..whole.len_chars() - usize::from(has_end)), character as usize);
            text.line_to_char(line as usize)
                + match self.0 {
                    None => part.byte_to_char(column.min(part.len_bytes())),
                    Some(WideEncoding::Utf16) => {
                        part.utf16_cu_to_char(column.min(part.len_utf16_cu()))
                    }
                    Some(_) => column.min(part.len_chars()),
                }
        });
        start.min(end)..start.max(end)
    }

    pub(super) fn measure(self, text: &str) -> u32 {
        self.0.map_or(text.len(), |encoding| encoding.measure(text)) as u32
    }
}

pub(super) struct Positions {
    text: String,
    index: LineIndex,
    columns: Columns,
}

impl Positions {
    pub(super) fn new(bytes: &[u8], columns: Columns) -> Self {
        // One mark for each byte that is no text keeps the offsets.
        let parts = bytes.utf8_chunks().flat_map(|it| [it.valid(), &"???"[..it.invalid().len()]]);
        let text: String = parts.collect();
        Positions { index: LineIndex::new(&text), text, columns }
    }

    fn position(&self, offset: u64) -> Position {
        let inside = (0..=self.text.len().min(offset as usize))
            .rev()
            .find(|&at| self.text.is_char_boundary(at));
        let place = self.index.line_col(TextSize::new(inside.unwrap_or(0) as u32));
        let wide = self.columns.0.and_then(|encoding| self.index.to_wide(encoding, place));
        Position::new(place.line, wide.map_or(place.col, |wide| wide.col))
    }

    pub(super) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start()), self.position(span.end()))
    }

    /// A place past the end of a line is its end, and one inside a character is its start.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(line) = self.index.line(position.line) else { return self.text.len() };
        let (text, mut column) = (self.text[line].trim_end_matches('\n'), 0);
        let past = text.char_indices().find(|(_, character)| {
            column += self.columns.measure(character.encode_utf8(&mut [0; 4]));
            column > position.character
        });
        usize::from(line.start()) + past.map_or(text.len(), |(index, _)| index)
    }

    pub(super) fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end) as u64, start.max(end) as u64)
    }
}
