//! Looking into values: what the compiler inlines and the library builds on.

pub(crate) mod arguments;
pub(crate) mod arithmetic;
mod arrays;
pub(crate) mod floats;
pub(crate) mod hash_tables;
pub(crate) mod sequences;
mod slots;
