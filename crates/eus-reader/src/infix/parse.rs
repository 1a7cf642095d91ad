//! From the data that were read to an expression tree, innermost brackets first.

use std::collections::HashSet;

use cl_reader::{Datum, Error, Label, Reader, Result, Span, SyntaxError, excerpt};

use super::reading::{COMMA, TRANSPOSE, is_mark, opener, written};
use super::tokens::{Fault, Inside, Kind, Token, operator_named};
use super::tree::{Expression, Linear, NodeId, Nodes, Tree};
use super::{InfixError, Options, grammar, spacing};
use crate::syntax::backquote::is_comma;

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
    let inside = parser.level(reader, items, span, Role::Group)?;
    let nodes = parser.nodes;
    let fault = match (&inside.expressions[..], inside.first_comma) {
        (_, Some(comma)) => Fault::StrayComma(comma),
        ([], _) => return Err(Error::new(InfixError::Empty, span)),
        (&[root], _) => return Ok(Tree { nodes, root }),
        (&[first, second, ..], _) => Fault::MissingOperator(nodes[first].span, nodes[second].span),
    };
    Err(explain(reader, fault, span, options))
}

/// What a pair of brackets holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Group,
    Arguments,
    Indices,
    /// The items of a vector or matrix. A blank before a bracket separates them.
    Items,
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
        role: Role,
    ) -> Result<Inside> {
        let mut tokens: Vec<Token> = Vec::with_capacity(items.len());
        for &item in items {
            let kind = match opener(reader, item) {
                Some(b'(') => self.parentheses(reader, item, tokens.last_mut(), role)?,
                Some(b'[') => self.square_brackets(reader, item, tokens.last(), role)?,
                _ => atom(reader, item, whole, role, self.options)?,
            };
            tokens.push(Token { kind, span: reader.value(item).span() });
        }
        let inside = self.separate(&tokens, role);
        inside.map_err(|fault| explain(reader, fault, whole, self.options))
    }

    /// Parses what stands between commas. Only a literal may end in one.
    fn separate(&mut self, tokens: &[Token], role: Role) -> std::result::Result<Inside, Fault> {
        let mut inside = Inside { expressions: Vec::new(), first_comma: None };
        let mut rest = tokens;
        let are_indices = role == Role::Indices;
        while let Some(end) = rest.iter().position(|token| matches!(token.kind, Kind::Comma)) {
            let comma = rest[end].span;
            let is_trailing = end + 1 == rest.len();
            let is_leading = end == 0;
            if is_leading || (is_trailing && role != Role::Items) {
                return Err(Fault::StrayComma(comma));
            }
            let expressions = grammar::expressions(&rest[..end], &mut self.nodes, are_indices)?;
            inside.expressions.extend(expressions);
            inside.first_comma.get_or_insert(comma);
            rest = &rest[end + 1..];
        }
        let mut last = grammar::expressions(rest, &mut self.nodes, are_indices)?;
        if inside.expressions.is_empty() {
            inside.expressions = last;
        } else {
            inside.expressions.append(&mut last);
        }
        Ok(inside)
    }

    fn parentheses(
        &mut self,
        reader: &mut Reader<'_>,
        list: Datum,
        previous: Option<&mut Token>,
        role: Role,
    ) -> Result<Kind> {
        let span = reader.value(list).span();
        let mut touches = false;
        let mut name = None;
        if let Some(previous) = previous {
            touches = previous.span.end() == span.start();
            match previous.kind {
                Kind::Name(datum) if role == Role::Items && !touches => {
                    previous.kind = Kind::Literal(datum);
                }
                Kind::Name(_) => name = Some(previous.span),
                // An unquoted operand is called only if the parentheses touch it: `,f(x)`.
                Kind::Literal(datum) if touches && is_comma(reader.value(datum)) => {
                    previous.kind = Kind::Name(datum);
                }
                _ => {}
            }
        }
        // Among arguments, indices and items, a `()` that stands apart is `nil`.
        if role != Role::Group && !touches && reader.value(list).is_nil() {
            return Ok(Kind::Literal(list));
        }
        let inside = match name {
            Some(name) => self.inside(reader, list, name.to(span), Role::Arguments)?,
            None => self.inside(reader, list, span, Role::Group)?,
        };
        Ok(Kind::Parentheses(inside))
    }

    /// After an operand they index it, and elsewhere they make a vector or a matrix.
    fn square_brackets(
        &mut self,
        reader: &mut Reader<'_>,
        list: Datum,
        previous: Option<&Token>,
        role: Role,
    ) -> Result<Kind> {
        let span = reader.value(list).span();
        if let Some(previous) = previous
            && previous.kind.ends_operand()
        {
            let touches = previous.span.end() == span.start();
            let follows_array = matches!(previous.kind, Kind::Array(_));
            let is_next_item = role == Role::Items && (!touches || follows_array);
            if !is_next_item {
                let is_named = matches!(previous.kind, Kind::Name(_));
                let whole = if is_named { previous.span.to(span) } else { span };
                let indices = self.inside(reader, list, whole, Role::Indices)?;
                return Ok(Kind::Brackets(indices.expressions));
            }
        }
        let operands = self.inside(reader, list, span, Role::Items)?.expressions;
        let are_rows = !operands.is_empty() && operands.iter().all(|&row| self.is_array(row));
        if are_rows {
            self.check_rows(reader, &operands)?;
        }
        let function = if are_rows { Linear::Stack } else { Linear::Join };
        Ok(Kind::Array(self.nodes.add(Expression::Linear { function, operands }, span)))
    }

    fn is_array(&self, node: NodeId) -> bool {
        use Linear::{Join, Stack};
        matches!(self.nodes[node].expression, Expression::Linear { function: Join | Stack, .. })
    }

    /// A name may hold a vector, so only rows of plain numbers can be measured before they run.
    fn check_rows(&self, reader: &Reader<'_>, rows: &[NodeId]) -> Result<()> {
        let is_number = |&item: &NodeId| match self.nodes[item].expression {
            Expression::Operand(datum) => reader.value(datum).as_f64().is_some(),
            _ => false,
        };
        let mut first_length = None;
        for &row in rows {
            let row = &self.nodes[row];
            if let Expression::Linear { function: Linear::Join, operands } = &row.expression
                && operands.iter().all(is_number)
            {
                let length = operands.len();
                let expected = *first_length.get_or_insert(length);
                if length != expected {
                    return Err(Error::new(InfixError::UnequalRows { length, expected }, row.span));
                }
            }
        }
        Ok(())
    }

    fn inside(
        &mut self,
        reader: &mut Reader<'_>,
        list: Datum,
        whole: Span,
        role: Role,
    ) -> Result<Inside> {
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
        let items = match role {
            Role::Group | Role::Arguments => &items[..],
            // They were read with `aref` in front.
            Role::Indices | Role::Items => items.get(1..).unwrap_or_default(),
        };
        let inside = reader.nested(span, |reader| self.level(reader, items, whole, role))?;
        if let Some(label) = label {
            self.open_labels.remove(&label);
        }
        Ok(inside)
    }
}

