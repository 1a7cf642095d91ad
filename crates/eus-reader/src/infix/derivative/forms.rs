//! From the Lisp form of a formula to a graph. Every name in it stands for a number.

use std::collections::HashMap;
use std::f64::consts::PI;

use cl_reader::{Datum, Error, Package, Reader, Result, Value, excerpt};

use super::algebra::elementary;
use super::graph::{Graph, Id, Node, Part};
use super::rules::differentiate;
use crate::Numeric;
use crate::infix::InfixError;

/// A part of the formula.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) node: Id,
    /// Whether it is a float or depends on a variable, so that dividing it does not truncate.
    is_real: bool,
}

#[derive(Default)]
pub(super) struct Builder {
    pub(super) graph: Graph,
    /// The form of each [`Node::Leaf`].
    pub(super) leaves: Vec<Datum>,
    leaves_by_text: HashMap<String, usize>,
    /// The variable, and then those of the derivatives that are being read.
    variables: Vec<String>,
    /// The nodes of the variable itself, or of its elements with their indices.
    pub(super) unknowns: HashMap<Id, usize>,
    pub(super) is_by_vector: Option<bool>,
    /// What the translation of small powers has bound, by the symbols' ids.
    bound: HashMap<u32, Term>,
}

/// The name of a form's operator, if that is EusLisp's or eusread's.
pub(super) fn operator_of(form: Value<'_>) -> Option<String> {
    let symbol = form.as_list()?.first()?.as_symbol()?;
    match symbol.package() {
        Package::Current | Package::Standard => Some(symbol.name().into()),
        Package::Internal(b"EUSREAD") | Package::External(b"EUSREAD") => {
            Some(format!("EUSREAD:{}", symbol.name()))
        }
        _ => None,
    }
}

pub(super) fn arguments_of(reader: &mut Reader<'_>, form: Datum) -> Result<Vec<Datum>> {
    let (items, _) = reader.unpack(form)?;
    Ok(items.into_iter().skip(1).collect())
}

/// Gives the operands `weight`, as `-` and `/` do: the first of several keeps a weight of 1.
fn weighted(operands: &[Id], weight: f64) -> Vec<Part> {
    let mut parts: Vec<Part> = operands.iter().map(|&node| Part::new(node, weight)).collect();
    if operands.len() > 1 {
        parts[0] = Part::new(operands[0], 1.0);
    }
    parts
}

impl Builder {
    pub(super) fn new(variable: Value<'_>) -> Builder {
        Builder { variables: vec![variable.to_string()], ..Builder::default() }
    }

    pub(super) fn term(&mut self, reader: &mut Reader<'_>, form: Datum) -> Result<Term> {
        let value = reader.value(form).unlabelled();
        let span = value.span();
        if let Some(integer) = value.as_i64() {
            return Ok(Term { node: self.graph.number(integer as f64), is_real: false });
        }
        if let Some(real) = value.as_f64() {
            return Ok(Term { node: self.graph.number(real), is_real: true });
        }
        let id = value.as_symbol().and_then(|symbol| symbol.uninterned_id());
        if let Some(&term) = id.and_then(|id| self.bound.get(&id)) {
            return Ok(term);
        }
        if value.as_symbol().is_some() {
            return self.name(value);
        }
        let Some(operator) = operator_of(value) else { return self.constant(reader, form) };
        let arguments = arguments_of(reader, form)?;
        reader.nested(span, |reader| self.call(reader, form, &operator, &arguments))
    }

    fn leaf(&mut self, form: Value<'_>) -> Id {
        let index = *self.leaves_by_text.entry(form.to_string()).or_insert(self.leaves.len());
        if index == self.leaves.len() {
            self.leaves.push(form.datum());
        }
        self.graph.add(Node::Leaf(index))
    }

    fn name(&mut self, name: Value<'_>) -> Result<Term> {
        let text = name.to_string();
        if text == self.variables[0] {
            return self.unknown(name, None);
        }
        let is_real = self.variables.contains(&text) || text == "pi";
        Ok(Term { node: self.leaf(name), is_real })
    }

    /// The variable, or its element at `index`.
    fn unknown(&mut self, form: Value<'_>, index: Option<usize>) -> Result<Term> {
        // The first mention decides whether the variable is a vector, and the others must agree.
        let is_element = index.is_some();
        let is_by_vector = *self.is_by_vector.get_or_insert(is_element);
        if is_element != is_by_vector {
            return Err(Error::new(InfixError::NotOfNumbers, form.span()));
        }
        let node = self.leaf(form);
        self.unknowns.insert(node, index.unwrap_or(0));
        Ok(Term { node, is_real: true })
    }

