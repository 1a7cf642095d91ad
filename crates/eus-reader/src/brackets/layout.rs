//! How well indentation agrees with the brackets.

use cl_reader::Mark;
use unicode_width::UnicodeWidthStr;

const TAB_WIDTH: u32 = 8;
/// Past this column, layout says nothing, and a very long line costs nothing.
const WIDEST: usize = 400;
/// Enough bytes to tell the operators that `List::opened_by` knows from any other.
const HEAD_LENGTH: usize = "defparameter".len() + 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Item { starts_line: bool },
    Open,
    Close,
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) kind: Kind,
    pub(super) offset: usize,
    pub(super) line: u32,
    pub(super) column: u32,
    /// The column of the first event of its line.
    indent: u32,
}

impl Event {
    /// A closer that a repair puts in. It has no text.
    pub(super) fn closer_after(self) -> Event {
        Event { kind: Kind::Close, offset: usize::MAX, ..self }
    }
}

fn advance(column: u32, text: &[u8]) -> u32 {
    let mut parts =
        text.split(|&byte| byte == b'\t').map(|part| String::from_utf8_lossy(part).width() as u32);
    let first = column + parts.next().unwrap_or(0);
    parts.fold(first, |column, width| (column / TAB_WIDTH + 1) * TAB_WIDTH + width)
}

/// The marks with their places on the screen, less the comments.
pub(super) fn events(text: &[u8], marks: Vec<Mark>) -> Vec<Event> {
    let mut offset_before = 0;
    let mut line_start = 0;
    let mut line = 0;
    let mut column = 0;
    let mut indent = 0;
    let place = |mark| {
        let (kind, offset) = match mark {
            Mark::Item(offset) => (Kind::Item { starts_line: false }, offset as usize),
            Mark::Open(offset) => (Kind::Open, offset as usize),
            Mark::Close(offset) => (Kind::Close, offset as usize),
            _ => return None,
        };
        let mut gap = text.get(offset_before..offset)?;
        let is_new_line = offset_before == 0 || memchr::memchr(b'\n', gap).is_some();
        if let Some(newline) = memchr::memrchr(b'\n', gap) {
            line += memchr::memchr_iter(b'\n', gap).count() as u32;
            line_start = offset_before + newline + 1;
            column = 0;
            gap = &gap[newline + 1..];
        }
        column = if offset - line_start > WIDEST { WIDEST as u32 } else { advance(column, gap) };
        if is_new_line {
            indent = column;
        }
        offset_before = offset;
        let kind = match (kind, &text[offset..]) {
            (Kind::Item { .. }, [b'#', b'|' | b'!', ..]) => return None,
            // Conditionals and documentation are often put at the margin, whatever their depth.
            (Kind::Item { .. }, [b'"', ..]) if column == 0 => kind,
            (Kind::Item { .. }, [b'#', b'+' | b'-', ..]) => kind,
            (Kind::Item { .. }, _) => {
                Kind::Item { starts_line: is_new_line && gap.trim_ascii().is_empty() }
            }
            _ => kind,
        };
        Some(Event { kind, offset, line, column, indent })
    };
    without_inner_lists(text, marks.into_iter().filter_map(place))
}

pub(super) fn closer_of(opener: Event, text: &[u8]) -> u8 {
    if text[opener.offset] == b'[' { b']' } else { b')' }
}

/// Drops the insides of lists that begin and end in the middle of one line: layout says nothing
/// about them, and they are most of a large file.
fn without_inner_lists(text: &[u8], events: impl Iterator<Item = Event>) -> Vec<Event> {
    let mut kept: Vec<Event> = Vec::new();
    // The openers of the open lists, and of the one that the last event closed, in `kept`.
    let mut open = Vec::new();
    let mut just_closed: Option<usize> = None;
    for event in events {
        if let Some(opener) = just_closed.take()
            && kept[opener].line == event.line
        {
            kept.truncate(opener);
        }
        match event.kind {
            Kind::Open => open.push(kept.len()),
            Kind::Close => {
                just_closed =
                    open.pop_if(|opener| text[event.offset] == closer_of(kept[*opener], text))
            }
            Kind::Item { .. } => {}
        }
        kept.push(event);
    }
    kept
}

