//! Sockets, as the `unix:` functions see them. As in EusLisp, one that fails gives the negated
//! `errno`.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, ToSocketAddrs};
use std::rc::Rc;
use std::time::Instant;

use nix::errno::Errno;
use socket2::{Domain, SockAddr, Socket, Type};

use super::clock::timeout;
use super::descriptors::stream;
use super::files::errno;
use super::{OUTPUT_SIDE, path_of_bytes};
use crate::engine::faults::Permission;
use crate::engine::streams::descriptor::{Descriptor, Readiness};
use crate::engine::streams::socket::{SocketInput, when_ready};
use crate::engine::streams::stream::{InputSource, Stream, failed_to};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "unix:socket" 3 => open;
    "unix:bind" 2 => bind;
    "unix:listen" 1..=2 => listen;
    "unix:accept" 1 => accept;
    "unix:connect" 2..=3 => connect;
    "unix:sendto" 3..=5 => send_to;
    "unix:recvfrom" 1..=3 => receive;
    "unix:getpeername" 1 => peer;
    "unix:gethostbyname" 1 => look_up_host;
    "unix::htons" 1 => swap_bytes;
    "unix::ntohs" 1 => swap_bytes;
    "lisp::socket-sides" 1 => sides;
}

/// EusLisp's numbers, which are those of Linux.
const AF_UNIX: u16 = 1;
const AF_INET: u16 = 2;
const SOCK_STREAM: i64 = 1;
const SOCK_DGRAM: i64 = 2;
/// The size of a `sockaddr_in`.
const ADDRESS_LENGTH: usize = 16;
const LARGEST_DATAGRAM: usize = 1 << 16;

fn bind(vm: &mut Machine, arguments: &[Value]) -> Result {
    let socket = socket(vm, arguments[0])?;
    Ok(status(socket.bind(&address(vm, arguments[1])?)))
}
const USUAL_BACKLOG: i64 = 3;

fn status(outcome: io::Result<()>) -> Value {
    outcome.map_or_else(errno, |()| Value::Int(0))
}

fn swap_bytes(vm: &mut Machine, arguments: &[Value]) -> Result {
    Ok(Value::Int((vm.integer(arguments[0])? as u16).to_be().into()))
}

fn socket(vm: &mut Machine, designator: Value) -> Result<Rc<Socket>> {
    let both = stream(vm, designator)?;
    if let Value::Stream(id) = vm.side(both, OUTPUT_SIDE)
        && let Stream::Socket(socket) = &vm.heap[id]
    {
        return Ok(socket.clone());
    }
    Err(vm.expected("an open socket", designator))
}

/// Gives a socket its descriptor. A script may have only that, so the socket stays open until it is
/// closed.
fn register(vm: &mut Machine, socket: io::Result<Socket>) -> Value {
    let socket = match socket {
        Ok(socket) => socket,
        Err(error) => return errno(error),
    };
    if let Err(error) = socket.set_nonblocking(true) {
        return errno(error);
    }
    let id = vm.heap.add_stream(Stream::Socket(Rc::new(socket)));
    vm.world.sockets.push(Value::Stream(id));
    id.0.into()
}

/// Takes the bytes of a `sockaddr_in` or a `sockaddr_un`.
fn address(vm: &Machine, value: Value) -> Result<SockAddr> {
    let refusal = || vm.expected("a socket address", value);
    let (&domain, rest) = vm.text(value)?.split_first_chunk().ok_or_else(refusal)?;
    match (u16::from_ne_bytes(domain), rest) {
        (AF_INET, &[high, low, a, b, c, d, ..]) => {
            Ok(SocketAddrV4::new(Ipv4Addr::new(a, b, c, d), u16::from_be_bytes([high, low])).into())
        }
        (AF_UNIX, path) => {
            let path = path.split(|&byte| byte == 0).next().unwrap_or_default();
            SockAddr::unix(vm.world.resolve(&path_of_bytes(path)))
                .map_err(failed_to("use the socket's path"))
        }
        _ => Err(refusal()),
    }
}

fn address_bytes(address: &SockAddr) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Some(internet) = address.as_socket_ipv4() {
        bytes.extend(AF_INET.to_ne_bytes());
        bytes.extend(internet.port().to_be_bytes());
        bytes.extend(internet.ip().octets());
    } else {
        bytes.extend(AF_UNIX.to_ne_bytes());
        if let Some(path) = address.as_pathname() {
            bytes.extend(path.as_os_str().as_encoded_bytes());
        }
    }
    bytes.resize(bytes.len().max(ADDRESS_LENGTH), 0);
    bytes
}

fn open(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.world.demand(Permission::Network)?;
    let domain = match u16::try_from(vm.integer(arguments[0])?) {
        Ok(AF_INET) => Domain::IPV4,
        Ok(AF_UNIX) => Domain::UNIX,
        _ => return Err(vm.expected("af_inet or af_unix", arguments[0])),
    };
    let kind = match vm.integer(arguments[1])? {
        SOCK_STREAM => Type::STREAM,
        SOCK_DGRAM => Type::DGRAM,
        _ => return Err(vm.expected("sock_stream or sock_dgram", arguments[1])),
    };
    let socket = Socket::new(domain, kind, None).and_then(|socket| {
        if (domain, kind) == (Domain::IPV4, Type::STREAM) {
            // A server can start again at once, and short writes, which are not buffered, do not
            // wait for each other.
            socket.set_reuse_address(true)?;
            socket.set_tcp_nodelay(true)?;
        }
        Ok(socket)
    });
    Ok(register(vm, socket))
}

