//! How float vectors are stored.

use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

/// Floats on their way to the heap. Up to a 3x3 matrix needs no allocation.
pub(crate) type Floats = SmallVec<[f64; 9]>;

/// Floats in the heap. Most are points, and a model's points should fit the processor's cache.
pub(crate) enum Reals {
    Triple([f64; 3]),
    /// Of any length. Three are here only once C has their address.
    Other(Vec<f64>),
}

impl Default for Reals {
    fn default() -> Self {
        Reals::Triple([0.0; 3])
    }
}

impl Reals {
    /// Lets `change` give it another length.
    pub(crate) fn resize(&mut self, change: impl FnOnce(&mut Vec<f64>)) {
        let mut floats = match std::mem::take(self) {
            Reals::Triple(floats) => floats.to_vec(),
            Reals::Other(floats) => floats,
        };
        change(&mut floats);
        *self = floats.try_into().map_or_else(Reals::Other, Reals::Triple);
    }

    #[inline(always)]
    pub(super) fn owned_bytes(&self) -> usize {
        if let Reals::Other(floats) = self { size_of_val(&**floats) } else { 0 }
    }
}

impl Deref for Reals {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        match self {
            Reals::Triple(floats) => floats,
            Reals::Other(floats) => floats,
        }
    }
}

impl DerefMut for Reals {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        match self {
            Reals::Triple(floats) => floats,
            Reals::Other(floats) => floats,
        }
    }
}
