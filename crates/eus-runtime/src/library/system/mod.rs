//! Streams, files and the process.

mod output;
mod paths;
mod process;
mod reading;

pub(crate) use paths::path;

use super::Topic;

pub(super) const TOPIC: Topic =
    Topic { builtins: &[output::BUILTINS, process::BUILTINS, reading::BUILTINS], lisp: &[include_str!("streams.l")] };
