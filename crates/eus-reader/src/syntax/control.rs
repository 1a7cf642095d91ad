//! `#.`, `#,`, `#+` and `#-`.

use cl_reader::{Datum, Error, Prefix, Reader, Result, Trigger, excerpt};

use super::{Outcome, SKIPPED};
use crate::{EusError, fold};

pub(super) fn evaluate(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let form = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let value = match reader.evaluate(form)? {
        Some(value) => value,
        None => {
            fold::fold(reader, form)?.unwrap_or_else(|| reader.arena().prefixed(Prefix::Eval, form))
        }
    };
    Ok(Some(value.at(reader.span_from(trigger))))
}

/// Features are compared as they were read, and the reader's own are keywords.
fn is_feature(reader: &mut Reader<'_>, feature: Datum) -> Result<bool> {
    let value = reader.value(feature);
    let Some(symbol) = value.as_symbol() else { return Ok(false) };
    if symbol.is_keyword() {
        return Ok(reader.has_feature(symbol));
    }
    let answer = reader.host().and_then(|host| host.has_feature(symbol));
    if answer.is_none() && reader.has_feature(symbol) {
        let name = excerpt(symbol.name_bytes().to_ascii_lowercase());
        reader.warn(Error::new(EusError::PlainFeature(name), value.span()))?;
    }
    Ok(answer.unwrap_or(false))
}

/// A conditional governs the next item, even a comment or another conditional.
pub(super) fn conditional(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let holds = reader.with_plain_tokens(|reader| reader.read_feature(is_feature))?;
    let span = reader.span_from(trigger);
    if holds == (trigger.character() == '+') {
        return reader.read_item();
    }
    if reader.suppressing(true, Reader::read_item)?.is_none() && !reader.is_suppressed() {
        reader.warn(Error::new(EusError::ConditionalSkipsNothing, span))?;
    }
    Ok(None)
}
