//! Diagnostics as people and editors see them.

mod codes;
mod excerpt;
mod finding;
mod render;

use std::io::{self, Write};

pub(crate) use codes::CODES;
pub(crate) use excerpt::visible;
pub(crate) use finding::{Collector, Finding, Place};
pub(crate) use render::Format;

use crate::Status;

/// Writes to standard error, in colour on a terminal. If that fails, there is nowhere left to say so.
pub(crate) fn to_stderr(text: &str) {
    _ = anstream::stderr().write_all(text.as_bytes());
}

pub(crate) fn io_failure(subject: &str, error: &dyn std::fmt::Display) -> Status {
    _ = writeln!(io::stderr(), "error: {subject}: {}", visible(error.to_string().as_bytes(), ""));
    Status::Unusable
}
