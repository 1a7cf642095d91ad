//! The head of an HTTP message.

use std::io::{self, BufRead, ErrorKind, Read};

use httparse::{EMPTY_HEADER, Status};

const LARGEST_HEAD: u64 = 64 << 10;
const MOST_FIELDS: usize = 64;

/// The first line and the fields of a request or a response.
#[derive(Debug)]
pub struct Head {
    first_line: String,
    fields: Vec<Field>,
}

#[derive(Debug)]
struct Field {
    name: String,
    value: Vec<u8>,
}

fn malformed(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

impl Head {
    /// Reads up to the body. `None` if the other side has gone instead.
    ///
    /// ```
    /// let mut input = &b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\nbody"[..];
    /// let head = eus_support::http::Head::read(&mut input)?.unwrap();
    /// assert_eq!(head.first_line(), "GET / HTTP/1.1");
    /// assert_eq!(head.values("host").next(), Some(&b"localhost"[..]));
    /// assert_eq!(input, b"body");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn read(input: &mut impl BufRead) -> io::Result<Option<Head>> {
        let mut input = input.take(LARGEST_HEAD);
        let mut first_line = Vec::new();
        if input.read_until(b'\n', &mut first_line)? == 0 {
            return Ok(None);
        }
        let mut lines = Vec::new();
        loop {
            let start = lines.len();
            if input.read_until(b'\n', &mut lines)? == 0 {
                return Err(malformed("the head of an HTTP message does not end"));
            }
            if lines[start..].trim_ascii().is_empty() {
                break;
            }
        }

        let mut room = [EMPTY_HEADER; MOST_FIELDS];
        let Ok(Status::Complete((_, parsed))) = httparse::parse_headers(&lines, &mut room) else {
            return Err(malformed("the other side does not speak HTTP"));
        };
        let fields = parsed
            .iter()
            .map(|field| Field { name: field.name.into(), value: field.value.into() })
            .collect();
        let first_line = String::from_utf8_lossy(first_line.trim_ascii()).into();
        Ok(Some(Head { first_line, fields }))
    }

    /// The request line or the status line.
    pub fn first_line(&self) -> &str {
        &self.first_line
    }

    /// The values of the fields of this name, in any case.
    pub fn values(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        let named = self.fields.iter().filter(move |field| field.name.eq_ignore_ascii_case(name));
        named.map(|field| &field.value[..])
    }
}
