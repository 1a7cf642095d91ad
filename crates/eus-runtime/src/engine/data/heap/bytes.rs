//! How strings are stored.

use std::ops::{Deref, DerefMut};

/// The bytes of a string.
pub(crate) enum Bytes {
    Own(Vec<u8>),
    /// Memory that an extension looks after, such as that of a C library.
    Outside(Box<dyn DerefMut<Target = [u8]>>),
}

impl Bytes {
    /// Outside memory can only change its length as a copy.
    pub(crate) fn truncate(&mut self, length: usize) {
        match self {
            Bytes::Own(bytes) => bytes.truncate(length),
            Bytes::Outside(memory) if length < memory.len() => {
                *self = Bytes::Own(memory[..length].to_vec())
            }
            Bytes::Outside(_) => {}
        }
    }

    /// A copy always has memory of its own.
    pub(crate) fn clone(&self) -> Vec<u8> {
        self.to_vec()
    }

    #[inline(always)]
    pub(super) fn owned_bytes(&self) -> usize {
        if let Bytes::Own(bytes) = self { bytes.len() } else { 0 }
    }
}

impl Default for Bytes {
    fn default() -> Self {
        Bytes::Own(Vec::new())
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl FromIterator<u8> for Bytes {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        Bytes::Own(bytes.into_iter().collect())
    }
}

impl PartialEq for Bytes {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Own(bytes) => bytes,
            Bytes::Outside(memory) => memory,
        }
    }
}

impl DerefMut for Bytes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Bytes::Own(bytes) => bytes,
            Bytes::Outside(memory) => memory,
        }
    }
}
