//! A file's bytes beside their text, so that a change keeps the encoding and the line ends.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use eus_reader::{Decoder, Detection, Encoding};
use unicode_width::UnicodeWidthStr;

use crate::Edit;
use crate::finding::range_of;

pub(crate) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
const BYTE_ORDER_MARKS: [&[u8]; 3] = [UTF8_BOM, b"\xff\xfe", b"\xfe\xff"];

/// The content of a file.
///
/// ```
/// use eus_analysis::Text;
/// use eus_reader::Encoding;
///
/// let text = Text::decode(b"\"\x95\x5c\"\r\n".to_vec(), Encoding::AUTO);
/// assert_eq!(text.as_bytes(), "\"表\"\n".as_bytes());
/// ```
#[derive(Clone, Debug)]
pub struct Text {
    pub(crate) decoded: Arc<[u8]>,
    /// `None` if decoding changed nothing.
    raw: Option<Arc<[u8]>>,
    asked: Encoding,
    pub(crate) found: Encoding,
    pub(crate) detection: Detection,
}

/// How one ASCII character is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CodeUnit {
    Byte,
    LittleEndian,
    BigEndian,
}

impl CodeUnit {
    fn encode(self, ascii: &[u8]) -> Vec<u8> {
        match self {
            CodeUnit::Byte => ascii.into(),
            CodeUnit::LittleEndian => ascii.iter().flat_map(|&byte| [byte, 0]).collect(),
            CodeUnit::BigEndian => ascii.iter().flat_map(|&byte| [0, byte]).collect(),
        }
    }
}

impl Text {
    /// Decodes the bytes of a file.
    pub fn decode(raw: Vec<u8>, encoding: Encoding) -> Self {
        let mut decoder = Decoder::new(&raw[..], encoding);
        let mut decoded = Vec::with_capacity(raw.len());
        // Reading a slice cannot fail.
        _ = decoder.read_to_end(&mut decoded);
        let found = decoder.encoding();
        let detection = decoder.detection();
        let raw = if raw == decoded { None } else { Some(raw.into()) };
        Text { decoded: decoded.into(), raw, asked: encoding, found, detection }
    }

    /// The text that spans count in: UTF-8, but for bytes that are no text.
    pub fn as_bytes(&self) -> &[u8] {
        &self.decoded
    }

    /// The bytes of the file.
    pub fn raw(&self) -> &[u8] {
        self.raw.as_deref().unwrap_or(&self.decoded)
    }

    pub(crate) fn is_in(&self, label: &str) -> bool {
        label.parse().is_ok_and(|encoding: Encoding| encoding == self.found)
    }

    pub(crate) fn unit(&self) -> CodeUnit {
        if self.is_in("utf-16le") {
            CodeUnit::LittleEndian
        } else if self.is_in("utf-16be") {
            CodeUnit::BigEndian
        } else {
            CodeUnit::Byte
        }
    }

    /// The text after `edits`, which are in order and apart, in the file's own encoding. `None` if
    /// that cannot be done without touching other bytes.
    pub fn edited(&self, edits: &[Edit]) -> Option<Text> {
        let changes =
            edits.iter().map(|edit| (range_of(edit.span()), edit.text().as_bytes().to_vec()));
        let expected = spliced(&self.decoded, changes)?;
        let raw = match self.raw {
            None => expected.clone(),
            Some(_) => spliced(self.raw(), self.raw_changes(edits)?)?,
        };
        let text = Text::decode(raw, self.asked);
        (*text.decoded == *expected).then_some(text)
    }

    pub(crate) fn without_bom(&self) -> Option<Text> {
        let text = Text::decode(self.raw().strip_prefix(UTF8_BOM)?.into(), self.asked);
        (text.decoded == self.decoded).then_some(text)
    }

