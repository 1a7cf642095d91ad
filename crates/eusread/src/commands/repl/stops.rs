//! The prompt where a script has stopped.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use eus_runtime::{Error, Library, Resume, Runtime};

use super::keyboard::Keyboard;
use super::{Ending, Prompt};
use crate::report;
use crate::report::conclude;

const ADVICE: &str = "stopped: `bt` lists the calls, `frame N` chooses one, \
                      `locals` shows its variables, `reset` returns";
const MOST_CALLS: usize = 100;

pub(super) fn converse(
    runtime: &mut Runtime,
    error: Option<Error>,
    library: &Library,
    owns_terminal: bool,
) -> Resume {
    if let Some(error) = &error {
        conclude(error);
        let is_fatal = runtime.get("lisp::*exit-on-fatal-error*").unwrap_or(false);
        if is_fatal && let Err(exit) = runtime.eval::<()>("(lisp:exit 1)") {
            conclude(&exit);
        }
    }
    if runtime.stop_depth() == 1 {
        let way_on = if error.is_none() { ", `continue` goes on" } else { "" };
        report::to_stderr(&format!("{ADVICE}{way_on}\n"));
    }
    // Tab needs a share in the runtime.
    let lent = Rc::new(RefCell::new(std::mem::take(runtime)));
    let keyboard = Keyboard::open(&lent, owns_terminal);
    let library = library.clone();
    let _view = Default::default();
    let ending =
        Prompt { runtime: lent.clone(), keyboard, library, has_failed: false, _view }.listen(&[]);
    std::mem::swap(runtime, &mut lent.borrow_mut());
    if matches!(ending, Ok(Ending::Left)) { Resume::Continue } else { Resume::Reset }
}

impl Prompt {
    /// Obeys `bt`, `frame N` and `locals`, and tells whether the line was one of them.
    pub(super) fn inspect(&self, words: &[&str]) -> io::Result<bool> {
        let mut runtime = self.runtime();
        let calls = runtime.stopped_calls();
        let line = |index: usize| {
            let place =
                calls[index].place().map(|place| format!(" at {place}")).unwrap_or_default();
            format!("{index}: {}{place}\n", calls[index].function())
        };
        let text = match *words {
            ["bt" | "backtrace"] => (0..calls.len().min(MOST_CALLS)).map(line).collect(),
            ["frame", number] => match number.parse() {
                Ok(index) if runtime.choose_call(index) => line(index),
                _ => format!("there are {} calls, counted from 0\n", calls.len()),
            },
            ["locals"] => {
                let mut text = String::new();
                for (name, value) in runtime.local_variables() {
                    let printed = runtime.print(&value).unwrap_or_default();
                    text += &format!("{name} = {}\n", String::from_utf8_lossy(&printed));
                }
                text
            }
            _ => return Ok(false),
        };
        io::stdout().write_all(report::visible(text.as_bytes(), "\n").as_bytes())?;
        Ok(true)
    }
}
