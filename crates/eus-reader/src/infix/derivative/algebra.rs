//! Making sums, products and calls in their simplest form.
//!
//! Like terms are collected, and powers of one base are merged. A product has no coefficient of its
//! own: `2 * a * b` is a sum of one term. Nothing is multiplied out.

use super::graph::{Graph, Id, Node, Operator, Part};

/// A longer sum or product is not merged into another, which keeps the work linear.
pub(super) const LONGEST_CHAIN: usize = 10;
const LARGEST_WHOLE_EXPONENT: f64 = 1e6;

type RealFunction = fn(f64) -> f64;

/// The functions of one argument that have a slope.
const ELEMENTARY: [(&str, RealFunction); 17] = [
    ("SIN", f64::sin),
    ("COS", f64::cos),
    ("TAN", f64::tan),
    ("ASIN", f64::asin),
    ("ACOS", f64::acos),
    ("ATAN", f64::atan),
    ("SINH", f64::sinh),
    ("COSH", f64::cosh),
    ("TANH", f64::tanh),
    ("ASINH", f64::asinh),
    ("ACOSH", f64::acosh),
    ("ATANH", f64::atanh),
    ("EXP", f64::exp),
    ("LOG", f64::ln),
    ("SQRT", f64::sqrt),
    ("ABS", f64::abs),
    ("SIGNUM", |real| if real == 0.0 { 0.0 } else { real.signum() }),
];

pub(super) fn elementary(name: &str) -> Option<(&'static str, RealFunction)> {
    ELEMENTARY.into_iter().find(|(known, _)| *known == name)
}

/// Adds up the weights of equal nodes, and drops those that come to nothing.
fn collected(mut parts: Vec<Part>) -> Vec<Part> {
    parts.sort_by_key(|part| part.node);
    let mut totals = Vec::new();
    for run in parts.chunk_by(|one, next| one.node == next.node) {
        let weight: f64 = run.iter().map(|part| part.weight()).sum();
        if weight != 0.0 {
            totals.push(Part::new(run[0].node, weight));
        }
    }
    totals
}

impl Graph {
    pub(super) fn sum(&mut self, terms: &[Part]) -> Id {
        let mut flat = Vec::with_capacity(terms.len());
        for &term in terms {
            match self.parts(term.node, Operator::Add) {
                Some(inner) if self.is_worth_opening(inner, term.weight()) => {
                    let scaled = |part: &Part| Part::new(part.node, part.weight() * term.weight());
                    flat.extend(inner.iter().map(scaled));
                }
                _ => flat.push(term),
            }
        }
        let mut constant = 0.0;
        let mut symbolic = Vec::with_capacity(flat.len());
        for term in flat {
            match self.as_number(term.node) {
                Some(value) => constant += value * term.weight(),
                None => symbolic.push(term),
            }
        }
        let mut terms = collected(symbolic);
        if terms.is_empty() {
            return self.number(constant);
        }
        if constant != 0.0 {
            terms.push(Part::new(self.number(constant.abs()), constant.signum()));
        }
        self.chain(Operator::Add, terms)
    }

    /// Whether a coefficient can go into a sum without more multiplications.
    fn is_worth_opening(&self, terms: &[Part], coefficient: f64) -> bool {
        let is_bare =
            |term: &&Part| term.weight().abs() == 1.0 && self.as_number(term.node).is_none();
        terms.len() <= LONGEST_CHAIN
            && (coefficient.abs() == 1.0 || terms.iter().filter(is_bare).count() <= 1)
    }

    pub(super) fn scaled(&mut self, node: Id, coefficient: f64) -> Id {
        self.sum(&[Part::new(node, coefficient)])
    }

    /// `constant + coefficient * node`.
    pub(super) fn shifted(&mut self, constant: f64, coefficient: f64, node: Id) -> Id {
        let constant = self.number(constant);
        self.sum(&[Part::new(constant, 1.0), Part::new(node, coefficient)])
    }

    pub(super) fn product(&mut self, factors: &[Part]) -> Id {
        let mut coefficient = 1.0;
        let mut flat = Vec::with_capacity(factors.len());
        for &factor in factors {
            let exponent = factor.weight();
            let (own_coefficient, base) = self.split_coefficient(factor.node);
            let folded = coefficient * own_coefficient.powf(exponent);
            // A division by zero is left for when the form runs.
            if !folded.is_finite() {
                flat.push(factor);
                continue;
            }
            coefficient = folded;
            let Some(base) = base else { continue };
            match self.parts(base, Operator::Multiply) {
                Some(inner) if inner.len() < LONGEST_CHAIN => {
                    let raised = |part: &Part| Part::new(part.node, part.weight() * exponent);
                    flat.extend(inner.iter().map(raised));
                }
                _ => flat.push(Part::new(base, exponent)),
            }
        }
        let mut factors = collected(flat);
        if coefficient == 0.0 || factors.is_empty() {
            return self.number(coefficient);
        }
        // The product rule is quadratic in the length, so a long product becomes a tree.
        while factors.len() > LONGEST_CHAIN {
            let mut products = Vec::new();
            for group in factors.chunks(LONGEST_CHAIN) {
                let product = self.chain(Operator::Multiply, group.into());
                products.push(Part::new(product, 1.0));
            }
            factors = products;
        }
        let product = self.chain(Operator::Multiply, factors);
        self.scaled(product, coefficient)
    }

    /// Splits `2 * a` into 2 and `a`. A plain number has no second part.
    pub(super) fn split_coefficient(&mut self, node: Id) -> (f64, Option<Id>) {
        if let Some(value) = self.as_number(node) {
            return (value, None);
        }
        match self.parts(node, Operator::Add) {
            Some(&[only]) => (only.weight(), Some(only.node)),
            Some(terms)
                if terms.len() <= LONGEST_CHAIN && terms.iter().all(|term| term.weight() < 0.0) =>
            {
                (-1.0, Some(self.scaled(node, -1.0)))
            }
            _ => (1.0, Some(node)),
        }
    }

    pub(super) fn times(&mut self, left: Id, right: Id) -> Id {
        self.product(&[Part::new(left, 1.0), Part::new(right, 1.0)])
    }

    pub(super) fn over(&mut self, dividend: Id, divisor: Id) -> Id {
        self.product(&[Part::new(dividend, 1.0), Part::new(divisor, -1.0)])
    }

    pub(super) fn whole_power(&mut self, base: Id, exponent: f64) -> Id {
        self.product(&[Part::new(base, exponent)])
    }

    pub(super) fn power(&mut self, base: Id, exponent: Id) -> Id {
        match self.as_number(exponent) {
            Some(whole) if whole.fract() == 0.0 && whole.abs() <= LARGEST_WHOLE_EXPONENT => {
                self.whole_power(base, whole)
            }
            Some(half) if half.abs() == 0.5 => {
                let root = self.apply("SQRT", base);
                self.whole_power(root, half.signum())
            }
            _ => self.add(Node::Call("EXPT", vec![base, exponent])),
        }
    }

    /// Calls one of the [`ELEMENTARY`] functions.
    pub(super) fn apply(&mut self, function: &'static str, argument: Id) -> Id {
        if let Some(value) = self.as_number(argument)
            && let Some((_, compute)) = elementary(function)
            && compute(value).is_finite()
        {
            return self.number(compute(value));
        }
        match (function, &self[argument]) {
            ("EXP", Node::Call("LOG", inner)) | ("LOG", Node::Call("EXP", inner)) => inner[0],
            _ => self.add(Node::Call(function, vec![argument])),
        }
    }
}
