//! A stream of bytes as a stream of UTF-8 with LF line ends.

use std::io::{self, ErrorKind, Read};

use super::line_ends::{Kind, LineEnds};
use super::sniffer::{Sniffer, Step, StreamState, is_plain};
use super::transcoder::Transcoder;
use super::{Choice, Detection, Encoding};

const CHUNK: usize = 64 << 10;
const SMALLEST_CHUNK: usize = 256;
const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];

enum State {
    /// A byte order mark may be next.
    Start,
    Sniffing(Sniffer),
    Unchanged,
    Transcoding(Box<Transcoder>),
}

/// Turns a stream in some [`Encoding`] into UTF-8 with LF line ends. Spans refer to that text.
///
/// The text is the same however the stream is cut into reads. So where bytes could be more than
/// one encoding or kind of line end, it waits for more. A stream can end that wait with an error
/// of the kind [`TimedOut`](ErrorKind::TimedOut).
///
/// ```
/// use std::io::Read;
/// use eus_reader::{Decoder, Encoding};
///
/// let mut text = String::new();
/// Decoder::new(&b"\"\x95\x5c\"\r\n"[..], Encoding::AUTO).read_to_string(&mut text)?;
/// assert_eq!(text, "\"表\"\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    stream: R,
    state: State,
    /// `None` if line ends stay.
    line_ends: Option<LineEnds>,
    detection: Detection,
    raw: Vec<u8>,
    ready: Vec<u8>,
    served: usize,
    /// A stream that gives little at a time is offered little.
    last_read: usize,
    has_ended: bool,
}

impl<R: Read> Decoder<R> {
    /// Decodes `stream`.
    pub fn new(stream: R, encoding: Encoding) -> Self {
        let state = match encoding.0 {
            Choice::Auto => State::Start,
            Choice::Bytes => State::Unchanged,
            Choice::Named(encoding) => State::Transcoding(Box::new(Transcoder::new(encoding))),
        };
        Decoder {
            stream,
            state,
            line_ends: if encoding == Encoding::BYTES { None } else { Some(LineEnds::default()) },
            detection: Detection::default(),
            raw: Vec::new(),
            ready: Vec::new(),
            served: 0,
            last_read: CHUNK / 2,
            has_ended: false,
        }
    }

    /// A handle that tells later whether the encoding was a guess.
    pub fn detection(&self) -> Detection {
        self.detection.clone()
    }

    /// An encoding that decodes later parts of this stream as this decoder would.
    pub fn encoding(&self) -> Encoding {
        match &self.state {
            _ if self.line_ends.is_none() => Encoding::BYTES,
            State::Start | State::Sniffing(_) => Encoding::AUTO,
            State::Unchanged => Encoding(Choice::Named(encoding_rs::UTF_8)),
            State::Transcoding(transcoder) => Encoding(Choice::Named(transcoder.encoding())),
        }
    }

