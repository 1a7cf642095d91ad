//! Streams, files, sockets, processes, threads and time.

mod clock;
mod descriptors;
mod files;
#[cfg(unix)]
mod full_output;
mod output;
mod paths;
#[cfg(unix)]
mod posix;
mod process;
mod programs;
mod reading;
#[cfg(unix)]
mod sockets;
mod string_streams;
mod threads;
mod watching;

pub(crate) use paths::{path, path_of_bytes};
pub(crate) use watching::note_read;

use super::Topic;

/// The slots of an `io-stream`.
const INPUT_SIDE: usize = 1;
const OUTPUT_SIDE: usize = 2;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        clock::BUILTINS,
        descriptors::BUILTINS,
        files::BUILTINS,
        output::BUILTINS,
        #[cfg(unix)]
        posix::BUILTINS,
        process::BUILTINS,
        programs::BUILTINS,
        reading::BUILTINS,
        #[cfg(unix)]
        sockets::BUILTINS,
        string_streams::BUILTINS,
        threads::BUILTINS,
        watching::BUILTINS,
    ],
    lisp: &[include_str!("variables.l"), include_str!("streams.l")],
    deferred: &[
        include_str!("stream-objects.l"),
        include_str!("pathnames.l"),
        include_str!("files.l"),
        include_str!("urls.l"),
        include_str!("threads.l"),
        include_str!("sockets.l"),
        include_str!("selector.l"),
        include_str!("outside.l"),
    ],
};
