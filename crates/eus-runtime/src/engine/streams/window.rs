//! The part of a script's string that a stream is over.

use crate::engine::data::{Detail, StringId, stream_slots};

#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub(crate) buffer: StringId,
    /// Where the next byte is read or written.
    pub(crate) count: usize,
    /// Where reading ends.
    pub(crate) tail: usize,
}

impl Window {
    pub(super) fn slot(&self, index: usize) -> Option<Detail> {
        match index {
            stream_slots::BUFFER => Some(Detail::Shared(self.buffer)),
            stream_slots::COUNT => Some(Detail::Number(self.count)),
            stream_slots::TAIL => Some(Detail::Number(self.tail)),
            _ => None,
        }
    }

    pub(super) fn set_slot(&mut self, index: usize, value: Detail) -> bool {
        match (index, value) {
            (stream_slots::BUFFER, Detail::Shared(buffer)) => self.buffer = buffer,
            (stream_slots::COUNT, Detail::Number(count)) => self.count = count,
            (stream_slots::TAIL, Detail::Number(tail)) => self.tail = tail,
            _ => return false,
        }
        true
    }
}

/// A reader cannot borrow from the heap, so it reads a copy, which is made anew when it is stale.
pub(crate) struct Original {
    /// As it was when the copy was made, or as the script has set it since.
    pub(super) window: Window,
    /// What the reader was given; nothing if a slot has been set since.
    pub(super) copy: Option<Vec<u8>>,
}
