//! TCPROS: blocks of bytes after their length, of which the first each way is a header.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::sync::Arc;

use eus_runtime::eus_reader::escaped;

use super::{Error, Result};
use crate::types::{Reader, Writer};

/// As in roscpp.
pub(crate) const LARGEST_MESSAGE: usize = 1_000_000_000;
const LARGEST_HEADER: usize = 16 << 20;
/// Room is made for this much of a block, and then only as it arrives.
const FIRST_CAPACITY: usize = 64 << 10;

/// What one side says of a connection.
#[derive(Debug, Default)]
pub(crate) struct Header(pub(crate) BTreeMap<String, String>);

/// A message, with the header of the connection that it came on.
#[derive(Clone)]
pub(crate) struct Delivery {
    pub(crate) bytes: Arc<Vec<u8>>,
    pub(crate) header: Arc<Header>,
}

impl Header {
    pub(super) fn of<const N: usize>(fields: [(&str, &str); N]) -> Header {
        Header(fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }

    /// Empty if it is missing.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// For a message to the user.
    pub(crate) fn shown(&self, name: &str) -> String {
        escaped(self.get(name).as_bytes())
    }

    pub(super) fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let mut fields = Writer::default();
        self.0.iter().for_each(|(name, value)| _ = fields.text(format!("{name}={value}")));
        output.write_all(&framed(&fields.0))
    }

    /// A header with an `error` is a refusal.
    pub(super) fn read(input: &mut impl Read) -> Result<Header> {
        let block = read_at_most(input, LARGEST_HEADER, 0)?.ok_or_else(closed_early)?;
        let (mut reader, mut header) = (Reader::new(&block), Header::default());
        while !reader.is_empty() {
            let field = reader
                .string()
                .ok()
                .and_then(|it| it.split_once('=').map(|(a, b)| (a.into(), b.into())));
            header
                .0
                .extend([field.ok_or_else(|| Error::Invalid("its header is malformed".into()))?]);
        }
        if header.0.contains_key("error") {
            Err(Error::Refused(header.shown("error")))
        } else {
            Ok(header)
        }
    }
}

pub(super) fn closed_early() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the other side has closed the connection")
}

pub(super) fn framed(bytes: &[u8]) -> Vec<u8> {
    Writer(Vec::with_capacity(bytes.len() + 4)).text(bytes).finish()
}

/// The next message, or `None` if the connection ends before it. `usual` bytes have come in one before.
pub(super) fn read_message(input: &mut impl Read, usual: usize) -> Result<Option<Vec<u8>>> {
    read_at_most(input, LARGEST_MESSAGE, usual)
}

fn read_at_most(input: &mut impl Read, limit: usize, usual: usize) -> Result<Option<Vec<u8>>> {
    let mut length = [0; 4];
    if input.read(&mut length[..1])? == 0 {
        return Ok(None);
    }
    input.read_exact(&mut length[1..])?;
    let length = u32::from_le_bytes(length) as usize;
    if length > limit {
        return Err(Error::Invalid(format!(
            "it announces {length} bytes, and the limit is {limit}"
        )));
    }
    let (mut block, mut filled) = (vec![0; length.min(usual.max(FIRST_CAPACITY))], 0);
    while filled < length {
        if filled == block.len() {
            block.resize(length.min(2 * filled), 0);
        }
        match input.read(&mut block[filled..])? {
            0 => {
                let cause = format!(
                    "the connection ends after {filled} of the {length} bytes that were announced"
                );
                return Err(io::Error::new(ErrorKind::UnexpectedEof, cause).into());
            }
            count => filled += count,
        }
    }
    Ok(Some(block))
}
