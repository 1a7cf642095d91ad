//! Numbers, vectors and matrices.

mod arithmetic;
mod linear_systems;
mod matrices;
mod numbers;
mod vectors;

pub(super) use arithmetic::all_different;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        arithmetic::BUILTINS,
        linear_systems::BUILTINS,
        matrices::BUILTINS,
        numbers::BUILTINS,
        vectors::BUILTINS,
    ],
    lisp: &[],
};
