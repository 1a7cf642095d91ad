//! Reading a request, and deciding whether it comes from our own page.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const LONGEST_HEAD: usize = 16 << 10;
const PATIENCE: Duration = Duration::from_secs(10);

/// The method and the path of a request that may be answered. Any other is refused here.
pub(crate) fn admit(stream: &mut TcpStream, token: &str) -> io::Result<Option<(String, String)>> {
    let (mut head, mut length, start) = (vec![0; LONGEST_HEAD], 0, Instant::now());
    loop {
        stream.set_read_timeout(Some(PATIENCE.saturating_sub(start.elapsed())))?;
        let count = stream.read(&mut head[length..])?;
        length += count;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        return match request.parse(&head[..length]) {
            Ok(httparse::Status::Partial) if count > 0 => continue,
            Ok(httparse::Status::Complete(_)) => match own_path(&request, token) {
                Some(path) => Ok(Some((request.method.unwrap_or_default().into(), path.into()))),
                None => respond(
                    stream,
                    "403 Forbidden",
                    "text/plain",
                    b"Open the whole address that eusread has printed.\n",
                )
                .map(|()| None),
            },
            _ => respond(stream, "400 Bad Request", "text/plain", b"").map(|()| None),
        };
    }
}

/// The port may be any, since `ssh -L` can give another.
fn own_path<'r>(request: &httparse::Request<'_, 'r>, token: &str) -> Option<&'r str> {
    let all = |name: &str| {
        Vec::from_iter(
            request
                .headers
                .iter()
                .filter(|it| it.name.eq_ignore_ascii_case(name))
                .map(|it| it.value),
        )
    };
    let &[host] = &all("host")[..] else { return None };
    let is_port = |rest: &[u8]| {
        rest.is_empty() || rest[0] == b':' && rest[1..].iter().all(u8::is_ascii_digit)
    };
    let is_local = ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|name| host.strip_prefix(name.as_bytes()).is_some_and(is_port));
    let is_own = all("origin").iter().all(|origin| origin.strip_prefix(b"http://") == Some(host));
    let (path, given) = request.path?.split_once("?token=")?;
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
