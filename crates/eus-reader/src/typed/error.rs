//! Data that do not fit their Rust type.

use std::fmt;

use cl_reader::{Cause, Error, Span, escaped, excerpt};
use serde::de::{Expected, Unexpected};

/// Why data do not fit a Rust type. Get it with [`Error::downcast_ref`].
#[derive(Debug, thiserror::Error)]
#[error("{}{message}", if path.is_empty() { String::new() } else { format!("`{}`: ", self.path()) })]
pub struct DataError {
    message: String,
    path: String,
    span: Option<Span>,
}

impl DataError {
    /// The way to the value, such as `joints[1].mass`; empty for the whole form.
    pub fn path(&self) -> &str {
        self.path.strip_prefix('.').unwrap_or(&self.path)
    }

    pub(super) fn new(message: impl Into<String>) -> Self {
        DataError { message: message.into(), path: String::new(), span: None }
    }

    pub(super) fn expected(wanted: impl fmt::Display, found: impl fmt::Display) -> Self {
        DataError::new(format!("expected {wanted}, found {found}"))
    }

    /// Places the error, unless a value further in has.
    pub(super) fn at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    pub(super) fn inside(mut self, step: fmt::Arguments<'_>) -> Self {
        const LONGEST_PATH: usize = 200;
        if self.path.len() < LONGEST_PATH {
            self.path.insert_str(0, &step.to_string());
        }
        self
    }

    pub(super) fn into_error(self, whole: Span) -> Error {
        let span = self.span.unwrap_or(whole);
        Error::new(self, span)
    }
}

impl From<Error> for DataError {
    fn from(error: Error) -> Self {
        DataError::new(error.message()).at(error.span())
    }
}

impl Cause for DataError {
    fn code(&self) -> &'static str {
        "data"
    }
}

impl serde::de::Error for DataError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        // serde quotes unknown names from the input.
        let start: String = message.to_string().chars().take(500).collect();
        DataError::new(escaped(start.as_bytes()))
    }

    fn invalid_type(found: Unexpected<'_>, wanted: &dyn Expected) -> Self {
        match found {
            Unexpected::Unit => DataError::expected(wanted, "nil"),
            Unexpected::Bool(true) => DataError::expected(wanted, "t"),
            Unexpected::Seq | Unexpected::Map => DataError::expected(wanted, "a sequence"),
            Unexpected::Str(text) => DataError::expected(wanted, format_args!("`{}`", excerpt(text))),
            found => DataError::expected(wanted, found),
        }
    }
}

impl serde::ser::Error for DataError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        DataError::new(message.to_string())
    }
}
