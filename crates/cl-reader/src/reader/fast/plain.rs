//! The innermost loop: parentheses, blanks, names and numbers.

use std::hint::black_box;

use super::decimal::{self, Short};
use super::lanes::{BLOCK, ByteMasks};
use super::open_lists::OpenLists;
use super::starts::{self, Scan, SetBits, Starts, Window};
use super::{Scanner, Step, cold_path};
use crate::data::{Data, Home, Run};
use crate::{Datum, FloatFormat};

/// Reads on at `from` until it meets what needs the general path, or `lists` has no more room.
pub(super) struct Plain<'s, 'r, 'a, 'l, const HAS_HOST: bool> {
    pub(super) scanner: &'s mut Scanner<'r, 'a>,
    pub(super) lists: &'s mut OpenLists<'l>,
    pub(super) from: usize,
}

impl<const HAS_HOST: bool> Scan for Plain<'_, '_, '_, '_, HAS_HOST> {
    #[inline(always)]
    fn run(self, masks: impl Fn(&Window) -> ByteMasks) -> usize {
        let Plain { scanner, lists, from: mut block } = self;
        let mut spare = None;
        loop {
            // A copy stays in registers.
            let mut copy =
                OpenLists { items: &mut *lists.items, frames: &mut *lists.frames, ..*lists };
            loop {
                let window = starts::window(scanner.text, block, &mut spare);
                let masks = masks(window);
                let starts = Starts::of(&masks);
                let names = scanner.arena.text.len();
                // All the names of a block are copied at once, with what is between them.
                scanner.arena.text.extend_from_slice(&masks.upcased);
                let stop =
                    scanner.block::<HAS_HOST>(window, block, &starts, names, &mut copy).err();
                scanner.arena.text.truncate(names + stop.unwrap_or(starts.len));
                block += stop.unwrap_or(starts.len);
                if stop.is_some() || starts.is_stuck {
                    break;
                }
            }
            lists.top = copy.top;
            lists.depth = copy.depth;
            let Some(end) = scanner.rare_item(block, lists) else { return block };
            block = end;
        }
    }
}

/// Where a run of bytes stands in the input.
struct RunPlace {
    start: u32,
    len: u32,
    end: u32,
    /// 1 if a `(` comes just before it, and else 0.
    openers: usize,
}

impl Scanner<'_, '_> {
    /// Reads the plain part of the block `at` some index, whose text is at `names` in the arena. It
    /// fails with the place in the block where it could not go on.
    ///
    /// Each arm writes its own datum: one in a shared variable is written in parts and read whole,
    /// which stalls.
    #[inline(always)]
    fn block<const HAS_HOST: bool>(
        &mut self,
        window: &Window,
        at: usize,
        &Starts { runs, opens, closes, separators, .. }: &Starts,
        names: usize,
        lists: &mut OpenLists<'_>,
    ) -> Result<(), usize> {
        // A `(` goes with the run that follows it at once, which saves a branch that cannot be
        // predicted.
        let opened_runs = runs & (opens << 1);
        let origin = (self.base + at as u64) as u32;
        let place = |index: usize| {
            let start = origin.wrapping_add(index as u32);
            let len = (separators >> index).trailing_zeros();
            let end = start.wrapping_add(len);
            RunPlace { start, len, end, openers: (opened_runs >> index & 1) as usize }
        };
        for index in SetBits(runs | closes | (opens & !(runs >> 1))) {
            let RunPlace { start, len, end, openers } = place(index);
            if closes >> index & 1 == 1 {
                lists.close(start.wrapping_add(1), &mut self.arena.nodes).ok_or(index)?;
                continue;
            }
            if let Step::Name(home) = self.table.step(window[index])
                && let colons = home as u32
                && len != colons
                && !starts_with_nil(&window[index..])
                && let Some(item) = lists.next_item(start, openers)
            {
                let name = Run { first: (names + index) as u32 + colons, len: len - colons };
                let data = Data::Symbol(home, name, 0);
                *item = Datum { data, start, end };
                if HAS_HOST {
                    item.data =
                        self.resolved(data, at + index, at + index + len as usize).ok_or(index)?;
                }
                lists.top += 1;
                continue;
            }
            // Starting afresh leaves the registers to the two cases above.
            cold_path();
            let index = black_box(index) % BLOCK;
            let RunPlace { start, len, end, openers } = place(index);
            let format = self.arena.float_format;
            if window[index] == b'(' {
                // Its first item is yet to come.
                lists.next_item(start.wrapping_add(1), 1).ok_or(index)?;
                continue;
            }
            let item = lists.next_item(start, openers).ok_or(index - openers)?;
            match self.table.step(window[index]) {
                // A name of three bytes gets here only by starting with `nil`.
                Step::Name(_) if len == 3 => *item = Datum { data: Data::Nil, start, end },
                // A sign alone is a name.
                Step::Number if len == 1 && window[index] < b'0' && !HAS_HOST => {
                    let name = Run::new(names + index, 1);
                    *item = Datum { data: Data::Symbol(Home::Current, name, 0), start, end };
                }
                Step::Number => {
                    match Short::at(window, index, len).filter(|_| format == FloatFormat::Double) {
                        Some(Short::Integer(value)) => {
                            *item = Datum { data: Data::Integer(value), start, end }
                        }
                        Some(Short::Float(value)) => {
                            *item = Datum { data: Data::Double(value), start, end }
                        }
                        None => {
                            let data = decimal::parse_exact(self.text, at + index, len, format)
                                .ok_or(index)?;
                            *item = Datum { data, start, end };
                        }
                    }
                }
                _ => return Err(index),
            }
            lists.top += 1;
        }
        Ok(())
    }
}

/// Testing a name's length first would be a branch that no processor can predict.
#[inline(always)]
fn starts_with_nil(text: &[u8]) -> bool {
    const THREE_UPCASED: u32 = 0xDF_DFDF;
    text.first_chunk().is_some_and(|&letters| {
        u32::from_le_bytes(letters) & THREE_UPCASED == u32::from_le_bytes(*b"NIL\0")
    })
}
