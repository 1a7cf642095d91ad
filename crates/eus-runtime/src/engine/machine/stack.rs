//! The machine's stack of values.

use std::borrow::Borrow;
use std::ops::{Deref, DerefMut};

use crate::engine::Value;

/// Frames of registers, arguments, and what Rust code keeps alive.
///
/// It never shrinks, and a new frame is not cleared. So a register may hold a stale handle until it is
/// first set. The collector may follow that, which only keeps some garbage a little longer.
#[derive(Default)]
pub(crate) struct Stack {
    room: Vec<Value>,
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
        self.room.resize(end + 256, Value::Nil);
    }

    /// Everything from `frame` on, whether in use or not.
    #[inline(always)]
    pub(crate) fn registers(&mut self, frame: usize) -> &mut [Value] {
        &mut self.room[frame..]
    }

    /// Where `frame` starts, until the stack is next used. There must be room up to it.
    #[inline(always)]
    pub(crate) fn address(&mut self, frame: usize) -> *mut Value {
        self.room.as_mut_ptr().wrapping_add(frame)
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
    pub(crate) fn push(&mut self, value: Value) {
        match self.room.get_mut(self.top) {
            Some(place) => *place = value,
            None => self.room.push(value),
        }
        self.top += 1;
    }

    #[inline(always)]
    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item: Borrow<Value>>) {
        values.into_iter().for_each(|value| self.push(*value.borrow()));
    }

    #[inline(always)]
    pub(crate) fn push_all(&mut self, values: &[Value]) {
        self.make_room(self.top + values.len());
        self.room[self.top..][..values.len()].copy_from_slice(values);
        self.top += values.len();
    }

    pub(crate) fn insert(&mut self, index: usize, value: Value) {
        self.push(value);
        self[index..].rotate_right(1);
    }
}

impl Deref for Stack {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        &self.room[..self.top]
    }
}

impl DerefMut for Stack {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.room[..self.top]
    }
}
