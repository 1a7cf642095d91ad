//! The grammar of one level of brackets. What is inside brackets has been parsed already.
//!
//! ```text
//! expression = comparison [ "=" comparison ]
//! comparison = sum [ ("<" | ">" | "<=" | ">=" | "==" | "!=" | "/=") sum ]
//! sum        = term { ("+" | "-") term }
//! term       = { sign } product
//! product    = power { ("*" | "/" | ".*" | "./") { sign } power }
//! power      = postfix { "**" { sign } postfix }
//! postfix    = primary [ brackets ] { "'" }
//! primary    = name parentheses | parentheses | array | name | literal
//! index      = expression [ ".." [ sum ] ]
//! ```

use std::cell::RefCell;

use cl_reader::{Datum, Span};
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::{Err, Parser};

use super::tokens::{
    COMPARISONS, Fault, Inside, Kind, Operator, Parsed, SIGNS, Signed, Token, Tokens, operator,
    signed, step, token,
};
use super::tree::{Expression, Linear, NodeId, Nodes};

struct Grammar<'n> {
    nodes: RefCell<&'n mut Nodes>,
}

/// The expressions that stand side by side in `tokens`. Indices may be ranges.
pub(super) fn expressions(
    tokens: &[Token],
    nodes: &mut Nodes,
    are_indices: bool,
) -> Result<Vec<NodeId>, Fault> {
    let grammar = Grammar { nodes: RefCell::new(nodes) };
    let item = |input| if are_indices { grammar.index(input) } else { grammar.expression(input) };
    match many0(item).parse(Tokens(tokens)) {
        Ok((Tokens([]), expressions)) => Ok(expressions),
        Ok((Tokens([stray, ..]), _)) => {
            let name = if let Kind::Operator(name, _) = stray.kind { name } else { "[" };
            Err(Fault::NothingBefore(name, stray.span))
        }
        Err(Err::Error(fault) | Err::Failure(fault)) => Err(fault),
        Err(Err::Incomplete(_)) => Err(Fault::Mismatch),
    }
}

