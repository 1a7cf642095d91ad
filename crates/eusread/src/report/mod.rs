//! Diagnostics as people and editors see them.

mod excerpt;
mod finding;
pub(crate) mod patch;
mod render;
pub(crate) mod script;
pub(crate) mod services;

use std::io::{self, Write};

pub(crate) use excerpt::visible;
pub(crate) use finding::{Finding, Place};
pub(crate) use render::Format;
pub(crate) use script::conclude;

use crate::Status;

/// Writes to standard error, in colour on a terminal.
/// If that fails, there is nowhere left to say so.
pub(crate) fn to_stderr(text: &str) {
    // Taking the colours out on the way would make a write of each piece between them.
    let mut whole =
        anstream::AutoStream::new(Vec::new(), anstream::AutoStream::choice(&io::stderr()));
    if whole.write_all(text.as_bytes()).is_ok() {
        _ = io::stderr().write_all(&whole.into_inner());
    }
}

/// One line, which starts with a `level` such as "warning".
#[cfg(feature = "model")]
pub(crate) fn say(level: &str, text: &str) {
    to_stderr(&format!("{level}: {}\n", visible(text.as_bytes(), "")));
}

pub(crate) fn io_failure(subject: &str, error: &dyn std::fmt::Display) -> Status {
    failure(&format_args!("{subject}: {error}"))
}

pub(crate) fn failure(error: &dyn std::fmt::Display) -> Status {
    _ = writeln!(io::stderr(), "error: {}", visible(error.to_string().as_bytes(), ""));
    Status::Unusable
}

/// "1 file", "2 files".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
