//! From simplified expressions to the operations that compute them, each done once.

use std::collections::HashMap;

use super::algebra::LONGEST_CHAIN;
use super::graph::{Graph, Id, Node, Operator, Part};

/// A graph in which every weight is 1 or -1, to which `roots` are moved.
pub(super) fn plan(graph: &Graph, roots: &mut [Id]) -> Graph {
    let mut graph = graph.rebuilt(roots, |graph, _, node| match node {
        Node::Chain(Operator::Add, terms) => spell_sum(graph, &terms),
        Node::Chain(Operator::Multiply, factors) => spell_product(graph, &factors),
        other => graph.add(other),
    });
    // Each round shortens by one the chains that have a pair in common with another.
    for _ in 1..LONGEST_CHAIN {
        let counts = count_pairs(&graph, roots);
        if counts.values().all(|&count| count < 2) {
            break;
        }
        let old = graph;
        graph = old.rebuilt(roots, |graph, id, node| match (node, &old[id]) {
            (Node::Chain(operator, mut parts), Node::Chain(_, old_parts)) => {
                if let Some(positions) = commonest_pair(operator, old_parts, &counts) {
                    bracket(graph, operator, &mut parts, positions);
                }
                graph.chain(operator, parts)
            }
            (other, _) => graph.add(other),
        });
    }
    graph
}

/// A coefficient becomes a factor.
fn spell_sum(graph: &mut Graph, terms: &[Part]) -> Id {
    // A sum needs one term that is not subtracted, or else a negation of its own.
    let mut lacks_plus = terms.iter().all(|term| term.weight() < 0.0);
    let mut spelled = Vec::with_capacity(terms.len());
    for &term in terms {
        let mut sign = term.weight().signum();
        let is_number = graph.as_number(term.node).is_some();
        let factors = graph.parts(term.node, Operator::Multiply);
        let is_divisor = |factor: &Part| factor.weight() < 0.0;
        let is_reciprocal = factors.is_some_and(|factors| factors.iter().all(is_divisor));
        // `-2` and `-1 / x` take the sign at no cost.
        let absorbs_sign = lacks_plus && (is_number || is_reciprocal);
        if term.weight().abs() == 1.0 && !absorbs_sign {
            spelled.push(term);
            continue;
        }
        if lacks_plus {
            sign = 1.0;
            lacks_plus = false;
        }
        let product = with_coefficient(graph, term.node, term.weight() * sign);
        spelled.push(Part::new(product, sign));
    }
    graph.chain(Operator::Add, spelled)
}

fn with_coefficient(graph: &mut Graph, node: Id, coefficient: f64) -> Id {
    if let Some(value) = graph.as_number(node) {
        return graph.number(value * coefficient);
    }
    let mut factors = match graph.parts(node, Operator::Multiply) {
        Some(factors) => factors.to_vec(),
        None => vec![Part::new(node, 1.0)],
    };
    factors.push(Part::new(graph.number(coefficient), 1.0));
    graph.chain(Operator::Multiply, factors)
}

/// An exponent becomes a call. It is never negative, since EusLisp's `expt` then fails on a
/// negative base.
fn spell_product(graph: &mut Graph, factors: &[Part]) -> Id {
    let mut spelled = Vec::with_capacity(factors.len());
    for &factor in factors {
        let exponent = factor.weight().abs();
        let power = match graph[factor.node] {
            _ if exponent == 1.0 => factor.node,
            Node::Call("SQRT", ref square) if exponent == 2.0 => square[0],
            _ => {
                let exponent = graph.number(exponent);
                graph.add(Node::Call("EXPT", vec![factor.node, exponent]))
            }
        };
        spelled.push(Part::new(power, factor.weight().signum()));
    }
    graph.chain(Operator::Multiply, spelled)
}

/// Two parts of a chain. `a - b` and `b - a` are the same pair.
#[derive(PartialEq, Eq, Hash)]
struct Pair {
    operator: Operator,
    nodes: [Id; 2],
    have_same_sign: bool,
}

/// Each pair, with the positions of its parts. A long chain has none.
fn pairs(operator: Operator, parts: &[Part]) -> Vec<([usize; 2], Pair)> {
    let mut pairs = Vec::new();
    if parts.len() > LONGEST_CHAIN + 1 {
        return pairs;
    }
    for (j, right) in parts.iter().enumerate() {
        for (i, left) in parts[..j].iter().enumerate() {
            let have_same_sign = left.weight() == right.weight();
            pairs.push(([i, j], Pair { operator, nodes: [left.node, right.node], have_same_sign }));
        }
    }
    pairs
}

fn count_pairs(graph: &Graph, roots: &[Id]) -> HashMap<Pair, usize> {
    let mut counts = HashMap::new();
    for (id, uses) in graph.count_uses(roots).into_iter().enumerate() {
        if uses > 0
            && let Node::Chain(operator, parts) = &graph[id]
        {
            for (_, pair) in pairs(*operator, parts) {
                *counts.entry(pair).or_default() += 1;
            }
        }
    }
    counts
}

/// The positions of the pair that most chains have, if another has it too.
fn commonest_pair(
    operator: Operator,
    parts: &[Part],
    counts: &HashMap<Pair, usize>,
) -> Option<[usize; 2]> {
    if parts.len() < 3 {
        return None;
    }
    let mut commonest = None;
    let mut highest_count = 1;
    for (positions, pair) in pairs(operator, parts) {
        let count = counts[&pair];
        if count > highest_count {
            highest_count = count;
            commonest = Some(positions);
        }
    }
    commonest
}

/// Makes two parts one node.
fn bracket(graph: &mut Graph, operator: Operator, parts: &mut Vec<Part>, [i, j]: [usize; 2]) {
    let right = parts.remove(j);
    let left = parts[i];
    let sign = if left.weight() < 0.0 && right.weight() < 0.0 { -1.0 } else { 1.0 };
    let pair = [left, right].map(|part| Part::new(part.node, part.weight() * sign));
    parts[i] = Part::new(graph.chain(operator, pair.into()), sign);
}
