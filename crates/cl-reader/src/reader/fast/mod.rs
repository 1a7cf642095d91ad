//! The fast path: the commonest items, straight from the buffer.
//!
//! It never fails and never waits. What it is unsure of, it leaves unconsumed for the general path.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod decimal;
mod floats;
mod lanes;
mod open_lists;
mod plain;
mod rare;
mod starts;
mod table;

use lanes::BLOCK;
use open_lists::OpenLists;
use plain::Plain;
use starts::Scan;
pub(crate) use table::FastTable;
use table::{Class, Step};

use super::building::resolve;
use crate::data::{Data, Home, Run};
use crate::{Arena, Datum, Host, Limit, Reader, Span};

struct Scanner<'r, 'a> {
    text: &'r [u8],
    base: u64,
    table: &'r FastTable,
    arena: &'r mut Arena,
    host: Option<&'r dyn Host<'a>>,
}

/// Marks a branch as the rarer one, so that the others get the registers.
#[cold]
#[inline(always)]
fn cold_path() {}

/// Borrows only these fields, where a method would borrow the whole reader.
macro_rules! scanner {
    ($reader:ident) => {
        Scanner {
            text: &$reader.input.buffer,
            base: $reader.input.base,
            table: $reader.readtable.fast(),
            arena: &mut $reader.arena,
            host: $reader.host.as_deref(),
        }
    };
}

impl Scanner<'_, '_> {
    #[inline(always)]
    fn placed(&self, data: Data, start: usize, end: usize) -> Datum {
        Datum {
            data,
            start: (self.base + start as u64) as u32,
            end: (self.base + end as u64) as u32,
        }
    }

    /// Any atom that the fast path knows.
    #[inline]
    fn atom(&mut self, start: usize) -> Option<(Data, usize)> {
        match self.table.class(*self.text.get(start)?) {
            Class::Number => match decimal::number(self.text, start, self.arena.float_format) {
                Some((number, end)) => {
                    self.table.ends_token(self.text, end).then_some((number, end))
                }
                // A sign with no number after it starts a name.
                None if self.text[start] < b'0'
                    && !matches!(self.text.get(start + 1)?, b'0'..=b'9' | b'.') =>
                {
                    self.symbol(Home::Current, start, start)
                }
                None => None,
            },
            Class::Symbol if self.text[start] == b':' => {
                self.symbol(Home::Keyword, start, start + 1)
            }
            Class::Symbol => self.symbol(Home::Current, start, start),
            Class::String => self.string(start + 1),
            _ => None,
        }
    }

    fn symbol(&mut self, home: Home, start: usize, name_start: usize) -> Option<(Data, usize)> {
        let first = self.arena.text.len();
        let len = self.table.fold_run(&self.text[name_start..], &mut self.arena.text);
        let end = name_start + len;
        if len == 0 || !self.table.ends_token(self.text, end) {
            self.arena.text.truncate(first);
            return None;
        }
        if home == Home::Current && self.arena.text[first..] == *b"NIL" {
            return Some((Data::Nil, end));
        }
        let symbol = Data::Symbol(home, Run::new(first, len), 0);
        Some((self.resolved(symbol, start, end)?, end))
    }

    /// The symbol with its host's handle. An error is left for the general path to report.
    #[inline(always)]
    fn resolved(&self, symbol: Data, start: usize, end: usize) -> Option<Data> {
        let Some(host) = self.host else { return Some(symbol) };
        let span = Span::new(self.base + start as u64, self.base + end as u64);
        Some(resolve(host, self.arena, Datum::new(symbol), span).ok()?.data)
    }

    /// The string whose contents begin at `first`.
    #[inline]
    fn string(&mut self, first: usize) -> Option<(Data, usize)> {
        let text_start = self.arena.text.len();
        let mut copy_from = first;
        let mut search_from = first;
        while let Some(rest) = self.text.get(search_from..)
            && let Some(distance) = memchr::memchr2(b'"', b'\\', rest)
        {
            let stop = search_from + distance;
            self.arena.text.extend_from_slice(&self.text[copy_from..stop]);
            if self.text[stop] == b'"' {
                let contents = Run::new(text_start, self.arena.text.len() - text_start);
                return Some((Data::String(contents), stop + 1));
            }
            // The byte after a backslash is copied, whatever it is.
            copy_from = stop + 1;
            search_from = stop + 2;
        }
        self.arena.text.truncate(text_start);
        None
    }
}

impl Reader<'_> {
    #[inline]
    pub(super) fn may_go_fast(&self) -> bool {
        self.base == 10 && !self.suppress && self.diagnostics.trace.is_none()
    }

    /// Reads items and whole plain lists onto the stack. It stops before `close`, and closes no
    /// frame below `outer_frames`.
    pub(super) fn fast_items(&mut self, close: char, outer_frames: usize) {
        let stops_at =
            |byte| matches!(self.readtable.fast().class(byte), Class::Close | Class::Other);
        if !self.may_go_fast()
            || !self.readtable.fast().has_plain_separators
            || u8::try_from(close).is_ok_and(|close| !stops_at(close))
        {
            return;
        }
        let deepest = self.limit(Limit::Depth).saturating_sub(self.depth);
        let (items, top) = self.stack.with_room(BLOCK);
        let (frames, depth) = self.frames.with_room(BLOCK);
        let deepest = deepest.clamp(outer_frames, frames.len());
        let lists = &mut OpenLists {
            items,
            top: *top,
            frames: &mut frames[outer_frames..deepest],
            depth: *depth - outer_frames,
        };
        let scanner = &mut scanner!(self);
        let from = self.input.index;
        self.input.index = match scanner.host {
            None => Plain::<false> { scanner, lists, from }.run_fastest(),
            Some(_) => Plain::<true> { scanner, lists, from }.run_fastest(),
        };
        *top = lists.top;
        *depth = outer_frames + lists.depth;
    }

    /// Skips the blanks and the whole comment lines that are buffered.
    #[inline]
    pub(super) fn fast_blanks(&mut self) {
        let table = self.readtable.fast();
        loop {
            self.input.index += table.blanks(self.input.rest());
            if !self.may_go_fast() {
                return;
            }
            let Some(end) = table.comment_end(&self.input.buffer, self.input.index) else { return };
            self.input.index = end;
        }
    }

    /// Reads the token that is next, if it is plain.
    pub(super) fn fast_token(&mut self) -> Option<Datum> {
        if !self.may_go_fast() {
            return None;
        }
        let mut scanner = scanner!(self);
        let start = self.input.index;
        let (data, end) = scanner.atom(start)?;
        let datum = scanner.placed(data, start, end);
        self.input.index = end;
        Some(datum)
    }

    /// Reads the rest of the string that `quote` opened, if it is plain.
    pub(super) fn fast_string(&mut self, quote: char) -> Option<Datum> {
        if !self.may_go_fast() || quote != '"' {
            return None;
        }
        if self.readtable.fast().class(b'"') != Class::String {
            return None;
        }
        let (data, end) = scanner!(self).string(self.input.index)?;
        self.input.index = end;
        Some(Datum::new(data))
    }
}
