//! The grammar of one level of brackets. What is inside brackets has been parsed already.
//!
//! ```text
//! expression = comparison [ "=" comparison ]
//! comparison = sum [ ("<" | ">" | "<=" | ">=" | "==" | "!=" | "/=") sum ]
//! sum        = term { ("+" | "-") term }
//! term       = { sign } product
//! product    = power { ("*" | "/") { sign } power }
//! power      = postfix { "**" { sign } postfix }
//! postfix    = primary [ brackets ]
//! primary    = name parentheses | parentheses | name | literal
//! ```

use std::cell::RefCell;
use std::iter::Enumerate;
use std::slice;

use cl_reader::{Datum, Span};
use nom::branch::alt;
use nom::combinator::opt;
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0;
use nom::{Err, IResult, Needed, Parser};

use super::tree::{Expression, NodeId, Nodes};

pub(super) const OPERATORS: [&str; 13] =
    ["+", "-", "*", "/", "**", "=", "<", ">", "<=", ">=", "==", "!=", "/="];
const SIGNS: &[&str] = &["+", "-"];
const COMPARISONS: &[&str] = OPERATORS.split_at(6).1;

pub(super) enum Kind {
    /// What may be called.
    Name(Datum),
    Literal(Datum),
    Operator(&'static str, Datum),
    Parentheses(Vec<NodeId>),
    Brackets(Vec<NodeId>),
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
}

#[derive(Clone, Copy)]
struct Tokens<'t>(&'t [Token]);

