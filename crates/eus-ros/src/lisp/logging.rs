//! `ros-info` and its kin.

use eus_runtime::extension::{Lisp, Result, Value};

use super::{ANY, Functions, State, bytes};
use crate::wire::Level;

pub(super) const FUNCTIONS: Functions = &[
    ("ros::ros-debug", 1..=ANY, |state, lisp, it| formatted(state, lisp, Level::Debug, it)),
    ("ros::ros-info", 1..=ANY, |state, lisp, it| formatted(state, lisp, Level::Info, it)),
    ("ros::ros-warn", 1..=ANY, |state, lisp, it| formatted(state, lisp, Level::Warn, it)),
    ("ros::ros-error", 1..=ANY, |state, lisp, it| formatted(state, lisp, Level::Error, it)),
    ("ros::ros-fatal", 1..=ANY, |state, lisp, it| formatted(state, lisp, Level::Fatal, it)),
    ("ros::set-logger-level", 2..=2, |state, lisp, it| {
        let (logger, number): (String, i64) = (lisp.get(it[0])?, lisp.get(it[1])?);
        let level = Level::ALL.into_iter().zip(1..).find(|(_, own)| *own == number);
        Ok(level.map(|(level, _)| state.log.set_level(&logger, level)).is_some().into())
    }),
];

fn formatted<'a>(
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
                lisp.write_error(&line)
            } else {
                lisp.write_output(&line)
            }?;
        }
        Ok(Value::T)
    }
}
