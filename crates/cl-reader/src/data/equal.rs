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
        if left.label().is_some()
            && left.label() == right.label()
            && std::ptr::eq(left.arena, right.arena)
        {
            return true;
        }
        if (left.label().is_some() || right.label().is_some())
            && let Some(runs @ (Run { len: 1.., .. }, Run { len: 1.., .. })) =
                left.data().children().zip(right.data().children())
            && !self.assumed.insert(runs)
        {
            return true;
        }
        match (left.view(), right.view()) {
            (View::Nil, View::Nil) | (View::Pending, View::Pending) => true,
            (View::Integer(a), View::Integer(b)) => a == b,
            (View::BigInteger(a), View::BigInteger(b)) => a == b,
            (View::Ratio(a), View::Ratio(b)) => a.numer() == b.numer() && a.denom() == b.denom(),
            (View::Float(a, a_format), View::Float(b, b_format)) => {
                a_format == b_format && (a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan())
            }
            (View::Character(a), View::Character(b)) => a == b,
            (View::Symbol(a), View::Symbol(b)) => self.same_symbol(a, b),
            (View::String(a), View::String(b))
            | (View::Pathname(a), View::Pathname(b))
            | (View::BitVector(a), View::BitVector(b)) => a == b,
            (View::Extension(a), View::Extension(b)) => a.equals(b),
            (View::Foreign(a), View::Foreign(b)) => a == b,
            (View::Complex(a, a_imaginary), View::Complex(b, b_imaginary)) => {
                self.tails.extend([(a, b), (a_imaginary, b_imaginary)]);
                true
            }
            (View::Prefixed(a_prefix, a), View::Prefixed(b_prefix, b)) => {
                self.tails.push((a, b));
                a_prefix == b_prefix
            }
            (View::List(a), View::List(b)) => {
                let items = (a.segment().0, b.segment().0);
                let common = items.0.len().min(items.1.len());
                self.pending.push(items);
                self.tails.push((a.skip(common), b.skip(common)));
                true
            }
            (View::Vector(a), View::Vector(b)) => self.queue(a, b),
            (View::Array(a), View::Array(b)) => {
                a.shape() == b.shape() && self.queue(a.items(), b.items())
            }
            (View::Record(a), View::Record(b)) => {
                self.tails.push((a.class(), b.class()));
                a.letter() == b.letter() && self.queue(a.fields(), b.fields())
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
        left.name_bytes() == right.name_bytes()
            && match left.uninterned_id().zip(right.uninterned_id()) {
                Some((a, b)) => {
                    *self.left_to_right.entry(a).or_insert(b) == b
                        && *self.right_to_left.entry(b).or_insert(a) == a
                }
                None => left.is_plain() && right.is_plain() || left.package() == right.package(),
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
