//! The ends of the standard streams.

use std::io::Write;

use eus_reader::Encoding;

use crate::engine::data::source::Sources;

use crate::engine::Value;
use crate::engine::faults::unwind::Failure;

/// Returns whether the script may go on.
pub(crate) type WarningSink = dyn FnMut(&Sources, Failure) -> bool;

/// Gets the failure that has ended a thread.
pub(crate) type ThreadErrorSink = dyn Fn(&mut super::Machine, Failure);

/// What connects a script to the program that runs it.
#[derive(Default)]
pub(crate) struct Console {
    /// Standard input, output and error output.
    pub(crate) streams: [Value; 3],
    pub(crate) output: Option<Box<dyn Write>>,
    pub(crate) errors: Option<Box<dyn Write>>,
    pub(crate) on_warning: Option<Box<WarningSink>>,
    /// An extension's warnings, which wait for the place of its call.
    pub(crate) warnings: Vec<Failure>,
    /// Whether the handlers have come back for those, from a call that has ended.
    pub(crate) has_just_warned: bool,
    pub(crate) on_thread_error: Option<std::rc::Rc<ThreadErrorSink>>,
    /// Whether a warning stops the script.
    pub(crate) is_strict: bool,
    pub(crate) encoding: Encoding,
}
