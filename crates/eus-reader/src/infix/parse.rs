//! From the data that were read to an expression tree, innermost brackets first.

use std::collections::HashSet;

use cl_reader::{Datum, Error, Label, Reader, Result, Span, SyntaxError, excerpt};

use super::tokens::{Fault, Kind, OPERATORS, Token};
use super::tree::{NodeId, Nodes, Tree};
use super::{InfixError, Options, grammar, spacing};
use crate::syntax::backquote::is_comma;

/// The first byte of a list as it was written. It tells `(a)` and `[a]` from lists that a macro
/// made, such as `'a`, which are operands.
pub(super) fn opener(reader: &Reader<'_>, datum: Datum) -> Option<u8> {
    let value = reader.value(datum).unlabelled();
    value.as_list()?;
    written(reader, value.span()).first().copied()
}

fn written<'r>(reader: &'r Reader<'_>, span: Span) -> &'r [u8] {
    reader.source().slice(span).unwrap_or_default()
}

pub(super) fn parse(
    reader: &mut Reader<'_>,
    items: &[Datum],
    span: Span,
    options: &Options,
) -> Result<Tree> {
    if let [only] = *items
        && reader.value(only).is_nil()
        && opener(reader, only) == Some(b'(')
    {
        return Err(Error::new(InfixError::Empty, span));
    }
    let mut parser = Parser { nodes: Nodes::default(), open_labels: HashSet::new(), options };
    let expressions = parser.level(reader, items, span, false)?;
    let nodes = parser.nodes;
    match expressions[..] {
        [] => Err(Error::new(InfixError::Empty, span)),
        [root] => Ok(Tree { nodes, root }),
        [first, second, ..] => {
            let fault = Fault::MissingOperator(nodes[first].span, nodes[second].span);
            Err(explain(reader, fault, span, options))
        }
    }
}

struct Parser<'o> {
    options: &'o Options,
    nodes: Nodes,
    open_labels: HashSet<Label>,
}

impl Parser<'_> {
    /// Parses the items between one pair of brackets. `whole` includes the name before them.
    fn level(
        &mut self,
        reader: &mut Reader<'_>,
        items: &[Datum],
        whole: Span,
        are_arguments: bool,
    ) -> Result<Vec<NodeId>> {
        let mut tokens: Vec<Token> = Vec::with_capacity(items.len());
        for &item in items {
            let span = reader.value(item).span();
            let name = tokens
                .last()
                .filter(|token| matches!(token.kind, Kind::Name(_)))
                .map(|token| token.span);
            let touches_previous =
                tokens.last().is_some_and(|token| token.span.end() == span.start());
            let with_name = name.map_or(span, |name| name.to(span));
            let kind = match opener(reader, item) {
                Some(b'(') if are_arguments && !touches_previous && reader.value(item).is_nil() => {
                    Kind::Literal(item)
                }
                Some(b'(') => {
                    Kind::Parentheses(self.inside(reader, item, 0, with_name, name.is_some())?)
                }
                Some(b'[') => Kind::Brackets(self.inside(reader, item, 1, with_name, true)?),
                _ => atom(reader, item, whole, self.options)?,
            };
            // An unquoted operand is called only if the parentheses touch it: `,f(x)`.
            if let (Kind::Parentheses(_), Some(previous)) = (&kind, tokens.last_mut())
                && let Kind::Literal(datum) = previous.kind
                && touches_previous
                && is_comma(reader.value(datum))
            {
                previous.kind = Kind::Name(datum);
            }
            tokens.push(Token { kind, span });
        }
        grammar::expressions(&tokens, &mut self.nodes)
            .map_err(|fault| explain(reader, fault, whole, self.options))
    }

    fn inside(
        &mut self,
        reader: &mut Reader<'_>,
        list: Datum,
        skip: usize,
        whole: Span,
        are_arguments: bool,
    ) -> Result<Vec<NodeId>> {
        let span = reader.value(list).span();
        let label = reader.value(list).label();
        if let Some(label) = label
            && !self.open_labels.insert(label)
        {
            return Err(Error::new(SyntaxError::Circular, span));
        }
        let (items, tail) = reader.unpack(list)?;
        if !reader.value(tail).is_nil() {
            return Err(Error::new(InfixError::Dot, reader.value(tail).span()));
        }
        if label.is_some() {
            // A repeated item costs far more here than one element does.
            reader.charge(4 * items.len(), span)?;
        }
        let items = items.get(skip..).unwrap_or_default();
        let expressions =
            reader.nested(span, |reader| self.level(reader, items, whole, are_arguments))?;
        if let Some(label) = label {
            self.open_labels.remove(&label);
        }
        Ok(expressions)
    }
}

fn atom(reader: &mut Reader<'_>, item: Datum, whole: Span, options: &Options) -> Result<Kind> {
    let value = reader.value(item);
    let span = value.span();
    if is_comma(value) && reader.backquote_depth() == 0 {
        let parts = written(reader, whole).split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
        let spelling = options.offer(&parts.collect::<Vec<_>>().join(&b' ')).unwrap_or_default();
        let comma = Span::new(span.start(), span.start() + 1);
        return Err(Error::new(InfixError::Comma { spelling }, comma));
    }
    let Some(symbol) = value.as_symbol().filter(|symbol| !symbol.is_keyword()) else {
        return Ok(Kind::Literal(item));
    };
    if symbol.is_plain()
        && let Some(name) = OPERATORS.into_iter().find(|name| symbol.is_named(name))
    {
        return Ok(Kind::Operator(name, item));
    }
    let text = written(reader, span);
    let has_escapes = !text.eq_ignore_ascii_case(symbol.name_bytes());
    if !has_escapes && let Some(spelling) = spacing::respaced(text) {
        let spelling = options.offer(&spelling).unwrap_or_default();
        reader.warn(Error::new(InfixError::Unspaced { name: excerpt(text), spelling }, span))?;
    }
    Ok(Kind::Name(item))
}

fn explain(reader: &Reader<'_>, fault: Fault, whole: Span, options: &Options) -> Error {
    let (cause, span) = match fault {
        Fault::Mismatch => (InfixError::NoFormula, whole),
        Fault::NothingAfter(operator, span) => (InfixError::NothingAfter(operator), span),
        Fault::NothingBefore(operator, span) => (InfixError::NothingBefore(operator), span),
        Fault::ChainedComparison(span) => (InfixError::ChainedComparison, span),
        Fault::NestedAssignment(span) => (InfixError::NestedAssignment, span),
        Fault::ChainedIndex(element, further) => {
            let element = written(reader, element);
            let start = element.strip_suffix(b"]").unwrap_or(element);
            let rest = written(reader, further);
            let end = rest.strip_prefix(b"[").unwrap_or(rest);
            let spelling = options.offer(&[start, b" ", end].concat()).unwrap_or_default();
            (InfixError::ChainedIndex { spelling }, further)
        }
        Fault::MissingOperator(left, right) => {
            let joined = spacing::joined(written(reader, left), written(reader, right));
            let spelling = joined.and_then(|joined| options.offer(&joined));
            (InfixError::MissingOperator { spelling }, right)
        }
    };
    Error::new(cause, span)
}
