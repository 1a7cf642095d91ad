//! Reading characters, bytes and lines.

use std::io::ErrorKind;
use std::task::Poll;

use crate::input::Unit;
use crate::{Error, Reader, Result, Span, SyntaxError};

/// What [`Reader::peek_char`] skips first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peek {
    /// Nothing.
    Next,
    /// Whitespace, as the readtable has it.
    NonWhitespace,
    /// Everything but this character.
    Until(char),
}

impl Reader<'_> {
    /// `read-char`; `None` at the end. A byte that is not UTF-8 is consumed, and is an error.
    pub fn read_char(&mut self) -> Result<Option<char>> {
        self.release_if_idle();
        let Some(unit) = self.input.peek_unit()? else { return Ok(None) };
        let character = self.character(unit);
        self.input.index += unit.len();
        character.map(Some)
    }

    /// `peek-char`: skips what `peek` says, and returns the next character without consuming it.
    ///
    /// ```
    /// use cl_reader::{Peek, Reader};
    ///
    /// let mut reader = Reader::new("  a=1");
    /// assert_eq!(reader.peek_char(Peek::Next)?, Some(' '));
    /// assert_eq!(reader.peek_char(Peek::NonWhitespace)?, Some('a'));
    /// assert_eq!(reader.peek_char(Peek::Until('='))?, Some('='));
    /// assert_eq!(reader.read_char()?, Some('='));
    /// reader.unread_char('=')?;
    /// assert_eq!(reader.read_line()?, Some((b"=1".to_vec(), true)));
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn peek_char(&mut self, peek: Peek) -> Result<Option<char>> {
        let unit = match peek {
            Peek::Next => self.input.peek_unit()?,
            Peek::NonWhitespace => self.skip_blanks()?,
            Peek::Until(wanted) => loop {
                self.release_if_idle();
                match self.input.peek_unit()? {
                    Some(unit) if unit != Unit::Char(wanted) => self.input.index += unit.len(),
                    found => break found,
                }
            },
        };
        let Some(unit) = unit else { return Ok(None) };
        self.character(unit).map(Some)
    }

    /// `unread-char`: steps back over `character`, which must be the one that was read last.
    pub fn unread_char(&mut self, character: char) -> Result<()> {
        self.unread(character.encode_utf8(&mut [0; 4]).as_bytes())
    }

    /// Consumes the next byte, for dialects whose characters are bytes.
    #[inline]
    pub fn read_byte(&mut self) -> Result<Option<u8>> {
        self.release_if_idle();
        self.input.next()
    }

    /// The next byte, without consuming it.
    #[inline]
    pub fn peek_byte(&mut self) -> Result<Option<u8>> {
        self.input.peek()
    }

    /// Steps back over `byte`, which must be the one that was read last.
    pub fn unread_byte(&mut self, byte: u8) -> Result<()> {
        self.unread(&[byte])
    }

    /// `read-line`: the next line without its newline, and whether that newline was missing.
    pub fn read_line(&mut self) -> Result<Option<(Vec<u8>, bool)>> {
        self.release_if_idle();
        let start = self.position();
        let mut line = Vec::new();
        let newline = self.input.scan(|text| memchr::memchr(b'\n', text), |text| line.extend(text));
        let lacks_newline = newline.inspect_err(|_| self.input.seek(start))?.is_none();
        if !lacks_newline {
            self.input.index += 1;
        } else if line.is_empty() {
            return Ok(None);
        }
        Ok(Some((line, lacks_newline)))
    }

    /// `listen`: whether a character can be read without waiting. Of a stream that
    /// [may wait](Self::from_reader) and is no file, only what is buffered counts.
    pub fn listen(&mut self) -> Result<bool> {
        Ok(self.is_ready()? && !self.input.rest().is_empty())
    }

    /// `read-char-no-hang`: like [`read_char`](Self::read_char), or `Pending` where that would
    /// wait.
    pub fn read_char_no_hang(&mut self) -> Result<Poll<Option<char>>> {
        if self.is_ready()? { self.read_char().map(Poll::Ready) } else { Ok(Poll::Pending) }
    }

    /// `clear-input`: drops what was typed ahead on a stream that [may wait](Self::from_reader).
    /// Other input is not interactive, and stays.
    pub fn clear_input(&mut self) {
        if self.input.may_wait {
            self.input.index = self.input.buffer.len();
        }
    }

    /// Whether the next character, or the end, is there.
    fn is_ready(&mut self) -> Result<bool> {
        while self.input.buffered_unit().is_none() && !self.input.is_complete() {
            if self.input.may_wait {
                return Ok(false);
            }
            if let Err(error) = self.input.fill() {
                let would_block =
                    error.as_io().is_some_and(|cause| cause.kind() == ErrorKind::WouldBlock);
                return if would_block { Ok(false) } else { Err(error) };
            }
        }
        Ok(true)
    }

    fn unread(&mut self, text: &[u8]) -> Result<()> {
        if !self.input.buffer[..self.input.index].ends_with(text) {
            let here = Span::new(self.position(), self.position());
            return Err(self.locate(Error::new(SyntaxError::BadUnread, here)));
        }
        self.input.index -= text.len();
        Ok(())
    }

    fn character(&self, unit: Unit) -> Result<char> {
        match unit {
            Unit::Char(character) => Ok(character),
            Unit::Byte(byte) => {
                let error = Error::new(SyntaxError::InvalidUtf8(byte), self.span_of_next(unit));
                Err(if self.scope.active { error } else { self.locate(error) })
            }
        }
    }

    #[inline]
    fn release_if_idle(&mut self) {
        if !self.scope.active {
            self.input.release();
        }
    }
}
