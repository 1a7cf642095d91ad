//! Hints for faulty formulas. Each formula that one offers is translated first.

use cl_reader::{Error, Source, Span, excerpt};

use super::foreign::{LONGEST, bracketed, rewritten};
use super::{InfixError, Options};

/// What to write in a formula for a function that NumPy or MATLAB has, and EusLisp has not.
///
/// ```
/// assert_eq!(eus_reader::infix::advice_for("inv"), Some("for the inverse, write `%(m ** -1)`"));
/// assert_eq!(eus_reader::infix::advice_for("sin"), None);
/// ```
pub fn advice_for(function: &str) -> Option<&'static str> {
    Some(match &*function.to_ascii_lowercase() {
        "inv" => "for the inverse, write `%(m ** -1)`",
        "pinv" => "for the pseudo-inverse, write `%pseudo-inverse(m)`",
        "det" => "for the determinant, write `%matrix-determinant(m)`",
        "eye" => "for the unit matrix, write `%unit-matrix(3)`",
        "zeros" => "for a matrix of zeros, write `%make-matrix(2, 3)`",
        "diag" => "for a diagonal matrix, write `%diagonal(v)`",
        "dot" => "for the dot product, write `%(a' * b)` or `%v.(a, b)`",
        "cross" => "for the cross product, write `%v*(a, b)`",
        "tr" | "trace" => "for the trace of a matrix, write `%(m[0 0] + m[1 1] + m[2 2])`",
        _ => return None,
    })
}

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
        let is_blamed = matches!(
            error.downcast_ref(),
            Some(InfixError::ForeignOperator { .. } | InfixError::ForeignRange { .. })
        );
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
