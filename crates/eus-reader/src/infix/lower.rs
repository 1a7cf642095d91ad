//! From the expression tree to Lisp calls, sorted into classes of equal ones.

use std::collections::HashMap;

use cl_reader::{Datum, Error, Label, Package, Reader, Result, Span, Value, View, excerpt};

use super::tree::{Expression, Linear, NodeId, Tree};
use super::{InfixError, Options};
use crate::syntax::backquote::is_comma;

/// Powers up to this are written out as products.
const LARGEST_SMALL_POWER: i64 = 9;
/// Operators that may skip all arguments but the first.
const CONDITIONALS: [&str; 5] = ["if", "and", "or", "when", "unless"];
/// Operators whose arguments are places, or are not simply evaluated once.
const SPECIAL: [&str; 20] = [
    "setq",
    "setf",
    "incf",
    "decf",
    "push",
    "pop",
    "pushnew",
    "quote",
    "function",
    "while",
    "until",
    "loop",
    "dolist",
    "dotimes",
    "let",
    "let*",
    "progn",
    "cond",
    "case",
    "derivative",
];

pub(super) type TermId = usize;

pub(super) enum Shape {
    Leaf(Datum),
    Call(Datum, Vec<TermId>),
    /// The base is bound to a variable of its own, and multiplied this many times.
    BoundPower(TermId, usize),
}

impl Shape {
    pub(super) fn parts(&self) -> &[TermId] {
        match self {
            Shape::Leaf(_) => &[],
            Shape::Call(_, arguments) => arguments,
            Shape::BoundPower(base, _) => std::slice::from_ref(base),
        }
    }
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

/// Where a term stands.
#[derive(Clone, Copy)]
struct Site {
    span: Span,
    context: Context,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Integer(i64),
    Float(u64),
    Symbol(Vec<u8>),
    /// A name in the package `eusread`. The text at its span is the whole operation.
    Linear(Vec<u8>),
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
    let mut value = tree.root;
    let mut assignment = None;
    if let Expression::Assignment { target, value: assigned, .. } = tree.nodes[value].expression {
        let operator = match tree.nodes[target].expression {
            Expression::Operand(datum) if is_variable(reader.value(datum)) => "SETQ",
            Expression::Operand(datum) if is_comma(reader.value(datum)) => "SETF",
            // It would be written into a copy.
            Expression::Element(ref parts) if lowering.is_copy(reader, parts[0]) => {
                return Err(Error::new(InfixError::AssignedCopy, tree.nodes[parts[0]].span));
            }
            Expression::Element(_) | Expression::Call { .. } => "SETF",
            _ => return Err(Error::new(InfixError::BadTarget, tree.nodes[target].span)),
        };
        assignment = Some((operator, lowering.term(reader, target, Context::Frozen)?));
        value = assigned;
    }
    let context = if options.hoist { Context::Always } else { Context::Frozen };
    let value = lowering.term(reader, value, context)?;
    Ok(Terms { terms: lowering.terms, classes: lowering.classes, value, assignment })
}

pub(super) fn is_variable(value: Value<'_>) -> bool {
    value.as_bool().is_none() && value.as_symbol().is_some_and(|symbol| !symbol.is_keyword())
}

fn standard(reader: &mut Reader<'_>, name: &str, span: Span) -> Datum {
    reader.arena().symbol(Package::Standard, name).at(span)
}

impl Lowering<'_> {
    fn term(&mut self, reader: &mut Reader<'_>, node: NodeId, context: Context) -> Result<TermId> {
        let node = &self.tree.nodes[node];
        let site = Site { span: node.span, context };
        match &node.expression {
            Expression::Operand(datum) => {
                let class = self.class_of_leaf(reader, *datum);
                Ok(self.add(Shape::Leaf(*datum), site.span, class))
            }
            Expression::Assignment { operator, .. } => {
                Err(Error::new(InfixError::NestedAssignment, *operator))
            }
            Expression::Call { function, arguments } => {
                self.call(reader, *function, arguments, site)
            }
            Expression::Element(parts) if self.is_slice(reader, parts) => {
                self.linear(reader, Linear::Slice, parts, site)
            }
            Expression::Element(parts) => {
                let aref = standard(reader, "AREF", site.span);
                self.call(reader, aref, parts, site)
            }
            Expression::Operation { operator, operands } => {
                let operator = standard(reader, operator, site.span);
                self.operation(reader, operator, operands, site)
            }
            Expression::Linear { function, operands } => {
                self.linear(reader, *function, operands, site)
            }
            Expression::Range(bounds) => {
                let list = standard(reader, "LIST", site.span);
                self.operation(reader, list, bounds, site)
            }
            &Expression::Power { base, exponent } => match self.integer(reader, exponent) {
                Some(count @ 0..=LARGEST_SMALL_POWER) => {
                    let base = self.part(reader, base, site)?;
                    Ok(self.small_power(reader, base, count as usize, site))
                }
                _ => {
                    let expt = standard(reader, "EXPT", site.span);
                    self.operation(reader, expt, &[base, exponent], site)
                }
            },
        }
    }

    /// Lowers a part of what stands at `site`.
    fn part(&mut self, reader: &mut Reader<'_>, node: NodeId, site: Site) -> Result<TermId> {
        reader.nested(site.span, |reader| self.term(reader, node, site.context))
    }

    fn integer(&self, reader: &Reader<'_>, node: NodeId) -> Option<i64> {
        match self.tree.nodes[node].expression {
            Expression::Operand(datum) => reader.value(datum).as_i64(),
            _ => None,
        }
    }

