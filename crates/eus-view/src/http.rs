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
    let request = head.as_ref().and_then(|head| method_and_target(head.first_line()));
    let (Some(head), Some((method, target))) = (&head, request) else {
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

fn method_and_target(request_line: &str) -> Option<(&str, &str)> {
    let words = Vec::from_iter(request_line.split(' '));
    match words[..] {
        [method, target, "HTTP/1.0" | "HTTP/1.1"] => Some((method, target)),
        _ => None,
    }
}

/// The path of a request that has the token, and comes from our own page or from none.
fn own_path<'a>(head: &Head, target: &'a str, token: &str) -> Option<&'a str> {
    let hosts = Vec::from_iter(head.values("host"));
    let [host] = hosts[..] else { return None };
    let is_same_origin =
        head.values("origin").all(|origin| origin.strip_prefix(b"http://") == Some(host));
    let (path, given) = target.split_once("?token=")?;
    let has_token = equal_in_constant_time(given, token);
    if is_loopback(host) && is_same_origin && has_token { Some(path) } else { None }
}

/// The port may be any, since `ssh -L` can give another.
fn is_loopback(host: &[u8]) -> bool {
    let names = ["127.0.0.1", "localhost", "[::1]"];
    match names.iter().find_map(|name| host.strip_prefix(name.as_bytes())) {
        Some([]) => true,
        Some([b':', port @ ..]) => port.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

/// Every byte is looked at, so that the time tells nothing.
fn equal_in_constant_time(given: &str, secret: &str) -> bool {
    let mut difference = 0;
    for (one, other) in given.bytes().zip(secret.bytes()) {
        difference |= one ^ other;
    }
    given.len() == secret.len() && difference == 0
}

pub(crate) fn start_answer(
    stream: &mut TcpStream,
    status: &str,
    content_type: &str,
) -> io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status}\r\n\
         Content-Type: {content_type}\r\n\
         Cache-Control: no-store\r\n\
         Referrer-Policy: no-referrer\r\n\
         X-Content-Type-Options: nosniff\r\n\
         X-Frame-Options: DENY\r\n\
         Connection: close\r\n\r\n"
    );
    stream.write_all(head.as_bytes())
}

pub(crate) fn respond(
    stream: &mut TcpStream,
    status: &str,
    content_type: &str,
    body: &[u8],
) -> io::Result<()> {
    start_answer(stream, status, content_type)?;
    stream.write_all(body)
}
