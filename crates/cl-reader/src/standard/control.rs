//! The `#` forms that steer the reader: evaluation, conditionals, labels and comments.

use super::{Outcome, SKIPPED};
use crate::data::Data;
use crate::{Datum, Error, Prefix, Reader, Result, SyntaxError, Trigger};

pub(super) fn evaluate(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let form = reader.at_backquote_depth(0, Reader::read_datum)?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let value = reader.evaluate(form)?.unwrap_or_else(|| reader.arena.prefixed(Prefix::Eval, form));
    Ok(Some(value.at(reader.span_from(trigger))))
}

fn is_feature(reader: &mut Reader<'_>, feature: Datum) -> Result<bool> {
    // Features are keywords, and an expression is read with their package as the current one.
    let Some(symbol) = reader.value(feature).as_symbol() else { return Ok(false) };
    Ok((symbol.is_plain() || symbol.is_keyword()) && reader.has_feature(symbol))
}

pub(super) fn conditional(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let holds = reader.with_plain_tokens(|reader| reader.read_feature(is_feature))?;
    if holds == (trigger.character == '+') {
        return reader.read_datum().map(Some);
    }
    reader.suppressing(true, Reader::read_datum)?;
    Ok(None)
}

pub(super) fn label(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    if reader.is_suppressed() {
        return reader.read_datum().map(Some);
    }
    let missing = || Error::new(SyntaxError::MissingArgument("#=", "`#1=(a b)`"), trigger.span);
    let number = trigger.argument.ok_or_else(missing)?;
    if reader.scope.labels.contains_key(&number) && !reader.scope.inherited.remove(&number) {
        return Err(Error::new(SyntaxError::DuplicateLabel(number), trigger.span));
    }
    let label = reader.arena.label();
    reader.scope.labels.insert(number, label);
    let datum = match reader.read_datum() {
        Ok(datum) => datum,
        Err(error) => {
            reader.arena.define_label(label, Datum::NIL);
            return Err(error);
        }
    };
    let is_alias = matches!(datum.data, Data::Shared(_))
        && reader.value(datum).label() != reader.value(label).label();
    if is_alias {
        // Later references skip this alias, so that chains of labels stay short.
        reader.scope.labels.insert(number, Datum::new(datum.data));
    }
    if !reader.arena.define_label(label, datum) {
        reader.arena.define_label(label, Datum::NIL);
        return Err(Error::new(SyntaxError::SelfLabel(number), reader.span_from(trigger)));
    }
    Ok(Some(label))
}

pub(super) fn reference(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let missing = || Error::new(SyntaxError::MissingArgument("##", "`#1#`"), trigger.span);
    let number = trigger.argument.ok_or_else(missing)?;
    match reader.scope.labels.get(&number) {
        Some(&label) => Ok(Some(label)),
        None => Err(Error::new(SyntaxError::UndefinedLabel(number), trigger.span)),
    }
}

pub(super) fn block_comment(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let mut depth = 1usize;
    while let Some(first) = reader.input.scan(|text| memchr::memchr2(b'#', b'|', text), |_| {})? {
        reader.input.index += 1;
        match (first, reader.input.peek()?) {
            (b'#', Some(b'|')) => depth += 1,
            (b'|', Some(b'#')) => depth -= 1,
            _ => continue,
        }
        reader.input.index += 1;
        if depth == 0 {
            return Ok(None);
        }
    }
    reader.forgive(Error::new(SyntaxError::UnclosedComment, trigger.span).incomplete())?;
    Ok(None)
}
