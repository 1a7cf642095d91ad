//! Looking into values and definitions, with the errors that this can give.
//! Nothing here runs Lisp by itself.

pub(crate) mod arguments;
pub(crate) mod arrays;
mod built_in_slots;
mod definitions;
mod errors;
pub(crate) mod floats;
mod hints;
pub(crate) mod pathnames;
pub(crate) mod sequences;
mod slots;
pub(crate) mod text;
