//! `#F`, `#I`, `#A` and `#(`.

use std::cell::Cell;

use cl_reader::{Datum, Error, Macro, Reader, Result, SyntaxError, Trigger};

use super::{Outcome, SKIPPED, elements};
use crate::error::{expected, malformed};
use crate::{Element, EusError, Numeric};

type Convert<T> = fn(&mut Reader<'_>, Datum) -> Result<T>;

const RANK_LIMIT: usize = 128;

fn written_rank(trigger: Trigger) -> Option<u64> {
    trigger.argument().filter(|&rank| rank > 0)
}

pub(super) fn floats(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    match plain_floats(reader, written_rank(trigger))? {
        Some(floats) => Ok(Some(reader.arena().extension(floats))),
        None => numeric(reader, trigger, "#F", elements::float, elements::float),
    }
}

pub(super) fn integers(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    numeric(reader, trigger, "#I", elements::integer, elements::rounded)
}

/// Parses a vector or matrix of plain decimals with no data in between.
fn plain_floats(reader: &mut Reader<'_>, rank: Option<u64>) -> Result<Option<Numeric<f64>>> {
    const WORTH_KEEPING: usize = 1 << 16;
    thread_local!(static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) });
    let mut floats = SCRATCH.take();
    floats.clear();
    let numeric = match rank {
        None if reader.try_read_floats(&mut floats)? => Some(Numeric::vector(floats.clone())),
        Some(2) => {
            let rows = reader.try_read_float_rows(&mut floats)?;
            rows.and_then(|rows| Numeric::array(&[rows, floats.len() / rows], &floats))
        }
        _ => None,
    };
    if floats.capacity() <= WORTH_KEEPING {
        SCRATCH.set(floats);
    }
    Ok(numeric)
}

fn numeric<T: Element + Default>(
    reader: &mut Reader<'_>,
    trigger: Trigger,
    syntax: &'static str,
    in_vector: Convert<T>,
    in_array: Convert<T>,
) -> Outcome {
    let contents = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let numeric = if written_rank(trigger).is_some() {
        let array = Array::read(reader, trigger, contents, in_array, T::default())?;
        Numeric::array(&array.shape, &array.data)
    } else if reader.value(contents).as_list().is_some() {
        let items = elements::of_list(reader, contents)?;
        let data = items.into_iter().map(|item| in_vector(reader, item)).collect::<Result<_>>()?;
        Some(Numeric::vector(data))
    } else {
        reader.warn(Error::new(EusError::NotAList(syntax), reader.span_from(trigger)))?;
        Some(Numeric::vector(Vec::new()))
    };
    Ok(numeric.map(|numeric| reader.arena().extension(numeric)))
}

pub(super) fn general(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let contents = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let array = Array::read(reader, trigger, contents, |_, datum| Ok(datum), Datum::NIL)?;
    Ok(reader.arena().array(array.shape, array.data))
}

/// The standard `#(`, except that a length of 0 is no length.
pub(super) fn general_vector(standard: Macro) -> Macro {
    Macro::new(move |reader, trigger| {
        let Some(vector) = standard.call(reader, '(', written_rank(trigger))? else {
            return Ok(None);
        };
        if let Some(last) = reader.value(vector).iter().last()
            && elements::is_ellipsis(last)
        {
            reader.warn(Error::new(EusError::TruncatedVector, last.span()))?;
        }
        Ok(Some(vector.at(reader.span_from(trigger))))
    })
}

/// An array whose shape comes from the nesting of its first elements.
struct Array<T> {
    shape: Vec<usize>,
    data: Vec<T>,
    convert: Convert<T>,
    padding: T,
}

impl<T: Copy> Array<T> {
    fn read(
        reader: &mut Reader<'_>,
        trigger: Trigger,
        contents: Datum,
        convert: Convert<T>,
        padding: T,
    ) -> Result<Self> {
        let value = reader.value(contents);
        let mut list =
            value.as_list().ok_or_else(|| expected("a list", value.describe(), value.span()))?;
        let mut shape = vec![list.len()];
        while let Some(first) = list.first().and_then(|first| first.as_list())
            && !first.is_empty()
        {
            if shape.len() == RANK_LIMIT {
                return Err(malformed("#A", "a rank of at most 128, and no cycle", value.span()));
            }
            shape.push(first.len());
            list = first;
        }
        let mut array = Array { shape, data: Vec::new(), convert, padding };
        array.fill(reader, contents, 0)?;
        let found = array.shape.len();
        if let Some(written) = written_rank(trigger)
            && written != found as u64
            && array.shape != [0]
        {
            reader.warn(Error::new(EusError::Rank { written, found }, trigger.span()))?;
        }
        Ok(array)
    }

    fn fill(&mut self, reader: &mut Reader<'_>, row: Datum, level: usize) -> Result<()> {
        let Some(&expected) = self.shape.get(level) else {
            self.data.push((self.convert)(reader, row)?);
            return Ok(());
        };
        let span = reader.value(row).span();
        let items = elements::of_sequence(reader, row)?;
        let found = items.len();
        if found > expected {
            let last = reader.value(items[found - 1]);
            if elements::is_ellipsis(last) {
                return Err(Error::new(EusError::TruncatedVector, last.span()));
            }
            return Err(Error::new(SyntaxError::RaggedArray { expected, found }, span));
        }
        for item in items {
            self.fill(reader, item, level + 1)?;
        }
        if found < expected {
            let missing = self.shape[level + 1..]
                .iter()
                .fold(expected - found, |size, &len| size.saturating_mul(len));
            reader.charge(missing, span)?;
            reader.warn(Error::new(EusError::ShortRow { expected, found }, span))?;
            self.data.resize(self.data.len() + missing, self.padding);
        }
        Ok(())
    }
}
