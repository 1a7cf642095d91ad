//! The language itself. Each folder uses only those before it here.
//!
//! `data`, `faults`, `machine`, `access`, `execute`, `compute` and `compile` are the core.
//! `streams`, `print` and `bridge` connect it to text.

pub(crate) mod access;
pub(crate) mod bridge;
pub(crate) mod compile;
pub(crate) mod compute;
pub(crate) mod data;
pub(crate) mod execute;
pub(crate) mod faults;
pub(crate) mod machine;
pub(crate) mod print;
pub(crate) mod streams;

pub(crate) use access::arguments::{optional, within_limit};
pub(crate) use data::Value;
pub use faults::Fault;
pub(crate) use faults::unwind::{Result, invalid};
pub(crate) use machine::Machine;
pub(crate) use machine::function::builtins;
