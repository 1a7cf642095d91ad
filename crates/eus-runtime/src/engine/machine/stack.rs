//! The machine's stack of values.

use std::ops::{Deref, DerefMut};

use crate::engine::data::Word;

/// The stack grows by this much more than is needed.
const SPARE_WORDS: usize = 256;

/// Frames of registers, arguments, and what Rust code keeps alive.
///
/// It never shrinks, and a new frame is not cleared. So a register may hold a stale handle until it
/// is first set. The collector may follow that, which only keeps some garbage a little longer.
#[derive(Default)]
pub(crate) struct Stack {
    room: Vec<Word>,
    /// The loop that runs instructions sets this only before it calls other Rust code.
    top: usize,
}

impl Stack {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.top
    }

    #[inline(always)]
    pub(crate) fn make_room(&mut self, end: usize) {
        if end > self.room.len() {
            self.grow(end);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, end: usize) {
        self.room.resize(end + SPARE_WORDS, Word::NIL);
    }

    /// Everything from `frame` on, whether in use or not.
    #[inline(always)]
    pub(crate) fn registers(&mut self, frame: usize) -> &mut [Word] {
        &mut self.room[frame..]
    }

    /// Where `frame` starts, until the stack is next used. There must be room up to it.
    #[inline(always)]
    pub(crate) fn address(&mut self, frame: usize) -> *mut Word {
        self.room.as_mut_ptr().wrapping_add(frame)
    }

    #[inline(always)]
    pub(crate) fn end(&mut self) -> *mut Word {
        self.address(self.room.len())
    }

    /// There must be room up to `top`.
    #[inline(always)]
    pub(crate) fn set_top(&mut self, top: usize) {
        self.top = top;
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, top: usize) {
        self.top = self.top.min(top);
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, word: Word) {
        match self.room.get_mut(self.top) {
            Some(place) => *place = word,
            None => self.room.push(word),
        }
        self.top += 1;
    }

    pub(crate) fn insert(&mut self, index: usize, word: Word) {
        self.push(word);
        self[index..].rotate_right(1);
    }
}

impl Deref for Stack {
    type Target = [Word];

    #[inline(always)]
    fn deref(&self) -> &[Word] {
        &self.room[..self.top]
    }
}

impl DerefMut for Stack {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Word] {
        &mut self.room[..self.top]
    }
}
