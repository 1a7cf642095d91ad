//! The `#` forms that hold other data.

use super::literals::filling;
use super::{Outcome, SKIPPED, malformed};
use crate::{Error, Reader, SyntaxError, Trigger, View};

/// `array-rank-limit`, as SBCL has it.
const RANK_LIMIT: u64 = 129;

pub(super) fn vector(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let list = if reader.readtable().forgiving {
        reader.read_delimited_list(')')
    } else {
        reader.read_dotted_list(')')
    }?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let (mut items, tail) = reader.unpack(list)?;
    if !reader.value(tail).is_nil() {
        return Err(Error::new(
            SyntaxError::MisplacedDot("a vector has no dotted tail"),
            reader.value(tail).span(),
        ));
    }
    let missing = filling(reader, trigger, items.len())?;
    if let Some(last) = items.pop_if(|_| missing > 0) {
        // Each copy of a symbol is printed in full.
        let weight = reader
            .value(last)
            .as_symbol()
            .map_or(0, |symbol| symbol.name_bytes().len().min(64) / 8);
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
            return Err(Error::new(
                SyntaxError::MissingArgument("#A", "`#2A((1 2) (3 4))`"),
                trigger.span,
            ));
        }
    };
    let (mut shape, mut level) = (Vec::new(), vec![contents]);
    for _ in 0..rank {
        let (mut length, mut next) = (None, Vec::new());
        for row in level {
            let span = reader.value(row).span();
            let items = reader.unpack_sequence(row)?;
            let items = items
                .ok_or_else(|| malformed("#A", "sequences nested as deep as its rank", span))?;
            let expected = *length.get_or_insert(items.len());
            if items.len() != expected {
                return Err(Error::new(
                    SyntaxError::RaggedArray { expected, found: items.len() },
                    span,
                ));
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
        return Err(malformed(
            "#S",
            "a list of a type's name, then slot names and values in pairs",
            span,
        ));
    }
    let record = reader.arena.record('S', items[0], items[1..].iter().copied()).at(span);
    reader.instantiate(record).map(Some)
}
