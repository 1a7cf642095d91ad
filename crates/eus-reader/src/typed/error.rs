//! Data that do not fit their Rust type.

use std::fmt;

use cl_reader::{Cause, Error, Span, escaped, excerpt};
use serde::de::value::Error as Plain;
use serde::de::{Expected, Unexpected};

use super::guesses::{self, Complaint, MARKER};

/// Why data do not fit a Rust type. Get it with [`Error::downcast_ref`].
#[derive(Debug, thiserror::Error)]
#[error("{}{message}", self.path_prefix())]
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

    fn path_prefix(&self) -> String {
        if self.path.is_empty() { String::new() } else { format!("`{}`: ", self.path()) }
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

    pub(super) fn at_if_known(self, span: Option<Span>) -> Self {
        match span {
            Some(span) => self.at(span),
            None => self,
        }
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

fn record_marker(found: Unexpected<'_>, wanted: &dyn Expected) {
    let suffix = match found {
        Unexpected::Option => &[],
        Unexpected::Bytes(bytes) if bytes.starts_with(&MARKER) => &bytes[MARKER.len()..],
        _ => return,
    };
    let number = suffix.first().map_or(0, |&number| number.into());
    guesses::record(|| Complaint::Marker(number, wanted.to_string()));
}

impl serde::de::Error for DataError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        // serde quotes unknown names from the input.
        const LONGEST_MESSAGE: usize = 500;
        let start: String = message.to_string().chars().take(LONGEST_MESSAGE).collect();
        DataError::new(escaped(start.as_bytes()))
    }

    fn invalid_value(found: Unexpected<'_>, wanted: &dyn Expected) -> Self {
        record_marker(found, wanted);
        <Self as serde::de::Error>::custom(Plain::invalid_value(found, wanted))
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Self {
        guesses::record(|| Complaint::Names(known.into()));
        <Self as serde::de::Error>::custom(Plain::unknown_variant(variant, known))
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Self {
        guesses::record(|| Complaint::Names(known.into()));
        <Self as serde::de::Error>::custom(Plain::unknown_field(field, known))
    }

    fn missing_field(field: &'static str) -> Self {
        guesses::record(|| Complaint::Names(vec![field]));
        <Self as serde::de::Error>::custom(Plain::missing_field(field))
    }

    fn invalid_type(found: Unexpected<'_>, wanted: &dyn Expected) -> Self {
        record_marker(found, wanted);
        match found {
            Unexpected::Unit => DataError::expected(wanted, "nil"),
            Unexpected::Bool(true) => DataError::expected(wanted, "t"),
            Unexpected::Seq | Unexpected::Map => DataError::expected(wanted, "a sequence"),
            Unexpected::Str(text) => {
                DataError::expected(wanted, format_args!("`{}`", excerpt(text)))
            }
            found => DataError::expected(wanted, found),
        }
    }
}

impl serde::ser::Error for DataError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        DataError::new(message.to_string())
    }
}
