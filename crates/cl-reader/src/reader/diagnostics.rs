//! Warnings, recovery from errors, and the trace of brackets.

use std::mem;
use std::path::{Path, PathBuf};

use crate::{Datum, Error, Limit, Reader, Result, Severity, Span, SyntaxError, Value};

/// One step of a [trace](Reader::set_tracing), with its offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// An item starts: a token, a list or any other macro character but `;`.
    Item(u64),
    /// The last byte of a list's opening.
    Open(u64),
    /// A closing character, whether or not it closes anything.
    Close(u64),
}

type FormCheck = dyn FnMut(Value<'_>) -> Option<Error>;

#[derive(Default)]
pub(super) struct Diagnostics {
    file: Option<PathBuf>,
    form_check: Option<Box<FormCheck>>,
    kept: Vec<Error>,
    omitted: usize,
    reported: usize,
    recovered: usize,
    allowed: Vec<String>,
    strict: bool,
    recover: bool,
    /// An early end closes everything that is open, and is one mistake.
    end_reported: bool,
    pub(super) trace: Option<Vec<Mark>>,
}

impl Diagnostics {
    pub(super) fn begin_form(&mut self) -> usize {
        self.end_reported = false;
        self.reported
    }

    fn allows(&self, error: &Error) -> bool {
        self.allowed.iter().any(|code| code == error.code())
    }

    pub(super) fn count(&self) -> usize {
        self.reported
    }
}

impl Reader<'_> {
    /// Makes every warning an error.
    pub fn set_strict(&mut self, strict: bool) {
        self.diagnostics.strict = strict;
    }

    /// Names the file that is being read, for [`Error::file`].
    pub fn set_file(&mut self, file: impl Into<PathBuf>) {
        self.diagnostics.file = Some(file.into());
    }

    /// The file that is being read, if it was [named](Self::set_file).
    pub fn file(&self) -> Option<&Path> {
        self.diagnostics.file.as_deref()
    }

    /// Shows each whole form to `check`, and reports what that returns as a warning.
    pub fn set_form_check(&mut self, check: impl FnMut(Value<'_>) -> Option<Error> + 'static) {
        self.diagnostics.form_check = Some(Box::new(check));
    }

    #[inline]
    pub(super) fn check_form(&mut self, form: Datum) -> Result<()> {
        if let Some(check) = &mut self.diagnostics.form_check
            && let Some(warning) = check(self.arena.value(form))
        {
            return self.warn(warning);
        }
        Ok(())
    }

    /// Drops the warnings, and the recovered errors, that have this [code](Error::code).
    pub fn allow(&mut self, code: impl Into<String>) {
        self.diagnostics.allowed.push(code.into());
    }

    /// Makes the reader go on after an error: it joins the [diagnostics](Self::take_diagnostics),
    /// and `nil` stands in for the datum. A failing stream or a limit still ends the read.
    ///
    /// ```
    /// let mut reader = cl_reader::Reader::new(r"(1/0 b #\bogus)");
    /// reader.set_recovery(true);
    /// assert_eq!(reader.read()?.unwrap().to_string(), "(nil b nil)");
    /// let codes: Vec<_> = reader.take_diagnostics().iter().map(|error| error.code()).collect();
    /// assert_eq!(codes, ["zero-denominator", "character-name"]);
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn set_recovery(&mut self, recover: bool) {
        self.diagnostics.recover = recover;
    }

    /// The warnings and recovered errors since the last call.
    pub fn take_diagnostics(&mut self) -> Vec<Error> {
        mem::take(&mut self.diagnostics.kept)
    }

    /// How many diagnostics were dropped at [`Limit::Diagnostics`] so far.
    pub fn omitted_diagnostics(&self) -> usize {
        self.diagnostics.omitted
    }

    /// Records where items start and brackets stand, for tools that judge layout. It slows reading.
    pub fn set_tracing(&mut self, trace: bool) {
        self.diagnostics.trace = if trace { Some(Vec::new()) } else { None };
    }

    /// The marks since the last call, in the order of the text.
    pub fn take_trace(&mut self) -> Vec<Mark> {
        self.diagnostics.trace.as_mut().map(mem::take).unwrap_or_default()
    }

    /// Reports a doubtful value. In a strict reader this fails, so a macro function uses `?` on it.
    pub fn warn(&mut self, warning: Error) -> Result<()> {
        if !self.diagnostics.strict {
            self.record(warning.with_severity(Severity::Warning));
        } else if self.diagnostics.recover || self.diagnostics.allows(&warning) {
            self.record(warning);
        } else {
            return Err(warning);
        }
        Ok(())
    }

    /// The [incomplete](Error::is_incomplete) error for input that ends where `expected` should
    /// follow.
    pub fn unexpected_end(&self, expected: &'static str) -> Error {
        let span = self.scope.trigger.unwrap_or(Span::new(self.position(), self.position()));
        self.locate(Error::new(SyntaxError::UnexpectedEnd(expected), span).incomplete())
    }

    /// Reports what a forgiving readtable lets pass.
    pub(crate) fn forgive(&mut self, error: Error) -> Result<()> {
        if self.readtable.forgiving { self.warn(error) } else { self.recover_from(error) }
    }

    pub(super) fn recover_from(&mut self, error: Error) -> Result<()> {
        if !self.diagnostics.recover || error.is_fatal() {
            return Err(error);
        }
        self.diagnostics.recovered += 1;
        self.record(error);
        Ok(())
    }

    #[inline]
    pub(super) fn recovering(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Option<Datum>>,
    ) -> Result<Option<Datum>> {
        let start = self.position();
        let recovered = self.diagnostics.recovered;
        read(self).or_else(|error| {
            // An error about a datum that holds a stand-in is most likely about the stand-in.
            if self.diagnostics.recovered == recovered || error.is_fatal() {
                self.recover_from(error)?;
            }
            Ok(Some(Datum::NIL.at(self.span_since(start))))
        })
    }

    fn record(&mut self, error: Error) {
        let is_repeat =
            error.is_incomplete() && mem::replace(&mut self.diagnostics.end_reported, true);
        if is_repeat || self.diagnostics.allows(&error) {
            return;
        }
        self.diagnostics.reported += 1;
        // That the input was cut short is never dropped.
        if self.diagnostics.kept.len() < self.limit(Limit::Diagnostics) || error.is_incomplete() {
            let error = self.locate(error);
            self.diagnostics.kept.push(error);
        } else {
            self.diagnostics.omitted += 1;
        }
    }

    #[cold]
    pub(super) fn locate(&self, error: Error) -> Error {
        let error = error.located_by(|offset| self.input.locate(offset));
        match self.file() {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    #[inline]
    pub(super) fn mark(&mut self, mark: Mark) {
        if let Some(trace) = &mut self.diagnostics.trace {
            trace.push(mark);
        }
    }
}
