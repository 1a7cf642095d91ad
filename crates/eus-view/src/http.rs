//! Reading a request, and deciding whether it comes from our own page.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use eus_support::http::Head;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

/// A connection that cannot be held open by sending a byte now and then.
struct WithDeadline<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl Read for WithDeadline<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        self.stream.set_read_timeout(Some(left))?;
        self.stream.read(buffer)
    }
}

/// The method and the path of a request that may be answered. Any other is refused here.
pub(crate) fn admit(stream: &mut TcpStream, token: &str) -> io::Result<Option<(String, String)>> {
    let input = WithDeadline { stream, deadline: Instant::now() + REQUEST_TIMEOUT };
    let head = match Head::read(&mut BufReader::new(input)) {
        Err(error) if error.kind() == ErrorKind::InvalidData => None,
        outcome => outcome?,
    };
    let words = Vec::from_iter(head.iter().flat_map(|head| head.first_line().split(' ')));
    let (Some(head), &[method, target, "HTTP/1.0" | "HTTP/1.1"]) = (&head, &words[..]) else {
        respond(stream, "400 Bad Request", "text/plain", b"")?;
        return Ok(None);
    };
    let Some(path) = own_path(head, target, token) else {
        let advice = b"Open the whole address that eusread has printed.\n";
        respond(stream, "403 Forbidden", "text/plain", advice)?;
        return Ok(None);
    };
    Ok(Some((method.into(), path.into())))
}

/// The port may be any, since `ssh -L` can give another.
fn own_path<'a>(head: &Head, target: &'a str, token: &str) -> Option<&'a str> {
    let all = |name| Vec::from_iter(head.values(name));
    let &[host] = &all("host")[..] else { return None };
    let is_port = |rest: &[u8]| {
        rest.is_empty() || rest[0] == b':' && rest[1..].iter().all(u8::is_ascii_digit)
    };
    let is_local = ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|name| host.strip_prefix(name.as_bytes()).is_some_and(is_port));
    let is_own = all("origin").iter().all(|origin| origin.strip_prefix(b"http://") == Some(host));
    let (path, given) = target.split_once("?token=")?;
    // Every byte is looked at, so that the time tells nothing.
    let difference =
        given.bytes().zip(token.bytes()).fold(0, |sum, (one, other)| sum | (one ^ other));
    (is_local && is_own && given.len() == token.len() && difference == 0).then_some(path)
}

pub(crate) fn start_answer(stream: &mut TcpStream, status: &str, kind: &str) -> io::Result<()> {
    const RULES: &str = "Cache-Control: no-store\r\nReferrer-Policy: no-referrer\r\nX-Content-Type-Options: nosniff\r\n\
        X-Frame-Options: DENY\r\nConnection: close";
    stream.write_all(
        format!("HTTP/1.1 {status}\r\nContent-Type: {kind}\r\n{RULES}\r\n\r\n").as_bytes(),
    )
}

pub(crate) fn respond(
    stream: &mut TcpStream,
    status: &str,
    kind: &str,
    body: &[u8],
) -> io::Result<()> {
    start_answer(stream, status, kind).and_then(|()| stream.write_all(body))
}