fn listen(vm: &mut Machine, arguments: &[Value]) -> Result {
    let backlog =
        optional(arguments, 1).map_or(Ok(USUAL_BACKLOG), |backlog| vm.integer(backlog))?;
    Ok(status(socket(vm, arguments[0])?.listen(backlog.try_into().unwrap_or(i32::MAX))))
}

/// A list of the new descriptor and the peer's address.
fn accept(vm: &mut Machine, arguments: &[Value]) -> Result {
    let listener = socket(vm, arguments[0])?;
    match when_ready(vm, &listener, Readiness::Read, || listener.accept())? {
        Ok((connection, peer)) => {
            let parts = [register(vm, Ok(connection)), vm.heap.string(address_bytes(&peer))];
            Ok(vm.heap.list(&parts))
        }
        Err(error) => Ok(errno(error)),
    }
}

/// A third argument is a timeout in seconds.
fn connect(vm: &mut Machine, arguments: &[Value]) -> Result {
    let socket = socket(vm, arguments[0])?;
    let address = address(vm, arguments[1])?;
    let timeout = timeout(vm, optional(arguments, 2))?;
    let start = Instant::now();
    // Asking again tells how the attempt that is under way has ended.
    let outcome = when_ready(vm, &socket, Readiness::Write, || match socket.connect(&address) {
        Err(error) => match Errno::from_raw(error.raw_os_error().unwrap_or(0)) {
            Errno::EINPROGRESS | Errno::EALREADY | Errno::EAGAIN => {
                let has_timed_out = start.elapsed() >= timeout;
                Err(if has_timed_out {
                    Errno::ETIMEDOUT.into()
                } else {
                    ErrorKind::WouldBlock.into()
                })
            }
            Errno::EISCONN => Ok(()),
            _ => Err(error),
        },
        Ok(()) => Ok(()),
    })?;
    Ok(status(outcome))
}

/// Takes a descriptor, an address, a string, and how much of that to send.
fn send_to(vm: &mut Machine, arguments: &[Value]) -> Result {
    let socket = socket(vm, arguments[0])?;
    let address = address(vm, arguments[1])?;
    let text = vm.text(arguments[2])?;
    let text = text[vm.bounds(None, optional(arguments, 3), text.len())?].to_vec();
    let sent = when_ready(vm, &socket, Readiness::Write, || socket.send_to(&text, &address))?;
    Ok(sent.map_or_else(errno, Value::from))
}

/// With a string to fill, it gives the length, and otherwise a new string. A third argument gets
/// the sender's address.
fn receive(vm: &mut Machine, arguments: &[Value]) -> Result {
    let socket = socket(vm, arguments[0])?;
    let room = match optional(arguments, 1) {
        Some(buffer) => vm.text(buffer)?.len(),
        None => LARGEST_DATAGRAM,
    };
    let mut bytes = vec![0; room];
    let received = when_ready(vm, &socket, Readiness::Read, || {
        let sender = socket.peek_sender()?;
        Ok((io::Read::read(&mut &*socket, &mut bytes)?, sender))
    })?;
    let (count, sender) = match received {
        Ok(received) => received,
        Err(error) => return Ok(errno(error)),
    };
    bytes.truncate(count);
    if let Some(place) = optional(arguments, 2) {
        fill(vm, place, &address_bytes(&sender))?;
    }
    match optional(arguments, 1) {
        Some(buffer) => fill(vm, buffer, &bytes).map(|()| count.into()),
        None => Ok(vm.heap.string(bytes)),
    }
}

fn fill(vm: &mut Machine, string: Value, bytes: &[u8]) -> Result<()> {
    let Value::String(id) = string else { return Err(vm.expected("a string", string)) };
    for (place, &byte) in vm.heap[id].iter_mut().zip(bytes) {
        *place = byte;
    }
    Ok(())
}

fn peer(vm: &mut Machine, arguments: &[Value]) -> Result {
    let address = socket(vm, arguments[0])?.peer_addr();
    Ok(address.map_or_else(errno, |address| vm.heap.string(address_bytes(&address))))
}

/// A list of the four bytes of the address, and `af_inet`.
fn look_up_host(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.world.demand(Permission::Network)?;
    let name = String::from_utf8_lossy(vm.text(arguments[0])?).into_owned();
    let addresses = vm.blocking(|| (name.as_str(), 0).to_socket_addrs());
    let Some(SocketAddr::V4(found)) = addresses.into_iter().flatten().find(SocketAddr::is_ipv4)
    else {
        return Ok(errno(Errno::ENOENT.into()));
    };
    let parts = [vm.heap.string(found.ip().octets()), Value::Int(AF_INET.into())];
    Ok(vm.heap.list(&parts))
}

/// A list of a connected socket's input and output streams, with which it now lives and dies.
fn sides(vm: &mut Machine, arguments: &[Value]) -> Result {
    let output = stream(vm, arguments[0])?;
    let socket = socket(vm, output)?;
    vm.world.sockets.retain(|&open| open != output);
    let descriptor = Descriptor::of(&*socket);
    let input =
        vm.buffered_input(SocketInput(socket), descriptor, InputSource::File("the socket".into()));
    let sides = [vm.new_stream(input), output];
    Ok(vm.heap.list(&sides))
}
