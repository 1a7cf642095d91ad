//! Backquote, which EusLisp expands while it reads.
//!
//! A comma reads as `(lisp::|,| . form)`. That is also its value where no backquote removes it.

use std::collections::HashSet;

use cl_reader::{Datum, Error, Label, Package, Reader, Result, Span, SyntaxError, Trigger, Value};

use super::{Outcome, SKIPPED};
use crate::EusError;

const UNQUOTE: &[u8] = b",";
const SPLICE: &[u8] = b",@";

#[inline]
fn marker(value: Value<'_>) -> Option<&'static [u8]> {
    let symbol = value.as_symbol()?;
    if symbol.package() != Package::Internal(b"LISP") {
        return None;
    }
    [UNQUOTE, SPLICE].into_iter().find(|&marker| marker == symbol.name_bytes())
}

/// The marker of a comma, and its form.
#[inline]
fn split_comma(value: Value<'_>) -> Option<(&'static [u8], Datum)> {
    let list = value.as_list()?;
    Some((marker(list.first()?)?, list.rest().datum()))
}

pub(crate) fn is_comma(value: Value<'_>) -> bool {
    split_comma(value).is_some()
}

pub(super) fn comma(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let next = reader.peek_byte()?;
    if next == Some(b'@') {
        reader.read_byte()?;
    }
    let depth = reader.backquote_depth();
    if depth == 0 && !reader.is_suppressed() {
        reader.warn(Error::new(SyntaxError::CommaOutsideBackquote, trigger.span()))?;
    }
    let form = reader.at_backquote_depth(depth.saturating_sub(1), Reader::read_datum)?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    if next == Some(b'.') && depth > 0 {
        reader.warn(Error::new(EusError::CommaDot, reader.span_from(trigger)))?;
    }
    let name = if next == Some(b'@') { SPLICE } else { UNQUOTE };
    let marker = reader.intern(Package::Internal(b"LISP"), name, trigger.span())?;
    Ok(Some(reader.arena().dotted_list([marker], form)))
}

pub(super) fn backquote(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let template = reader.at_backquote_depth(reader.backquote_depth() + 1, Reader::read_datum)?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let [quote, cons, list, append] = ["QUOTE", "CONS", "LIST", "APPEND"]
        .map(|name| reader.arena().symbol(Package::Standard, name).at(trigger.span()));
    let expansion =
        Expander { quote, cons, list, append, open: HashSet::new() }.expand(reader, template)?;
    Ok(Some(expansion.at(reader.span_from(trigger))))
}

struct Expander {
    quote: Datum,
    cons: Datum,
    list: Datum,
    append: Datum,
    /// The labelled lists that are being expanded.
    open: HashSet<Label>,
}

impl Expander {
    #[inline(always)]
    fn expand(&mut self, reader: &mut Reader<'_>, template: Datum) -> Result<Datum> {
        let value = reader.value(template);
        match split_comma(value) {
            Some((UNQUOTE, form)) => Ok(unquoted(reader, template, form)),
            Some(_) => Err(Error::new(SyntaxError::MisplacedSplice, value.span())),
            None => self.expand_plain(reader, template),
        }
    }

    /// Expands what is not a comma itself.
    #[inline(always)]
    fn expand_plain(&mut self, reader: &mut Reader<'_>, template: Datum) -> Result<Datum> {
        let value = reader.value(template);
        let span = value.span();
        match value.as_list() {
            None => Ok(reader.arena().list([self.quote, template]).at(span)),
            Some(list) if list.is_empty() => Ok(template),
            Some(_) => {
                let label = value.label();
                if label.is_some_and(|label| !self.open.insert(label)) {
                    return Err(Error::new(SyntaxError::Circular, span));
                }
                let expansion =
                    reader.nested(span, |reader| self.expand_list(reader, template, span));
                if let Some(label) = label {
                    self.open.remove(&label);
                }
                expansion
            }
        }
    }

    fn expand_list(
        &mut self,
        reader: &mut Reader<'_>,
        template: Datum,
        span: Span,
    ) -> Result<Datum> {
        let (mut items, mut tail) = reader.unpack(template)?;
        reader.charge(2 * items.len(), span)?;
        // In `(a . ,b)` the comma's marker has become an element.
        if let Some(comma) = items.iter().position(|&item| marker(reader.value(item)).is_some()) {
            let start = reader.value(items[comma]).span().start();
            let span = Span::new(start, span.end());
            tail = reader.arena().dotted_list(items.drain(comma..), tail).at(span);
        }
        let mut is_last = reader.value(tail).is_nil();
        let mut rest = self.expand(reader, tail)?;
        for item in items.into_iter().rev() {
            let value = reader.value(item);
            let span = Span::new(value.span().start(), span.end());
            let comma = split_comma(value);
            let element = match comma {
                Some((_, form)) => unquoted(reader, item, form),
                None if value.is_nil() => reader.arena().list([self.quote, item]).at(span),
                None => self.expand_plain(reader, item)?,
            };
            let call = match comma {
                Some((SPLICE, _)) => reader.arena().list([self.append, element, rest]),
                _ if is_last => reader.arena().list([self.list, element]),
                _ => reader.arena().list([self.cons, element, rest]),
            };
            rest = call.at(span);
            is_last = false;
        }
        Ok(rest.at(span))
    }
}

/// The form of a comma. One that a label repeats must stay one object, or it would multiply.
fn unquoted(reader: &mut Reader<'_>, comma: Datum, form: Datum) -> Datum {
    if reader.value(comma).label().is_some() { reader.arena().share(form) } else { form }
}