type Parsed<'t, T = NodeId> = IResult<Tokens<'t>, T, Fault>;
type Operator = (&'static str, Span);

fn token<'t, T>(accept: impl Fn(&'t Token) -> Option<T>) -> impl Fn(Tokens<'t>) -> Parsed<'t, T> {
    move |input| {
        let (first, rest) = input.0.split_first().ok_or(Err::Error(Fault::Mismatch))?;
        Ok((Tokens(rest), accept(first).ok_or(Err::Error(Fault::Mismatch))?))
    }
}

fn operator<'t>(names: &'static [&str]) -> impl Fn(Tokens<'t>) -> Parsed<'t, Operator> {
    token(move |token| match token.kind {
        Kind::Operator(name, _) if names.contains(&name) => Some((name, token.span)),
        _ => None,
    })
}

/// An operator, and the operand that must follow it.
fn then<'t, T>(
    names: &'static [&str],
    mut operand: impl Parser<Tokens<'t>, Output = T, Error = Fault>,
) -> impl FnMut(Tokens<'t>) -> Parsed<'t, (Operator, T)> {
    move |input| {
        let (input, (name, span)) = operator(names)(input)?;
        match operand.parse(input) {
            Err(Err::Error(_)) => Err(Err::Failure(Fault::NothingAfter(name, span))),
            outcome => outcome.map(|(input, operand)| (input, ((name, span), operand))),
        }
    }
}

/// Any number of signs, and their operand.
fn signed<'t>(
    operand: impl Fn(Tokens<'t>) -> Parsed<'t>,
) -> impl Fn(Tokens<'t>) -> Parsed<'t, (Vec<Operator>, NodeId)> {
    move |input| {
        let (input, signs) = many0(operator(SIGNS)).parse(input)?;
        match (operand(input), signs.last()) {
            (Err(Err::Error(_)), Some(&(name, span))) => {
                Err(Err::Failure(Fault::NothingAfter(name, span)))
            }
            (outcome, _) => outcome.map(|(input, operand)| (input, (signs, operand))),
        }
    }
}

struct Grammar<'n>(RefCell<&'n mut Nodes>);

/// The expressions that stand side by side in `tokens`.
pub(super) fn expressions(tokens: &[Token], nodes: &mut Nodes) -> Result<Vec<NodeId>, Fault> {
    let grammar = Grammar(RefCell::new(nodes));
    match many0(|input| grammar.expression(input)).parse(Tokens(tokens)) {
        Ok((Tokens([]), expressions)) => Ok(expressions),
        Ok((Tokens([stray, ..]), _)) => Err(Fault::NothingBefore(
            if let Kind::Operator(name, _) = stray.kind { name } else { "[" },
            stray.span,
        )),
        Err(Err::Error(fault) | Err::Failure(fault)) => Err(fault),
        Err(Err::Incomplete(_)) => Err(Fault::Mismatch),
    }
}

impl Grammar<'_> {
    fn add(&self, expression: Expression, span: Span) -> NodeId {
        self.0.borrow_mut().add(expression, span)
    }

    fn span(&self, node: NodeId) -> Span {
        self.0.borrow()[node].span
    }

    fn operation(&self, operator: &'static str, operands: Vec<NodeId>) -> NodeId {
        match operands[..] {
            [first, .., last] => self.add(
                Expression::Operation { operator, operands },
                self.span(first).to(self.span(last)),
            ),
            _ => operands[0],
        }
    }

    fn apply_signs(&self, signs: &[Operator], operand: NodeId) -> NodeId {
        signs.iter().rev().filter(|(sign, _)| *sign == "-").fold(
            operand,
            |operand, &(operator, span)| {
                self.add(
                    Expression::Operation { operator, operands: vec![operand] },
                    span.to(self.span(operand)),
                )
            },
        )
    }

    fn expression<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let comparison = |input| self.comparison(input);
        let (input, (target, values)) =
            (comparison, many0(then(&["="], comparison))).parse(input)?;
        match values[..] {
            [] => Ok((input, target)),
            [((_, operator), value)] => {
                let span = self.span(target).to(self.span(value));
                Ok((input, self.add(Expression::Assignment { target, value, operator }, span)))
            }
            [_, ((_, second), _), ..] => Err(Err::Failure(Fault::NestedAssignment(second))),
        }
    }

    fn comparison<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let sum = |input| self.sum(input);
        let (input, (left, rights)) = (sum, many0(then(COMPARISONS, sum))).parse(input)?;
        match rights[..] {
            [] => Ok((input, left)),
            [(("==", _), right)] => Ok((input, self.operation("=", vec![left, right]))),
            [(("!=", _), right)] => Ok((input, self.operation("/=", vec![left, right]))),
            [((operator, _), right)] => Ok((input, self.operation(operator, vec![left, right]))),
            [_, ((_, second), _), ..] => Err(Err::Failure(Fault::ChainedComparison(second))),
        }
    }

    fn sum<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let term = || {
            signed(|input| self.product(input))
                .map(|(signs, product)| self.apply_signs(&signs, product))
        };
        let (input, (first, rest)) = (term(), many0(then(SIGNS, term()))).parse(input)?;
        let rest = rest.into_iter().map(|(sign, term)| self.apply_signs(&[sign], term));
        Ok((input, self.operation("+", [first].into_iter().chain(rest).collect())))
    }

    /// A run of one operator is one call; a change of operator nests to the left.
    fn product<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let power = |input| self.power(input);
        let factor = signed(power).map(|(signs, power)| self.apply_signs(&signs, power));
        let (input, (first, rest)) = (power, many0(then(&["*", "/"], factor))).parse(input)?;
        let product = rest.chunk_by(|((a, _), _), ((b, _), _)| a == b).fold(first, |left, run| {
            self.operation(
                run[0].0.0,
                [left].into_iter().chain(run.iter().map(|&(_, factor)| factor)).collect(),
            )
        });
        Ok((input, product))
    }

    fn power<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let postfix = |input| self.postfix(input);
        let (input, (first, rest)) =
            (postfix, many0(then(&["**"], signed(postfix)))).parse(input)?;
        let raise = |base, exponent| match exponent {
            Some(exponent) => self
                .add(Expression::Power { base, exponent }, self.span(base).to(self.span(exponent))),
            None => base,
        };
        let exponent = rest.iter().rfold(None, |exponent, (_, (signs, base))| {
            Some(self.apply_signs(signs, raise(*base, exponent)))
        });
        Ok((input, raise(first, exponent)))
    }

    fn postfix<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let brackets = || {
            opt(token(|token| match &token.kind {
                Kind::Brackets(indices) => Some((indices, token.span)),
                _ => None,
            }))
        };
        let primary =
            alt((|input| self.call(input), |input| self.group(input), |input| self.operand(input)));
        let (input, (array, indices, further)) = (primary, brackets(), brackets()).parse(input)?;
        let Some((indices, span)) = indices else { return Ok((input, array)) };
        let span = self.span(array).to(span);
        if let Some((_, further)) = further {
            return Err(Err::Failure(Fault::ChainedIndex(span, further)));
        }
        Ok((
            input,
            self.add(Expression::Element([array].iter().chain(indices).copied().collect()), span),
        ))
    }

    /// Where an operand is due, an operator is a name too, as in `*(a b)`.
    fn call<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let name = token(|token| match token.kind {
            Kind::Name(function) | Kind::Operator(_, function) => Some((function, token.span)),
            _ => None,
        });
        let (input, ((function, start), (arguments, end))) = (name, parentheses).parse(input)?;
        Ok((
            input,
            self.add(Expression::Call { function, arguments: arguments.to_vec() }, start.to(end)),
        ))
    }

    fn group<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let (input, (inside, span)) = parentheses(input)?;
        match *inside {
            [] => Ok((input, self.add(Expression::Operand(Datum::NIL.at(span)), span))),
            [only] => {
                self.0.borrow_mut().widen(only, span);
                Ok((input, only))
            }
            [first, second, ..] => {
                Err(Err::Failure(Fault::MissingOperator(self.span(first), self.span(second))))
            }
        }
    }

    fn operand<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        token(|token| match token.kind {
            Kind::Name(datum) | Kind::Literal(datum) => {
                Some(self.add(Expression::Operand(datum), token.span))
            }
            _ => None,
        })(input)
    }
}

fn parentheses<'t>(input: Tokens<'t>) -> Parsed<'t, (&'t [NodeId], Span)> {
    token(|token| match &token.kind {
        Kind::Parentheses(inside) => Some((&inside[..], token.span)),
        _ => None,
    })(input)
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
