//! The lowest floor: values, the heap, classes, the compiler, calls and unwinding.

pub(crate) mod access;
pub(crate) mod bridge;
pub(crate) mod compile;
pub(crate) mod data;
pub(crate) mod definitions;
pub(crate) mod descriptor;
pub(crate) mod execute;
mod fault;
pub(crate) mod function;
mod hints;
mod input;
pub(crate) mod machine;
mod messages;
pub(crate) mod print;
pub(crate) mod source;
mod stack;
pub(crate) mod stream;
pub(crate) mod tape;
pub(crate) mod unwind;
pub(crate) mod world;

pub(crate) use access::arguments::{optional, within_limit};
pub(crate) use data::Value;
pub use fault::Fault;
pub(crate) use function::builtins;
pub(crate) use machine::Machine;
pub(crate) use unwind::{Result, invalid};
