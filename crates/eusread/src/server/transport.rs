//! Taking messages from standard input. `lsp_server`'s own reader ends at the first faulty one.

use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::Range;
use std::sync::mpsc::{self, Receiver};

use lsp_server::Message;

const HIGH_SURROGATES: Range<u16> = 0xd800..0xdc00;
const LOW_SURROGATES: Range<u16> = 0xdc00..0xe000;
/// That of `\uXXXX`.
const ESCAPE_LENGTH: usize = 6;

/// A message, or why its body is none.
pub(super) type Incoming = Result<Message, String>;

/// Reads on while the server works, so that it can tell whether more edits are waiting. The channel
/// closes at the end of the input, and after an error.
pub(super) fn listen() -> Receiver<io::Result<Incoming>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        while let Some(body) = read_body(&mut io::stdin().lock()).transpose() {
            let has_failed = body.is_err();
            if sender.send(body.map(parse)).is_err() || has_failed {
                break;
            }
        }
    });
    receiver
}

fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let faulty = |cause: String| io::Error::new(ErrorKind::InvalidData, cause);
    let mut length = None;
    let mut line = Vec::new();
    loop {
        line.clear();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let not_a_header = || {
            let shown = eus_reader::excerpt(line.trim_ascii());
            faulty(format!("`{shown}` is no header of a message"))
        };
        match String::from_utf8_lossy(&line).split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = Some(value.trim().parse::<u64>().map_err(|_| not_a_header())?);
            }
            Some(_) => {}
            None if line.trim_ascii().is_empty() => break,
            None => return Err(not_a_header()),
        }
    }
    let length = length.ok_or_else(|| faulty("a message has no Content-Length".into()))?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    if body.len() as u64 != length {
        return Err(faulty("the input ends inside a message".into()));
    }
    Ok(Some(body))
}

fn parse(body: Vec<u8>) -> Incoming {
    // Dropping an edit would leave the server with another text than the editor has.
    let mended = || serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(&body)));
    serde_json::from_slice(&body).or_else(|_| mended()).map_err(|error| error.to_string())
}

/// Whether `text` starts with the escape of one of these code units.
fn starts_with_escape(text: &str, units: Range<u16>) -> bool {
    let digits = text.strip_prefix("\\u").and_then(|rest| rest.get(..4));
    let unit = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
    unit.is_some_and(|unit| units.contains(&unit))
}

fn without_lone_surrogates(json: &str) -> String {
    let mut mended = String::new();
    let mut rest = json;
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        let is_high = starts_with_escape(escape, HIGH_SURROGATES);
        let is_pair = is_high && starts_with_escape(&escape[ESCAPE_LENGTH..], LOW_SURROGATES);
        let (length, replacement) = if is_pair {
            (2 * ESCAPE_LENGTH, None)
        } else if is_high || starts_with_escape(escape, LOW_SURROGATES) {
            (ESCAPE_LENGTH, Some("\\ufffd"))
        } else if escape.starts_with("\\\\") {
            (2, None)
        } else {
            (1, None)
        };
        mended += before;
        mended += replacement.unwrap_or(&escape[..length]);
        rest = &escape[length..];
    }
    mended + rest
}
