//! Rotations, coordinates, lines, collisions and images.

#[cfg(feature = "images")]
mod codecs;
mod collision;
#[cfg(feature = "collisions")]
mod convex;
mod frames;
mod images;
mod known;
mod lines;
mod nearness;
mod placing;
#[cfg(feature = "collisions")]
mod proximity;
mod rotations;
#[cfg(not(all(feature = "collisions", feature = "images")))]
mod without;

#[cfg(not(feature = "images"))]
use without::codecs;
#[cfg(not(feature = "collisions"))]
use without::proximity;

pub(super) use nearness::have_near_successors;
pub(crate) use placing::install_placing;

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
