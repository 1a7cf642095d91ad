//! From planned operations to plain EusLisp.

use cl_reader::{Arena, Datum, Span};

use super::graph::{Graph, Id, Node, Operator, Part, Real};
use crate::infix::journal::Journal;

/// Up to this, a whole float is written as an integer.
const LARGEST_INTEGER: f64 = 1e15;

/// A form, and whether its value is certain to be a float.
#[derive(Clone, Copy)]
struct Written {
    form: Datum,
    is_float: bool,
}

pub(super) struct Writer<'a> {
    arena: &'a mut Arena,
    graph: &'a Graph,
    span: Span,
    /// What stands for each node so far.
    written: Vec<Written>,
}

/// The forms of the roots, and the bindings that they need.
pub(super) struct Program {
    pub(super) bindings: Vec<(Datum, Datum)>,
    pub(super) results: Vec<Datum>,
}

pub(super) fn write(
    arena: &mut Arena,
    graph: &Graph,
    roots: &[Id],
    leaves: &[Datum],
    journal: &mut Journal,
    span: Span,
) -> Program {
    let mut uses = graph.count_uses(roots);
    // A square mentions its base twice.
    for id in 0..graph.len() {
        if uses[id] > 0
            && let Some(base) = squared(graph, id)
        {
            uses[base] += 1;
        }
    }
    let mut writer = Writer { arena, graph, span, written: Vec::with_capacity(graph.len()) };
    let mut bindings = Vec::new();
    for (id, &uses) in uses.iter().enumerate() {
        let mut written = match graph[id] {
            Node::Leaf(index) => Written { form: leaves[index], is_float: false },
            _ => writer.node(id),
        };
        if uses > 1 && writer.arena.value(written.form).as_list().is_some() {
            let variable = journal.new_variable(writer.arena).at(span);
            journal.record(writer.arena.value(variable), writer.arena.value(written.form), uses);
            bindings.push((variable, written.form));
            written.form = variable;
        }
        writer.written.push(written);
    }
    let results = roots.iter().map(|&root| writer.written[root].form).collect();
    Program { bindings, results }
}

/// The base, if the node is a square. That is written as a product.
fn squared(graph: &Graph, id: Id) -> Option<Id> {
    match &graph[id] {
        Node::Call("EXPT", operands) if graph.as_number(operands[1]) == Some(2.0) => {
            Some(operands[0])
        }
        _ => None,
    }
}

impl Writer<'_> {
    fn node(&mut self, id: Id) -> Written {
        if let Some(base) = squared(self.graph, id) {
            return self.call("*", &[self.written[base]; 2]);
        }
        match &self.graph[id] {
            &Node::Number(Real(value)) if value.fract() == 0.0 && value.abs() < LARGEST_INTEGER => {
                Written { form: Datum::from(value as i64), is_float: false }
            }
            &Node::Number(Real(value)) => float(value),
            Node::Chain(Operator::Add, terms) => self.sum(terms),
            Node::Chain(Operator::Multiply, factors) => self.product(factors),
            Node::Call(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|&id| self.written[id]).collect();
                let call = self.call(function, &arguments);
                let keeps_integers = matches!(*function, "ABS" | "SIGNUM" | "EXPT" | "/");
                Written { is_float: call.is_float || !keeps_integers, ..call }
            }
            Node::Leaf(_) => Written { form: Datum::NIL, is_float: false },
        }
    }

    fn call(&mut self, function: &str, arguments: &[Written]) -> Written {
        let forms = arguments.iter().map(|argument| argument.form);
        let form = self.arena.call(function, forms, self.span);
        Written { form, is_float: arguments.iter().any(|argument| argument.is_float) }
    }

    /// A single operand is itself.
    fn joined(&mut self, operator: &str, operands: &[Written]) -> Written {
        if let [only] = *operands { only } else { self.call(operator, operands) }
    }

    fn with_sign(&self, parts: &[Part], sign: f64) -> Vec<Written> {
        let chosen = parts.iter().filter(|part| part.weight() == sign);
        chosen.map(|part| self.written[part.node]).collect()
    }

    fn is_number(&self, written: Written) -> bool {
        self.arena.value(written.form).as_f64().is_some()
    }

    fn sum(&mut self, terms: &[Part]) -> Written {
        let mut added = self.with_sign(terms, 1.0);
        // Numbers go last in a sum.
        added.sort_by_key(|&term| self.is_number(term));
        let subtracted = self.with_sign(terms, -1.0);
        if added.is_empty() {
            let total = self.joined("+", &subtracted);
            return self.call("-", &[total]);
        }
        let mut operands = vec![self.joined("+", &added)];
        operands.extend(subtracted);
        self.joined("-", &operands)
    }

    fn product(&mut self, factors: &[Part]) -> Written {
        let mut above = self.with_sign(factors, 1.0);
        // Numbers go first in a product.
        above.sort_by_key(|&factor| !self.is_number(factor));
        let mut below = self.with_sign(factors, -1.0);
        // A float goes first among the divisors, so that each division is one of floats.
        below.sort_by_key(|divisor| !divisor.is_float);
        if above.is_empty() {
            above.push(float(1.0));
        }
        // Whole numbers would be divided towards zero.
        if let Some(&divisor) = below.first()
            && !divisor.is_float
            && !above.iter().any(|factor| factor.is_float)
        {
            match self.arena.value(above[0].form).as_f64() {
                Some(coefficient) => above[0] = float(coefficient),
                None => below[0] = Written { is_float: true, ..self.call("FLOAT", &[divisor]) },
            }
        }
        let mut operands = vec![self.joined("*", &above)];
        operands.extend(below);
        self.joined("/", &operands)
    }
}

fn float(value: f64) -> Written {
    Written { form: value.into(), is_float: true }
}
