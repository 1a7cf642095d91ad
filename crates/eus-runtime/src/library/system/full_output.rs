//! A signal's handler runs between two calls, so never while a write waits for a full pipe.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, dup2_stderr, dup2_stdout};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGURG};

const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// How long the reader has to take something, after the signal.
const PATIENCE_MILLISECONDS: u16 = 1000;

/// If `signal` asks a script to end, an output that nobody reads is given up when it arrives.
pub(super) fn give_up_on(signal: i32) -> io::Result<()> {
    if ![SIGHUP, SIGINT, SIGTERM].contains(&signal) {
        return Ok(());
    }
    let has_arrived = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal, has_arrived.clone())?;
    let watch = move || {
        loop {
            thread::sleep(POLL_INTERVAL);
            if has_arrived.swap(false, Ordering::Relaxed) {
                _ = discard_full_outputs();
            }
        }
    };
    thread::Builder::new().name("output".into()).spawn(watch).map(drop)
}

fn stays_full(output: BorrowedFd<'_>) -> bool {
    poll(&mut [PollFd::new(output, PollFlags::POLLOUT)], PATIENCE_MILLISECONDS) == Ok(0)
}

fn discard_full_outputs() -> io::Result<()> {
    let is_output_full = stays_full(io::stdout().as_fd());
    let is_error_output_full = stays_full(io::stderr().as_fd());
    if !is_output_full && !is_error_output_full {
        return Ok(());
    }
    let nowhere = File::options().write(true).open("/dev/null")?;
    if is_error_output_full {
        dup2_stderr(&nowhere)?;
    }
    if is_output_full {
        dup2_stdout(&nowhere)?;
    }
    // A handled signal makes the waiting write start again, on what its descriptor is now.
    signal_hook::flag::register(SIGURG, Arc::default())?;
    kill(Pid::this(), Signal::SIGURG)?;
    io::stderr().write_all(b"note: nobody reads the output, so the rest of it is dropped\n")
}
