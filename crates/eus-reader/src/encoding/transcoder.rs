//! From a known encoding to UTF-8, losing nothing.

use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP};

/// A malformed sequence, and what was read after it, is never longer.
const HISTORY: usize = 8;

pub(super) struct Transcoder {
    decoder: encoding_rs::Decoder,
    /// The last bytes that were decoded, then the new ones.
    bytes: Vec<u8>,
    text: String,
}

impl Transcoder {
    pub(super) fn new(encoding: &'static Encoding) -> Self {
        Transcoder { decoder: encoding.new_decoder(), bytes: Vec::new(), text: String::new() }
    }

    /// Appends the text of `input` to `output`. Bytes that are no text go through as they are.
    pub(super) fn transcode(&mut self, input: &[u8], is_last: bool, output: &mut Vec<u8>) {
        self.bytes.drain(..self.bytes.len().saturating_sub(HISTORY));
        let mut index = self.bytes.len();
        self.bytes.extend_from_slice(input);
        let is_jis = self.decoder.encoding() == ISO_2022_JP;
        loop {
            self.text.clear();
            // The decoder touches every page of its buffer, on each call.
            self.text.reserve(4096);
            let (result, read) =
                self.decoder.decode_to_string_without_replacement(&self.bytes[index..], &mut self.text, is_last);
            index += read;
            if is_jis && self.text.contains(['¥', '‾']) {
                // In JIS-Roman these have the codes of `\` and `~`, and to Lisp that is what they are.
                output.extend(self.text.replace('¥', "\\").replace('‾', "~").as_bytes());
            } else {
                output.extend(self.text.as_bytes());
            }
            match result {
                DecoderResult::InputEmpty => return,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(len, after) => {
                    let end = index.saturating_sub(after.into());
                    let malformed = &self.bytes[end.saturating_sub(len.into())..end];
                    let is_idle_shift = is_jis && matches!(malformed, [0x1b, b'$' | b'(', _]);
                    output.extend(if is_idle_shift { &[] } else { malformed });
                }
            }
        }
    }
}