impl Grammar<'_> {
    fn add(&self, expression: Expression, span: Span) -> NodeId {
        self.nodes.borrow_mut().add(expression, span)
    }

    fn span(&self, node: NodeId) -> Span {
        self.nodes.borrow()[node].span
    }

    fn span_over(&self, first: NodeId, last: NodeId) -> Span {
        self.span(first).to(self.span(last))
    }

    /// A single operand is itself.
    fn operation(&self, operator: &'static str, operands: Vec<NodeId>) -> NodeId {
        let [first, .., last] = operands[..] else { return operands[0] };
        let expression = match operator {
            ".*" => Expression::Linear { function: Linear::Times, operands },
            "./" => Expression::Linear { function: Linear::Over, operands },
            _ => Expression::Operation { operator, operands },
        };
        self.add(expression, self.span_over(first, last))
    }

    fn apply_signs(&self, signs: &[Operator], mut operand: NodeId) -> NodeId {
        for minus in signs.iter().rev().filter(|sign| sign.name == "-") {
            let negation = Expression::Operation { operator: "-", operands: vec![operand] };
            operand = self.add(negation, minus.span.to(self.span(operand)));
        }
        operand
    }

    fn with_signs(&self, signed: Signed) -> NodeId {
        self.apply_signs(&signed.signs, signed.unsigned)
    }

    fn index<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let (input, start) = self.expression(input)?;
        let Ok((input, dots)) = operator(&[".."])(input) else { return Ok((input, start)) };
        let (input, end) = opt(|input| self.sum(input)).parse(input)?;
        let (bounds, last) = match end {
            Some(end) => (vec![start, end], self.span(end)),
            None => (vec![start], dots.span),
        };
        Ok((input, self.add(Expression::Range(bounds), self.span(start).to(last))))
    }

    fn expression<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let comparison = |input| self.comparison(input);
        let (input, target) = comparison(input)?;
        let (input, steps) = many0(step(&["="], comparison)).parse(input)?;
        match steps[..] {
            [] => Ok((input, target)),
            [only] => {
                let value = only.operand;
                let operator = only.operator.span;
                let assignment = Expression::Assignment { target, value, operator };
                Ok((input, self.add(assignment, self.span_over(target, value))))
            }
            [_, second, ..] => Err(Err::Failure(Fault::NestedAssignment(second.operator.span))),
        }
    }

    fn comparison<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let sum = |input| self.sum(input);
        let (input, left) = sum(input)?;
        let (input, steps) = many0(step(COMPARISONS, sum)).parse(input)?;
        match steps[..] {
            [] => Ok((input, left)),
            [only] => {
                let function = match only.operator.name {
                    "==" => "=",
                    "!=" => "/=",
                    same => same,
                };
                Ok((input, self.operation(function, vec![left, only.operand])))
            }
            [_, second, ..] => Err(Err::Failure(Fault::ChainedComparison(second.operator.span))),
        }
    }

    fn sum<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let term = || signed(|input| self.product(input)).map(|term| self.with_signs(term));
        let (input, first) = term().parse(input)?;
        let (input, steps) = many0(step(SIGNS, term())).parse(input)?;
        let mut terms = vec![first];
        terms.extend(steps.iter().map(|step| self.apply_signs(&[step.operator], step.operand)));
        Ok((input, self.operation("+", terms)))
    }

    /// A run of one operator is one call; a change of operator nests to the left.
    fn product<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let power = |input| self.power(input);
        let factor = signed(power).map(|factor| self.with_signs(factor));
        let (input, mut product) = power(input)?;
        let (input, steps) = many0(step(&["*", "/", ".*", "./"], factor)).parse(input)?;
        for run in steps.chunk_by(|one, next| one.operator.name == next.operator.name) {
            let mut factors = vec![product];
            factors.extend(run.iter().map(|step| step.operand));
            product = self.operation(run[0].operator.name, factors);
        }
        Ok((input, product))
    }

    /// Powers group to the right, so they are built from the end.
    fn power<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let postfix = |input| self.postfix(input);
        let (input, first) = postfix(input)?;
        let (input, steps) = many0(step(&["**"], signed(postfix))).parse(input)?;
        let mut exponent = None;
        for step in steps.iter().rev() {
            let power = self.raise(step.operand.unsigned, exponent);
            exponent = Some(self.apply_signs(&step.operand.signs, power));
        }
        Ok((input, self.raise(first, exponent)))
    }

    fn raise(&self, base: NodeId, exponent: Option<NodeId>) -> NodeId {
        let Some(exponent) = exponent else { return base };
        self.add(Expression::Power { base, exponent }, self.span_over(base, exponent))
    }

    fn postfix<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let (Tokens(mut rest), mut operand) = self.element(input)?;
        while let [Token { kind: Kind::Transpose, span }, after @ ..] = rest {
            let function = Linear::Transposed;
            let transposed = Expression::Linear { function, operands: vec![operand] };
            operand = self.add(transposed, self.span(operand).to(*span));
            rest = after;
        }
        Ok((Tokens(rest), operand))
    }

    fn element<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let mut primary =
            alt((|input| self.call(input), |input| self.group(input), |input| self.operand(input)));
        let (input, array) = primary.parse(input)?;
        let (input, indices) = opt(brackets).parse(input)?;
        let Some((indices, span)) = indices else { return Ok((input, array)) };
        let span = self.span(array).to(span);
        if let Ok((_, (_, further))) = brackets(input) {
            return Err(Err::Failure(Fault::ChainedIndex(span, further)));
        }
        let parts = [&[array], indices].concat();
        Ok((input, self.add(Expression::Element(parts), span)))
    }

    /// Where an operand is due, an operator is a name too, as in `*(a b)`.
    fn call<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let name = token(|token| match token.kind {
            Kind::Name(function) | Kind::Operator(_, function) => Some((function, token.span)),
            _ => None,
        });
        let (input, (function, start)) = name(input)?;
        let (input, (arguments, end)) = parentheses(input)?;
        let call = Expression::Call { function, arguments: arguments.expressions.clone() };
        Ok((input, self.add(call, start.to(end))))
    }

    fn group<'t>(&self, input: Tokens<'t>) -> Parsed<'t> {
        let (input, (inside, span)) = parentheses(input)?;
        if let Some(comma) = inside.first_comma {
            return Err(Err::Failure(Fault::StrayComma(comma)));
        }
        match inside.expressions[..] {
            [] => Ok((input, self.add(Expression::Operand(Datum::NIL.at(span)), span))),
            [only] => {
                self.nodes.borrow_mut().widen(only, span);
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
            Kind::Array(array) => Some(array),
            _ => None,
        })(input)
    }
}

fn parentheses<'t>(input: Tokens<'t>) -> Parsed<'t, (&'t Inside, Span)> {
    token(|token| match &token.kind {
        Kind::Parentheses(inside) => Some((inside, token.span)),
        _ => None,
    })(input)
}

fn brackets<'t>(input: Tokens<'t>) -> Parsed<'t, (&'t [NodeId], Span)> {
    token(|token| match &token.kind {
        Kind::Brackets(inside) => Some((&inside[..], token.span)),
        _ => None,
    })(input)
}
