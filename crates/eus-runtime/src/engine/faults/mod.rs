//! What can go wrong, and how it travels up.

mod fault;
mod permission;
pub(crate) mod unwind;

pub use fault::Fault;
pub use permission::Permission;