/// A list that is open, or the top level, and where its items so far stand.
#[derive(Clone, Copy, Default)]
pub(super) struct List {
    /// The index of its `Open` event, and that event; `None` for the top level.
    pub(super) opener: Option<(usize, Event)>,
    items: usize,
    /// The columns of its first, second and latest item.
    first_column: u32,
    second_column: u32,
    latest_column: u32,
    /// The column of the latest item that started a line.
    margin: Option<u32>,
    /// Whether its items may stand at the left margin, as those of `eval-when` often do.
    is_wrapper: bool,
    /// How many items its operator needs, and how many it takes other than documentation.
    fewest: usize,
    most: Option<usize>,
}

impl List {
    pub(super) fn opened_by(index: usize, event: Event, text: &[u8]) -> List {
        let contents = text[event.offset + 1..].iter().take(HEAD_LENGTH);
        let head = contents.take_while(|byte| !byte.is_ascii_whitespace());
        let head = head.map(u8::to_ascii_lowercase).collect::<Vec<_>>();
        let (fewest, most) = match &head[..] {
            b"defparameter" | b"defconstant" => (3, Some(3)),
            b"defvar" => (2, Some(3)),
            b"format" | b"send" | b"instance" | b"setq" | b"setf" => (3, None),
            b"if" => (3, Some(4)),
            _ => (0, None),
        };
        List {
            fewest,
            most,
            opener: Some((index, event)),
            is_wrapper: matches!(&head[..], b"eval-when" | b"progn"),
            ..List::default()
        }
    }

    pub(super) fn add(&mut self, item: Event) {
        match self.items {
            0 => self.first_column = item.column,
            1 => self.second_column = item.column,
            _ => {}
        }
        self.items += 1;
        self.latest_column = item.column;
        if item.kind == (Kind::Item { starts_line: true }) {
            self.margin = Some(item.column);
        }
    }

    /// How unlikely it is that a line of this list starts with `item`: 0 is just what editors do.
    /// The weights were fitted to brackets deleted from Debian's files.
    pub(super) fn penalty(&self, item: Event, text: &[u8]) -> i64 {
        let column = item.column;
        let is_method = text[item.offset..].starts_with(b"(:");
        let Some((_, opener)) = self.opener else {
            return if column > 0 || is_method { 7 } else { 0 };
        };
        let follows_margin = self.margin == Some(column);
        let may_stand_at_margin = opener.column == 0 && (self.is_wrapper || is_method);
        if column == 0 && may_stand_at_margin && (follows_margin || self.margin.is_none()) {
            return 0;
        }
        let is_left_of_opener = column <= opener.column;
        let is_documentation = text[item.offset] == b'"';
        let is_full = self.most.is_some_and(|most| self.items >= most);
        let is_aligned =
            [self.first_column, self.second_column, self.latest_column].contains(&column);
        if self.items == 0 {
            8
        } else if column == 0 {
            14
        } else if is_full && !is_documentation {
            10
        } else if follows_margin {
            0
        } else if column <= opener.indent {
            9
        } else if self.margin.is_some() {
            if is_left_of_opener { 15 } else { 6 }
        } else if is_left_of_opener && self.items < self.fewest {
            1
        } else if is_left_of_opener && self.items == 1 {
            // Generated files hang the items of `(list` at the end of a line.
            if column == opener.indent + 2 { 1 } else { 5 }
        } else if is_left_of_opener {
            11
        } else if is_aligned {
            0
        } else if column <= opener.column + 4 {
            1
        } else {
            2
        }
    }
}
