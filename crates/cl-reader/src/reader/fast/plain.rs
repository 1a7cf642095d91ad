//! The innermost loop: parentheses, blanks, comments, names and numbers.

use super::decimal::{self, Short};
use super::starts::{self, BLOCK, Starts};
use super::{Class, FastTable, lanes};
use crate::data::{Data, Home, Run};
use crate::reader::lists::Frame;
use crate::{Arena, Datum, FloatFormat};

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
    if !table.has_plain_separators {
        return from;
    }
    // Parentheses are told by their bytes first, so their classes can stand for what the loop must leave.
    let name_class = if bounds.has_host || !table.has_plain_words { Class::Open } else { Class::Symbol };
    let number_class = if bounds.has_doubles { Class::Number } else { Class::Open };
    let (mut block, mut is_in_run, mut spare) = (from, false, None);
    'blocks: while block < text.len() {
        let (window, origin) = (starts::window(text, block, &mut spare), bounds.base + block as u64);
        let offset = |index: usize| (origin as u32).wrapping_add(index as u32);
        for index in Starts::of(window, &mut is_in_run) {
            let (byte, start) = (window[index], offset(index));
            // Processors predict these tests better than the jump table that a `match` becomes.
            if byte == b'(' {
                if frames.len() >= bounds.frames.end {
                    return block + index;
                }
                frames.push(Frame { first: stack.len(), start: origin + index as u64 });
            } else if byte == b')' {
                let Some(frame) = (frames.len() > bounds.frames.start).then(|| frames.pop()).flatten() else {
                    return block + index;
                };
                let (start, end, run) =
                    (frame.start as u32, offset(index + 1), Run::new(arena.nodes.len(), stack.len() - frame.first));
                match &mut stack[frame.first..] {
                    [] => stack.push(Datum { data: Data::Nil, start, end }),
                    items => {
                        arena.nodes.extend_from_slice(items);
                        items[0] = Datum { data: Data::List(run), start, end };
                        stack.truncate(frame.first + 1);
                    }
                }
            } else if table.class(byte) == name_class {
                let (home, first) =
                    (if byte == b':' { Home::Keyword } else { Home::Current }, index + usize::from(byte == b':'));
                let Some((folded, len)) = window[first..].first_chunk().map(lanes::upcased_word) else {
                    return block + index;
                };
                let name = if len > 0 && table.is_separator(window[first + len]) {
                    let known = arena.text.len();
                    arena.text.extend_from_slice(&folded);
                    arena.text.truncate(known + len);
                    Run::new(known, len)
                } else {
                    match name(text, block + first, table, &mut arena.text) {
                        Some(name) if table.separates(text, block + first + name.len as usize) => name,
                        _ => return block + index,
                    }
                };
                let end = offset(first + name.len as usize);
                match (name.len == 3) & folded.starts_with(b"NIL") & (home == Home::Current) {
                    true => stack.push(Datum { data: Data::Nil, start, end }),
                    false => stack.push(Datum { data: Data::Symbol(home, name, 0), start, end }),
                }
            } else if table.class(byte) == number_class {
                match Short::at(window, index, table) {
                    Some((Short::Float(value), end)) => {
                        stack.push(Datum { data: Data::Double(value), start, end: offset(end) })
                    }
                    Some((Short::Integer(value), end)) => {
                        stack.push(Datum { data: Data::Integer(value), start, end: offset(end) })
                    }
                    None => match other_number(text, block + index, table, &mut arena.text) {
                        Some((Data::Symbol(..), _)) if bounds.has_host => return block + index,
                        Some((data, end)) => stack.push(Datum { data, start, end: offset(end - block) }),
                        None => return block + index,
                    },
                }
            } else if table.class(byte) == Class::Comment
                && let Some(length) = memchr::memchr(b'\n', &text[block + index + 1..])
            {
                (block, is_in_run) = (block + index + length + 2, false);
                continue 'blocks;
            } else {
                return block + index;
            }
        }
        block += BLOCK;
    }
    text.len()
}

/// A long number, or a name such as `-` or `+x+`, that a separator ends.
#[inline(never)]
fn other_number(text: &[u8], start: usize, table: &FastTable, names: &mut Vec<u8>) -> Option<(Data, usize)> {
    let as_name = || {
        let is_name = text[start] < b'0' && !matches!(text.get(start + 1)?, b'0'..=b'9' | b'.');
        let name = is_name.then(|| name(text, start, table, names))??;
        Some((Data::Symbol(Home::Current, name, 0), start + name.len as usize))
    };
    decimal::number(text, start, FloatFormat::Double).or_else(as_name).filter(|&(_, end)| table.separates(text, end))
}