    fn is_slice(&self, reader: &Reader<'_>, parts: &[NodeId]) -> bool {
        parts[1..].iter().any(|&index| match self.tree.nodes[index].expression {
            Expression::Range(_) => true,
            Expression::Operand(datum) => {
                let symbol = reader.value(datum).as_symbol();
                symbol.is_some_and(|symbol| symbol.is_keyword() && symbol.is_named("all"))
            }
            _ => false,
        })
    }

    fn is_copy(&self, reader: &Reader<'_>, node: NodeId) -> bool {
        match &self.tree.nodes[node].expression {
            Expression::Element(parts) => self.is_slice(reader, parts),
            Expression::Linear { .. } => true,
            _ => false,
        }
    }

    /// Each of these makes a new vector or matrix, so none is hoisted.
    fn linear(
        &mut self,
        reader: &mut Reader<'_>,
        function: Linear,
        operands: &[NodeId],
        site: Site,
    ) -> Result<TermId> {
        if self.options.is_portable {
            return Err(Error::new(InfixError::not_portable(function), site.span));
        }
        let package = Package::Internal(b"EUSREAD");
        let operator = reader.intern(package, function.name().as_bytes(), site.span)?;
        self.operation(reader, operator, operands, site)
    }

    /// What is not hoisted by itself, though equal ones are of one class.
    fn operation(
        &mut self,
        reader: &mut Reader<'_>,
        operator: Datum,
        operands: &[NodeId],
        site: Site,
    ) -> Result<TermId> {
        let mut arguments = Vec::with_capacity(operands.len());
        for &operand in operands {
            arguments.push(self.part(reader, operand, site)?);
        }
        Ok(self.add_call(reader, Key::Operation, operator, arguments, site))
    }

    fn call(
        &mut self,
        reader: &mut Reader<'_>,
        function: Datum,
        operands: &[NodeId],
        site: Site,
    ) -> Result<TermId> {
        let name = reader.value(function).as_symbol();
        let is_among = |names: &[&str]| {
            name.is_some_and(|name| names.iter().any(|listed| name.is_named(listed)))
        };
        let is_conditional = is_among(&CONDITIONALS);
        let is_special = is_among(&SPECIAL);
        let has_side_effects = name.is_some_and(|name| self.options.has_side_effects(name));

        let mut context = if is_special { Context::Frozen } else { site.context };
        let mut arguments = Vec::with_capacity(operands.len());
        for &operand in operands {
            arguments.push(self.part(reader, operand, Site { context, ..site })?);
            if is_conditional {
                context = context.max(Context::Guarded);
            }
        }

        let stays_apart = has_side_effects && !self.options.merge_side_effects;
        let own_site = if stays_apart { Site { context: Context::Frozen, ..site } } else { site };
        let term = self.add_call(reader, Key::Call, function, arguments, own_site);
        let was_hoisted = self.is_hoisted(term);
        self.count(term, site.context);
        if has_side_effects
            && !was_hoisted
            && self.is_hoisted(term)
            && let Some(name) = reader.value(function).as_symbol()
        {
            let cause = InfixError::MergedSideEffect(excerpt(name.name().to_lowercase()));
            reader.warn(Error::new(cause, site.span))?;
        }
        Ok(term)
    }

    fn is_hoisted(&self, term: TermId) -> bool {
        self.classes[self.terms[term].class].is_hoisted()
    }

    /// A base that may be repeated gives a product; any other is bound first.
    fn small_power(
        &mut self,
        reader: &mut Reader<'_>,
        base: TermId,
        count: usize,
        site: Site,
    ) -> TermId {
        let mut is_atom = false;
        if let Shape::Leaf(datum) = &mut self.terms[base].shape
            && !matches!(reader.value(*datum).view(), View::List(_) | View::Prefixed(..))
        {
            *datum = reader.arena().share(*datum);
            is_atom = true;
        }
        let is_hoistable =
            self.terms[base].is_hoistable && (count < 2 || site.context == Context::Always);
        if !is_atom && !is_hoistable {
            let class = self.class(Key::BoundPower(self.terms[base].class, count), site.context);
            return self.add(Shape::BoundPower(base, count), site.span, class);
        }
        if is_hoistable && count > 1 {
            self.count(base, site.context);
        }
        let times = standard(reader, "*", site.span);
        let power = self.add_call(reader, Key::Call, times, vec![base; count], site);
        self.count(power, site.context);
        power
    }

    fn add_call(
        &mut self,
        reader: &Reader<'_>,
        kind: fn(usize, Vec<usize>) -> Key,
        operator: Datum,
        arguments: Vec<TermId>,
        site: Site,
    ) -> TermId {
        let parts = arguments.iter().map(|&argument| self.terms[argument].class).collect();
        let key = kind(self.class_of_leaf(reader, operator), parts);
        let class = self.class(key, site.context);
        self.add(Shape::Call(operator, arguments), site.span, class)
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

    fn class(&mut self, key: Key, context: Context) -> usize {
        if context == Context::Frozen {
            return self.new_class();
        }
        let (class, _) = self.find(key, Datum::NIL);
        class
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
            (View::Symbol(symbol), None) if symbol.package() == Package::Internal(b"EUSREAD") => {
                Key::Linear(symbol.name_bytes().to_vec())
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
                let is_first = self.known.len() > known;
                let is_equal = is_first || reader.value(first) == value;
                return if is_equal { class } else { self.new_class() };
            }
        };
        self.class(key, Context::Always)
    }
}
