//! Taking messages from standard input. `lsp_server`'s own reader ends at the first faulty one.

use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver};

use lsp_server::Message;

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
    let (mut length, mut line) = (None, Vec::new());
    loop {
        line.clear();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let not_a_header = || {
            faulty(format!(
                "`{}` is no header of a message",
                eus_reader::excerpt(line.trim_ascii())
            ))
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
    let (length, mut body) =
        (length.ok_or_else(|| faulty("a message has no Content-Length".into()))?, Vec::new());
    let is_whole = input.take(length).read_to_end(&mut body)? as u64 == length;
    is_whole.then_some(Some(body)).ok_or_else(|| faulty("the input ends inside a message".into()))
}

fn parse(body: Vec<u8>) -> Incoming {
    // Dropping an edit would leave the server with another text than the editor has.
    let mended = || serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(&body)));
    serde_json::from_slice(&body).or_else(|_| mended()).map_err(|error| error.to_string())
}

fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        let (length, replacement) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, None),
            (Some(0xd800..0xe000), _) => (6, Some("\\ufffd")),
            _ => (if escape.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended.extend([before, replacement.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    mended + rest
}
