//! Streams over a script's string. The script may change `buffer`, `count` and `tail` at any time.

use eus_reader::{Options, Reader};

use super::stream::{Input, InputSource, Stream};
use super::window::{Original, Window};
use crate::engine::access::arguments::within_limit;
use crate::engine::data::{Detail, StreamId, StringId};
use crate::engine::{Machine, Result, Value, invalid};

/// A read looks this many bytes ahead for changes. Looking at all would make reading quadratic.
const LOOKAHEAD: usize = 4096;

impl Input {
    /// The present slots of a stream over a script's string.
    pub(super) fn window(&self) -> Option<Window> {
        let original = self.original.as_ref()?;
        let mut window = original.window;
        if original.copy.is_some() {
            window.count += self.reader.as_ref()?.position() as usize;
            window.count = window.count.saturating_sub(usize::from(self.inserted.is_some()));
        }
        Some(window)
    }

    pub(super) fn buffer(&self) -> Option<StringId> {
        Some(self.original.as_ref()?.window.buffer)
    }

    pub(super) fn set_slot(&mut self, index: usize, value: Detail) -> bool {
        let Some(mut window) = self.window() else { return false };
        if self.session.is_some() || !window.set_slot(index, value) {
            return false;
        }
        self.original = Some(Original { window, copy: None });
        true
    }
}

impl Machine {
    pub(crate) fn input_over(&mut self, window: Window) -> Value {
        let stream = self.stream_over(window);
        self.new_stream(stream)
    }

    fn stream_over(&self, window: Window) -> Stream {
        let copy = self.unread_part(window).to_vec();
        let reader = Options::new().configure(Reader::from_vec(copy.clone()));
        let mut stream = Stream::input(reader, InputSource::String(2 * copy.len()));
        if let Stream::Input(input) = &mut stream {
            input.original = Some(Original { window, copy: Some(copy) });
        }
        stream
    }

    fn unread_part(&self, window: Window) -> &[u8] {
        let bytes = &self.heap[window.buffer];
        bytes.get(window.count..window.tail.min(bytes.len())).unwrap_or_default()
    }

    /// Brings the reader of a string stream up to date with what the script has changed.
    pub(super) fn refresh_input(&mut self, stream: StreamId) {
        let Stream::Input(input) = &self.heap[stream] else { return };
        let Some(original) = &input.original else { return };
        let Some(window) = input.window() else { return };
        if let Some(copy) = &original.copy {
            if input.session.is_some() || input.inserted.is_some() {
                return;
            }
            let copied = copy.get(window.count - original.window.count..).unwrap_or_default();
            let present = self.unread_part(window);
            let ahead = present.len().min(LOOKAHEAD);
            if copied.len() == present.len() && copied[..ahead] == present[..ahead] {
                return;
            }
        }
        self.heap[stream] = self.stream_over(window);
    }

    /// As in EusLisp, a buffer that is full makes way for a new one of twice the size.
    pub(super) fn write_over(
        &mut self,
        stream: StreamId,
        mut window: Window,
        text: &[u8],
    ) -> Result<()> {
        let mut size = self.heap[window.buffer].len();
        if window.count > size {
            return Err(invalid("the count of this string stream is past the end of its buffer"));
        }
        let end = within_limit(window.count.checked_add(text.len()))?;
        if end > size {
            while size < end {
                size = (2 * size).max(1);
            }
            let mut larger = self.heap[window.buffer].to_vec();
            larger.resize(size, 0);
            window.buffer = self.new_buffer(larger);
            window.tail = size - 1;
        }
        self.heap[window.buffer][window.count..end].copy_from_slice(text);
        window.count = end;
        self.heap[stream] = Stream::Buffer(window);
        Ok(())
    }

    pub(crate) fn new_buffer(&mut self, bytes: Vec<u8>) -> StringId {
        match self.heap.string(bytes) {
            Value::String(buffer) => buffer,
            _ => unreachable!("`string` makes a string"),
        }
    }
}
