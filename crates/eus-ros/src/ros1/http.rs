//! The little of HTTP that XML-RPC uses: a body of known length each way.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use eus_support::http::Head;

/// A robot's description is the largest parameter in use.
const LARGEST_BODY: u64 = 256 << 20;

fn malformed(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

fn content_length(head: &Head) -> Option<u64> {
    let value = head.values("content-length").next()?;
    str::from_utf8(value).ok()?.trim().parse().ok()
}

/// The first line and the body of a request or a response. `None` if the other side has gone
/// instead.
pub(super) fn receive(input: &mut impl BufRead) -> io::Result<Option<(String, String)>> {
    let Some(head) = Head::read(input)? else { return Ok(None) };
    let Some(length @ ..=LARGEST_BODY) = content_length(&head) else {
        return Err(malformed(format!("XML-RPC needs a length of at most {LARGEST_BODY} bytes")));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    if (body.len() as u64) < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    let body = String::from_utf8(body).map_err(|_| malformed("the XML is not in UTF-8"))?;
    Ok(Some((head.first_line().into(), body)))
}

pub(super) fn send(output: &mut impl Write, first_lines: &str, xml: &str) -> io::Result<()> {
    let body = format!("<?xml version=\"1.0\"?>\n{xml}\n");
    // roscpp looks for this very spelling of the length.
    let head = format!(
        "{first_lines}\r\nContent-Type: text/xml\r\nContent-length: {}\r\n\r\n",
        body.len()
    );
    output.write_all((head + &body).as_bytes())
}
