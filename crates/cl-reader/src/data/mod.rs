//! The data model: an arena of nodes, and borrowed views of it.

mod arena;
mod compound;
mod copy;
mod datum;
mod equal;
mod form;
mod list;
mod lookup;
mod symbol;
mod value;

pub use arena::Arena;
pub(crate) use arena::Checkpoint;
pub use compound::{Array, Extension, Items, Prefix, Record};
pub(crate) use datum::{Data, Home, Run};
pub use datum::{Datum, FloatFormat};
pub use form::Form;
pub use list::{Iter, List};
pub use symbol::{Package, Symbol};
pub use value::{Label, Value, View};