    /// How many bytes at the start of `source` gave `text_length` bytes of text. `source` is a part
    /// of the stream that starts at a character, and that this decoder has read.
    ///
    /// ```
    /// use std::io::Read;
    /// use eus_reader::{Decoder, Encoding};
    ///
    /// let source = b"\xa4\xa2\r\n\xff\x00";
    /// let mut decoder = Decoder::new(&source[..], "euc-jp".parse()?);
    /// decoder.read_exact(&mut [0; "あ\n".len()])?;
    /// assert_eq!(decoder.source_length(source, "あ\n".len()), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn source_length(&self, source: &[u8], text_length: usize) -> usize {
        let drops_cr =
            self.line_ends.as_ref().is_some_and(|line_ends| line_ends.kind == Kind::CrLf);
        let mut transcoder = match &self.state {
            State::Transcoding(transcoder) => Some(Transcoder::new(transcoder.encoding())),
            _ if drops_cr => None,
            _ => return text_length.min(source.len()),
        };
        let mut text = Vec::new();
        let mut length = 0;
        let mut follows_cr = false;
        for (index, byte) in source.iter().enumerate() {
            if length >= text_length && !follows_cr {
                return index;
            }
            text.clear();
            match &mut transcoder {
                Some(transcoder) => transcoder.transcode(&[*byte], false, &mut text),
                None => text.push(*byte),
            }
            for &byte in &text {
                let ends_crlf = follows_cr && byte == b'\n';
                if !ends_crlf {
                    length += 1;
                }
                if length > text_length {
                    // The last byte only showed that what came before it was complete.
                    return index;
                }
                follows_cr = drops_cr && byte == b'\r';
            }
        }
        source.len()
    }

    fn fetch(&mut self) -> io::Result<()> {
        let filled = self.raw.len();
        let room = self.last_read.saturating_mul(2).clamp(SMALLEST_CHUNK, CHUNK);
        self.raw.resize(filled + room, 0);
        let outcome = loop {
            match self.stream.read(&mut self.raw[filled..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome,
            }
        };
        self.raw.truncate(filled + *outcome.as_ref().unwrap_or(&0));
        self.last_read = outcome?;
        self.has_ended = self.last_read == 0;
        Ok(())
    }

    fn settle(&mut self, encoding: Option<&'static encoding_rs::Encoding>) {
        self.state = match encoding {
            Some(encoding) => State::Transcoding(Box::new(Transcoder::new(encoding))),
            None => State::Unchanged,
        };
    }

    /// Moves what has a known meaning from `raw` to `ready`.
    fn decode(&mut self, stream_state: StreamState) {
        self.ready.clear();
        self.served = 0;
        if matches!(self.state, State::Start) {
            let may_be_mark = BYTE_ORDER_MARKS.iter().any(|mark| mark.starts_with(&self.raw));
            match encoding_rs::Encoding::for_bom(&self.raw) {
                Some((encoding, _)) => self.settle(Some(encoding)),
                None if may_be_mark && !self.has_ended => return,
                None => self.state = State::Sniffing(Sniffer::default()),
            }
        }
        let mut passed = 0;
        while passed < self.raw.len()
            && let State::Sniffing(sniffer) = &mut self.state
        {
            let rest = &self.raw[passed..];
            match sniffer.step(rest, stream_state) {
                Step::Pass(count) => {
                    sniffer.passed(&rest[..count]);
                    passed += count;
                }
                Step::Wait => break,
                Step::Settle(guess) => {
                    if !guess.is_sure {
                        let name = guess.encoding.map_or("bytes", |encoding| encoding.name());
                        self.detection.doubt(name);
                    }
                    self.settle(guess.encoding);
                }
            }
        }
        self.ready.extend(self.raw.drain(..passed));
        match &mut self.state {
            State::Start | State::Sniffing(_) => {}
            State::Unchanged => self.ready.append(&mut self.raw),
            State::Transcoding(transcoder) => {
                transcoder.transcode(&self.raw, self.has_ended, &mut self.ready);
                self.raw.clear();
                if transcoder.has_malformed {
                    self.detection.doubt(transcoder.encoding().name());
                }
            }
        }
        if let Some(line_ends) = &mut self.line_ends {
            line_ends.normalize(
                &mut self.ready,
                self.has_ended,
                stream_state == StreamState::TimedOut,
            );
        }
    }

    /// Reads straight into `buffer`. Text that needs a closer look is moved on to `raw` instead.
    fn read_directly(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        let count = self.stream.read(buffer)?;
        let text = &buffer[..count];
        self.has_ended = count == 0;
        match &mut self.state {
            State::Sniffing(sniffer) if is_plain(text) => sniffer.passed(text),
            State::Sniffing(_) => {
                self.raw.extend_from_slice(text);
                return Ok(None);
            }
            _ => {}
        }
        Ok(Some(count))
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line_ends.is_none() {
            return self.stream.read(buffer);
        }
        while self.served == self.ready.len() && !self.has_ended && !buffer.is_empty() {
            let is_plain = matches!(self.state, State::Sniffing(_) | State::Unchanged)
                && self.raw.is_empty()
                && self.line_ends.as_ref().is_some_and(LineEnds::are_lf);
            if is_plain {
                if let Some(count) = self.read_directly(buffer)? {
                    return Ok(count);
                }
            } else if let Err(error) = self.fetch() {
                match error.kind() {
                    ErrorKind::TimedOut => self.decode(StreamState::TimedOut),
                    ErrorKind::WouldBlock => self.decode(StreamState::WouldBlock),
                    _ => {}
                }
                if self.served == self.ready.len() {
                    return Err(error);
                }
                break;
            }
            self.decode(if self.has_ended { StreamState::Ended } else { StreamState::Open });
        }
        let count = (&self.ready[self.served..]).read(buffer)?;
        self.served += count;
        Ok(count)
    }
}
