//! What can be wrong with a formula.

use cl_reader::Cause;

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
    #[error("`{0}` has side effects, but equal calls are merged into one")]
    MergedSideEffect(String),
    #[error("formulas have no operator `{operator}`")]
    ForeignOperator { operator: String, spelling: String },
}

impl Cause for InfixError {
    fn code(&self) -> &'static str {
        match self {
            Self::NoFormula | Self::Empty | Self::Dot => "bad-formula",
            Self::NothingAfter(_) | Self::NothingBefore(_) => "missing-operand",
            Self::ForeignOperator { operator, .. } if operator == "%" => "bad-formula",
            Self::MissingOperator { .. } | Self::ForeignOperator { .. } => "missing-operator",
            Self::Comma { .. } => "formula-comma",
            Self::ChainedIndex { .. } => "chained-index",
            Self::ChainedComparison => "chained-comparison",
            Self::NestedAssignment | Self::BadTarget => "bad-assignment",
            Self::Unspaced { .. } => "unspaced-operator",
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
            _ => return None,
        })
    }
}
