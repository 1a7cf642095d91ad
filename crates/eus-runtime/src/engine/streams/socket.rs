//! Sockets as streams. No call on one blocks, so that other threads and interrupts get their turn.

use std::io::{self, ErrorKind, Read, Write};
use std::rc::Rc;

use socket2::Socket;

use super::descriptor::{Readiness, wait_until};
use super::stream::failed_to;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::{Machine, Result};

/// Tries `attempt` until it no longer would have to wait.
pub(crate) fn when_ready<T>(
    vm: &mut Machine,
    socket: &Socket,
    readiness: Readiness,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> Result<io::Result<T>> {
    loop {
        match attempt() {
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            outcome => return Ok(outcome),
        }
        vm.flush_console()?;
        vm.blocking(|| wait_until(socket, readiness, WAIT_SLICE));
        vm.heed_interrupt()?;
    }
}

pub(super) fn write_all(vm: &mut Machine, mut socket: &Socket, mut text: &[u8]) -> Result<()> {
    while !text.is_empty() {
        let outcome = when_ready(vm, socket, Readiness::Write, || socket.write(text))?;
        // A broken pipe would end the script quietly, as it does for the standard output.
        let count = outcome.map_err(|error| {
            failed_to("write to the socket")(io::Error::other(error.to_string()))
        })?;
        text = &text[count..];
    }
    Ok(())
}

/// Up to `count` bytes. It waits only for the first.
pub(crate) fn read_some(vm: &mut Machine, mut socket: &Socket, count: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; count];
    let outcome = when_ready(vm, socket, Readiness::Read, || socket.read(&mut bytes))?;
    bytes.truncate(outcome.map_err(failed_to("read from the socket"))?);
    Ok(bytes)
}

/// The input side. It is read only once it is ready.
pub(crate) struct SocketInput(pub(crate) Rc<Socket>);

impl Read for SocketInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (&*self.0).read(buffer) {
            // As for EusLisp, a peer that has gone is the end of the input.
            Err(error) if error.kind() == ErrorKind::ConnectionReset => Ok(0),
            outcome => outcome,
        }
    }
}
