//! From the expression tree to Lisp calls, sorted into classes of equal ones.

use std::collections::HashMap;

use cl_reader::{Datum, Error, Label, Reader, Result, Span, Value, View, excerpt};

use super::tree::{Expression, NodeId, Tree};
use super::{InfixError, Options};
use crate::syntax::backquote::is_comma;

/// Powers up to this are written out as products.
const LARGEST_SMALL_POWER: i64 = 9;
/// Operators that may skip all arguments but the first.
const CONDITIONALS: [&str; 5] = ["if", "and", "or", "when", "unless"];
/// Operators whose arguments are places, or are not simply evaluated once.
const SPECIAL: [&str; 19] = [
    "setq", "setf", "incf", "decf", "push", "pop", "pushnew", "quote", "function", "while",
    "until", "loop", "dolist", "dotimes", "let", "let*", "progn", "cond", "case",
];

pub(super) type TermId = usize;

pub(super) enum Shape {
    Leaf(Datum),
    Call(Datum, Vec<TermId>),
    /// The base is bound to a variable of its own, and multiplied this many times.
    BoundPower(TermId, usize),
}

/// One place in the Lisp form. Its parts come before it.
pub(super) struct Term {
    pub(super) shape: Shape,
    pub(super) span: Span,
    /// Equal terms have the same class.
    pub(super) class: usize,
    /// Whether it is a call, an element or a small power.
    pub(super) is_hoistable: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Class {
    uses: usize,
    is_always_evaluated: bool,
}

impl Class {
    pub(super) fn is_hoisted(self) -> bool {
        self.uses > 1 && self.is_always_evaluated
    }
}

pub(super) struct Terms {
    pub(super) terms: Vec<Term>,
    pub(super) classes: Vec<Class>,
    pub(super) value: TermId,
    /// `setq` or `setf`, and the place.
    pub(super) assignment: Option<(&'static str, TermId)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Context {
    Always,
    /// Evaluated only on a condition, so no reason to hoist.
    Guarded,
    /// Left exactly as written.
    Frozen,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Integer(i64),
    Float(u64),
    Symbol(Vec<u8>),
    Uninterned(u32),
    Labelled(Label),
    /// The length and the start of any other literal's text.
    Literal(u64, Vec<u8>),
    Call(usize, Vec<usize>),
    /// As in EusLisp, `a * a` is never merged with `a ** 2`.
    Operation(usize, Vec<usize>),
    BoundPower(usize, usize),
}

struct Lowering<'t> {
    tree: &'t Tree,
    options: &'t Options,
    terms: Vec<Term>,
    classes: Vec<Class>,
    known: HashMap<Key, (usize, Datum)>,
}

pub(super) fn lower(reader: &mut Reader<'_>, tree: &Tree, options: &Options) -> Result<Terms> {
    let mut lowering =
        Lowering { tree, options, terms: Vec::new(), classes: Vec::new(), known: HashMap::new() };
    let (value, assignment) = match tree.nodes[tree.root].expression {
        Expression::Assignment { target, value, .. } => {
            let is_variable = |value: Value<'_>| {
                value.as_bool().is_none() && value.as_symbol().is_some_and(|it| !it.is_keyword())
            };
            let operator = match tree.nodes[target].expression {
                Expression::Operand(datum) if is_variable(reader.value(datum)) => "SETQ",
                Expression::Operand(datum) if is_comma(reader.value(datum)) => "SETF",
                Expression::Element(_) | Expression::Call { .. } => "SETF",
                _ => return Err(Error::new(InfixError::BadTarget, tree.nodes[target].span)),
            };
            (value, Some((operator, lowering.term(reader, target, Context::Frozen)?)))
        }
        _ => (tree.root, None),
    };
    let value = lowering.term(
        reader,
        value,
        if options.hoist { Context::Always } else { Context::Frozen },
    )?;
    Ok(Terms { terms: lowering.terms, classes: lowering.classes, value, assignment })
}

