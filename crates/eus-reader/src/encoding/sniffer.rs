//! Sniffing an encoding as the bytes come.
//!
//! Each step depends on the bytes alone, and never on how many have come, so a stream gives the
//! same text however it is cut. Text that is plainly UTF-8 passes without looking ahead.

use encoding_rs::{Encoding, ISO_2022_JP};

use super::detect::{self, Guess};

/// The most that is read ahead.
const SAMPLE: usize = 256 << 10;
/// After this many bytes of valid UTF-8 beyond ASCII, no other encoding is considered.
const PROOF_OF_UTF8: usize = 48;
/// After each of this many lines, a guess that is sure ends the look ahead.
const EARLY_LINES: usize = 16;
const ESCAPE: u8 = 0x1b;

pub(super) enum Step {
    /// This many bytes are their own text.
    Pass(usize),
    Wait,
    Settle(Guess),
}

/// Whether more bytes can come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StreamState {
    Open,
    /// The stream has timed out, so a whole line must do.
    TimedOut,
    /// The stream does not block and has no more for now, so valid UTF-8 must do.
    WouldBlock,
    Ended,
}

#[derive(Default)]
pub(super) struct Sniffer {
    /// The runs beyond ASCII that have passed as UTF-8.
    evidence: Vec<u8>,
    /// The byte before those at hand.
    previous: u8,
    /// How many of the lines at hand have been tried, and their length.
    tried_lines: usize,
    tried_length: usize,
}

pub(super) fn is_plain(bytes: &[u8]) -> bool {
    bytes.is_ascii() && memchr::memchr(ESCAPE, bytes).is_none()
}

impl Sniffer {
    pub(super) fn passed(&mut self, bytes: &[u8]) {
        if let Some(&last) = bytes.last() {
            self.previous = last;
        }
        self.tried_lines = 0;
        self.tried_length = 0;
    }

    /// What to do with `bytes`, which are not empty.
    pub(super) fn step(&mut self, bytes: &[u8], stream_state: StreamState) -> Step {
        if self.evidence.len() >= PROOF_OF_UTF8 {
            return Step::Settle(Guess { encoding: None, is_sure: true });
        }
        let ascii = Encoding::ascii_valid_up_to(bytes);
        match memchr::memchr(ESCAPE, &bytes[..ascii]).unwrap_or(ascii) {
            0 if bytes[0] == ESCAPE => self.at_escape(bytes, stream_state),
            0 if bytes.len() > SAMPLE => self.beyond_ascii(&bytes[..SAMPLE], StreamState::Open),
            0 => self.beyond_ascii(bytes, stream_state),
            plain => Step::Pass(plain),
        }
    }

    fn at_escape(&self, bytes: &[u8], stream_state: StreamState) -> Step {
        let may_grow = stream_state != StreamState::Ended && bytes.len() < SAMPLE;
        match bytes {
            _ if !self.evidence.is_empty() => Step::Pass(1),
            [_] | [_, b'$' | b'('] if may_grow => Step::Wait,
            // The text up to the next shift, or the end of the line, must have seven bits.
            [_, b'$', b'B' | b'@', text @ ..] | [_, b'(', b'I', text @ ..] => {
                let ends_text = |byte: &&u8| matches!(**byte, ESCAPE | b'\n' | 0x80..);
                match text.iter().take(SAMPLE - 3).find(ends_text) {
                    None if may_grow => Step::Wait,
                    Some(0x80..) => Step::Pass(1),
                    _ => Step::Settle(Guess { encoding: Some(ISO_2022_JP), is_sure: true }),
                }
            }
            _ => Step::Pass(1),
        }
    }

    fn beyond_ascii(&mut self, sample: &[u8], stream_state: StreamState) -> Step {
        let is_full = sample.len() == SAMPLE;
        let has_ended = stream_state == StreamState::Ended && !is_full;
        let length = match sample.iter().position(u8::is_ascii) {
            Some(length) => length,
            None if is_full || has_ended => sample.len(),
            None => return Step::Wait,
        };
        let run = &sample[..length];
        let must_do =
            stream_state == StreamState::WouldBlock && std::str::from_utf8(sample).is_ok();
        if must_do || detect::is_plainly_utf8(self.previous, run, sample.get(length).copied()) {
            self.evidence.extend(run);
            return Step::Pass(length);
        }
        while self.tried_lines < EARLY_LINES
            && let Some(newline) = memchr::memchr(b'\n', &sample[self.tried_length..])
        {
            self.tried_lines += 1;
            self.tried_length += newline + 1;
            let lines = &sample[..self.tried_length];
            let guess = self.guess(lines, true);
            let is_proof = guess.encoding.is_some()
                || detect::has_plain_utf8(&self.evidence)
                || detect::has_plain_utf8(lines);
            if guess.is_sure && is_proof {
                return Step::Settle(guess);
            }
        }
        let has_waited_enough = stream_state == StreamState::TimedOut && self.tried_lines > 0;
        if is_full || has_ended || has_waited_enough {
            return Step::Settle(self.guess(sample, has_ended));
        }
        Step::Wait
    }

    fn guess(&self, sample: &[u8], is_whole: bool) -> Guess {
        let sample = [&self.evidence, &b" "[..], &[self.previous.max(b' ')], sample].concat();
        let is_utf8 = match std::str::from_utf8(&sample) {
            Ok(_) => true,
            // The rest of the last character may be yet to come.
            Err(error) => !is_whole && error.error_len().is_none(),
        };
        if is_utf8 {
            return Guess { encoding: None, is_sure: true };
        }
        let mut guess = detect::guess(&sample, is_whole);
        if guess.encoding.is_some() && !self.evidence.is_empty() {
            // What has passed was taken for UTF-8, so one of the two parts is misread.
            guess.is_sure = false;
        }
        guess
    }
}
