//! The innermost loop: parentheses, blanks, comments, names and numbers.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::decimal::Short;
use super::lanes::{self, WIDTH};
use super::starts::{self, BLOCK, Bits, Starts};
use super::{FastTable, Scanner, Step};
use crate::data::{Data, Home, Run};
use crate::reader::lists::Frame;
use crate::reader::pile::Pile;
use crate::{Datum, FloatFormat};

/// A list up to this long is copied with no branch on its length.
const SHORT_LIST: usize = 4;

impl Scanner<'_, '_> {
    /// Reads on at `from` until it meets anything else, and returns where that is. It keeps the
    /// number of frames within `depths`.
    #[inline]
    pub(super) fn items(
        &mut self,
        from: usize,
        depths: &Range<usize>,
        stack: &mut Pile<Datum>,
        frames: &mut Pile<Frame>,
    ) -> usize {
        let ((items, top), (opened, depth)) = (stack.with_room(BLOCK), frames.with_room(BLOCK));
        let deepest = depths.end.clamp(depths.start, opened.len());
        let mut place = Place { index: from, top: *top, depth: *depth - depths.start };
        match self.host {
            None => self.blocks::<false>(&mut place, items, &mut opened[depths.start..deepest]),
            Some(_) => self.blocks::<true>(&mut place, items, &mut opened[depths.start..deepest]),
        }
        (*top, *depth) = (place.top, depths.start + place.depth);
        place.index
    }

