//! Numbers, vectors and matrices.

mod arithmetic;
mod decompositions;
mod linear_systems;
mod matrices;
mod numbers;
mod rows;
mod vectors;

pub(super) use arithmetic::all_different;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        arithmetic::BUILTINS,
        decompositions::BUILTINS,
        linear_systems::BUILTINS,
        matrices::BUILTINS,
        numbers::BUILTINS,
        rows::BUILTINS,
        vectors::BUILTINS,
    ],
    lisp: &[],
    deferred: &[include_str!("math.l")],
};
