//! What the heap holds for the layers above it, and knows little of.

use std::any::Any;
use std::io;

use super::{StringId, Value, Word};

/// A function, in whatever form the machine runs it.
pub(crate) trait Callable: Default {
    /// Adds the values that it keeps alive.
    fn trace(&self, values: &mut Vec<Word>);
}

/// A stream.
pub(crate) trait Channel: Any {
    /// The bytes that it counts for.
    fn weight(&self) -> usize;
    /// The values that it keeps alive.
    fn values(&self) -> Vec<Value>;
    /// Writes out what a file has buffered.
    fn flush_file(&mut self) -> Result<(), LostWrite>;
    fn is_in_memory(&self) -> bool;
    /// One of the slots of the class `file-stream`.
    fn slot(&self, index: usize) -> Option<Detail>;
    /// Returns whether that slot can be set to such a value.
    fn set_slot(&mut self, index: usize, value: Detail) -> bool;
}

/// A file that could not be written.
pub(crate) struct LostWrite {
    pub(crate) file: String,
    pub(crate) cause: io::Error,
}

/// A slot of a stream, on its way to being a value.
pub(crate) enum Detail {
    Nil,
    Keyword(&'static str),
    Text(Vec<u8>),
    Shared(StringId),
    Number(usize),
    /// Its place in the heap serves as its descriptor; the standard streams come first.
    Descriptor,
}

/// The indices of the slots of the class `file-stream`.
pub(crate) mod stream_slots {
    pub(crate) const PLIST: usize = 0;
    pub(crate) const DIRECTION: usize = 1;
    pub(crate) const BUFFER: usize = 2;
    pub(crate) const COUNT: usize = 3;
    pub(crate) const TAIL: usize = 4;
    pub(crate) const DESCRIPTOR: usize = 5;
    pub(crate) const FILE_NAME: usize = 6;
}
