//! Storage for the objects of one type.

/// Objects that are found by index, and whose places are reused after a collection.
///
/// The marks of the last collection tell which places are free, so most garbage is never visited.
#[derive(Default)]
pub(crate) struct Pool<T> {
    /// A whole number of words of bits.
    pub(super) items: Vec<T>,
    marks: Vec<u64>,
    /// The items that own memory or a file, which must not wait for their place to be reused.
    owners: Vec<u64>,
    /// The number of words that allocation has reached, and the free places of the last of them.
    reached: usize,
    free: u64,
}

const WORD: usize = u64::BITS as usize;

fn set_bits(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(word * WORD + bit)
    })
}

impl<T: Default> Pool<T> {
    #[inline(always)]
    pub(super) fn add(&mut self, item: T, is_owner: bool) -> usize {
        let index = self.take_place(is_owner);
        self.items[index] = item;
        index
    }

    /// The place may still hold garbage.
    #[inline(always)]
    pub(super) fn take_place(&mut self, is_owner: bool) -> usize {
        if self.free == 0 {
            self.find_room();
        }
        let (word, bit) = (self.reached - 1, self.free.trailing_zeros() as usize);
        self.free &= self.free - 1;
        if is_owner {
            self.owners[word] |= 1 << bit;
        }
        word * WORD + bit
    }

    #[cold]
    #[inline(never)]
    fn find_room(&mut self) {
        while self.free == 0 {
            if self.reached == self.marks.len() {
                self.items.resize_with(self.items.len() + WORD, T::default);
                self.marks.push(0);
                self.owners.push(0);
            }
            self.free = !self.marks[self.reached];
            self.reached += 1;
        }
    }

    pub(super) fn clear_marks(&mut self) {
        self.marks.fill(0);
    }

    /// Marks an object as live, and tells whether that is news.
    #[inline(always)]
    pub(super) fn mark(&mut self, index: usize) -> bool {
        let (word, bit) = (&mut self.marks[index / WORD], 1 << (index % WORD));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    pub(super) fn is_marked(&self, index: usize) -> bool {
        self.marks[index / WORD] >> (index % WORD) & 1 == 1
    }

    /// Frees what is not marked. Returns the bytes of the rest, with those that it owns.
    pub(super) fn sweep(&mut self, owned_bytes: impl Fn(&T) -> usize) -> usize {
        (self.reached, self.free) = (0, 0);
        let mut live = 0;
        for (word, (&marks, owners)) in self.marks.iter().zip(&mut self.owners).enumerate() {
            set_bits(word, *owners & !marks).for_each(|index| self.items[index] = T::default());
            *owners &= marks;
            live += marks.count_ones() as usize * size_of::<T>();
            live += set_bits(word, *owners).map(|index| owned_bytes(&self.items[index])).sum::<usize>();
        }
        live
    }
}
