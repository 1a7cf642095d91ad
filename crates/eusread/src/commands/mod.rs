//! One module to a subcommand.

pub(crate) mod check;
pub(crate) mod infix;
pub(crate) mod read;
