#![doc = include_str!("../README.md")]

mod lisp;
mod tf;
mod types;
mod wire;

pub use lisp::Ros;