    /// What has no rule stays as it is written, if it mentions no variable.
    fn constant(&mut self, reader: &mut Reader<'_>, form: Datum) -> Result<Term> {
        let value = reader.value(form).unlabelled();
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            let operator = operator_of(part).unwrap_or_default();
            if operator.starts_with("EUSREAD:") {
                return Err(Error::new(InfixError::NotOfNumbers, part.span()));
            }
            if part.as_symbol().is_some() && self.variables.contains(&part.to_string()) {
                let head = value.nth(0).unwrap_or(value);
                let function = excerpt(head.to_string());
                let variable = excerpt(part.to_string());
                return Err(Error::new(InfixError::NoRule { function, variable }, value.span()));
            }
            // A labelled list may contain itself.
            if part.as_list().is_some() && part.label().is_some() {
                return Err(Error::new(InfixError::NotOfNumbers, part.span()));
            }
            if operator != "QUOTE" && part.as_list().is_some() {
                let first_operand = if operator.is_empty() { 0 } else { 1 };
                pending.extend(part.iter().skip(first_operand));
            }
        }
        if value.as_extension::<Numeric<f64>>().is_some() {
            return Err(Error::new(InfixError::NotOfNumbers, value.span()));
        }
        Ok(Term { node: self.leaf(value), is_real: false })
    }

    fn call(
        &mut self,
        reader: &mut Reader<'_>,
        form: Datum,
        operator: &str,
        arguments: &[Datum],
    ) -> Result<Term> {
        match (operator, arguments) {
            ("LET", &[bindings, body]) => return self.small_power(reader, form, bindings, body),
            ("EUSREAD:DERIVATIVE", &[variable, inner]) => {
                return self.inner_derivative(reader, variable, inner);
            }
            ("AREF" | "ELT", &[vector, index]) => {
                let index = reader.value(index).as_i64().and_then(|index| index.try_into().ok());
                if index.is_some() && reader.value(vector).to_string() == self.variables[0] {
                    return self.unknown(reader.value(form).unlabelled(), index);
                }
            }
            _ => {}
        }
        let has_rule = match (operator, arguments.len()) {
            ("+" | "*" | "EUSREAD:.*", _) | ("-" | "/" | "EUSREAD:./", 1..) => true,
            ("EXPT" | "ATAN" | "ATAN2" | "LOG", 2) => true,
            ("1+" | "1-" | "FLOAT" | "DEG2RAD" | "RAD2DEG", 1) => true,
            (_, count) => count == 1 && elementary(operator).is_some(),
        };
        if !has_rule {
            return self.constant(reader, form);
        }
        let mut operands = Vec::with_capacity(arguments.len());
        for &argument in arguments {
            operands.push(self.term(reader, argument)?);
        }
        Ok(self.operation(operator, &operands))
    }

    fn operation(&mut self, operator: &str, operands: &[Term]) -> Term {
        let graph = &mut self.graph;
        let nodes: Vec<Id> = operands.iter().map(|operand| operand.node).collect();
        let node = match (operator, &nodes[..]) {
            ("+", _) => graph.sum(&weighted(&nodes, 1.0)),
            ("-", _) => graph.sum(&weighted(&nodes, -1.0)),
            ("*" | "EUSREAD:.*", _) => graph.product(&weighted(&nodes, 1.0)),
            ("/", [_, _, ..]) => return self.quotient(operands),
            ("/" | "EUSREAD:./", _) => graph.product(&weighted(&nodes, -1.0)),
            ("EXPT", &[base, exponent]) => graph.power(base, exponent),
            ("LOG", &[real, base]) => {
                let [real, base] = [real, base].map(|node| graph.apply("LOG", node));
                graph.over(real, base)
            }
            ("ATAN" | "ATAN2", [_, _]) => graph.add(Node::Call("ATAN", nodes.clone())),
            ("1+", _) => graph.shifted(1.0, 1.0, nodes[0]),
            ("1-", _) => graph.shifted(-1.0, 1.0, nodes[0]),
            ("DEG2RAD", _) => graph.scaled(nodes[0], PI / 180.0),
            ("RAD2DEG", _) => graph.scaled(nodes[0], 180.0 / PI),
            _ => match elementary(operator) {
                Some((function, _)) => graph.apply(function, nodes[0]),
                // This is `float`.
                None => nodes[0],
            },
        };
        let keeps_integers = match operator {
            "+" | "-" | "*" | "EUSREAD:.*" | "1+" | "1-" | "ABS" | "SIGNUM" => true,
            "EXPT" => graph.as_number(nodes[1]).is_none_or(|exponent| exponent >= 0.0),
            _ => false,
        };
        Term { node, is_real: !keeps_integers || operands.iter().any(|operand| operand.is_real) }
    }

    /// Constants that may be whole numbers are divided as the formula itself would divide them.
    fn quotient(&mut self, operands: &[Term]) -> Term {
        let graph = &mut self.graph;
        let mut total = operands[0];
        for divisor in &operands[1..] {
            total.is_real |= divisor.is_real;
            total.node = match (graph.as_number(total.node), graph.as_number(divisor.node)) {
                _ if total.is_real => graph.over(total.node, divisor.node),
                (Some(a), Some(b)) if b != 0.0 => graph.number((a / b).trunc()),
                _ => graph.add(Node::Call("/", vec![total.node, divisor.node])),
            };
        }
        total
    }

    /// `(let ((temp base)) (* temp temp))`, as the translator writes it.
    fn small_power(
        &mut self,
        reader: &mut Reader<'_>,
        form: Datum,
        bindings: Datum,
        body: Datum,
    ) -> Result<Term> {
        let binding = reader.value(bindings).nth(0);
        let name = binding.and_then(|binding| binding.nth(0)?.as_symbol()?.uninterned_id());
        let base = binding.and_then(|binding| binding.nth(1)).map(Value::datum);
        let (Some(name), Some(base)) = (name, base) else { return self.constant(reader, form) };
        let base = self.term(reader, base)?;
        self.bound.insert(name, base);
        self.term(reader, body)
    }

    fn inner_derivative(
        &mut self,
        reader: &mut Reader<'_>,
        variable: Datum,
        form: Datum,
    ) -> Result<Term> {
        let variable = reader.value(variable);
        if variable.as_symbol().is_none() {
            return Err(Error::new(InfixError::NoVariable, variable.span()));
        }
        let unknown = self.name(variable)?.node;
        self.variables.push(variable.to_string());
        let inner = self.term(reader, form)?.node;
        self.variables.pop();
        reader.charge(self.graph.len(), reader.value(form).span())?;
        let gradients = differentiate(&mut self.graph, &[inner], &HashMap::from([(unknown, 0)]));
        let node = gradients[0].get(&0).copied().unwrap_or_else(|| self.graph.number(0.0));
        Ok(Term { node, is_real: true })
    }
}
