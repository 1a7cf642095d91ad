//! Bytes from a slice or a stream.

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};

use try_specialize::TrySpecialize;

use crate::limits::LARGEST_FORM;
use crate::{Error, Limit, Location, Result, Source, Span, SyntaxError};

const FIRST_CHUNK: usize = 4 << 10;
const LARGEST_CHUNK: usize = 64 << 10;
/// Text kept before a form, so that a diagnostic can show the start of its line.
const CONTEXT: u64 = 512;

pub(crate) struct Input<'a> {
    pub(crate) buffer: Cow<'a, [u8]>,
    pub(crate) index: usize,
    /// The offset of the buffer's first byte.
    pub(crate) base: u64,
    pub(crate) may_wait: bool,
    pub(crate) largest_form: usize,
    stream: Option<Box<dyn Read + 'a>>,
    chunk: usize,
    keep_from: u64,
    origin: Location,
    /// A place just before the current form and the last one asked for, to count lines on from.
    located: Cell<[(u64, Location); 2]>,
}

impl<'a> Input<'a> {
    pub(crate) fn new(text: Cow<'a, [u8]>) -> Self {
        if text.len() > LARGEST_FORM {
            return Input::from_stream(Box::new(std::io::Cursor::new(text)), false);
        }
        Input {
            buffer: text,
            index: 0,
            base: 0,
            may_wait: false,
            largest_form: LARGEST_FORM,
            stream: None,
            chunk: FIRST_CHUNK,
            keep_from: 0,
            origin: Location::START,
            located: Cell::new([(0, Location::START); 2]),
        }
    }

