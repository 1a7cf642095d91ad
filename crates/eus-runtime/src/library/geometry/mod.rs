//! Rotations and coordinates.

mod rotations;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[rotations::BUILTINS],
    lisp: &[include_str!("coordinates.l"), include_str!("cascaded-coords.l"), include_str!("helpers.l")],
};
