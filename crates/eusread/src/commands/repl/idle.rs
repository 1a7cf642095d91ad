//! What goes on while the prompt waits: threads, `*timer-job*`, `*top-selector*` and the
//! handlers of signals.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use eus_runtime::{Error, Fault, Runtime};

use crate::report::conclude;

/// A line that is there already comes before any idle work.
const FIRST_REST: Duration = Duration::from_millis(2);

/// Does the idle work until there is a message, or none can come.
pub(super) fn until_message<T: Send>(
    runtime: &mut Runtime,
    messages: &mut Receiver<T>,
) -> eus_runtime::Result<Option<T>> {
    let mut rest = FIRST_REST;
    loop {
        let messages = &mut *messages;
        let mut outcome = Err(RecvTimeoutError::Timeout);
        let place = &mut outcome;
        let waited =
            runtime.with_lisp(|lisp| lisp.wait(move |_| *place = messages.recv_timeout(rest)));
        match outcome {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => waited?,
        }
        rest = runtime.do_idle_work()?;
    }
}

/// Shows why idle work has failed. After `exit`, the process ends.
pub(super) fn report(error: &Error) {
    conclude(error);
    if !matches!(error.fault(), Fault::Interrupted) {
        crate::report::to_stderr("note: a timer job or a handler that fails is removed\n");
    }
}

/// The settings of the terminal, before the editor has changed them.
pub(super) struct TerminalMode(#[cfg(unix)] nix::Result<nix::sys::termios::Termios>);

impl TerminalMode {
    pub(super) fn save() -> TerminalMode {
        TerminalMode(
            #[cfg(unix)]
            nix::sys::termios::tcgetattr(std::io::stdin()),
        )
    }

    pub(super) fn restore(&self) {
        #[cfg(unix)]
        if let Ok(mode) = &self.0 {
            _ = nix::sys::termios::tcsetattr(
                std::io::stdin(),
                nix::sys::termios::SetArg::TCSANOW,
                mode,
            );
            const END_BRACKETED_PASTE: &str = "\x1b[?2004l";
            println!("{END_BRACKETED_PASTE}");
        }
    }
}
