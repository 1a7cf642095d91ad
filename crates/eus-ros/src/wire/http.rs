//! The little of HTTP that XML-RPC uses: a body of known length each way.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use httparse::{EMPTY_HEADER, Status};

const LARGEST_HEAD: u64 = 64 << 10;
/// A robot's description is the largest parameter in use.
const LARGEST_BODY: u64 = 256 << 20;

fn malformed(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

/// The first line and the body of a request or a response. `None` if the other side has gone instead.
pub(super) fn receive(input: &mut impl BufRead) -> io::Result<Option<(String, String)>> {
    let (mut first, mut head, mut limited) = (Vec::new(), Vec::new(), input.take(LARGEST_HEAD));
    if limited.read_until(b'\n', &mut first)? == 0 {
        return Ok(None);
    }
    loop {
        match limited.read_until(b'\n', &mut head)? {
            0 => return Err(malformed("the head of an HTTP message does not end")),
            count if head[head.len() - count..].trim_ascii().is_empty() => break,
            _ => {}
        }
    }
    let mut fields = [EMPTY_HEADER; 64];
    let Ok(Status::Complete((_, fields))) = httparse::parse_headers(&head, &mut fields) else {
        return Err(malformed("the other side does not speak HTTP"));
    };
    let length = fields.iter().find(|field| field.name.eq_ignore_ascii_case("content-length"));
    let length = length.and_then(|field| str::from_utf8(field.value).ok()?.trim().parse().ok());
    let length = length.filter(|&length: &u64| length <= LARGEST_BODY);
    let length = length.ok_or_else(|| {
        malformed(format!("XML-RPC needs a length of at most {LARGEST_BODY} bytes"))
    })?;
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    let body = String::from_utf8(body).map_err(|_| malformed("the XML is not in UTF-8"))?;
    Ok(Some((String::from_utf8_lossy(first.trim_ascii()).into(), body)))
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
