//! `ros-info` and its kin.

use std::rc::Rc;

use eus_runtime::extension::{Lisp, Result, Value};

use super::{ANY, Functions, State, bytes};
use crate::node::Level;

pub(super) const FUNCTIONS: Functions = &[
    ("ros::ros-debug", 1..=ANY, debug),
    ("ros::ros-info", 1..=ANY, info),
    ("ros::ros-warn", 1..=ANY, warn),
    ("ros::ros-error", 1..=ANY, error),
    ("ros::ros-fatal", 1..=ANY, fatal),
    ("ros::set-logger-level", 2..=2, set_logger_level),
];

fn debug<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    log_formatted(state, lisp, Level::Debug, arguments)
}

fn info<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    log_formatted(state, lisp, Level::Info, arguments)
}

fn warn<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    log_formatted(state, lisp, Level::Warn, arguments)
}

fn error<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    log_formatted(state, lisp, Level::Error, arguments)
}

fn fatal<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    log_formatted(state, lisp, Level::Fatal, arguments)
}

fn set_logger_level<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let logger: String = lisp.get(arguments[0])?;
    // The numbers are those of `ros::*rosdebug*` and its kin.
    let level = match lisp.get::<i64>(arguments[1])? {
        1 => Level::Debug,
        2 => Level::Info,
        3 => Level::Warn,
        4 => Level::Error,
        5 => Level::Fatal,
        _ => return Ok(Value::NIL),
    };
    state.log.set_level(&logger, level);
    Ok(Value::T)
}

fn log_formatted<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    level: Level,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let text = lisp.call_named("lisp:format", &[&[Value::NIL], arguments].concat())?;
    let text = bytes(lisp, text)?.to_vec();
    state.log_line(lisp, level, text)
}

impl State {
    /// Logs to the script's own console, and gives `t`.
    pub(super) fn log_line<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        level: Level,
        text: impl AsRef<[u8]>,
    ) -> Result<Value<'a>> {
        if self.log.shows(level) {
            let line = self.log.record(level, text.as_ref());
            if level.goes_to_stderr() {
                lisp.write_error(&line)?;
            } else {
                lisp.write_output(&line)?;
            }
        }
        Ok(Value::T)
    }

    /// Logs likewise, and gives `nil`.
    pub(super) fn log_failure<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        level: Level,
        text: String,
    ) -> Result<Value<'a>> {
        self.log_line(lisp, level, text)?;
        Ok(Value::NIL)
    }
}
