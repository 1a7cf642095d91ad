//! Rotations, coordinates, lines, collisions and images.

mod collision;
mod convex;
mod frames;
mod images;
mod lines;
mod rotations;

use super::Topic;

pub(super) const TOPIC: Topic = Topic {
    builtins: &[
        collision::BUILTINS,
        frames::BUILTINS,
        images::BUILTINS,
        lines::BUILTINS,
        rotations::BUILTINS,
    ],
    lisp: &[include_str!("variables.l")],
    deferred: &[concat!(
        include_str!("coordinates.l"),
        include_str!("cascaded-coords.l"),
        include_str!("helpers.l")
    )],
};
