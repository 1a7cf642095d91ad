//! Looking into values: what the compiler inlines and the library builds on.

pub(crate) mod arguments;
pub(crate) mod arithmetic;
pub(crate) mod arrays;
mod built_in_slots;
pub(crate) mod floats;
pub(crate) mod hash_tables;
pub(crate) mod linear;
pub(crate) mod pathnames;
pub(crate) mod sequences;
mod slots;
