//! Places in the input.

use std::fmt;

/// A range of bytes in the input.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    start: u64,
    end: u64,
}

impl Span {
    /// The bytes from `start` up to, but not including, `end`.
    pub fn new(start: u64, end: u64) -> Self {
        Span { start, end: end.max(start) }
    }

    /// The offset of the first byte.
    pub fn start(self) -> u64 {
        self.start
    }

    /// The offset just past the last byte.
    pub fn end(self) -> u64 {
        self.end
    }

    /// The number of bytes.
    pub fn len(self) -> u64 {
        self.end - self.start
    }

    /// Whether the span covers no text, as for data built in Rust.
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span::new(self.start.min(other.start), self.end.max(other.end))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

/// The offset that has this low half, and is nearest to `near`. Within one form, that is the right
/// one.
#[inline]
pub(crate) fn widened(low: u32, near: u64) -> u64 {
    let distance = low.wrapping_sub(near as u32) as i32;
    near.saturating_add_signed(i64::from(distance))
}

/// Whether `byte` is one of the later bytes of a character in UTF-8.
#[inline]
pub(crate) fn is_continuation_byte(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    line: u64,
    column: u64,
}

impl Location {
    pub(crate) const START: Location = Location { line: 1, column: 1 };

    /// The line.
    pub fn line(self) -> u64 {
        self.line
    }

    /// The column.
    pub fn column(self) -> u64 {
        self.column
    }

    /// Where `text` ends if it starts here.
    pub(crate) fn after(self, text: &[u8]) -> Location {
        let characters =
            |text: &[u8]| text.iter().filter(|&&byte| !is_continuation_byte(byte)).count() as u64;
        match memchr::memrchr(b'\n', text) {
            None => Location { line: self.line, column: self.column + characters(text) },
            Some(last) => Location {
                line: self.line + memchr::memchr_iter(b'\n', text).count() as u64,
                column: 1 + characters(&text[last + 1..]),
            },
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// Input text, or the part of a stream that a reader still holds. It gives meaning to [`Span`]s.
///
/// ```
/// use cl_reader::Source;
///
/// let text = "(a\n  b)";
/// let form = cl_reader::from_str(text)?;
/// let span = form.value().nth(1).unwrap().span();
/// assert_eq!(Source::new(text).locate(span.start()).unwrap().to_string(), "line 2, column 3");
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) offset: u64,
    pub(crate) origin: Location,
}

impl<'a> Source<'a> {
    /// A whole input.
    pub fn new(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Source { text: text.as_ref(), offset: 0, origin: Location::START }
    }

    /// The part of the input that is held.
    pub fn span(&self) -> Span {
        Span::new(self.offset, self.offset + self.text.len() as u64)
    }

    /// The text of `span`, if it is held.
    pub fn slice(&self, span: Span) -> Option<&'a [u8]> {
        self.text.get(self.index_of(span.start)?..self.index_of(span.end)?)
    }

    /// The line and column of `offset`, if it is held. This counts the lines before it.
    pub fn locate(&self, offset: u64) -> Option<Location> {
        let before = self.text.get(..self.index_of(offset)?)?;
        Some(self.origin.after(before))
    }

    fn index_of(&self, offset: u64) -> Option<usize> {
        usize::try_from(offset.checked_sub(self.offset)?).ok()
    }
}