    /// The lines of the file, without their ends and without a byte order mark.
    pub(crate) fn raw_lines(&self) -> Vec<Range<usize>> {
        let raw = self.raw();
        let unit = self.unit();
        let line_feed = unit.encode(b"\n");
        let carriage_return = unit.encode(b"\r");
        let width = line_feed.len();
        let is_dropped = |mark: &&[u8]| raw.starts_with(mark) && !self.decoded.starts_with(mark);
        let mark = BYTE_ORDER_MARKS.into_iter().find(is_dropped);
        let has_line_feeds = raw.chunks(width).any(|character| character == line_feed);
        let line_end = if has_line_feeds { &line_feed } else { &carriage_return };

        let mut start = mark.map_or(0, <[u8]>::len);
        let mut lines = Vec::new();
        for offset in (0..raw.len()).step_by(width) {
            if !raw[offset..].starts_with(line_end) {
                continue;
            }
            let is_crlf = raw[start..offset].ends_with(&carriage_return);
            let end = if is_crlf { offset - width } else { offset };
            lines.push(start..end);
            start = offset + width;
        }
        lines.push(start..raw.len());
        lines
    }

    /// Places each edit by the ASCII text between it and one end of its line.
    fn raw_changes(&self, edits: &[Edit]) -> Option<Vec<(Range<usize>, Vec<u8>)>> {
        let unit = self.unit();
        let raw_lines = self.raw_lines();
        let ends: Vec<usize> =
            memchr::memchr_iter(b'\n', &self.decoded).chain([self.decoded.len()]).collect();
        let place = |offset: usize| {
            let line = ends.partition_point(|&end| end < offset);
            let start = line.checked_sub(1).map_or(0, |before| ends[before] + 1);
            let before = self.decoded.get(start..offset)?;
            let after = &self.decoded[offset..*ends.get(line)?];
            let raw = raw_lines.get(line)?;
            if before.is_ascii() {
                return Some(raw.start + unit.encode(before).len());
            }
            if after.is_ascii() {
                return raw.end.checked_sub(unit.encode(after).len());
            }
            let decoder = Decoder::new(&[][..], self.found);
            Some(raw.start + decoder.source_length(&self.raw()[raw.clone()], before.len()))
        };
        let change = |edit: &Edit| {
            let range = range_of(edit.span());
            Some((place(range.start)?..place(range.end)?, unit.encode(edit.text().as_bytes())))
        };
        edits.iter().map(change).collect()
    }
}

impl From<&str> for Text {
    /// Text that is decoded already. Its line ends stay, so spans are offsets into `text`.
    fn from(text: &str) -> Self {
        Text::decode(text.into(), Encoding::BYTES)
    }
}

fn spliced(
    text: &[u8],
    changes: impl IntoIterator<Item = (Range<usize>, Vec<u8>)>,
) -> Option<Vec<u8>> {
    let mut result = Vec::with_capacity(text.len());
    let mut done = 0;
    for (range, new) in changes {
        result.extend(text.get(done..range.start)?);
        result.extend(new);
        done = range.end;
    }
    result.extend(text.get(done..)?);
    Some(result)
}

/// The line that holds `offset`, without its end.
pub(crate) fn line_at(text: &[u8], offset: usize) -> Range<usize> {
    let offset = offset.min(text.len());
    let start = memchr::memrchr(b'\n', &text[..offset]).map_or(0, |newline| newline + 1);
    start..memchr::memchr(b'\n', &text[offset..]).map_or(text.len(), |length| offset + length)
}

/// The blanks before `offset`, if nothing else is before it on its line.
pub(crate) fn indentation_before(text: &[u8], offset: usize) -> Option<&[u8]> {
    let before = text.get(..offset)?;
    let start =
        before.iter().rposition(|byte| !matches!(byte, b' ' | b'\t')).map_or(0, |last| last + 1);
    (start == 0 || before[start - 1] == b'\n').then(|| &before[start..])
}

pub(crate) const TAB_WIDTH: usize = 8;

/// The column on a screen after `text`, which starts at `column`.
pub(crate) fn column_after(column: usize, text: &[u8]) -> usize {
    let width = |part: &[u8]| {
        if part.is_ascii() { part.len() } else { String::from_utf8_lossy(part).width() }
    };
    let mut parts = text.split(|&byte| byte == b'\t').map(width);
    let first = column + parts.next().unwrap_or(0);
    parts.fold(first, |column, width| (column / TAB_WIDTH + 1) * TAB_WIDTH + width)
}
