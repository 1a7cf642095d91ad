//! The lines of a text, with the columns that they have so far.

use std::cell::RefCell;
use std::ops::Range;

use hashbrown::HashMap;

use crate::text::column_after;

#[derive(Clone)]
pub(super) struct Line {
    pub(super) start: usize,
    /// Without the blanks around it, and without the line's end.
    pub(super) content: Range<usize>,
    /// Where the blanks after the content end.
    pub(super) end: usize,
    pub(super) column: usize,
}

pub(super) struct Lines<'a> {
    text: &'a [u8],
    pub(super) all: Vec<Line>,
    /// Many lines may line up with one place far along a line.
    columns: RefCell<HashMap<usize, usize>>,
}

impl<'a> Lines<'a> {
    pub(super) fn of(text: &'a [u8]) -> Self {
        let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
        let mut start = 0;
        let line = |newline: usize| {
            let whole = text[start..newline].strip_suffix(b"\r").unwrap_or(&text[start..newline]);
            let leading = whole.iter().take_while(is_blank).count();
            let trailing = whole[leading..].iter().rev().take_while(is_blank).count();
            let end = start + whole.len();
            let column = column_after(0, &whole[..leading]);
            let line = Line { start, content: start + leading..end - trailing, end, column };
            start = newline + 1;
            line
        };
        let all = memchr::memchr_iter(b'\n', text).chain([text.len()]).map(line).collect();
        Lines { text, all, columns: RefCell::default() }
    }

    fn index(&self, offset: usize) -> usize {
        self.all.partition_point(|line| line.start <= offset) - 1
    }

    pub(super) fn are_together(&self, one: usize, other: usize) -> bool {
        self.index(one) == self.index(other)
    }

    pub(super) fn starts_line(&self, offset: usize) -> bool {
        self.all[self.index(offset)].content.start == offset
    }

    /// The column of a place on a line that is settled.
    pub(super) fn column(&self, offset: usize) -> usize {
        let line = &self.all[self.index(offset)];
        let measure = || {
            column_after(line.column, self.text.get(line.content.start..offset).unwrap_or_default())
        };
        *self.columns.borrow_mut().entry(offset).or_insert_with(measure)
    }
}
