//! The causes that Common Lisp syntax can give.

use crate::{Cause, Limit};

/// Why standard syntax could not be read. Get it with
/// [`Error::downcast_ref`](crate::Error::downcast_ref).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message is its documentation")]
pub enum SyntaxError {
    #[error("{0}")]
    Io(std::io::Error),
    #[error("{} (the `{}` limit is {maximum})", limit.complaint(), limit.name())]
    Limit { limit: Limit, maximum: usize },
    #[error("this list is never closed")]
    UnclosedList(char),
    #[error("this string is never closed")]
    UnclosedString,
    #[error("this comment is never closed")]
    UnclosedComment,
    #[error("this `|` is never closed")]
    UnclosedEscape,
    #[error("the input ends where {0} should follow")]
    UnexpectedEnd(&'static str),
    #[error("this `{0}` closes nothing")]
    UnmatchedClose(char),
    #[error("a datum should come before this `{0}`")]
    MissingDatum(char),
    #[error("more follows the first form")]
    TrailingInput,
    #[error("{0}")]
    MisplacedDot(&'static str),
    #[error("the character {0:?} is not allowed outside strings and comments")]
    InvalidCharacter(char),
    #[error(
        "U+{:04X} looks like {imitates}, but is read as part of a symbol",
        u32::from(*character)
    )]
    LookAlike { character: char, imitates: &'static str },
    #[error("the byte {0:#04x} is not UTF-8")]
    InvalidUtf8(u8),
    #[error("`{0}` has a misplaced package marker")]
    PackageMarker(String),
    #[error("`{0}` divides by zero")]
    ZeroDenominator(String),
    #[error("`{0}` is out of range for its float format")]
    FloatRange(String),
    #[error("`{text}` is not a number in base {radix}")]
    BadDigits { text: String, radix: u32 },
    #[error("the radix {0} is not between 2 and 36")]
    BadRadix(u64),
    #[error("no character is named `{0}`")]
    CharacterName(String),
    #[error("`{0}` is not defined syntax")]
    UnknownDispatch(String),
    #[error("`{0}` needs a number, as in {1}")]
    MissingArgument(&'static str, &'static str),
    #[error("`{0}` takes no number, so it is ignored")]
    IgnoredArgument(String),
    #[error("`{syntax}` expects {expected}")]
    Malformed { syntax: &'static str, expected: &'static str },
    #[error("the stated length is {length}, but the number of elements is {given}")]
    VectorLength { length: u64, given: usize },
    #[error("this row has length {found}, but the first has length {expected}")]
    RaggedArray { expected: usize, found: usize },
    #[error("circular structure cannot be used here")]
    Circular,
    #[error("no label `#{0}=` comes before this reference")]
    UndefinedLabel(u64),
    #[error("the label `#{0}=` is defined twice")]
    DuplicateLabel(u64),
    #[error("the label `#{0}=` labels nothing but itself")]
    SelfLabel(u64),
    #[error("this comma is outside any backquote")]
    CommaOutsideBackquote,
    #[error("there is no list to splice into here")]
    MisplacedSplice,
    #[error("a feature is a symbol, or a list that starts with `and`, `or` or `not`")]
    BadFeature,
    #[error("`#.` is turned off")]
    EvalDisabled,
    #[error("this macro function belongs to a host, and the reader has none")]
    NoHost,
    #[error("{0}..{1} is not a range of the text")]
    BadRange(usize, usize),
    #[error("this is not what was read last, so it cannot be unread")]
    BadUnread,
}

impl Cause for SyntaxError {
    fn code(&self) -> &'static str {
        match self {
            Self::Io(_) => "io",
            Self::Limit { .. } => "limit",
            Self::UnclosedList(_) => "unclosed-list",
            Self::UnclosedString => "unclosed-string",
            Self::UnclosedComment => "unclosed-comment",
            Self::UnclosedEscape => "unclosed-escape",
            Self::UnexpectedEnd(_) => "unexpected-end",
            Self::UnmatchedClose(_) => "unmatched-close",
            Self::MissingDatum(_) => "missing-datum",
            Self::TrailingInput => "trailing-input",
            Self::MisplacedDot(_) => "misplaced-dot",
            Self::InvalidCharacter(_) | Self::InvalidUtf8(_) => "invalid-character",
            Self::PackageMarker(_) => "package-marker",
            Self::ZeroDenominator(_) => "zero-denominator",
            Self::FloatRange(_) => "float-range",
            Self::BadDigits { .. } | Self::BadRadix(_) => "bad-digits",
            Self::CharacterName(_) => "character-name",
            Self::UnknownDispatch(_) => "unknown-dispatch",
            Self::MissingArgument(..) => "missing-argument",
            Self::IgnoredArgument(_) => "ignored-argument",
            Self::Malformed { .. } => "malformed",
            Self::VectorLength { .. } => "vector-length",
            Self::RaggedArray { .. } => "ragged-array",
            Self::Circular => "circular",
            Self::UndefinedLabel(_) | Self::DuplicateLabel(_) | Self::SelfLabel(_) => "bad-label",
            Self::CommaOutsideBackquote => "comma-outside-backquote",
            Self::MisplacedSplice => "misplaced-splice",
            Self::BadFeature => "bad-feature",
            Self::EvalDisabled => "eval-disabled",
            Self::NoHost => "no-host",
            Self::BadRange(..) | Self::BadUnread => "bad-argument",
            Self::LookAlike { .. } => "look-alike",
        }
    }

    fn help(&self) -> Option<String> {
        Some(match self {
            Self::UnclosedList(close) => format!("a `{close}` is missing"),
            Self::UnclosedComment => "end it with `|#`; block comments nest".into(),
            Self::CommaOutsideBackquote => "separate items with spaces".into(),
            Self::LookAlike { .. } => {
                "type the ASCII character, or put `\\` before this one to keep it".into()
            }
            _ => return None,
        })
    }
}
