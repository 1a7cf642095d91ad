//! Turning CRLF and CR line ends into LF.
//!
//! The first line ends settle the file's kind, so that in a file with LF ends a CR inside a string
//! stays. What is settled depends on the text alone, and never on how it is cut.

use memchr::{memchr, memchr_iter, memmem};

/// In a file that starts with LF ends, a CRLF counts only this near the start.
const MIXED_WINDOW: usize = 64 << 10;
/// Text without an LF is held back up to this length, to see whether its CRs end lines.
const LONGEST_FIRST_LINE: usize = 64 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Unknown,
    Lf,
    CrLf,
    Cr,
}

#[derive(Default)]
pub(super) struct LineEnds {
    pub(super) kind: Kind,
    /// Text from a CR on, which waits for the kind, or for the byte after it.
    held: Vec<u8>,
    /// While the kind is unknown: the bytes and the lines that have passed, and the last byte.
    passed: usize,
    lines: usize,
    last: u8,
}

impl LineEnds {
    /// Whether nothing needs normalizing from here on.
    pub(super) fn are_lf(&self) -> bool {
        self.kind == Kind::Lf
    }

    /// `is_last` says that no more will come, and `has_timed_out` that none may for long.
    pub(super) fn normalize(&mut self, text: &mut Vec<u8>, is_last: bool, has_timed_out: bool) {
        if self.are_lf() {
            return;
        }
        let searched = self.held.len();
        self.held.append(text);
        if self.kind == Kind::Unknown {
            let plain = self.plain_length();
            self.lines += memchr_iter(b'\n', &self.held[..plain]).count();
            self.passed += plain;
            if let Some(&last) = self.held[..plain].last() {
                self.last = last;
            }
            text.extend(self.held.drain(..plain));
            self.kind = self.settle(searched.saturating_sub(plain), is_last || has_timed_out);
        }
        let awaits_lf = self.kind == Kind::CrLf && !is_last && self.held.ends_with(b"\r");
        let whole = self.held.len() - usize::from(awaits_lf);
        match self.kind {
            Kind::Unknown => {}
            Kind::Lf => text.append(&mut self.held),
            Kind::CrLf | Kind::Cr => {
                for (index, &byte) in self.held[..whole].iter().enumerate() {
                    match (byte, self.held.get(index + 1)) {
                        (b'\r', _) if self.kind == Kind::Cr => text.push(b'\n'),
                        (b'\r', Some(b'\n')) => {}
                        _ => text.push(byte),
                    }
                }
                self.held.drain(..whole);
            }
        }
    }

    /// The length of what is held before the first CR that may end a line. Our printer puts a
    /// backslash before each CR of a string, and before an LF that follows one.
    fn plain_length(&self) -> usize {
        let may_end_line = |&index: &usize| {
            let previous = if index == 0 { self.last } else { self.held[index - 1] };
            let is_escaped = previous == b'\\';
            !is_escaped || matches!(self.held.get(index + 1), None | Some(b'\n'))
        };
        memchr_iter(b'\r', &self.held).find(may_end_line).unwrap_or(self.held.len())
    }

    /// No LF is among the first `searched` bytes that are held, unless one has been seen.
    fn settle(&mut self, searched: usize, is_whole: bool) -> Kind {
        if self.lines > 0 && self.passed >= MIXED_WINDOW {
            return Kind::Lf;
        }
        if self.held.is_empty() {
            return Kind::Unknown;
        }
        if self.lines == 0 && self.held.starts_with(b"\r\n") {
            return Kind::CrLf;
        }
        let line = &self.held[..self.held.len().min(LONGEST_FIRST_LINE)];
        let from = if searched > MIXED_WINDOW { searched.min(line.len()) } else { 0 };
        let first_lf = match memchr(b'\n', &line[from..]) {
            Some(index) => from + index,
            None if self.lines > 0 => 0,
            None if is_whole || line.len() == LONGEST_FIRST_LINE => return Kind::Cr,
            None => return Kind::Unknown,
        };
        let mut window = MIXED_WINDOW.saturating_sub(self.passed);
        if self.lines == 0 {
            window = window.max(first_lf + 1);
        }
        if self.held.len() < window && !is_whole {
            return Kind::Unknown;
        }
        // Files that were edited on two systems have both.
        let sample = &self.held[..window.min(self.held.len())];
        let crlf_lines = memmem::find_iter(sample, b"\r\n").count();
        let lines = self.lines + memchr_iter(b'\n', sample).count();
        if crlf_lines * 4 >= lines { Kind::CrLf } else { Kind::Lf }
    }
}
