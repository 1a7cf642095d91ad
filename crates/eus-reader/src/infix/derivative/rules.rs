//! The rules of differentiation, applied forwards from the variables.

use std::collections::{BTreeMap, HashMap};

use super::graph::{Graph, Id, Node, Operator, Part};

/// The partial derivatives of a node that are not zero, by the numbers of their variables.
pub(super) type Gradient = BTreeMap<usize, Id>;

/// The gradient of each root. `variables` maps the node of each variable to its number.
pub(super) fn differentiate(
    graph: &mut Graph,
    roots: &[Id],
    variables: &HashMap<Id, usize>,
) -> Vec<Gradient> {
    let uses = graph.count_uses(roots);
    let mut gradients = vec![Gradient::new(); uses.len()];
    for id in (0..uses.len()).filter(|&id| uses[id] > 0) {
        if let Some(&variable) = variables.get(&id) {
            gradients[id].insert(variable, graph.number(1.0));
            continue;
        }
        let mut terms: BTreeMap<usize, Vec<Part>> = BTreeMap::new();
        for (position, operand) in graph[id].operands().into_iter().enumerate() {
            if gradients[operand].is_empty() {
                continue;
            }
            let slope = slope(graph, id, position);
            for (&variable, &inner) in &gradients[operand] {
                let term = Part::new(graph.times(slope, inner), 1.0);
                terms.entry(variable).or_default().push(term);
            }
        }
        for (variable, terms) in terms {
            let partial = graph.sum(&terms);
            if graph.as_number(partial) != Some(0.0) {
                gradients[id].insert(variable, partial);
            }
        }
    }
    roots.iter().map(|&root| gradients[root].clone()).collect()
}

/// The derivative of a node by its operand at `position`.
fn slope(graph: &mut Graph, id: Id, position: usize) -> Id {
    match &graph[id] {
        Node::Number(_) | Node::Leaf(_) => graph.number(0.0),
        Node::Chain(Operator::Add, terms) => graph.number(terms[position].weight()),
        Node::Chain(Operator::Multiply, factors) => {
            let mut factors = factors.clone();
            let exponent = factors[position].weight();
            factors[position] = Part::new(factors[position].node, exponent - 1.0);
            let rest = graph.product(&factors);
            graph.scaled(rest, exponent)
        }
        &Node::Call(function, ref arguments) => match (function, &arguments[..]) {
            ("EXPT", &[base, exponent]) if position == 0 => {
                let lowered = graph.shifted(-1.0, 1.0, exponent);
                let power = graph.power(base, lowered);
                graph.times(exponent, power)
            }
            ("EXPT", &[base, _]) => {
                let logarithm = graph.apply("LOG", base);
                graph.times(id, logarithm)
            }
            ("ATAN", &[y, x]) => {
                let squares = [y, x].map(|side| Part::new(graph.whole_power(side, 2.0), 1.0));
                let square = graph.sum(&squares);
                let side = if position == 0 { x } else { graph.scaled(y, -1.0) };
                graph.over(side, square)
            }
            _ => elementary_slope(graph, function, arguments[0], id),
        },
    }
}

/// The slope of a function of one argument, from that argument `u` and the value `f`.
fn elementary_slope(graph: &mut Graph, function: &str, u: Id, f: Id) -> Id {
    // `constant + sign * node ** 2`
    let mut quadratic = |constant: f64, sign: f64, node: Id| {
        let square = graph.whole_power(node, 2.0);
        graph.shifted(constant, sign, square)
    };
    // The slope is `coefficient * base ** exponent`.
    let (coefficient, base, exponent) = match function {
        "SIN" => (1.0, graph.apply("COS", u), 1.0),
        "COS" => (-1.0, graph.apply("SIN", u), 1.0),
        "TAN" => (1.0, quadratic(1.0, 1.0, f), 1.0),
        "ASIN" => (1.0, quadratic(1.0, -1.0, u), -0.5),
        "ACOS" => (-1.0, quadratic(1.0, -1.0, u), -0.5),
        "ATAN" => (1.0, quadratic(1.0, 1.0, u), -1.0),
        "SINH" => (1.0, graph.apply("COSH", u), 1.0),
        "COSH" => (1.0, graph.apply("SINH", u), 1.0),
        "TANH" => (1.0, quadratic(1.0, -1.0, f), 1.0),
        "ASINH" => (1.0, quadratic(1.0, 1.0, u), -0.5),
        "ACOSH" => (1.0, quadratic(-1.0, 1.0, u), -0.5),
        "ATANH" => (1.0, quadratic(1.0, -1.0, u), -1.0),
        "EXP" => (1.0, f, 1.0),
        "LOG" => (1.0, u, -1.0),
        "SQRT" => (0.5, f, -1.0),
        "ABS" => (1.0, graph.apply("SIGNUM", u), 1.0),
        // `signum`, and a quotient of whole numbers, are steps.
        _ => (0.0, u, 1.0),
    };
    let exponent = graph.number(exponent);
    let power = graph.power(base, exponent);
    graph.scaled(power, coefficient)
}