    pub(crate) fn from_stream(stream: Box<dyn Read + 'a>, may_wait: bool) -> Self {
        Input { stream: Some(stream), may_wait, ..Input::new(Cow::Owned(Vec::new())) }
    }

    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.base + self.index as u64
    }

    /// Goes to a position that is still buffered, or as near as possible.
    pub(crate) fn seek(&mut self, position: u64) {
        self.index = (position.saturating_sub(self.base) as usize).min(self.buffer.len());
    }

    /// What is buffered and not yet consumed.
    #[inline]
    pub(crate) fn rest(&self) -> &[u8] {
        &self.buffer[self.index..]
    }

    /// Whether all that there will ever be is buffered.
    pub(crate) fn is_complete(&self) -> bool {
        self.stream.is_none()
    }

    #[inline]
    pub(crate) fn peek(&mut self) -> Result<Option<u8>> {
        match self.buffer.get(self.index) {
            Some(&byte) => Ok(Some(byte)),
            None => Ok(if self.fill()? { Some(self.buffer[self.index]) } else { None }),
        }
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<u8>> {
        let byte = self.peek()?;
        self.index += usize::from(byte.is_some());
        Ok(byte)
    }

    /// The next character, or its first byte where that starts no UTF-8.
    #[inline]
    pub(crate) fn peek_unit(&mut self) -> Result<Option<Unit>> {
        match self.peek()? {
            None => Ok(None),
            Some(byte) if byte.is_ascii() => Ok(Some(Unit::Char(byte.into()))),
            Some(byte) => self.peek_wide(byte).map(Some),
        }
    }

    fn peek_wide(&mut self, lead: u8) -> Result<Unit> {
        loop {
            if let Some(unit) = self.buffered_unit() {
                return Ok(unit);
            }
            if !self.fill()? {
                return Ok(Unit::Byte(lead));
            }
        }
    }

    /// The next unit, if all of it is buffered.
    pub(crate) fn buffered_unit(&self) -> Option<Unit> {
        let head = &self.rest()[..self.rest().len().min(4)];
        match head.utf8_chunks().next()?.valid().chars().next() {
            Some(character) => Some(Unit::Char(character)),
            None => std::str::from_utf8(head).err()?.error_len().map(|_| Unit::Byte(head[0])),
        }
    }

    /// Consumes text up to the place that `find` picks in a buffer, passing it to `sink`.
    /// Returns the byte there, unconsumed, or `None` at the end of the input.
    #[inline]
    pub(crate) fn scan(
        &mut self,
        find: impl Fn(&[u8]) -> Option<usize>,
        mut sink: impl FnMut(&[u8]),
    ) -> Result<Option<u8>> {
        loop {
            let rest = self.rest();
            let found = find(rest);
            let stop = found.map(|index| rest[index]);
            let len = found.unwrap_or(rest.len());
            sink(&rest[..len]);
            self.index += len;
            if stop.is_some() || !self.fill()? {
                return Ok(stop);
            }
        }
    }

    /// Lets go of the text well before the current position.
    #[inline]
    pub(crate) fn release(&mut self) {
        self.keep_from = self.position().saturating_sub(CONTEXT).max(self.base);
    }

    /// Reads once from the stream. Returns whether there is more text.
    #[cold]
    pub(crate) fn fill(&mut self) -> Result<bool> {
        let Some(stream) = &mut self.stream else { return Ok(false) };
        let buffer = self.buffer.to_mut();
        let unwanted = ((self.keep_from - self.base) as usize).min(self.index);
        if unwanted > 0 {
            self.origin = self.origin.after(&buffer[..unwanted]);
            buffer.drain(..unwanted);
            self.base += unwanted as u64;
            self.index -= unwanted;
        }
        let here = self.base + self.index as u64;
        let filled = buffer.len();
        if filled > self.largest_form + CONTEXT as usize {
            let cause = SyntaxError::Limit { limit: Limit::FormSize, maximum: self.largest_form };
            return Err(Error::new(cause, Span::new(here, here)));
        }
        buffer.resize(filled + self.chunk, 0);
        let outcome = loop {
            match stream.read(&mut buffer[filled..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome,
            }
        };
        buffer.truncate(filled + *outcome.as_ref().unwrap_or(&0));
        match outcome.map_err(|error| Error::new(SyntaxError::Io(error), Span::new(here, here)))? {
            0 => self.stream = None,
            count if count == self.chunk => self.chunk = (self.chunk * 4).min(LARGEST_CHUNK),
            _ => {}
        }
        Ok(self.stream.is_some())
    }

    pub(crate) fn source(&self) -> Source<'_> {
        Source { text: &self.buffer, offset: self.base, origin: self.origin }
    }

    pub(crate) fn locate(&self, offset: u64) -> Option<Location> {
        let [_, last_asked] = self.located.get();
        let before_form = self.count_lines_to(self.keep_from.min(offset))?;
        self.located.set([before_form, last_asked]);
        let asked @ (_, location) = self.count_lines_to(offset)?;
        self.located.set([before_form, asked]);
        Some(location)
    }

    /// `offset` with its location, counted from the nearest known place before it.
    fn count_lines_to(&self, offset: u64) -> Option<(u64, Location)> {
        let is_usable = |(known, _): &(u64, Location)| (self.base..=offset).contains(known);
        let nearest = self.located.get().into_iter().filter(is_usable).max();
        let (from, location) = nearest.unwrap_or((self.base, self.origin));
        if from > offset {
            return None;
        }
        let text = self.source().slice(Span::new(from, offset))?;
        Some((offset, location.after(text)))
    }
}

/// A character, or a byte that is not part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Char(char),
    Byte(u8),
}

impl Unit {
    #[inline]
    pub(crate) fn len(self) -> usize {
        match self {
            Unit::Char(character) => character.len_utf8(),
            Unit::Byte(_) => 1,
        }
    }

    #[inline]
    pub(crate) fn push_to(self, text: &mut Vec<u8>) {
        match self {
            Unit::Char(character) if character.is_ascii() => text.push(character as u8),
            Unit::Char(character) => text.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Unit::Byte(byte) => text.push(byte),
        }
    }

    pub(crate) fn split(text: &[u8]) -> impl Iterator<Item = Unit> {
        text.utf8_chunks().flat_map(|chunk| {
            let characters = chunk.valid().chars().map(Unit::Char);
            characters.chain(chunk.invalid().iter().copied().map(Unit::Byte))
        })
    }
}

/// Whether a read may have to wait. Only files are known not to.
pub(crate) fn may_wait<R: Read>(stream: &R) -> bool {
    let file = stream.try_specialize_ref::<File>();
    match file.or_else(|| stream.try_specialize_ref::<BufReader<File>>().map(BufReader::get_ref)) {
        Some(file) => !file.metadata().is_ok_and(|metadata| metadata.is_file()),
        None => true,
    }
}
