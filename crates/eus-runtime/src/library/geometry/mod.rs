//! Rotations, coordinates, lines, collisions and images.

mod codecs;
mod collision;
mod convex;
mod frames;
mod images;
mod lines;
mod proximity;
mod rotations;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        codecs::BUILTINS,
        collision::BUILTINS,
        frames::BUILTINS,
        images::BUILTINS,
        lines::BUILTINS,
        proximity::BUILTINS,
        rotations::BUILTINS,
    ],
    lisp: &[include_str!("variables.l")],
    deferred: &[concat!(
        include_str!("coordinates.l"),
        include_str!("cascaded-coords.l"),
        include_str!("helpers.l")
    )],
};