fn atom(
    reader: &mut Reader<'_>,
    item: Datum,
    whole: Span,
    role: Role,
    options: &Options,
) -> Result<Kind> {
    let value = reader.value(item);
    let span = value.span();
    // A list with a label or a feature is not in the formula's own brackets.
    if is_comma(value) && reader.backquote_depth() == 0 {
        let parts = written(reader, whole).split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
        let without_commas = parts.collect::<Vec<_>>().join(&b' ');
        let spelling = options.offer(&without_commas).unwrap_or_default();
        let comma = Span::new(span.start(), span.start() + 1);
        return Err(Error::new(InfixError::Comma { spelling }, comma));
    }
    let Some(symbol) = value.as_symbol().filter(|symbol| !symbol.is_keyword()) else {
        return Ok(Kind::Literal(item));
    };
    if let Some(name) = operator_named(value) {
        return Ok(Kind::Operator(name, item));
    }
    if is_mark(value, TRANSPOSE) {
        return Ok(Kind::Transpose);
    }
    if is_mark(value, COMMA) {
        if options.is_portable {
            let cause = InfixError::NotPortable { notation: "commas", instead: "f(a b)" };
            return Err(Error::new(cause, span));
        }
        return Ok(Kind::Comma);
    }
    let text = written(reader, span);
    let has_escapes = !text.eq_ignore_ascii_case(symbol.name_bytes());
    if !has_escapes && let Some(spelling) = spacing::respaced(text) {
        let spelling = options.offer(&spelling).unwrap_or_default();
        let name = excerpt(text);
        // With a blank alone, the sign would subtract from the item before.
        let cause = if role == Role::Items && spelling.starts_with("- ") {
            InfixError::UnspacedSign { name, spelling }
        } else {
            InfixError::Unspaced { name, spelling }
        };
        reader.warn(Error::new(cause, span))?;
    }
    Ok(Kind::Name(item))
}

fn explain(reader: &Reader<'_>, fault: Fault, whole: Span, options: &Options) -> Error {
    let (cause, span) = match fault {
        Fault::Mismatch => (InfixError::NoFormula, whole),
        Fault::StrayComma(span) => (InfixError::StrayComma, span),
        Fault::NothingBefore("..", span) => (InfixError::StrayRange, span),
        Fault::NothingAfter(operator, span) => (InfixError::NothingAfter(operator), span),
        Fault::NothingBefore(operator, span) => (InfixError::NothingBefore(operator), span),
        Fault::ChainedComparison(span) => (InfixError::ChainedComparison, span),
        Fault::NestedAssignment(span) => (InfixError::NestedAssignment, span),
        Fault::ChainedIndex(element, further) => {
            let element = written(reader, element);
            let start = element.strip_suffix(b"]").unwrap_or(element);
            let rest = written(reader, further);
            let end = rest.strip_prefix(b"[").unwrap_or(rest);
            // A slice keeps its dimension, so the next index is not one of the same array.
            let text = String::from_utf8_lossy(element).to_ascii_lowercase();
            let is_slice = text.contains("..") || text.contains(":all");
            let spelling = if is_slice {
                [b"(", element, b")", rest].concat()
            } else {
                [start, b" ", end].concat()
            };
            let spelling = options.offer(&spelling).unwrap_or_default();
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
