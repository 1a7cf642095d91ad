//! Strings, files, pipes and the console as streams of bytes.

pub(crate) mod descriptor;
pub(crate) mod input;
pub(crate) mod replay;
mod session;
#[cfg(unix)]
pub(crate) mod socket;
mod storage;
pub(crate) mod stream;
pub(crate) mod strings;
pub(crate) mod window;

pub(crate) use session::Session;
