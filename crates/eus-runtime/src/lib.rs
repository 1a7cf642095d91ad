#![doc = include_str!("../README.md")]

mod api;
mod engine;
mod library;
mod loader;

pub use api::{
    Arguments, Call, Entry, Error, Formula, FromLisp, IntoLisp, Keyword, Library, Object,
    Parameters, Place, Profile, Result, Resume, Runtime, Serde, Symbol, extension,
};
pub use engine::Fault;
pub use engine::faults::Permission;
pub use eus_reader::{self, Encoding, nalgebra};
