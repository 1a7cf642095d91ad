//! Hints for faulty formulas. Each formula that one offers is translated first.

use cl_reader::{Error, Source, Span, excerpt};

use super::foreign::{LONGEST, bracketed, rewritten};
use super::{InfixError, Options};

fn translates(formula: &str) -> bool {
    Options { gives_hints: false, ..Options::new() }.translate(formula).is_ok()
}

impl Options {
    /// `spelling`, if it can be shown whole and is a formula.
    pub(super) fn offer(&self, spelling: &[u8]) -> Option<String> {
        let shown = excerpt(spelling);
        let is_whole = shown.as_bytes() == spelling;
        if self.gives_hints && is_whole && translates(&shown) { Some(shown) } else { None }
    }

    /// Blames an operator of another language, if `formula` has one and is right without it.
    pub(super) fn blaming(&self, error: Error, source: Source<'_>, formula: Span) -> Error {
        let is_blamed = matches!(error.downcast_ref(), Some(InfixError::ForeignOperator { .. }));
        if is_blamed || !self.gives_hints {
            return error;
        }
        foreign_operator(source, formula).unwrap_or(error)
    }

    /// The same for the `%` at `offset`, which may itself be meant as an operator in a formula
    /// around it.
    pub(super) fn blaming_around(&self, error: Error, source: Source<'_>, offset: u64) -> Error {
        let earliest = offset.saturating_sub(LONGEST as u64).max(source.span().start());
        let mut formulas = (earliest..=offset).rev().filter_map(|start| formula_at(source, start));
        match formulas.find(|formula| formula.end() > offset) {
            Some(formula) => self.blaming(error, source, formula),
            None => error,
        }
    }
}

fn foreign_operator(source: Source<'_>, formula: Span) -> Option<Error> {
    let text = str::from_utf8(source.slice(formula)?).ok()?;
    let (operator, spelling) = rewritten(text)?;
    if spelling.contains(char::is_control) || !translates(&spelling) {
        return None;
    }
    let offset = operator.as_ptr().addr() - text.as_ptr().addr();
    let start = formula.start() + offset as u64;
    let span = Span::new(start, start + operator.len() as u64);
    Some(Error::new(InfixError::ForeignOperator { operator: operator.into(), spelling }, span))
}

/// What follows a `%` at `start`, up to the bracket that closes its first.
fn formula_at(source: Source<'_>, start: u64) -> Option<Span> {
    let furthest = source.span().end().min(start + LONGEST as u64);
    let text = source.slice(Span::new(start, furthest))?.strip_prefix(b"%")?;
    let opener = text.iter().position(|byte| b"([ ".contains(byte))?;
    if text[opener] == b' ' {
        return None;
    }
    let length = opener + bracketed(&text[opener..])?;
    Some(Span::new(start + 1, start + 1 + length as u64))
}
