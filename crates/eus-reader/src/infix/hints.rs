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
        (self.gives_hints && shown.as_bytes() == spelling && translates(&shown)).then_some(shown)
    }

    /// Blames an operator of another language, if `formula` has one and is right without it.
    pub(super) fn blaming(&self, error: Error, source: Source<'_>, formula: Span) -> Error {
        let explained = || {
            let text = str::from_utf8(source.slice(formula)?).ok()?;
            let (operator, spelling) = rewritten(text)?;
            let start = formula.start() + (operator.as_ptr().addr() - text.as_ptr().addr()) as u64;
            let span = Span::new(start, start + operator.len() as u64);
            let is_fit = !spelling.contains(char::is_control) && translates(&spelling);
            is_fit.then(|| {
                Error::new(
                    InfixError::ForeignOperator { operator: operator.into(), spelling },
                    span,
                )
            })
        };
        let is_open = self.gives_hints
            && !matches!(error.downcast_ref(), Some(InfixError::ForeignOperator { .. }));
        is_open.then(explained).flatten().unwrap_or(error)
    }

    /// The same for the `%` at `offset`, which may itself be meant as an operator in a formula around it.
    pub(super) fn blaming_around(&self, error: Error, source: Source<'_>, offset: u64) -> Error {
        let known = source.span();
        let formula_at = |start: u64| {
            let text = source
                .slice(Span::new(start, known.end().min(start + LONGEST as u64)))?
                .strip_prefix(b"%")?;
            let opener = text
                .iter()
                .position(|byte| b"([ ".contains(byte))
                .filter(|&at| text[at] != b' ')?;
            let end = start + 1 + (opener + bracketed(&text[opener..])?) as u64;
            (end > offset).then(|| Span::new(start + 1, end))
        };
        match (offset.saturating_sub(LONGEST as u64).max(known.start())..=offset)
            .rev()
            .find_map(formula_at)
        {
            Some(formula) => self.blaming(error, source, formula),
            None => error,
        }
    }
}
