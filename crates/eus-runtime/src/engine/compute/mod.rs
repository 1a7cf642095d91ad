//! Operations that may call back into Lisp.

pub(crate) mod arithmetic;
pub(crate) mod hash_tables;
pub(crate) mod linear;
