//! The causes that EusLisp's own syntax can give.

use cl_reader::{Cause, Error, Span, SyntaxError};

/// Why EusLisp syntax is wrong or doubtful. Get it with [`Error::downcast_ref`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message is its documentation")]
pub enum EusError {
    #[error("`{text}` lacks digits, but is read as the number {value}")]
    IncompleteNumber { text: String, value: String },
    #[error("`{0}` ends here, so what follows is a separate item")]
    SplitLiteral(String),
    #[error("`{0}` is several bytes, and an EusLisp character is one")]
    WideCharacter(char),
    #[error("`#R` turns radians into degrees; the {0} is not a radix, and is ignored")]
    NotARadix(u64),
    #[error("expected {expected}, found {found}")]
    Expected { expected: String, found: String },
    #[error("a number is needed here, and this form is not constant arithmetic")]
    NotConstant,
    #[error("`{0}` is not followed by a list, so it is an empty vector and this item is dropped")]
    NotAList(&'static str),
    #[error("what follows this dot is dropped")]
    DroppedTail,
    #[error("this `...` stands for elements that EusLisp's printer left out")]
    TruncatedVector,
    #[error("this row has length {found} and the first has length {expected}, so it is padded")]
    ShortRow { expected: usize, found: usize },
    #[error("the nesting gives this array rank {found}, not {written}")]
    Rank { written: u64, found: usize },
    #[error("this float is rounded to {0}")]
    Rounded(i64),
    #[error("EusLisp ignores a slot that is named by a keyword")]
    KeywordSlot,
    #[error("`{0}` is false, although `:{0}` is a feature")]
    PlainFeature(String),
    #[error(
        "this conditional skips only the comment or conditional after it, and not the next form"
    )]
    ConditionalSkipsNothing,
    #[error("`,.` does not splice in EusLisp: the dot is part of the next token")]
    CommaDot,
    #[error("the encoding is uncertain: this text was read as {0}")]
    UncertainEncoding(&'static str),
}

impl Cause for EusError {
    fn code(&self) -> &'static str {
        match self {
            Self::IncompleteNumber { .. } => "incomplete-number",
            Self::SplitLiteral(_) => "split-literal",
            Self::WideCharacter(_) => "wide-character",
            Self::NotARadix(_) => "ignored-argument",
            Self::Expected { .. } => "wrong-type",
            Self::NotConstant => "not-constant",
            Self::NotAList(_) | Self::DroppedTail => "dropped-item",
            Self::TruncatedVector => "truncated-vector",
            Self::ShortRow { .. } => "ragged-array",
            Self::Rank { .. } => "array-rank",
            Self::Rounded(_) => "rounded",
            Self::KeywordSlot => "keyword-slot",
            Self::PlainFeature(_) => "plain-feature",
            Self::ConditionalSkipsNothing => "conditional-scope",
            Self::CommaDot => "comma-dot",
            Self::UncertainEncoding(_) => "uncertain-encoding",
        }
    }

    fn help(&self) -> Option<String> {
        Some(match self {
            Self::IncompleteNumber { .. } => {
                "write the digits, or put a symbol between `|` and `|`".into()
            }
            Self::WideCharacter(character) => {
                format!("use the string \"{}\"", character.escape_debug())
            }
            Self::NotARadix(_) => "EusLisp has `#b`, `#o` and `#x`".into(),
            Self::NotConstant => "reading runs no code; `eusread run` evaluates it".into(),
            Self::TruncatedVector => "the data are lost; write the vector again, in full".into(),
            Self::KeywordSlot => "leave out the colon".into(),
            Self::PlainFeature(name) => format!("write `:{name}`"),
            Self::ConditionalSkipsNothing => {
                "put the form straight after it, and join tests with `and`".into()
            }
            Self::CommaDot => "write `,@`".into(),
            Self::UncertainEncoding(_) => {
                "name it, as in `--encoding euc-jp`, `shift_jis`, `latin1` or `bytes`".into()
            }
            _ => return None,
        })
    }
}

pub(crate) fn expected(expected: impl Into<String>, found: impl Into<String>, span: Span) -> Error {
    Error::new(EusError::Expected { expected: expected.into(), found: found.into() }, span)
}

pub(crate) fn malformed(syntax: &'static str, expected: &'static str, span: Span) -> Error {
    Error::new(SyntaxError::Malformed { syntax, expected }, span)
}
