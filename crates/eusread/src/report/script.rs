//! The errors of running scripts.

use eus_reader::Severity;
use eus_runtime::{Error, Fault};

use super::finding::level_of;
use super::{Finding, Format, Place, to_stderr, visible};
use crate::{Status, features};

/// Reports why a script stopped. The runtime has flushed its files, so `exit` can end the process.
pub(crate) fn conclude(error: &Error) -> Status {
    if let Fault::Exit(status) = error.fault() {
        std::process::exit(*status);
    }
    if error.fault().is_broken_pipe() {
        return crate::commands::run::status_of_closed_output();
    }
    to_stderr(&render(error, Severity::Error));
    let is_script_unreadable = matches!(error.fault(), Fault::Io { .. }) && error.place().is_none();
    if is_script_unreadable { Status::Unusable } else { Status::FaultyInput }
}

pub(crate) fn render(error: &Error, severity: Severity) -> String {
    let mut text = headline(error, severity);
    for note in notes(error) {
        text += &visible(format!("  {note}\n").as_bytes(), "\n");
    }
    if error.place().is_some() {
        text.push('\n');
    }
    text
}

/// The message, and the line of the script if there is one.
fn headline(error: &Error, severity: Severity) -> String {
    let code = error.fault().code();
    let message = visible(error.message().as_bytes(), "\n");
    let Some(place) = error.place() else {
        return format!("{}[{code}]: {message}\n", level_of(severity));
    };
    let help = match error.fault() {
        Fault::Syntax(cause) | Fault::Data { error: cause, .. } => cause.help(),
        _ => None,
    };
    let file = visible(place.file().as_bytes(), "");
    let place = Place::new(place.source(), place.span());
    let finding = Finding { code, severity, message, help, place, related: Vec::new() };
    let mut text = Format::Human.render(&file, &finding);
    // The blank line comes after the notes.
    text.pop();
    text
}

/// Advice, and then the calls that were under way.
fn notes(error: &Error) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(help) = error.help() {
        notes.push(format!("= help: {}", help.replace('\n', "\n          ")));
    }
    if let Some(help) = features::help_for(error.fault()) {
        notes.push(format!("= help: {help}"));
    }
    if let Some((function, place)) = error.inside_library() {
        notes.push(format!("inside the library, in {function} at {place}"));
    }
    for call in error.calls() {
        notes.push(match call.place() {
            Some(place) => format!("in {}, called at {place}", call.function()),
            None => format!("in {}", call.function()),
        });
    }
    if error.omitted_calls() > 0 {
        notes.push(format!("and {} more calls", error.omitted_calls()));
    }
    notes
}
