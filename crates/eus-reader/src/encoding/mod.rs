//! Files as people save them: any common Japanese encoding, and any kind of line end.

mod decoder;
mod detect;
mod line_ends;
mod sniffer;
mod transcoder;

use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use cl_reader::{Error, Occurrence, Severity, Sharing, Value, View, excerpt};
pub use decoder::Decoder;

use crate::EusError;

/// How bytes become text. Parse one from `auto`, `bytes`, or a label such as `euc-jp` or `latin1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding(Choice);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Choice {
    #[default]
    Auto,
    Bytes,
    Named(&'static encoding_rs::Encoding),
}

impl Encoding {
    /// Detects UTF-8, UTF-16 with a byte order mark, EUC-JP, Shift_JIS and ISO-2022-JP, and turns
    /// CRLF and CR line ends into LF. Bytes that are no text stay as they are.
    pub const AUTO: Encoding = Encoding(Choice::Auto);
    /// Changes nothing, like EusLisp.
    pub const BYTES: Encoding = Encoding(Choice::Bytes);
}

/// The label of an [`Encoding`] is not known.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "`{0}` is not a known encoding; try auto, bytes, utf-8, euc-jp, shift_jis, iso-2022-jp or \
     latin1"
)]
pub struct UnknownEncoding(String);

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(label: &str) -> Result<Self, UnknownEncoding> {
        let known = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let choice = match label.to_ascii_lowercase().replace('_', "-").as_str() {
            "auto" => Choice::Auto,
            "bytes" => Choice::Bytes,
            "cp932" => Choice::Named(encoding_rs::SHIFT_JIS),
            "eucjp" => Choice::Named(encoding_rs::EUC_JP),
            "latin-1" => Choice::Named(encoding_rs::WINDOWS_1252),
            hyphenated => match known(label).or_else(|| known(hyphenated)) {
                Some(encoding) => Choice::Named(encoding),
                None => return Err(UnknownEncoding(excerpt(label))),
            },
        };
        Ok(Encoding(choice))
    }
}

/// Whether a [`Decoder`] had to guess. It stays in touch after the decoder has moved into a reader.
#[derive(Clone, Debug, Default)]
pub struct Detection {
    doubtful_choice: Arc<OnceLock<&'static str>>,
    has_warned: bool,
}

impl Detection {
    /// Records that the text may not be in the encoding of this name. The first doubt stays.
    fn doubt(&self, name: &'static str) {
        self.doubtful_choice.get_or_init(|| name);
    }

    /// A warning, if the encoding was a guess and `form` holds text that depends on it. Only the
    /// first such form gets one.
    pub fn warning_for(&mut self, form: Value<'_>) -> Option<Error> {
        let choice = *self.doubtful_choice.get()?;
        if self.has_warned {
            return None;
        }
        let mut sharing = Sharing::of(form);
        let mut pending = vec![form];
        while let Some(value) = pending.pop() {
            if matches!(sharing.visit(value), Occurrence::Again(_)) {
                continue;
            }
            let text = match value.view() {
                View::String(text) | View::Pathname(text) => text,
                View::Symbol(symbol) => symbol.name_bytes(),
                _ => {
                    pending.extend(value.children().rev());
                    continue;
                }
            };
            if !text.is_ascii() {
                self.has_warned = true;
                let warning = Error::new(EusError::UncertainEncoding(choice), value.span());
                return Some(warning.with_severity(Severity::Warning));
            }
        }
        None
    }
}
