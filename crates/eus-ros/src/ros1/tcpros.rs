//! TCPROS: blocks of bytes after their length, of which the first each way is a header.

use std::io::{self, ErrorKind, Read, Write};

use super::{Error, Header, Result};
use crate::node::LARGEST_MESSAGE;
use crate::types::{LENGTH_SIZE, Reader, Signature, Writer};

const LARGEST_HEADER: usize = 16 << 20;
/// Room is made for this much of a block, and then only as it arrives.
const FIRST_CAPACITY: usize = 64 << 10;

impl Header {
    pub(super) fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let mut block = Writer::default();
        for (name, value) in &self.fields {
            block.text(format!("{name}={value}"));
        }
        output.write_all(&framed(&block.buffer))
    }

    /// The error for a peer that has sent this header, where another type is `wanted`.
    pub(super) fn type_mismatch(&self, wanted: &Signature) -> Error {
        let theirs = format!("{} ({})", self.shown("type"), self.shown("md5sum"));
        let Signature { name, checksum, .. } = wanted;
        Error::Refused(format!("it has the type {theirs}, not {name} ({checksum})"))
    }

    /// A header with an `error` is a refusal.
    pub(super) fn read(input: &mut impl Read) -> Result<Header> {
        let block = read_at_most(input, LARGEST_HEADER, 0)?.ok_or_else(closed_early)?;
        let malformed = || Error::Invalid("its header is malformed".into());
        let mut reader = Reader::new(&block);
        let mut header = Header::default();
        while !reader.is_empty() {
            let field = reader.string().map_err(|_| malformed())?;
            let (name, value) = field.split_once('=').ok_or_else(malformed)?;
            header.set(name, value);
        }
        if header.has("error") {
            return Err(Error::Refused(header.shown("error")));
        }
        Ok(header)
    }
}

pub(super) fn closed_early() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the other side has closed the connection")
}

pub(super) fn framed(bytes: &[u8]) -> Vec<u8> {
    Writer::with_capacity(LENGTH_SIZE + bytes.len()).text(bytes).finish()
}

/// The next message, or `None` if the connection ends before it. Room is made at once for
/// `last_size` bytes.
pub(super) fn read_message(input: &mut impl Read, last_size: usize) -> Result<Option<Vec<u8>>> {
    read_at_most(input, LARGEST_MESSAGE, last_size)
}

fn read_at_most(input: &mut impl Read, limit: usize, last_size: usize) -> Result<Option<Vec<u8>>> {
    let mut length = [0; LENGTH_SIZE];
    if input.read(&mut length[..1])? == 0 {
        return Ok(None);
    }
    input.read_exact(&mut length[1..])?;
    let length = u32::from_le_bytes(length) as usize;
    if length > limit {
        let cause = format!("it announces {length} bytes, and the limit is {limit}");
        return Err(Error::Invalid(cause));
    }
    let capacity = last_size.max(FIRST_CAPACITY);
    let mut block = vec![0; length.min(capacity)];
    let mut filled = 0;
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
