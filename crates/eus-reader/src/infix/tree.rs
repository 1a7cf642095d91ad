//! The expression tree. It is flat, so that its depth costs no stack.

use std::ops::Index;

use cl_reader::{Datum, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Linear {
    Transposed,
    /// A literal whose items stand side by side.
    Join,
    /// A literal of rows.
    Stack,
    Slice,
    Times,
    Over,
}

impl Linear {
    /// The name of its function, in the package `eusread`.
    pub(super) fn name(self) -> &'static str {
        match self {
            Linear::Transposed => "TRANSPOSED",
            Linear::Join => "JOIN",
            Linear::Stack => "STACK",
            Linear::Slice => "SLICE",
            Linear::Times => ".*",
            Linear::Over => "./",
        }
    }
}

#[derive(Debug)]
pub(super) enum Expression {
    /// A variable or a literal.
    Operand(Datum),
    Call {
        function: Datum,
        arguments: Vec<NodeId>,
    },
    /// The array, then the indices.
    Element(Vec<NodeId>),
    /// Arithmetic or a comparison, by the name of its Lisp function. `a - b` adds a negation.
    Operation {
        operator: &'static str,
        operands: Vec<NodeId>,
    },
    /// What EusLisp has no function for.
    Linear {
        function: Linear,
        operands: Vec<NodeId>,
    },
    /// An index `start .. end`, whose end may be left out.
    Range(Vec<NodeId>),
    Power {
        base: NodeId,
        exponent: NodeId,
    },
    Assignment {
        target: NodeId,
        value: NodeId,
        operator: Span,
    },
}

#[derive(Debug)]
pub(super) struct Node {
    pub(super) expression: Expression,
    pub(super) span: Span,
}

#[derive(Debug, Default)]
pub(super) struct Nodes(Vec<Node>);

impl Nodes {
    pub(super) fn add(&mut self, expression: Expression, span: Span) -> NodeId {
        self.0.push(Node { expression, span });
        NodeId(self.0.len() - 1)
    }

    /// Makes a node cover the parentheses around it.
    pub(super) fn widen(&mut self, node: NodeId, span: Span) {
        self.0[node.0].span = span;
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.0[node.0]
    }
}

pub(super) struct Tree {
    pub(super) nodes: Nodes,
    pub(super) root: NodeId,
}
