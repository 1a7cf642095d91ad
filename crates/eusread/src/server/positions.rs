//! Offsets, as the lines and columns that a client counts.

use eus_reader::Span;
use line_index::{LineIndex, TextSize, WideEncoding};
use lsp_types::{Position, PositionEncodingKind, Range};
use ropey::Rope;

/// What a column counts: the protocol's position encoding.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    /// `None` is bytes.
    encoding: Option<WideEncoding>,
}

impl Columns {
    /// The first that the client offers and the protocol defines.
    pub(super) fn negotiate(offered: &[PositionEncodingKind]) -> (Columns, PositionEncodingKind) {
        for kind in offered {
            let encoding = match kind.as_str() {
                "utf-8" => None,
                "utf-16" => Some(WideEncoding::Utf16),
                "utf-32" => Some(WideEncoding::Utf32),
                _ => continue,
            };
            return (Columns { encoding }, kind.clone());
        }
        (Columns { encoding: Some(WideEncoding::Utf16) }, PositionEncodingKind::UTF16)
    }

    /// The characters of a text that is being edited. Places count as in [`Positions::offset`].
    pub(super) fn characters(self, text: &Rope, range: Range) -> std::ops::Range<usize> {
        let start = self.character_index(text, range.start);
        let end = self.character_index(text, range.end);
        start.min(end)..start.max(end)
    }

    fn character_index(self, text: &Rope, position: Position) -> usize {
        let line_number = position.line as usize;
        let column = position.character as usize;
        let Some(mut line) = text.get_line(line_number) else { return text.len_chars() };
        let has_line_end = line_number + 1 < text.len_lines();
        if has_line_end {
            line = line.slice(..line.len_chars() - 1);
        }
        let in_line = match self.encoding {
            None => line.byte_to_char(column.min(line.len_bytes())),
            Some(WideEncoding::Utf16) => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
            Some(_) => column.min(line.len_chars()),
        };
        text.line_to_char(line_number) + in_line
    }

    pub(super) fn measure(self, text: &str) -> u32 {
        self.encoding.map_or(text.len(), |encoding| encoding.measure(text)) as u32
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
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text += chunk.valid();
            text += &"?".repeat(chunk.invalid().len());
        }
        Positions { index: LineIndex::new(&text), text, columns }
    }

    fn position(&self, offset: u64) -> Position {
        let mut offset = self.text.len().min(offset as usize);
        while !self.text.is_char_boundary(offset) {
            offset -= 1;
        }
        let place = self.index.line_col(TextSize::new(offset as u32));
        let wide = self.columns.encoding.and_then(|encoding| self.index.to_wide(encoding, place));
        Position::new(place.line, wide.map_or(place.col, |wide| wide.col))
    }

    pub(super) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start()), self.position(span.end()))
    }

    /// A place past the end of a line is its end, and one inside a character is its start.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(line) = self.index.line(position.line) else { return self.text.len() };
        let start = usize::from(line.start());
        let text = self.text[line].trim_end_matches('\n');
        let mut column = 0;
        for (index, character) in text.char_indices() {
            column += self.columns.measure(character.encode_utf8(&mut [0; 4]));
            if column > position.character {
                return start + index;
            }
        }
        start + text.len()
    }

    pub(super) fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end) as u64, start.max(end) as u64)
    }
}
