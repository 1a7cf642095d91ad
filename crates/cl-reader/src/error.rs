//! The one type for errors and warnings.

use std::any::Any;
use std::fmt;
use std::path::{Path, PathBuf};

use crate::span::is_continuation_byte;
use crate::{Location, Source, Span, SyntaxError};

/// The result of reading.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Dialects and hosts implement this for their own error types.
pub trait Cause: std::error::Error + Any + Send + Sync {
    /// A stable name in kebab case, such as `unclosed-list`.
    fn code(&self) -> &'static str;

    /// How to mend it.
    fn help(&self) -> Option<String> {
        None
    }
}

/// Whether a diagnostic stands for a failed read or for a doubtful value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The text has a value, but hardly the one that its writer meant.
    Warning,
    /// The text has no value.
    Error,
}

/// An error or a warning: a cause at a place.
///
/// ```
/// let error = cl_reader::from_str("(a\n (b").unwrap_err();
/// assert_eq!(error.code(), "unclosed-list");
/// assert!(error.is_incomplete());
/// assert_eq!(error.to_string(), "this list is never closed at line 2, column 2");
/// ```
#[derive(thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug, thiserror::Error)]
#[error("{}{cause}{}", file_prefix(.file.as_deref()), location_suffix(*.location))]
struct Details {
    cause: Box<dyn Cause>,
    span: Span,
    location: Option<Location>,
    severity: Severity,
    incomplete: bool,
    file: Option<PathBuf>,
}

fn file_prefix(file: Option<&Path>) -> String {
    match file {
        Some(file) => escaped(file.as_os_str().as_encoded_bytes()) + ": ",
        None => String::new(),
    }
}

fn location_suffix(location: Option<Location>) -> String {
    match location {
        Some(location) => format!(" at {location}"),
        None => String::new(),
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Custom {
    code: &'static str,
    message: String,
}

impl Cause for Custom {
    fn code(&self) -> &'static str {
        self.code
    }
}

impl Error {
    /// An error with a typed cause.
    #[cold]
    pub fn new(cause: impl Cause, span: Span) -> Self {
        Error(Box::new(Details {
            cause: Box::new(cause),
            span,
            location: None,
            severity: Severity::Error,
            incomplete: false,
            file: None,
        }))
    }

    /// An error from a code and a message, for a macro function that has no error type.
    pub fn custom(code: &'static str, message: impl Into<String>, span: Span) -> Self {
        Error::new(Custom { code, message: message.into() }, span)
    }

    /// Marks the error as one that more input could cure.
    pub fn incomplete(mut self) -> Self {
        self.0.incomplete = true;
        self
    }

    /// Sets the severity.
    pub fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    /// Works out line and column, unless they are known. A reader does this for its own errors.
    pub fn located_in(self, source: Source<'_>) -> Self {
        self.located_by(|offset| source.locate(offset))
    }

    /// Names the file that the error is in. `Display` then starts with it.
    #[must_use]
    pub fn in_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.0.file = Some(file.into());
        self
    }

    /// The file that the error is in, if that is known.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    pub(crate) fn located_by(mut self, locate: impl FnOnce(u64) -> Option<Location>) -> Self {
        if self.0.location.is_none() {
            self.0.location = locate(self.0.span.start());
        }
        self
    }

    /// The stable name of the cause.
    pub fn code(&self) -> &'static str {
        self.0.cause.code()
    }

    /// The cause in words, without the place.
    pub fn message(&self) -> String {
        self.0.cause.to_string()
    }

    /// How to mend it.
    pub fn help(&self) -> Option<String> {
        self.0.cause.help()
    }

    /// The cause, if it has the type `T`.
    pub fn downcast_ref<T: Cause>(&self) -> Option<&T> {
        (&*self.0.cause as &dyn Any).downcast_ref()
    }

    /// The text at fault.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The line and column where the span starts.
    pub fn location(&self) -> Option<Location> {
        self.0.location
    }

    /// Error or warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Whether the input merely ended too early, so that a REPL should ask for another line.
    pub fn is_incomplete(&self) -> bool {
        self.0.incomplete
    }

    /// The failure of the underlying stream, if that is the cause.
    pub fn as_io(&self) -> Option<&std::io::Error> {
        match self.downcast_ref() {
            Some(SyntaxError::Io(error)) => Some(error),
            _ => None,
        }
    }

    /// Whether reading on is pointless.
    pub(crate) fn is_fatal(&self) -> bool {
        matches!(self.downcast_ref(), Some(SyntaxError::Io(_) | SyntaxError::Limit { .. }))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::new(SyntaxError::Io(error), Span::default())
    }
}

// `unwrap` and `main` show this, so it reads as a sentence.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}[{}]: {self}", self.severity(), self.code())
    }
}

/// Input text made fit for a message: cut short, with control characters escaped.
///
/// ```
/// assert_eq!(cl_reader::excerpt(b"a\x1b[2J\xff"), r"a\u{1b}[2J\xff");
/// ```
pub fn excerpt(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let mut end = text.len().min(LONGEST);
    // A character is not cut in two.
    while end < text.len() && end < LONGEST + 3 && is_continuation_byte(text[end]) {
        end += 1;
    }
    let ellipsis = if end < text.len() { "…" } else { "" };
    escaped(&text[..end]) + ellipsis
}

/// Text made safe for a terminal: control characters and stray bytes are escaped.
///
/// ```
/// assert_eq!(cl_reader::escaped(b"bell\x07"), r"bell\u{7}");
/// ```
pub fn escaped(text: &[u8]) -> String {
    let mut shown = String::new();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() {
                shown.extend(character.escape_default());
            } else {
                shown.push(character);
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}