impl Lowering<'_> {
    fn term(&mut self, reader: &mut Reader<'_>, node: NodeId, context: Context) -> Result<TermId> {
        let node = &self.tree.nodes[node];
        let span = node.span;
        let standard = |reader: &mut Reader<'_>, name| {
            reader.arena().symbol(cl_reader::Package::Standard, name).at(span)
        };
        let (operator, operands, is_hoistable) = match &node.expression {
            Expression::Operand(datum) => {
                let class = self.class_of_leaf(reader, *datum);
                return Ok(self.add(Shape::Leaf(*datum), span, class));
            }
            Expression::Assignment { operator, .. } => {
                return Err(Error::new(InfixError::NestedAssignment, *operator));
            }
            Expression::Call { function, arguments } => (*function, &arguments[..], true),
            Expression::Element(parts) => (standard(reader, "AREF"), &parts[..], true),
            Expression::Operation { operator, operands } => {
                (standard(reader, operator), &operands[..], false)
            }
            &Expression::Power { base, exponent } => {
                let literal = match self.tree.nodes[exponent].expression {
                    Expression::Operand(datum) => reader.value(datum).as_i64(),
                    _ => None,
                };
                if let Some(count @ 0..=LARGEST_SMALL_POWER) = literal {
                    let base = reader.nested(span, |reader| self.term(reader, base, context))?;
                    let times = standard(reader, "*");
                    return Ok(self.small_power(
                        reader,
                        times,
                        base,
                        count as usize,
                        span,
                        context,
                    ));
                }
                (standard(reader, "EXPT"), &[base, exponent][..], false)
            }
        };
        let name = reader.value(operator).as_symbol().filter(|_| is_hoistable);
        let is_among = |names: &[&str]| {
            name.is_some_and(|name| names.iter().any(|listed| name.is_named(listed)))
        };
        let (is_conditional, is_special) = (is_among(&CONDITIONALS), is_among(&SPECIAL));
        let side_effect = name
            .filter(|&name| self.options.has_side_effects(name))
            .map(|name| name.name().to_lowercase());
        let mut arguments = Vec::with_capacity(operands.len());
        for &operand in operands {
            let inner = match () {
                _ if is_special => Context::Frozen,
                _ if is_conditional && !arguments.is_empty() => context.max(Context::Guarded),
                _ => context,
            };
            arguments.push(reader.nested(span, |reader| self.term(reader, operand, inner))?);
        }
        let stays_apart =
            context == Context::Frozen || side_effect.is_some() && !self.options.merge_side_effects;
        let kind = if is_hoistable { Key::Call } else { Key::Operation };
        let term = self.call(reader, kind, operator, arguments, span, stays_apart);
        if is_hoistable {
            let was_hoisted = self.classes[self.terms[term].class].is_hoisted();
            self.count(term, context);
            if let Some(name) = side_effect
                .filter(|_| !was_hoisted && self.classes[self.terms[term].class].is_hoisted())
            {
                reader.warn(Error::new(InfixError::MergedSideEffect(excerpt(name)), span))?;
            }
        }
        Ok(term)
    }

    /// A base that may be repeated gives a product; any other is bound first.
    fn small_power(
        &mut self,
        reader: &mut Reader<'_>,
        times: Datum,
        base: TermId,
        count: usize,
        span: Span,
        context: Context,
    ) -> TermId {
        let is_atom = match &mut self.terms[base].shape {
            Shape::Leaf(datum)
                if !matches!(reader.value(*datum).view(), View::List(_) | View::Prefixed(..)) =>
            {
                *datum = reader.arena().share(*datum);
                true
            }
            _ => false,
        };
        let is_hoistable =
            self.terms[base].is_hoistable && (count < 2 || context == Context::Always);
        if !is_atom && !is_hoistable {
            let class = self
                .class(Key::BoundPower(self.terms[base].class, count), context == Context::Frozen);
            return self.add(Shape::BoundPower(base, count), span, class);
        }
        if is_hoistable && count > 1 {
            self.count(base, context);
        }
        let power = self.call(
            reader,
            Key::Call,
            times,
            vec![base; count],
            span,
            context == Context::Frozen,
        );
        self.count(power, context);
        power
    }

    fn call(
        &mut self,
        reader: &Reader<'_>,
        kind: fn(usize, Vec<usize>) -> Key,
        operator: Datum,
        arguments: Vec<TermId>,
        span: Span,
        stays_apart: bool,
    ) -> TermId {
        let parts = arguments.iter().map(|&argument| self.terms[argument].class).collect();
        let key = kind(self.class_of_leaf(reader, operator), parts);
        let class = self.class(key, stays_apart);
        self.add(Shape::Call(operator, arguments), span, class)
    }

    fn add(&mut self, shape: Shape, span: Span, class: usize) -> TermId {
        self.terms.push(Term { shape, span, class, is_hoistable: false });
        self.terms.len() - 1
    }

    fn count(&mut self, term: TermId, context: Context) {
        let term = &mut self.terms[term];
        term.is_hoistable = true;
        let class = &mut self.classes[term.class];
        class.uses += 1;
        class.is_always_evaluated |= context == Context::Always;
    }

    fn class(&mut self, key: Key, stays_apart: bool) -> usize {
        if stays_apart { self.new_class() } else { self.find(key, Datum::NIL).0 }
    }

    fn new_class(&mut self) -> usize {
        self.classes.push(Class::default());
        self.classes.len() - 1
    }

    /// The class of a key, and the first datum that had it.
    fn find(&mut self, key: Key, datum: Datum) -> (usize, Datum) {
        *self.known.entry(key).or_insert_with(|| {
            self.classes.push(Class::default());
            (self.classes.len() - 1, datum)
        })
    }

    fn class_of_leaf(&mut self, reader: &Reader<'_>, datum: Datum) -> usize {
        /// Hashing all of a literal would be quadratic in formulas that nest.
        const HASHED: usize = 256;
        let value = reader.value(datum);
        let key = match (value.view(), value.label()) {
            (View::Integer(integer), _) => Key::Integer(integer),
            (View::Float(float, _), _) => Key::Float(float.to_bits()),
            (View::Symbol(symbol), None) if symbol.is_plain() => {
                Key::Symbol(symbol.name_bytes().to_vec())
            }
            (View::Symbol(symbol), _) if symbol.uninterned_id().is_some() => {
                Key::Uninterned(symbol.uninterned_id().unwrap_or(0))
            }
            (_, Some(label)) => Key::Labelled(label),
            (view, None) => {
                let text = reader.source().slice(value.span()).unwrap_or_default();
                let mut start = text[..text.len().min(HASHED)].to_vec();
                if matches!(view, View::Symbol(_) | View::Nil) {
                    start.make_ascii_uppercase();
                }
                let known = self.known.len();
                let (class, first) = self.find(Key::Literal(value.span().len(), start), datum);
                return if self.known.len() > known || reader.value(first) == value {
                    class
                } else {
                    self.new_class()
                };
            }
        };
        self.class(key, false)
    }
}
