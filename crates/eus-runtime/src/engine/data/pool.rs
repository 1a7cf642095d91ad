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
    /// The items that have been changed since the last collection.
    changed: Vec<u64>,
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
        if self.free == 0 {
            self.find_room();
        }
        let (word, bit) = (self.reached - 1, self.free.trailing_zeros() as usize);
        self.free &= self.free - 1;
        if is_owner {
            self.owners[word] |= 1 << bit;
        }
        self.items[word * WORD + bit] = item;
        word * WORD + bit
    }

    #[inline(always)]
    pub(super) fn note_change(&mut self, index: usize) {
        self.changed[index / WORD] |= 1 << (index % WORD);
    }

    /// Visits the marked items that have been changed since the last call.
    pub(super) fn take_changed(&mut self, mut visit: impl FnMut(usize)) {
        for (word, changed) in self.changed.iter_mut().enumerate().filter(|(_, changed)| **changed != 0) {
            set_bits(word, std::mem::take(changed) & self.marks[word]).for_each(&mut visit);
        }
    }

    #[cold]
    #[inline(never)]
    fn find_room(&mut self) {
        while self.free == 0 {
            if self.reached == self.marks.len() {
                self.items.resize_with(self.items.len() + WORD, T::default);
                self.marks.push(0);
                self.owners.push(0);
                self.changed.push(0);
            }
            self.free = !self.marks[self.reached];
            self.reached += 1;
        }
    }

    pub(super) fn marked(&self) -> impl Iterator<Item = usize> {
        self.marks.iter().enumerate().flat_map(|(word, &marks)| set_bits(word, marks))
    }

    pub(super) fn clear_marks(&mut self) {
        self.marks.fill(0);
        self.changed.fill(0);
        self.reached = self.marks.len();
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

    /// Frees what is not marked. Those items that own something go to `release`.
    pub(super) fn sweep(&mut self, mut release: impl FnMut(T)) {
        for (word, (&marks, owners)) in self.marks.iter().zip(&mut self.owners).enumerate().take(self.reached) {
            set_bits(word, *owners & !marks).for_each(|index| release(std::mem::take(&mut self.items[index])));
            *owners &= marks;
        }
        (self.reached, self.free) = (0, 0);
    }
}

/// The short slices of dead objects, by length. To reuse them is much faster than to allocate.
pub(super) struct Spare<T>(Vec<Vec<Box<[T]>>>);

impl<T> Default for Spare<T> {
    fn default() -> Self {
        Spare(Default::default())
    }
}

impl<T: Copy> Spare<T> {
    const LONGEST: usize = 24;
    const MOST_OF_A_LENGTH: usize = 8192;

    #[inline(always)]
    pub(super) fn keep(&mut self, slice: Box<[T]>) {
        if self.0.is_empty() {
            self.0.resize_with(Self::LONGEST + 1, Vec::new);
        }
        if let Some(alike) = self.0.get_mut(slice.len()).filter(|alike| alike.len() < Self::MOST_OF_A_LENGTH) {
            alike.push(slice);
        }
    }

    #[inline(always)]
    pub(super) fn copy_of(&mut self, items: &[T]) -> Box<[T]> {
        let Some(mut slice) = self.0.get_mut(items.len()).and_then(Vec::pop) else { return items.into() };
        slice.copy_from_slice(items);
        slice
    }
}
