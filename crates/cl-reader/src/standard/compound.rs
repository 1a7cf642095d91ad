//! The `#` forms that hold other data.

use super::literals::filling;
use super::{Outcome, SKIPPED, malformed};
use crate::{Error, Reader, SyntaxError, Trigger, View};

/// `array-rank-limit`, as SBCL has it.
const RANK_LIMIT: u64 = 129;

pub(super) fn vector(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let list = if reader.readtable().forgiving {
        reader.read_delimited_list(')')?
    } else {
        reader.read_dotted_list(')')?
    };
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let (mut items, tail) = reader.unpack(list)?;
    if !reader.value(tail).is_nil() {
        let cause = SyntaxError::MisplacedDot("a vector has no dotted tail");
        return Err(Error::new(cause, reader.value(tail).span()));
    }
    let missing = filling(reader, trigger, items.len())?;
    if missing > 0
        && let Some(last) = items.pop()
    {
        // Each copy of a symbol is printed in full.
        let weight = match reader.value(last).as_symbol() {
            Some(symbol) => symbol.name_bytes().len().min(64) / 8,
            None => 0,
        };
        reader.charge(missing * weight, reader.span_from(trigger))?;
        let last = reader.arena.share(last);
        items.resize(items.len() + 1 + missing, last);
    }
    Ok(Some(reader.arena.vector(items)))
}

pub(super) fn array(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    // Of the arrays, only vectors take part in backquote.
    let contents = reader.at_backquote_depth(0, Reader::read_datum)?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let rank = match trigger.argument {
        Some(rank @ ..RANK_LIMIT) => rank,
        Some(_) => return Err(malformed("#A", "a rank of at most 128", trigger.span)),
        None => {
            let cause = SyntaxError::MissingArgument("#A", "`#2A((1 2) (3 4))`");
            return Err(Error::new(cause, trigger.span));
        }
    };
    let mut shape = Vec::new();
    let mut level = vec![contents];
    for _ in 0..rank {
        let mut length = None;
        let mut next = Vec::new();
        for row in level {
            let span = reader.value(row).span();
            let Some(items) = reader.unpack_sequence(row)? else {
                return Err(malformed("#A", "sequences nested as deep as its rank", span));
            };
            let found = items.len();
            let expected = *length.get_or_insert(found);
            if found != expected {
                return Err(Error::new(SyntaxError::RaggedArray { expected, found }, span));
            }
            next.extend(items);
        }
        shape.push(length.unwrap_or(0));
        level = next;
    }
    Ok(if rank == 1 { Some(reader.arena.vector(level)) } else { reader.arena.array(shape, level) })
}

pub(super) fn structure(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let list = reader.at_backquote_depth(0, Reader::read_datum)?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let span = reader.span_from(trigger);
    let (items, tail) = reader.unpack(list)?;
    let is_name = |&item: &_| {
        matches!(
            reader.value(item).view(),
            View::Symbol(_) | View::Nil | View::String(_) | View::Character(_)
        )
    };
    let is_well_formed = reader.value(tail).is_nil()
        && items.len() % 2 == 1
        && reader.value(items[0]).as_symbol().is_some()
        && items[1..].iter().step_by(2).all(is_name);
    if !is_well_formed {
        let expected = "a list of a type's name, then slot names and values in pairs";
        return Err(malformed("#S", expected, span));
    }
    let record = reader.arena.record('S', items[0], items[1..].iter().copied()).at(span);
    reader.instantiate(record).map(Some)
}
