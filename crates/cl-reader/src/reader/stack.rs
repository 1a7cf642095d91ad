//! A stack whose spare room can be written to, so that the fast path need not ask before each push.

use std::ops::Deref;

pub(super) struct Stack<T> {
    room: Vec<T>,
    len: usize,
    /// What new room is filled with.
    filler: T,
}

impl<T: Copy> Stack<T> {
    pub(super) fn new(filler: T) -> Self {
        Stack { room: Vec::new(), len: 0, filler }
    }

    #[inline]
    pub(super) fn push(&mut self, item: T) {
        let (room, len) = self.with_room(1);
        room[*len] = item;
        *len += 1;
    }

    #[inline]
    pub(super) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// The items followed by at least `spare` places, and the number of items.
    #[inline]
    pub(super) fn with_room(&mut self, spare: usize) -> (&mut [T], &mut usize) {
        if self.room.len() - self.len < spare {
            self.grow(spare);
        }
        (&mut self.room, &mut self.len)
    }

    /// Filling only what is asked for leaves the pages of the rest untouched.
    #[cold]
    fn grow(&mut self, spare: usize) {
        self.room.resize(self.len + 2 * spare + self.len.min(1024), self.filler);
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.room[..self.len]
    }
}
