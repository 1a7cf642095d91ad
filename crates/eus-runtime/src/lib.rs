#![doc = include_str!("../README.md")]

mod api;
mod arguments;
mod bridge;
mod compile;
mod data;
mod fault;
mod function;
mod library;
mod machine;
mod print;
mod source;
mod stream;
mod unwind;

pub use api::{Arguments, Call, Entry, Error, FromLisp, IntoLisp, Object, Parameters, Place, Result, Runtime};
pub use eus_reader::{self, Encoding, nalgebra};
pub use fault::Fault;