    /// It also stops where `items` or `frames` is full.
    ///
    /// Each arm writes its own datum: one in a shared variable is written in parts and read whole, which stalls.
    #[inline(never)]
    fn blocks<const HAS_HOST: bool>(&mut self, place: &mut Place, items: &mut [Datum], frames: &mut [Frame]) {
        let (text, table, base) = (self.text, self.table, self.base);
        let Place { index: mut block, mut top, mut depth } = *place;
        let (mut is_in_run, mut spare) = (false, None);
        let index = 'blocks: loop {
            if block >= text.len() {
                break text.len();
            }
            let (window, origin) = (starts::window(text, block, &mut spare), base + block as u64);
            let Starts { runs, opens, closes } = Starts::of(window, &mut is_in_run);
            // A `(` goes with the run that follows it at once, which saves a branch that cannot be predicted.
            let (opened_runs, parentheses) = (runs & opens << 1, closes | opens & !(runs >> 1));
            for index in Bits(runs | parentheses) {
                let start = origin + index as u64;
                if parentheses >> index & 1 == 1 {
                    if window[index] == b'(' {
                        let Some(frame) = frames.get_mut(depth) else { break 'blocks block + index };
                        (*frame, depth) = (Frame { first: top, start }, depth + 1);
                        continue;
                    }
                    let Some(&frame) = frames.get(depth.wrapping_sub(1)) else { break 'blocks block + index };
                    let Some(()) = close(frame, (start + 1) as u32, items, top, &mut self.arena.nodes) else {
                        break 'blocks block + index;
                    };
                    (top, depth) = (frame.first + 1, depth - 1);
                    continue;
                }
                let openers = (opened_runs >> index & 1) as usize;
                let (Some(frame), Some(item)) = (frames.get_mut(depth), items.get_mut(top)) else {
                    break 'blocks block + index - openers;
                };
                (*frame, depth) = (Frame { first: top, start: start.wrapping_sub(1) }, depth + openers);
                let (step, start) = (table.step(window[index]), start as u32);
                let name =
                    if step <= Step::Keyword { name(&window[index..], table, &mut self.arena.text) } else { None };
                if let Some((name, is_nil)) = name {
                    let (colon, end) = (u32::from(step == Step::Keyword), start.wrapping_add(name.len));
                    if is_nil {
                        *item = Datum { data: Data::Nil, start, end };
                    } else {
                        if name.len == colon {
                            break 'blocks block + index;
                        }
                        let home = select_unpredictable(step == Step::Keyword, Home::Keyword, Home::Current);
                        let data = Data::Symbol(home, Run { first: name.first + colon, len: name.len - colon }, 0);
                        *item = Datum { data, start, end };
                        if HAS_HOST {
                            let (start, end) = (block + index, block + index + name.len as usize);
                            let Some(data) = self.resolved(data, start, end) else { break 'blocks start };
                            item.data = data;
                        }
                    }
                } else if step == Step::Number
                    && let Some((number, end)) = Short::at(window, index, table)
                    && self.arena.float_format == FloatFormat::Double
                {
                    let end = (origin + end as u64) as u32;
                    match number {
                        Short::Integer(value) => *item = Datum { data: Data::Integer(value), start, end },
                        Short::Float(value) => *item = Datum { data: Data::Double(value), start, end },
                    }
                } else if step == Step::Comment {
                    let Some(length) = text.get(block + index + 1..).and_then(|rest| memchr::memchr(b'\n', rest))
                    else {
                        break 'blocks block + index;
                    };
                    (block, is_in_run) = (block + index + length + 2, false);
                    continue 'blocks;
                } else {
                    let Some(end) = self.put_atom(block + index, item) else { break 'blocks block + index };
                    // Only then is the next item at the next of the starts.
                    if step == Step::Other || !table.separates(text, end) {
                        (block, is_in_run, top) = (end, false, top + 1);
                        continue 'blocks;
                    }
                }
                top += 1;
            }
            block += BLOCK;
        };
        *place = Place { index, top, depth };
    }

    /// Reads a string or a rarer token into `item`, and returns where it ends.
    #[inline(never)]
    fn put_atom(&mut self, start: usize, item: &mut Datum) -> Option<usize> {
        let (data, end) = self.atom(start)?;
        *item = self.placed(data, start, end);
        Some(end)
    }
}

/// How far the loop has come: in the text, in the items of open lists, and in their frames.
struct Place {
    index: usize,
    top: usize,
    depth: usize,
}

/// Replaces the frame's items, which end at `top`, by their list. `None` if `items` has too little room.
#[inline(always)]
fn close(frame: Frame, end: u32, items: &mut [Datum], top: usize, nodes: &mut Vec<Datum>) -> Option<()> {
    let head = items.get_mut(frame.first..)?.first_chunk_mut::<SHORT_LIST>()?;
    let (first, len, start) = (nodes.len(), top - frame.first, frame.start as u32);
    if (1..=SHORT_LIST).contains(&len) {
        nodes.extend_from_slice(head);
        nodes.truncate(first + len);
        head[0] = Datum { data: Data::List(Run::new(first, len)), start, end };
    } else if len == 0 {
        head[0] = Datum { data: Data::Nil, start, end };
    } else {
        nodes.extend_from_slice(&items[frame.first..top]);
        items[frame.first] = Datum { data: Data::List(Run::new(first, len)), start, end };
    }
    Some(())
}

/// Copies a word of up to two chunks to the end of `names`, if a separator ends it. Also tells whether
/// it is `NIL`. The first byte is taken on trust.
#[inline(always)]
fn name(text: &[u8], table: &FastTable, names: &mut Vec<u8>) -> Option<(Run, bool)> {
    let text: &[u8; 2 * WIDTH + 1] = text.first_chunk()?;
    let ([head, tail], first) = ([text.first_chunk()?, text[WIDTH..].first_chunk()?], names.len());
    let mut len = append_word(head, 1, names);
    if len == WIDTH {
        len += append_word(tail, 0, names);
    }
    // Testing the length alone would be a branch that no processor can predict.
    let is_nil =
        (u32::from_le_bytes(*text.first_chunk()?) & 0xDF_DFDF) << 8 | len as u32 == u32::from_le_bytes(*b"\x03NIL");
    table.is_separator(text[len]).then_some((Run::new(first, len), is_nil))
}

/// Appends the word at the start of `chunk` in upper case, and returns its length. `trusted` has a
/// bit for each byte that counts as part of a word, whatever it is.
#[inline(always)]
pub(super) fn append_word(chunk: &[u8; WIDTH], trusted: u16, names: &mut Vec<u8>) -> usize {
    let ((folded, word), before) = (lanes::upcased_word(chunk), names.len());
    let len = (word | trusted).trailing_ones() as usize;
    names.extend_from_slice(&folded);
    names.truncate(before + len);
    len
}
