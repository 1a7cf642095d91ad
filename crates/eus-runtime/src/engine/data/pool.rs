//! Storage for the objects of one type.

use std::ops::{Index, IndexMut, Range};

/// Objects that are found by index, and whose places are reused after a collection.
///
/// The marks tell which places are taken, so most garbage is never visited.
#[derive(Default)]
pub(crate) struct Pool<T> {
    /// A whole number of rows, each of which has a word of bits in the vectors below.
    pub(super) items: Vec<T>,
    /// The old items: those that have outlived a collection.
    marks: Vec<u64>,
    /// Those that the major collection under way has reached.
    found: Vec<u64>,
    /// Those that the last thorough one has reached. Others take them to be alive.
    tenured: Vec<u64>,
    /// The items that own memory or a file, which must not wait for their place to be reused.
    owners: Vec<u64>,
    /// The items that have been changed since the last collection.
    changed: Vec<u64>,
    /// The rows before this one are [crowded](is_crowded) with old items.
    first_open: usize,
    /// The number of rows that allocation has reached, and the free places of the last of them.
    reached: usize,
    free: u64,
    /// The rows before this one may have owners that the last major collection has left for dead.
    unswept: usize,
}

pub(super) const ROW: usize = u64::BITS as usize;

/// The system maps a block of this size by itself.
/// It takes memory only as it is used, and grows without leaving a hole.
const FIRST_BYTES: usize = 256 << 10;

pub(super) fn set_bits(row: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if bits == 0 {
            return None;
        }
        let bit = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(row * ROW + bit)
    })
}

/// Whether a row has so few free places that they are left alone.
/// New objects then lie close together, in few lines of the cache.
#[inline(always)]
fn is_crowded(marks: u64) -> bool {
    marks == u64::MAX || marks.count_zeros() < 12
}

/// Sets a bit, and tells whether that is news.
#[inline(always)]
fn raise(bits: &mut [u64], index: usize) -> bool {
    let row = &mut bits[index / ROW];
    let bit = 1 << (index % ROW);
    let was_clear = *row & bit == 0;
    *row |= bit;
    was_clear
}

impl<T: Default> Pool<T> {
    #[inline(always)]
    pub(super) fn add(&mut self, item: T, is_owner: bool) -> usize {
        self.make_room();
        let index = self.take_place();
        if is_owner {
            raise(&mut self.owners, index);
        }
        self[index] = item;
        index
    }

    /// As `add`, for an item that owns nothing, in a pool whose blank item does not either. It
    /// calls nothing, so its callers need not save registers, and gives `None` until
    /// [`make_room`](Self::make_room) is called.
    #[inline(always)]
    pub(super) fn add_plain(&mut self, item: T) -> Option<usize> {
        if self.free == 0 {
            return None;
        }
        let index = self.take_place();
        std::mem::forget(std::mem::replace(&mut self[index], item));
        Some(index)
    }

    /// Adds `count` items that own nothing. `make` is given the number of each and its index.
    #[inline(always)]
    pub(super) fn add_many(&mut self, count: usize, mut make: impl FnMut(usize, usize) -> T) {
        let mut made = 0;
        while made < count {
            self.make_room();
            let start = (self.reached - 1) * ROW;
            let row = &mut self.items[start..start + ROW];
            let mut free = self.free;
            while free != 0 && made < count {
                let place = free.trailing_zeros() as usize;
                row[place] = make(made, start + place);
                free &= free - 1;
                made += 1;
            }
            self.free = free;
        }
    }

    #[inline(always)]
    fn take_place(&mut self) -> usize {
        let bit = self.free.trailing_zeros() as usize;
        self.free &= self.free - 1;
        (self.reached - 1) * ROW + bit
    }

    /// Finds a free place. Tells whether none was at hand.
    #[inline(always)]
    pub(super) fn make_room(&mut self) -> bool {
        let is_full = self.free == 0;
        if is_full {
            self.find_room();
        }
        is_full
    }

    /// Notes that an item may be changed, so that the next collection looks at it again.
    #[inline(always)]
    pub(super) fn write_barrier(&mut self, index: usize) {
        raise(&mut self.changed, index);
    }

