//! Lisp data: values, the heap that they point into, packages and classes.

mod class;
mod collector;
mod direct;
mod graph;
mod heap;
mod held;
mod marking;
mod method_cache;
mod package;
pub(crate) mod placement;
mod pool;
mod properties;
mod reals;
mod sites;
pub(crate) mod source;
mod symbol;
pub(crate) mod triples;
pub(crate) mod unplaced;
mod value;
mod word;

pub(crate) use class::{Class, Instance, Layout, classes};
pub(crate) use heap::{Cons, Exposed, Heap, Table};
pub(crate) use held::{Callable, Channel, Detail, LostWrite, stream_slots};
pub(crate) use package::{Entry, Exports, packages};
pub(crate) use reals::{Floats, Reals};
pub(crate) use symbol::{Author, Operator, Scoping, Symbol, known};
pub(crate) use value::*;

pub(crate) use word::{Kinds, Word};
