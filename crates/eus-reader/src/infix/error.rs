//! What can be wrong with a formula.

use cl_reader::Cause;

use super::tree::Linear;

/// Why a formula is wrong or doubtful. Get it with
/// [`Error::downcast_ref`](crate::Error::downcast_ref).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message is its documentation")]
pub enum InfixError {
    #[error("`%` is not followed by a formula")]
    NoFormula,
    #[error("this formula is empty")]
    Empty,
    #[error("an operand should follow `{0}`")]
    NothingAfter(&'static str),
    #[error("an operand should come before `{0}`")]
    NothingBefore(&'static str),
    #[error("an operator should come before this")]
    MissingOperator { spelling: Option<String> },
    #[error("a formula has no dotted pairs")]
    Dot,
    #[error("commas do not separate the items of a formula")]
    Comma { spelling: String },
    #[error("all indices go in one pair of brackets")]
    ChainedIndex { spelling: String },
    #[error("comparisons do not chain")]
    ChainedComparison,
    #[error("a formula can assign only once, as its outermost operation")]
    NestedAssignment,
    #[error("only a variable, an element or a call can be assigned to")]
    BadTarget,
    #[error("`{name}` is one symbol, since operators need spaces")]
    Unspaced { name: String, spelling: String },
    #[error("`{name}` is one symbol, since operators need spaces")]
    UnspacedSign { name: String, spelling: String },
    #[error("`{0}` has side effects, but equal calls are merged into one")]
    MergedSideEffect(String),
    #[error("formulas have no operator `{operator}`")]
    ForeignOperator { operator: String, spelling: String },
    #[error("a range is written with `..`, and with spaces around that")]
    ForeignRange { spelling: String },
    #[error("`..` stands only between the bounds of an index")]
    StrayRange,
    #[error("a comma stands only between two arguments, indices or items")]
    StrayComma,
    #[error("inside a backquote, this comma unquotes what follows it")]
    UnquotingComma,
    #[error("this quote transposes nothing: it quotes what follows it")]
    QuotesNext,
    #[error("this row has length {length}, but an earlier one has length {expected}")]
    UnequalRows { length: usize, expected: usize },
    #[error("this is a copy, so what is assigned to it would be lost")]
    AssignedCopy,
    #[error("EusLisp's formulas have no {notation}")]
    NotPortable { notation: &'static str, instead: &'static str },
    #[error("cannot differentiate `{function}`, which depends on {variable}")]
    NoRule { function: String, variable: String },
    #[error("a derivative is taken by the name of a variable")]
    NoVariable,
    #[error("the formula does not mention {0}, so its derivative is zero")]
    Unmentioned(String),
    #[error("a derivative in plain EusLisp takes numbers, elements, and one literal around them")]
    NotOfNumbers,
}

impl InfixError {
    pub(super) fn not_portable(function: Linear) -> Self {
        let (notation, instead) = match function {
            Linear::Transposed => ("transposes", "transpose(m)"),
            Linear::Join => ("vector literals", "float-vector(x y z)"),
            Linear::Stack => ("matrix literals", "make-matrix(2 2 list(list(a b) list(c d)))"),
            Linear::Slice => ("slices", "subseq(v 0 2)"),
            Linear::Times => ("`.*`", "map(float-vector #'* a b)"),
            Linear::Over => ("`./`", "map(float-vector #'/ a b)"),
        };
        InfixError::NotPortable { notation, instead }
    }
}

impl Cause for InfixError {
    fn code(&self) -> &'static str {
        match self {
            Self::NoFormula | Self::Empty | Self::Dot => "bad-formula",
            Self::NothingAfter(_) | Self::NothingBefore(_) => "missing-operand",
            Self::ForeignOperator { operator, .. } if operator == "%" => "bad-formula",
            Self::MissingOperator { .. } | Self::ForeignOperator { .. } => "missing-operator",
            Self::Comma { .. } | Self::StrayComma | Self::UnquotingComma => "formula-comma",
            Self::ForeignRange { .. } | Self::StrayRange => "bad-range",
            Self::QuotesNext => "formula-quote",
            Self::NoRule { .. } | Self::NoVariable | Self::Unmentioned(_) | Self::NotOfNumbers => {
                "no-derivative"
            }
            Self::UnequalRows { .. } => "unequal-rows",
            Self::NotPortable { .. } => "only-in-eusread",
            Self::ChainedIndex { .. } => "chained-index",
            Self::ChainedComparison => "chained-comparison",
            Self::NestedAssignment | Self::BadTarget | Self::AssignedCopy => "bad-assignment",
            Self::Unspaced { .. } | Self::UnspacedSign { .. } => "unspaced-operator",
            Self::MergedSideEffect(_) => "merged-side-effect",
        }
    }

    fn help(&self) -> Option<String> {
        Some(match self {
            Self::MissingOperator { spelling: Some(spelling) }
            | Self::Comma { spelling }
            | Self::ChainedIndex { spelling }
            | Self::ForeignOperator { spelling, .. }
            | Self::Unspaced { spelling, .. }
                if !spelling.is_empty() =>
            {
                format!("write `{spelling}`")
            }
            Self::NoFormula => "write `%(a + b)` or `%a[1]`; in a symbol, write `\\%`".into(),
            Self::ChainedComparison => "write `and(a < b b < c)`".into(),
            Self::NestedAssignment => "to compare, write `==`".into(),
            Self::MergedSideEffect(_) => "bind each call to a variable outside the formula".into(),
            Self::ForeignRange { spelling } => format!("in its place, write `{spelling}`"),
            Self::StrayRange => "write `a[0 .. 2]`".into(),
            Self::UnquotingComma => "separate with blanks, and let a comma touch its form".into(),
            Self::QuotesNext => "to transpose, put a comma or a bracket after it: \
                                 `f(j', e)`, `(j')[0]`"
                .into(),
            Self::UnequalRows { .. } => "separate the items with commas: `[x, - 1]`".into(),
            Self::AssignedCopy => "put all indices on the array itself: `m[0 1] = x`".into(),
            Self::NotPortable { instead, .. } => format!("EusLisp can read `{instead}`"),
            Self::NotOfNumbers => "`eusread:derivative` takes vectors and matrices too".into(),
            Self::NoVariable => "`t` and `nil` are constants; for time, use another name".into(),
            Self::UnspacedSign { spelling, .. } => {
                format!("separate the items with commas, and write `{spelling}`")
            }
            _ => return None,
        })
    }
}
