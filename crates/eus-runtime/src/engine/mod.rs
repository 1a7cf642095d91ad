//! The lowest floor: values, the heap, classes, the compiler, calls and unwinding.

pub(crate) mod access;
pub(crate) mod bridge;
pub(crate) mod compile;
pub(crate) mod data;
mod fault;
pub(crate) mod function;
pub(crate) mod machine;
pub(crate) mod print;
pub(crate) mod source;
pub(crate) mod stream;
pub(crate) mod unwind;

pub(crate) use access::arguments::{optional, within_limit};
pub(crate) use data::Value;
pub use fault::Fault;
pub(crate) use function::builtins;
pub(crate) use machine::Machine;
pub(crate) use unwind::{Result, invalid};
