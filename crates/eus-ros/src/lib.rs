#![doc = include_str!("../README.md")]

mod launch;
mod lisp;
mod node;
mod ros1;
#[cfg(feature = "ros2")]
mod ros2;
mod tf;
mod types;

pub use lisp::Ros;
