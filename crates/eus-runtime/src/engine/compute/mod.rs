//! Operations that may call back into Lisp.

pub(crate) mod arithmetic;
pub(crate) mod elementwise;
pub(crate) mod hash_tables;
pub(crate) mod linear;
pub(crate) mod operands;
pub(crate) mod slices;
