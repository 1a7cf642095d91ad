//! From a known encoding to UTF-8, losing nothing.

use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};

/// A malformed sequence, and what was read after it, is never longer.
const HISTORY: usize = 8;
const LARGEST_BUFFER: usize = 4096;

pub(super) struct Transcoder {
    decoder: encoding_rs::Decoder,
    /// The last bytes that were decoded, then the new ones.
    bytes: Vec<u8>,
    text: String,
    /// Whether any bytes were no text.
    pub(super) has_malformed: bool,
}

impl Transcoder {
    pub(super) fn new(encoding: &'static Encoding) -> Self {
        Transcoder {
            decoder: encoding.new_decoder(),
            bytes: Vec::new(),
            text: String::new(),
            has_malformed: false,
        }
    }

    pub(super) fn encoding(&self) -> &'static Encoding {
        self.decoder.encoding()
    }

    /// Appends the text of `input` to `output`.
    pub(super) fn transcode(&mut self, input: &[u8], is_last: bool, output: &mut Vec<u8>) {
        if self.encoding() != ISO_2022_JP {
            return self.transcode_piece(input, is_last, output);
        }
        // Each line starts in ASCII, even if the one before it did not shift back.
        for piece in input.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
            let Some((&end @ (b'\n' | b'\r'), line)) = piece.split_last() else {
                return self.transcode_piece(piece, is_last, output);
            };
            self.transcode_piece(line, true, output);
            self.decoder = ISO_2022_JP.new_decoder_without_bom_handling();
            output.push(end);
        }
        self.transcode_piece(&[], is_last, output);
    }

    /// Keeps bytes that are no text, but never as ASCII, which would be syntax.
    fn keep_malformed(&mut self, range: std::ops::Range<usize>, output: &mut Vec<u8>) {
        let encoding = self.encoding();
        match self.bytes[range] {
            [0x1b, b'$' | b'(', _] if encoding == ISO_2022_JP => return,
            [first, second] if encoding == UTF_16LE || encoding == UTF_16BE => {
                let unit = if encoding == UTF_16LE {
                    u16::from_le_bytes([first, second])
                } else {
                    u16::from_be_bytes([first, second])
                };
                // A lone surrogate gets the three bytes that UTF-8 would give it, as in WTF-8.
                let bytes =
                    [0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)];
                output.extend(bytes.map(|byte| byte as u8));
            }
            // An escape sequence for a terminal is no shift, and no flaw.
            [0x1b] if encoding == ISO_2022_JP => return output.push(0x1b),
            ref malformed => output.extend(malformed.iter().map(|byte| byte | 0x80)),
        }
        self.has_malformed |= encoding != UTF_8;
    }

    fn transcode_piece(&mut self, input: &[u8], is_last: bool, output: &mut Vec<u8>) {
        self.bytes.drain(..self.bytes.len().saturating_sub(HISTORY));
        let mut index = self.bytes.len();
        self.bytes.extend_from_slice(input);
        let is_jis = self.decoder.encoding() == ISO_2022_JP;
        loop {
            self.text.clear();
            // The decoder touches every page of its buffer, on each call.
            self.text.reserve(LARGEST_BUFFER.min(4 * input.len() + 16));
            let (result, read) = self.decoder.decode_to_string_without_replacement(
                &self.bytes[index..],
                &mut self.text,
                is_last,
            );
            index += read;
            if is_jis && self.text.contains(['¥', '‾']) {
                // In JIS-Roman these have the codes of `\` and `~`, and to Lisp that is what they
                // are.
                output.extend(self.text.replace('¥', "\\").replace('‾', "~").as_bytes());
            } else {
                output.extend(self.text.as_bytes());
            }
            match result {
                DecoderResult::InputEmpty => return,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(len, after) => {
                    let end = index.saturating_sub(after.into());
                    self.keep_malformed(end.saturating_sub(len.into())..end, output);
                }
            }
        }
    }
}
