//! The innermost loop: parentheses, blanks, names and short numbers.

use super::decimal::Short;
use super::starts::Starts;
use super::{Class, FastTable, lanes};
use crate::data::{Data, Home, Run};
use crate::reader::lists::Frame;
use crate::{Arena, Datum};

/// What the loop may assume.
pub(super) struct Bounds {
    /// The offset of the text's first byte.
    pub(super) base: u64,
    /// The frames that it may close and open.
    pub(super) frames: std::ops::Range<usize>,
    pub(super) has_doubles: bool,
    pub(super) has_host: bool,
}

/// Copies the name that starts at `start` to the end of `names`.
#[inline(never)]
pub(super) fn name(text: &[u8], start: usize, table: &FastTable, names: &mut Vec<u8>) -> Option<Run> {
    let (first, mut end) = (names.len(), start);
    while table.has_plain_words
        && let Some(chunk) = text.get(end..end + lanes::WIDTH).and_then(<[u8]>::first_chunk)
    {
        let (folded, len) = lanes::upcased_word(chunk);
        end += len;
        names.extend_from_slice(&folded);
        names.truncate(first + (end - start));
        if len < lanes::WIDTH {
            break;
        }
    }
    while !table.ends_token(text, end) {
        names.push(Some(table.folded(*text.get(end)?)).filter(|&folded| folded != 0)?);
        end += 1;
    }
    (end > start).then_some(Run::new(first, end - start))
}

/// Like [`name`], for one that a separator ends. Most are short words, which take no loop.
#[inline(always)]
fn separated_name(text: &[u8], start: usize, table: &FastTable, names: &mut Vec<u8>) -> Option<Run> {
    if table.has_plain_words
        && let Some(chunk) = text.get(start..).and_then(<[u8]>::first_chunk)
        && let (folded, len @ 1..) = lanes::upcased_word(chunk)
        && table.separates(text, start + len)
    {
        let first = names.len();
        names.extend_from_slice(&folded);
        names.truncate(first + len);
        return Some(Run::new(first, len));
    }
    name(text, start, table, names).filter(|name| table.separates(text, start + name.len as usize))
}

#[inline(always)]
pub(super) fn is_nil(home: Home, name: Run, names: &[u8]) -> bool {
    // Testing the length alone would be a branch that no processor can predict.
    (name.len == 3) & (names.last() == Some(&b'L')) && names.ends_with(b"NIL") && home == Home::Current
}

/// Reads on at `from` until it meets anything else, and returns where that is.
///
/// As a function of its own, with separate borrows, it keeps more in registers. Each arm pushes
/// its own datum: one in a shared variable is written in parts and read whole, which stalls.
#[inline(never)]
pub(super) fn items(
    text: &[u8],
    from: usize,
    table: &FastTable,
    bounds: &Bounds,
    arena: &mut Arena,
    stack: &mut Vec<Datum>,
    frames: &mut Vec<Frame>,
) -> usize {
    let offset = |index: usize| (bounds.base as u32).wrapping_add(index as u32);
    if !table.has_plain_separators {
        return from;
    }
    for index in Starts::new(text, from) {
        let (byte, start) = (text[index], offset(index));
        // Processors predict these tests better than the jump table that a `match` becomes.
        if byte == b'(' && frames.len() < bounds.frames.end {
            frames.push(Frame { first: stack.len(), start: bounds.base + index as u64 });
        } else if byte == b')' && frames.len() > bounds.frames.start {
            let Some(frame) = frames.pop() else { return index };
            let run = Run::new(arena.nodes.len(), stack.len() - frame.first);
            arena.nodes.extend_from_slice(&stack[frame.first..]);
            stack.truncate(frame.first);
            let (start, end) = (frame.start as u32, offset(index + 1));
            match run.len {
                0 => stack.push(Datum { data: Data::Nil, start, end }),
                _ => stack.push(Datum { data: Data::List(run), start, end }),
            }
        } else if table.class(byte) == Class::Symbol && !bounds.has_host {
            let home = if byte == b':' { Home::Keyword } else { Home::Current };
            let name_start = index + usize::from(byte == b':');
            let Some(name) = separated_name(text, name_start, table, &mut arena.text) else { return index };
            let end = name_start + name.len as usize;
            match is_nil(home, name, &arena.text) {
                true => stack.push(Datum { data: Data::Nil, start, end: offset(end) }),
                false => stack.push(Datum { data: Data::Symbol(home, name, 0), start, end: offset(end) }),
            }
        } else if table.class(byte) == Class::Number
            && let Some(short) = Short::parse(text, index).filter(|it| table.separates(text, it.end))
        {
            let end = offset(short.end);
            match short.decimals {
                0 => stack.push(Datum { data: Data::Integer(short.integer()), start, end }),
                _ if bounds.has_doubles => stack.push(Datum { data: Data::Double(short.float()), start, end }),
                _ => return index,
            }
        } else {
            return index;
        }
    }
    text.len()
}
