//! Structural equality, without recursion.

use std::collections::{HashMap, HashSet};

use super::Run;
use crate::{Items, Symbol, Value, View};

#[derive(Default)]
struct Comparison<'a, 'b> {
    pending: Vec<(Items<'a>, Items<'b>)>,
    tails: Vec<(Value<'a>, Value<'b>)>,
    /// Pairs met before through a label. Taking them as equal is what ends a cycle.
    assumed: HashSet<(Run, Run)>,
    left_to_right: HashMap<u32, u32>,
    right_to_left: HashMap<u32, u32>,
}

impl<'a, 'b> Comparison<'a, 'b> {
    fn next_pair(&mut self) -> Option<(Value<'a>, Value<'b>)> {
        while let Some((left, right)) = self.pending.last_mut() {
            match left.next().zip(right.next()) {
                Some(pair) => return Some(pair),
                None => self.pending.pop(),
            };
        }
        self.tails.pop()
    }

    /// Compares the two nodes themselves, and queues their children.
    fn step(&mut self, left: Value<'a>, right: Value<'b>) -> bool {
        let has_label = left.label().is_some() || right.label().is_some();
        if has_label && self.is_taken_as_equal(left, right) {
            return true;
        }
        match (left.view(), right.view()) {
            (View::Nil, View::Nil) | (View::Pending, View::Pending) => true,
            (View::Integer(left), View::Integer(right)) => left == right,
            (View::BigInteger(left), View::BigInteger(right)) => left == right,
            (View::Ratio(left), View::Ratio(right)) => {
                left.numer() == right.numer() && left.denom() == right.denom()
            }
            (View::Float(left, left_format), View::Float(right, right_format)) => {
                let are_nan = left.is_nan() && right.is_nan();
                left_format == right_format && (left.to_bits() == right.to_bits() || are_nan)
            }
            (View::Character(left), View::Character(right)) => left == right,
            (View::Symbol(left), View::Symbol(right)) => self.same_symbol(left, right),
            (View::String(left), View::String(right))
            | (View::Pathname(left), View::Pathname(right))
            | (View::BitVector(left), View::BitVector(right)) => left == right,
            (View::Extension(left), View::Extension(right)) => left.equals(right),
            (View::Foreign(left), View::Foreign(right)) => left == right,
            (View::Complex(left, left_imaginary), View::Complex(right, right_imaginary)) => {
                self.tails.extend([(left, right), (left_imaginary, right_imaginary)]);
                true
            }
            (View::Prefixed(left_prefix, left), View::Prefixed(right_prefix, right)) => {
                self.tails.push((left, right));
                left_prefix == right_prefix
            }
            (View::List(left), View::List(right)) => {
                let (left_items, _) = left.segment();
                let (right_items, _) = right.segment();
                let common = left_items.len().min(right_items.len());
                self.pending.push((left_items, right_items));
                self.tails.push((left.skip(common), right.skip(common)));
                true
            }
            (View::Vector(left), View::Vector(right)) => self.queue(left, right),
            (View::Array(left), View::Array(right)) => {
                left.shape() == right.shape() && self.queue(left.items(), right.items())
            }
            (View::Record(left), View::Record(right)) => {
                self.tails.push((left.class(), right.class()));
                left.letter() == right.letter() && self.queue(left.fields(), right.fields())
            }
            _ => false,
        }
    }

    /// Whether two values, of which one has a label, are one object or have been met before.
    fn is_taken_as_equal(&mut self, left: Value<'a>, right: Value<'b>) -> bool {
        if left.label() == right.label() && std::ptr::eq(left.arena, right.arena) {
            return true;
        }
        match (left.data().children(), right.data().children()) {
            (Some(left), Some(right)) if left.len > 0 && right.len > 0 => {
                !self.assumed.insert((left, right))
            }
            _ => false,
        }
    }

    fn queue(&mut self, left: Items<'a>, right: Items<'b>) -> bool {
        let same_length = left.len() == right.len();
        self.pending.push((left, right));
        same_length
    }

    fn same_symbol(&mut self, left: Symbol<'_>, right: Symbol<'_>) -> bool {
        if left.name_bytes() != right.name_bytes() {
            return false;
        }
        match (left.uninterned_id(), right.uninterned_id()) {
            // Uninterned symbols must match one to one.
            (Some(left), Some(right)) => {
                *self.left_to_right.entry(left).or_insert(right) == right
                    && *self.right_to_left.entry(right).or_insert(left) == left
            }
            _ => (left.is_plain() && right.is_plain()) || left.package() == right.package(),
        }
    }
}

impl<'b> PartialEq<Value<'b>> for Value<'_> {
    fn eq(&self, other: &Value<'b>) -> bool {
        let mut comparison = Comparison::default();
        let mut pair = Some((*self, *other));
        while let Some((left, right)) = pair {
            if !comparison.step(left, right) {
                return false;
            }
            pair = comparison.next_pair();
        }
        true
    }
}

impl Eq for Value<'_> {}
