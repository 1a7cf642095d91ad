//! A stream of bytes as a stream of UTF-8 with LF line ends.

use std::io::{self, ErrorKind, Read};
use std::mem;

use super::line_ends::LineEnds;
use super::transcoder::Transcoder;
use super::{Choice, Detection, Encoding, detect};

const CHUNK: usize = 64 << 10;
/// How much is read ahead, if it comes at once, to guess an encoding.
const SAMPLE: usize = 256 << 10;
/// After this many bytes of valid UTF-8 beyond ASCII, no other encoding is considered.
const PROOF_OF_UTF8: usize = 48;

enum State {
    /// A byte order mark may be next.
    Start,
    /// All so far was UTF-8, with this many bytes beyond ASCII.
    Watching(usize),
    Unchanged,
    Transcoding(Box<Transcoder>),
}

/// Turns a stream in some [`Encoding`] into UTF-8 with LF line ends. Spans refer to that text.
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
            line_ends: (encoding != Encoding::BYTES).then(LineEnds::default),
            detection: Detection::default(),
            raw: Vec::new(),
            ready: Vec::new(),
            served: 0,
            has_ended: false,
        }
    }

    /// A handle that tells later whether the encoding was a guess.
    pub fn detection(&self) -> Detection {
        self.detection.clone()
    }

    /// Reads once. Returns whether the stream had all that was asked for, and so probably has more.
    fn fetch(&mut self) -> io::Result<bool> {
        let filled = self.raw.len();
        self.raw.resize(filled + CHUNK, 0);
        let outcome = loop {
            match self.stream.read(&mut self.raw[filled..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome,
            }
        };
        self.raw.truncate(filled + *outcome.as_ref().unwrap_or(&0));
        let count = outcome?;
        self.has_ended = count == 0;
        Ok(count == CHUNK)
    }

    fn settle(&mut self, encoding: Option<&'static encoding_rs::Encoding>) {
        self.state = encoding.map_or(State::Unchanged, |it| State::Transcoding(Box::new(Transcoder::new(it))));
    }

    /// Learns what it can from the raw bytes. Returns how many of them are safe to pass on.
    fn examine(&mut self, mut has_more: bool) -> io::Result<usize> {
        if matches!(self.state, State::Start) {
            let may_be_mark =
                [&b"\xef\xbb\xbf"[..], b"\xff\xfe", b"\xfe\xff"].iter().any(|it| it.starts_with(&self.raw));
            match encoding_rs::Encoding::for_bom(&self.raw) {
                Some((encoding, _)) => self.settle(Some(encoding)),
                None if may_be_mark && !self.has_ended => return Ok(0),
                None => self.state = State::Watching(0),
            }
        }
        let State::Watching(evidence) = self.state else { return Ok(self.raw.len()) };
        let is_ascii = self.raw.is_ascii();
        if let Some(encoding) = detect::seven_bit(&self.raw).filter(|_| evidence == 0 && is_ascii) {
            self.settle(Some(encoding));
            return Ok(self.raw.len());
        }
        let mut safe = self.raw.len();
        if !is_ascii && let Err(error) = std::str::from_utf8(&self.raw) {
            safe = error.valid_up_to();
            if error.error_len().is_some() || self.has_ended {
                while has_more && self.raw.len() < SAMPLE {
                    has_more = self.fetch()?;
                }
                let guess = detect::guess(&self.raw, self.has_ended);
                if !guess.is_sure {
                    _ = self.detection.doubtful_choice.set(guess.encoding.map_or("bytes", |it| it.name()));
                }
                self.settle(guess.encoding);
                return Ok(self.raw.len());
            }
        }
        let evidence =
            evidence + if is_ascii { 0 } else { self.raw[..safe].iter().filter(|it| !it.is_ascii()).count() };
        self.state = if evidence < PROOF_OF_UTF8 { State::Watching(evidence) } else { State::Unchanged };
        Ok(match self.raw[..safe] {
            [.., 0x1b] if !self.has_ended => safe - 1,
            [.., 0x1b, b'$' | b'('] if !self.has_ended => safe - 2,
            _ => safe,
        })
    }

    /// Reads straight into `buffer`. Text that needs a closer look is moved on to `ready` instead.
    fn read_directly(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        let count = self.stream.read(buffer)?;
        let text = &buffer[..count];
        self.has_ended = count == 0;
        if matches!(self.state, State::Unchanged) || text.is_ascii() && memchr::memchr(0x1b, text).is_none() {
            return Ok(Some(count));
        }
        self.raw.extend_from_slice(text);
        self.decode(count == buffer.len()).map(|()| None)
    }

    fn decode(&mut self, has_more: bool) -> io::Result<()> {
        let safe = self.examine(has_more)?;
        self.ready.clear();
        self.served = 0;
        if let State::Transcoding(transcoder) = &mut self.state {
            transcoder.transcode(&self.raw, self.has_ended, &mut self.ready);
            self.raw.clear();
        } else {
            mem::swap(&mut self.raw, &mut self.ready);
            self.raw.extend(self.ready.drain(safe..));
        }
        if let Some(line_ends) = &mut self.line_ends {
            line_ends.mend(&mut self.ready, self.has_ended);
        }
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line_ends.is_none() {
            return self.stream.read(buffer);
        }
        while self.served == self.ready.len() && !self.has_ended && !buffer.is_empty() {
            let is_plain = matches!(self.state, State::Watching(_) | State::Unchanged)
                && self.raw.is_empty()
                && self.line_ends.as_ref().is_some_and(LineEnds::are_lf);
            if !is_plain {
                let has_more = self.fetch()?;
                self.decode(has_more)?;
            } else if let Some(count) = self.read_directly(buffer)? {
                return Ok(count);
            }
        }
        let count = (&self.ready[self.served..]).read(buffer)?;
        self.served += count;
        Ok(count)
    }
}
