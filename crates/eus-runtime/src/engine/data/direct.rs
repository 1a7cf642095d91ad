//! From a word straight to its cons, float vector or instance.
//!
//! These skip the check of the index. That rests on three things:
//!
//! - A pool never shrinks, and keeps a valid item in each place. So a stale handle is wrong, but
//!   safe.
//! - Within the crate, a handle of these kinds comes only from its pool, as an index that it has
//!   given out.
//! - The API lets in no handle of another heap. `Object`, `extension::Value` and `Raised` each
//!   carry their machine's identity, and only accessors that check it unpack them.
//!
//! They find the parts of an [unplaced](super::unplaced) body empty. So a caller must leave an
//! empty object to the heap's `Index`.
#![allow(unsafe_code)]

use super::pool::Pool;
use super::{Callable, Cons, Heap, Instance, Reals, Word};

impl<T> Pool<T> {
    #[inline(always)]
    fn item(&self, offset: usize) -> &T {
        debug_assert!(offset < size_of_val(&self.items[..]));
        // SAFETY: see above.
        unsafe { &*self.items.as_ptr().byte_add(offset) }
    }

    #[inline(always)]
    fn item_mut(&mut self, offset: usize) -> &mut T {
        debug_assert!(offset < size_of_val(&self.items[..]));
        // SAFETY: see above.
        unsafe { &mut *self.items.as_mut_ptr().byte_add(offset) }
    }
}

// With `?` in the place of `map`, these compile to more instructions.
impl<F: Callable> Heap<F> {
    #[inline(always)]
    pub(crate) fn cons_at(&self, word: Word) -> Option<Cons> {
        let offset = || word.offset::<Cons>(Word::cons(Default::default()));
        word.as_cons().map(|_| *self.conses.item(offset()))
    }

    #[inline(always)]
    pub(crate) fn floats_at(&self, word: Word) -> Option<&Reals> {
        let offset = || word.offset::<Reals>(Word::floats(Default::default()));
        word.as_floats().map(|_| self.floats.item(offset()))
    }

    #[inline(always)]
    pub(crate) fn floats_at_mut(&mut self, word: Word) -> Option<&mut Reals> {
        let offset = || word.offset::<Reals>(Word::floats(Default::default()));
        word.as_floats().map(|_| self.floats.item_mut(offset()))
    }

    #[inline(always)]
    pub(crate) fn instance_at(&self, word: Word) -> Option<&Instance> {
        word.as_instance().map(|id| self.instances.item(id.0 * size_of::<Instance>()))
    }

    #[inline(always)]
    pub(crate) fn instance_at_mut(&mut self, word: Word) -> Option<&mut Instance> {
        let id = word.as_instance()?;
        self.instances.write_barrier(id.0);
        Some(self.instances.item_mut(id.0 * size_of::<Instance>()))
    }

    /// An element of a float vector. Going through a slice would test its layout twice.
    #[inline(always)]
    pub(crate) fn real_at(&self, vector: Word, index: usize) -> Option<f64> {
        vector.as_floats()?;
        match self.floats.item(vector.offset::<Reals>(Word::floats(Default::default()))) {
            Reals::Triple(triple) => triple.get(index).copied(),
            Reals::Other(floats) => floats.get(index).copied(),
        }
    }

    #[inline(always)]
    pub(crate) fn set_real(&mut self, vector: Word, index: usize, real: f64) -> Option<()> {
        vector.as_floats()?;
        match self.floats.item_mut(vector.offset::<Reals>(Word::floats(Default::default()))) {
            Reals::Triple(triple) => *triple.get_mut(index)? = real,
            Reals::Other(floats) => *floats.get_mut(index)? = real,
        }
        Some(())
    }

    /// `None` unless the vector has three elements.
    #[inline(always)]
    pub(crate) fn set_triple(&mut self, vector: Word, triple: [f64; 3]) -> Option<()> {
        let Reals::Triple(old) = self.floats_at_mut(vector)? else { return None };
        *old = triple;
        Some(())
    }

    /// The elements of a float vector that has three.
    #[inline(always)]
    pub(crate) fn triple(&self, vector: Word) -> Option<[f64; 3]> {
        if let Reals::Triple(triple) = *self.floats_at(vector)? { Some(triple) } else { None }
    }
}
