//! Settings, and the readers that they make.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use cl_reader::{FloatFormat, Limit, Reader, Readtable, Result};

use crate::{Decoder, Encoding, infix, syntax};

/// The features of EusLisp on 64-bit Linux.
pub const DEFAULT_FEATURES: &[&str] = &[
    "x.v11r4",
    "geometry",
    "word-size=64",
    "x86_64",
    "x11r6.1",
    "pthread",
    "thread",
    "linux",
    "gcc3",
    "gcc",
    "unix",
    "eus",
    "common",
    "ieee-floating-point",
];

/// Which Lisp the text is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// EusLisp.
    #[default]
    Eus,
    /// ANSI Common Lisp.
    CommonLisp,
}

/// Makes a [`Reader`] for EusLisp, which hands back warnings as well as forms.
///
/// ```
/// use eus_reader::Options;
///
/// let mut reader = Options::new().features(["ros"]).text("(#+:ros roseus #-:ros eus");
/// assert_eq!(reader.read()?.unwrap().to_string(), "(roseus)");
/// assert_eq!(reader.take_diagnostics()[0].code(), "unclosed-list");
/// # Ok::<(), eus_reader::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    dialect: Dialect,
    features: Option<Vec<String>>,
    encoding: Encoding,
    pub(crate) strict: bool,
    limits: Vec<(Limit, usize)>,
    infix: Option<infix::Options>,
}

impl Options {
    /// EusLisp, with [its features](DEFAULT_FEATURES) and a detected encoding.
    pub fn new() -> Self {
        Options::default()
    }

    /// Sets the dialect.
    #[must_use]
    pub fn dialect(self, dialect: Dialect) -> Self {
        Options { dialect, ..self }
    }

    /// Replaces the features that `#+` and `#-` test.
    #[must_use]
    pub fn features(self, features: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Options { features: Some(features.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets how bytes, streams and files are decoded.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Options { encoding, ..self }
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Options { strict, ..self }
    }

    /// Changes a limit.
    #[must_use]
    pub fn limit(mut self, limit: Limit, maximum: usize) -> Self {
        self.limits.push((limit, maximum));
        self
    }

    /// Sets how `%` formulas are translated.
    #[must_use]
    pub fn infix(self, infix: infix::Options) -> Self {
        Options { infix: Some(infix), ..self }
    }

    /// Reads a string. It is not decoded, but a byte order mark is skipped.
    pub fn text<'a>(&self, text: &'a str) -> Reader<'a> {
        let mut reader = self.configure(Reader::new(text));
        if text.starts_with('\u{feff}') {
            _ = reader.read_char();
        }
        reader
    }

    /// Decodes and reads bytes.
    pub fn bytes<'a>(&self, bytes: &'a [u8]) -> Reader<'a> {
        self.decoding(bytes, Reader::from_nonblocking_reader)
    }

    /// Decodes and reads a stream, form by form.
    pub fn stream<'a>(&self, stream: impl Read + 'a) -> Reader<'a> {
        let new_reader = if Reader::may_wait_for(&stream) {
            Reader::from_reader
        } else {
            Reader::from_nonblocking_reader
        };
        self.decoding(stream, new_reader)
    }

    /// Decodes and reads a file, form by form.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Reader<'static>> {
        let path = path.as_ref();
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        let file = File::open(path).map_err(named)?;
        let mut reader = self.decoding(file, Reader::from_nonblocking_reader);
        reader.set_file(path);
        Ok(reader)
    }

    fn decoding<'a, R: Read>(
        &self,
        stream: R,
        new_reader: fn(Decoder<R>) -> Reader<'a>,
    ) -> Reader<'a> {
        let decoder = Decoder::new(stream, self.encoding);
        let mut detection = decoder.detection();
        let mut reader = self.configure(new_reader(decoder));
        reader.set_form_check(move |form| detection.warning_for(form));
        reader
    }

    /// Gives any reader these settings, other than the encoding.
    pub fn configure<'a>(&self, mut reader: Reader<'a>) -> Reader<'a> {
        if self.dialect == Dialect::Eus {
            reader.set_readtable(syntax::readtable());
            reader.set_float_format(FloatFormat::Double);
            reader.set_features(DEFAULT_FEATURES);
            if let Some(infix) = &self.infix {
                let mut table = Readtable::clone(reader.readtable());
                table.set_macro_character('%', infix.clone().into_macro());
                reader.set_readtable(table);
                reader.attach(infix.clone());
            }
        }
        if let Some(features) = &self.features {
            reader.set_features(features);
        }
        reader.set_strict(self.strict);
        for &(limit, maximum) in &self.limits {
            reader.set_limit(limit, maximum);
        }
        reader
    }
}
