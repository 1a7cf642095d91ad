//! Sockets whose every wait can be cancelled.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use eus_runtime::eus_reader::excerpt;

pub(super) use crate::node::waiting::{Cancellation, POLL_INTERVAL, sleep, timeout_after};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// Where the system has no thread to spare, the connection is dropped, and the peer tries again.
pub(super) fn spawn(work: impl FnOnce() + Send + 'static) {
    _ = thread::Builder::new().name("ros".into()).spawn(work);
}

/// The host and the port of `scheme://host:port/`.
pub(super) fn address_of(uri: &str) -> io::Result<(&str, u16)> {
    split_address(uri).ok_or_else(|| {
        let message = format!("`{}` is not like http://host:11311", excerpt(uri));
        io::Error::new(ErrorKind::InvalidInput, message)
    })
}

fn split_address(uri: &str) -> Option<(&str, u16)> {
    let (_scheme, rest) = uri.trim().split_once("://")?;
    let authority = rest.split('/').next()?;
    let (host, port) = authority.rsplit_once(':')?;
    Some((host.trim_matches(['[', ']']), port.parse().ok()?))
}

pub(super) fn connect(address: (&str, u16)) -> io::Result<TcpStream> {
    let mut failure = io::Error::from(ErrorKind::NotFound);
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
            Ok(socket) => return prepared(socket),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

fn prepared(socket: TcpStream) -> io::Result<TcpStream> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(POLL_INTERVAL))?;
    socket.set_write_timeout(Some(POLL_INTERVAL))?;
    Ok(socket)
}

/// A socket from this module, which waits until it is cancelled.
pub(super) struct Stream<'a> {
    pub(super) socket: &'a TcpStream,
    pub(super) cancelled: Cancellation<'a>,
}

impl Stream<'_> {
    fn retrying<T>(&mut self, mut step: impl FnMut(&TcpStream) -> io::Result<T>) -> io::Result<T> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};
        loop {
            match step(self.socket) {
                Err(error) if matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => {}
                outcome => return outcome,
            }
            if (self.cancelled)() {
                return Err(io::Error::new(TimedOut, "the wait for an answer was given up"));
            }
        }
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retrying(|mut socket| socket.read(buffer))
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retrying(|mut socket| socket.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes what fits at once, and tells how much that was. The next write finds any failure again.
pub(super) fn write_at_once(socket: &TcpStream, bytes: &[u8]) -> usize {
    #[cfg(unix)]
    return {
        use nix::sys::socket::{MsgFlags, send};
        send(std::os::fd::AsRawFd::as_raw_fd(socket), bytes, MsgFlags::MSG_DONTWAIT).unwrap_or(0)
    };
    #[cfg(not(unix))]
    return 0;
}

/// A free port, which gives each connection a thread.
pub(super) struct Listener {
    listener: TcpListener,
    address: SocketAddr,
    is_closed: Arc<AtomicBool>,
}

impl Listener {
    pub(super) fn open(interface: IpAddr) -> io::Result<Listener> {
        let listener = TcpListener::bind((interface, 0))?;
        Ok(Listener { address: listener.local_addr()?, listener, is_closed: Arc::default() })
    }

    pub(super) fn port(&self) -> u16 {
        self.address.port()
    }

    pub(super) fn serve(
        &self,
        answer: impl Fn(TcpStream) + Clone + Send + 'static,
    ) -> io::Result<()> {
        let listener = self.listener.try_clone()?;
        let is_closed = self.is_closed.clone();
        spawn(move || {
            for socket in listener.incoming() {
                if is_closed.load(Ordering::SeqCst) {
                    break;
                }
                let answer = answer.clone();
                match socket.and_then(prepared) {
                    Ok(socket) => spawn(move || answer(socket)),
                    // Descriptors may have run out.
                    Err(_) => thread::sleep(POLL_INTERVAL),
                }
            }
        });
        Ok(())
    }

    pub(super) fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
        // Only a connection ends the wait for one.
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        _ = TcpStream::connect_timeout(&address, POLL_INTERVAL);
    }
}
