//! What the grammar reads, and the combinators that it is made of.

use std::iter::Enumerate;
use std::slice;

use cl_reader::{Datum, Span, Value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0;
use nom::{Err, IResult, Needed, Parser};

use super::tree::NodeId;

pub(super) const OPERATORS: [&str; 16] =
    ["+", "-", "*", "/", "**", "=", "<", ">", "<=", ">=", "==", "!=", "/=", ".*", "./", ".."];
pub(super) const SIGNS: &[&str] = &["+", "-"];
pub(super) const COMPARISONS: &[&str] = &["<", ">", "<=", ">=", "==", "!=", "/="];

pub(super) fn operator_named(value: Value<'_>) -> Option<&'static str> {
    let symbol = value.as_symbol()?;
    if !symbol.is_plain() {
        return None;
    }
    OPERATORS.into_iter().find(|name| name.as_bytes() == symbol.name_bytes())
}

/// What stands in a pair of brackets.
pub(super) struct Inside {
    pub(super) expressions: Vec<NodeId>,
    pub(super) first_comma: Option<Span>,
}

pub(super) enum Kind {
    /// What may be called.
    Name(Datum),
    Literal(Datum),
    Operator(&'static str, Datum),
    Transpose,
    Comma,
    Parentheses(Inside),
    /// The square brackets of an index.
    Brackets(Vec<NodeId>),
    /// Those of a vector or a matrix.
    Array(NodeId),
}

impl Kind {
    pub(super) fn ends_operand(&self) -> bool {
        !matches!(self, Kind::Operator(..) | Kind::Comma)
    }
}

pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
}

pub(super) enum Fault {
    /// The parser does not apply here.
    Mismatch,
    NothingAfter(&'static str, Span),
    NothingBefore(&'static str, Span),
    /// Two expressions stand side by side.
    MissingOperator(Span, Span),
    /// An element, and further brackets.
    ChainedIndex(Span, Span),
    ChainedComparison(Span),
    NestedAssignment(Span),
    StrayComma(Span),
}

#[derive(Clone, Copy)]
pub(super) struct Tokens<'t>(pub(super) &'t [Token]);

pub(super) type Parsed<'t, T = NodeId> = IResult<Tokens<'t>, T, Fault>;

#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub(super) name: &'static str,
    pub(super) span: Span,
}

/// An operator, and the operand after it.
#[derive(Clone, Copy)]
pub(super) struct Step<T = NodeId> {
    pub(super) operator: Operator,
    pub(super) operand: T,
}

/// An operand, and the signs before it.
pub(super) struct Signed {
    pub(super) signs: Vec<Operator>,
    pub(super) unsigned: NodeId,
}

/// The next token, if `accept` makes something of it.
pub(super) fn token<'t, T>(
    accept: impl Fn(&'t Token) -> Option<T>,
) -> impl Fn(Tokens<'t>) -> Parsed<'t, T> {
    move |Tokens(input)| {
        let (first, rest) = input.split_first().ok_or(Err::Error(Fault::Mismatch))?;
        let accepted = accept(first).ok_or(Err::Error(Fault::Mismatch))?;
        Ok((Tokens(rest), accepted))
    }
}

pub(super) fn operator<'t>(names: &'static [&str]) -> impl Fn(Tokens<'t>) -> Parsed<'t, Operator> {
    token(move |token| match token.kind {
        Kind::Operator(name, _) if names.contains(&name) => {
            Some(Operator { name, span: token.span })
        }
        _ => None,
    })
}

/// One of these operators, and the operand that must follow it.
pub(super) fn step<'t, T>(
    names: &'static [&str],
    mut operand: impl Parser<Tokens<'t>, Output = T, Error = Fault>,
) -> impl FnMut(Tokens<'t>) -> Parsed<'t, Step<T>> {
    move |input| {
        let (input, operator) = operator(names)(input)?;
        match operand.parse(input) {
            Ok((input, operand)) => Ok((input, Step { operator, operand })),
            Err(Err::Error(_)) => Err(nothing_after(operator)),
            Err(failure) => Err(failure),
        }
    }
}

/// Any number of signs, and their operand.
pub(super) fn signed<'t>(
    operand: impl Fn(Tokens<'t>) -> Parsed<'t>,
) -> impl Fn(Tokens<'t>) -> Parsed<'t, Signed> {
    move |input| {
        let (input, signs) = many0(operator(SIGNS)).parse(input)?;
        match (operand(input), signs.last()) {
            (Ok((input, unsigned)), _) => Ok((input, Signed { signs, unsigned })),
            (Err(Err::Error(_)), Some(&sign)) => Err(nothing_after(sign)),
            (Err(error), _) => Err(error),
        }
    }
}

fn nothing_after(operator: Operator) -> Err<Fault> {
    Err::Failure(Fault::NothingAfter(operator.name, operator.span))
}

impl ParseError<Tokens<'_>> for Fault {
    fn from_error_kind(_: Tokens<'_>, _: ErrorKind) -> Self {
        Fault::Mismatch
    }

    fn append(_: Tokens<'_>, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'t> nom::Input for Tokens<'t> {
    type Item = &'t Token;
    type Iter = slice::Iter<'t, Token>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.0.len()
    }

    fn take(&self, index: usize) -> Self {
        Tokens(&self.0[..index])
    }

    fn take_from(&self, index: usize) -> Self {
        Tokens(&self.0[index..])
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.0.iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.0.iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.0.iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.0.len() { Ok(count) } else { Err(Needed::new(count - self.0.len())) }
    }
}
