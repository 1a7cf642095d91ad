//! Expressions of numbers, in which equal parts are one node.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Index;

/// A node comes after its parts, so a loop over the nodes needs no recursion.
pub(super) type Id = usize;

/// A float that is equal only to one with the same bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Real(pub(super) f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Multiply,
}

/// A term with its coefficient, or a factor with its whole exponent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub(super) node: Id,
    weight: Real,
}

impl Part {
    pub(super) fn new(node: Id, weight: f64) -> Part {
        Part { node, weight: Real(weight) }
    }

    pub(super) fn weight(self) -> f64 {
        self.weight.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Number(Real),
    /// A variable, or a form that is taken as it is. This is its index among those.
    Leaf(usize),
    /// A sum or a product, with its parts in the order of their nodes.
    Chain(Operator, Vec<Part>),
    Call(&'static str, Vec<Id>),
}

impl Node {
    pub(super) fn operands(&self) -> Vec<Id> {
        match self {
            Node::Number(_) | Node::Leaf(_) => Vec::new(),
            Node::Chain(_, parts) => parts.iter().map(|part| part.node).collect(),
            Node::Call(_, arguments) => arguments.clone(),
        }
    }
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn add(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    /// Zero has no sign here: adding 0.0 turns -0.0 into 0.0.
    pub(super) fn number(&mut self, value: f64) -> Id {
        self.add(Node::Number(Real(value + 0.0)))
    }

    /// A chain of these parts, sorted but not simplified.
    pub(super) fn chain(&mut self, operator: Operator, mut parts: Vec<Part>) -> Id {
        if let [only] = parts[..]
            && only.weight() == 1.0
        {
            return only.node;
        }
        parts.sort_by_key(|part| part.node);
        self.add(Node::Chain(operator, parts))
    }

    pub(super) fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(Real(value)) = self[id] { Some(value) } else { None }
    }

    pub(super) fn parts(&self, id: Id, wanted: Operator) -> Option<&[Part]> {
        match &self[id] {
            Node::Chain(operator, parts) if *operator == wanted => Some(parts),
            _ => None,
        }
    }

    /// How often the roots, and the nodes that they reach, mention each node.
    pub(super) fn count_uses(&self, roots: &[Id]) -> Vec<usize> {
        let mut uses = vec![0; self.len()];
        for &root in roots {
            uses[root] += 1;
        }
        for id in (0..self.len()).rev() {
            if uses[id] > 0 {
                for operand in self[id].operands() {
                    uses[operand] += 1;
                }
            }
        }
        uses
    }

    /// Copies what the roots reach into a new graph, and updates `roots` to their ids there. `make`
    /// adds each node, given its old id and the node with its operands already in the new graph.
    pub(super) fn rebuilt(
        &self,
        roots: &mut [Id],
        mut make: impl FnMut(&mut Graph, Id, Node) -> Id,
    ) -> Graph {
        let mut graph = Graph::default();
        let mut moved = vec![0; self.len()];
        for (id, uses) in self.count_uses(roots).into_iter().enumerate() {
            if uses == 0 {
                continue;
            }
            let mut node = self[id].clone();
            match &mut node {
                Node::Chain(_, parts) => {
                    for part in parts {
                        part.node = moved[part.node];
                    }
                }
                Node::Call(_, arguments) => {
                    for argument in arguments {
                        *argument = moved[*argument];
                    }
                }
                Node::Number(_) | Node::Leaf(_) => {}
            }
            moved[id] = make(&mut graph, id, node);
        }
        for root in roots {
            *root = moved[*root];
        }
        graph
    }
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}