    /// Visits the old items that have been changed since the last call, and tells whether each is
    /// tenured.
    pub(super) fn take_changed(&mut self, mut visit: impl FnMut(usize, bool)) {
        const BLOCK: usize = 16;
        let blocks = self.changed.chunks_mut(BLOCK).zip((0..).step_by(BLOCK));
        for (block, first) in blocks {
            // Most blocks have no change, and this finds that out without a branch for each row.
            if block.iter().fold(0, |all, row| all | row) == 0 {
                continue;
            }
            for (changed, row) in block.iter_mut().zip(first..) {
                let old_and_changed = std::mem::take(changed) & self.marks[row];
                let tenured = self.tenured.get(row).copied().unwrap_or(0);
                for index in set_bits(row, old_and_changed) {
                    visit(index, tenured >> (index % ROW) & 1 == 1);
                }
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn find_room(&mut self) {
        let row = self.marks[self.reached..].iter().position(|&marks| !is_crowded(marks));
        let row = row.map_or(self.marks.len(), |skipped| self.reached + skipped);
        if row == self.marks.len() {
            if row == 0 {
                self.items.reserve(FIRST_BYTES / size_of::<T>());
            }
            self.items.resize_with(self.items.len() + ROW, T::default);
            for bits in [&mut self.marks, &mut self.found, &mut self.owners, &mut self.changed] {
                bits.push(0);
            }
        }
        if row < self.unswept {
            self.sweep_row(row, drop);
        }
        self.reached = row + 1;
        self.free = !self.marks[row];
    }

    pub(super) fn marks(&self) -> &[u64] {
        &self.marks
    }

    /// The rows that may have young items.
    pub(super) fn young_rows(&self) -> Range<usize> {
        self.first_open..self.reached
    }

    pub(super) fn marked(&self) -> impl Iterator<Item = usize> {
        self.marks.iter().enumerate().flat_map(|(row, &marks)| set_bits(row, marks))
    }

    /// Makes an item old, or with `IS_MAJOR` found. Tells whether that is news.
    #[inline(always)]
    pub(super) fn mark<const IS_MAJOR: bool>(&mut self, index: usize) -> bool {
        raise(if IS_MAJOR { &mut self.found } else { &mut self.marks }, index)
    }

    pub(super) fn is_marked<const IS_MAJOR: bool>(&self, index: usize) -> bool {
        let bits = if IS_MAJOR { &self.found } else { &self.marks };
        bits[index / ROW] >> (index % ROW) & 1 == 1
    }

    /// For an item that has come to own memory since it was added.
    #[inline(always)]
    pub(super) fn make_owner(&mut self, index: usize) {
        raise(&mut self.owners, index);
    }

    #[inline(always)]
    pub(super) fn is_owner(&self, index: usize) -> bool {
        self.owners.get(index / ROW).is_some_and(|row| row >> (index % ROW) & 1 == 1)
    }

    pub(super) fn start_major(&mut self, is_thorough: bool) {
        if is_thorough {
            self.tenured.clear();
        }
        self.found.fill(0);
        self.found[..self.tenured.len()].copy_from_slice(&self.tenured);
    }

    /// Frees the places of what was not found.
    /// Tells whether all that was found is old, as it must be.
    pub(super) fn end_major(&mut self, is_thorough: bool) -> bool {
        let is_sound = self.found.iter().zip(&self.marks).all(|(found, marks)| found & !marks == 0);
        std::mem::swap(&mut self.marks, &mut self.found);
        if is_thorough {
            self.tenured.clone_from(&self.marks);
        }
        self.first_open = 0;
        self.unswept = self.marks.len();
        is_sound
    }

    #[inline(always)]
    fn sweep_row(&mut self, row: usize, mut release: impl FnMut(T)) -> usize {
        let dead = self.owners[row] & !self.marks[row];
        self.owners[row] ^= dead;
        let mut released = 0;
        for index in set_bits(row, dead) {
            release(std::mem::take(&mut self.items[index]));
            released += 1;
        }
        released
    }

    /// Frees the young items that have no mark, and about `budget` old ones.
    /// Owners go to `release`.
    pub(super) fn sweep(&mut self, budget: usize, mut release: impl FnMut(T)) {
        for row in self.young_rows() {
            self.sweep_row(row, &mut release);
        }
        let mut released = 0;
        while self.unswept > 0 && released < budget {
            self.unswept -= 1;
            released += self.sweep_row(self.unswept, &mut release);
        }
        self.first_open +=
            self.marks[self.first_open..].iter().take_while(|&&marks| is_crowded(marks)).count();
        self.reached = self.first_open;
        self.free = 0;
    }
}

impl<T> Index<usize> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.items[index]
    }
}

impl<T> IndexMut<usize> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.items[index]
    }
}

/// The short slices of dead objects, by length. To reuse them is much faster than to allocate.
pub(super) struct FreeLists<T> {
    by_length: Vec<Vec<Box<[T]>>>,
}

impl<T> Default for FreeLists<T> {
    fn default() -> Self {
        FreeLists { by_length: Vec::new() }
    }
}

impl<T: Copy> FreeLists<T> {
    pub(super) const LONGEST: usize = 64;
    const MOST_OF_A_LENGTH: usize = 8192;

    #[inline(always)]
    pub(super) fn keep(&mut self, slice: Box<[T]>) {
        if self.by_length.is_empty() {
            self.by_length.resize_with(Self::LONGEST + 1, Vec::new);
        }
        if let Some(alike) = self.by_length.get_mut(slice.len())
            && alike.len() < Self::MOST_OF_A_LENGTH
        {
            alike.push(slice);
        }
    }

    #[inline(always)]
    pub(super) fn copy_of(&mut self, items: &[T]) -> Box<[T]> {
        let Some(mut slice) = self.by_length.get_mut(items.len()).and_then(Vec::pop) else {
            return items.into();
        };
        slice.copy_from_slice(items);
        slice
    }
}
