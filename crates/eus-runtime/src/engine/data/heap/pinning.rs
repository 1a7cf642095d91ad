//! Giving the elements of strings and vectors an address that lasts.

use super::bytes::Bytes;
use crate::engine::data::{Callable, FloatsId, Heap, Reals, Value, classes};

const WORD: usize = size_of::<u64>();

impl<F: Callable> Heap<F> {
    /// Where the elements of a string, a float vector or an integer vector lie, as C wants them.
    /// They stay there until the object is collected or given another length.
    #[inline]
    pub(crate) fn pin(&mut self, value: Value) -> Option<usize> {
        match value {
            Value::String(id) => Some(match &mut self[id] {
                Bytes::Own(bytes) => terminated(bytes),
                Bytes::Outside(memory) => memory.as_mut_ptr().expose_provenance(),
            }),
            Value::Floats(id) => Some(self.pin_floats(id)),
            // EusLisp packs the bits, and here each has a word.
            Value::Ints(_) if self.is_instance_of(value, classes::BIT_VECTOR) => None,
            Value::Ints(id) => Some(allocated(&mut self[id])),
            _ => None,
        }
    }

    /// A triple lies in the pool, which moves as it grows. It leaves for good, as C may keep the
    /// address.
    #[inline]
    fn pin_floats(&mut self, id: FloatsId) -> usize {
        self.floats.make_owner(id.0);
        match &mut self[id] {
            Reals::Other(floats) => allocated(floats),
            Reals::Triple(triple) => {
                let mut floats = triple.to_vec();
                let address = allocated(&mut floats);
                self[id] = Reals::Other(floats);
                address
            }
        }
    }
}

/// As in EusLisp, zeros follow a string up to the end of the next word.
#[inline]
fn terminated(bytes: &mut Vec<u8>) -> usize {
    let length = bytes.len();
    let padding = WORD - length % WORD;
    bytes.reserve_exact(padding);
    bytes.resize(length + padding, 0);
    bytes.truncate(length);
    bytes.as_mut_ptr().expose_provenance()
}

/// Empty vectors too must have addresses of their own.
#[inline]
fn allocated<T>(elements: &mut Vec<T>) -> usize {
    if elements.is_empty() {
        elements.reserve_exact(1);
    }
    elements.as_mut_ptr().expose_provenance()
}
