//! Streams as the heap holds them.

use std::any::Any;
use std::io::Write;
use std::ops::{Index, IndexMut};

use super::Session;
use super::stream::{Input, InputSource, Stream};
use crate::engine::data::stream_slots::{
    BUFFER, COUNT, DESCRIPTOR, DIRECTION, FILE_NAME, PLIST, TAIL,
};
use crate::engine::data::{Channel, ChannelId, Detail, LostWrite, StreamId, Value};
use crate::engine::machine::Heap;

/// Counted for each open file, so that forgotten ones are collected before descriptors run out.
const FILE_WEIGHT: usize = 64 << 10;

impl Channel for Stream {
    fn weight(&self) -> usize {
        match self {
            Stream::Input(input) => match &input.source {
                InputSource::String(length) => size_of::<Input>() + length,
                InputSource::Script(script) => size_of::<Input>() + script.weight(),
                _ => FILE_WEIGHT,
            },
            Stream::File(..) => FILE_WEIGHT,
            #[cfg(unix)]
            Stream::Socket(_) => FILE_WEIGHT,
            Stream::Text(text) => text.len(),
            _ => 0,
        }
    }

    fn is_in_memory(&self) -> bool {
        match self {
            Stream::Text(_) | Stream::Buffer(_) => true,
            Stream::Input(input) => matches!(input.source, InputSource::String(_)),
            _ => false,
        }
    }

    fn values(&self) -> Vec<Value> {
        match self {
            Stream::Buffer(window) => vec![Value::String(window.buffer)],
            Stream::Input(input) => {
                let mut values = Vec::from_iter(input.session.iter().flat_map(Session::values));
                values.extend(input.buffer().map(Value::String));
                values
            }
            _ => Vec::new(),
        }
    }

    fn flush_file(&mut self) -> Result<(), LostWrite> {
        let Stream::File(file, name) = self else { return Ok(()) };
        file.flush().map_err(|cause| LostWrite { file: name.clone(), cause })
    }

    fn set_slot(&mut self, index: usize, value: Detail) -> bool {
        match self {
            Stream::Buffer(window) => window.set_slot(index, value),
            Stream::Input(input) => input.set_slot(index, value),
            _ => false,
        }
    }

    fn slot(&self, index: usize) -> Option<Detail> {
        let window = match self {
            Stream::Buffer(window) => Some(*window),
            Stream::Input(input) => input.window(),
            _ => None,
        };
        if let Some(detail) = window.and_then(|window| window.slot(index)) {
            return Some(detail);
        }
        Some(match (index, self) {
            (PLIST, _) | (DIRECTION, Stream::Closed) => Detail::Nil,
            (DIRECTION, Stream::Input(_)) => Detail::Keyword(":input"),
            (DIRECTION, _) => Detail::Keyword(":output"),
            (BUFFER, Stream::Text(text)) => Detail::Text(text.clone()),
            (BUFFER, _) => Detail::Text(Vec::new()),
            (COUNT | TAIL, Stream::Text(text)) => Detail::Number(text.len()),
            (COUNT, Stream::Input(input)) => {
                Detail::Number(input.reader.as_ref()?.position() as usize)
            }
            (TAIL, Stream::Input(input)) => match input.source {
                InputSource::String(length) => Detail::Number(length),
                _ => Detail::Number(0),
            },
            (COUNT | TAIL, _) => Detail::Number(0),
            (DESCRIPTOR, _) => Detail::Descriptor,
            (FILE_NAME, _) => {
                self.file_name().map_or(Detail::Nil, |name| Detail::Text(name.into()))
            }
            _ => return None,
        })
    }
}

impl Heap {
    pub(crate) fn add_stream(&mut self, stream: Stream) -> StreamId {
        StreamId(self.add_channel(Some(Box::new(stream))).0)
    }
}

/// A descriptor may name a stream that was collected, which counts as closed.
impl Index<StreamId> for Heap {
    type Output = Stream;

    fn index(&self, stream: StreamId) -> &Stream {
        self.channel(stream)
            .and_then(|channel| (channel as &dyn Any).downcast_ref())
            .unwrap_or(&Stream::Closed)
    }
}

impl IndexMut<StreamId> for Heap {
    fn index_mut(&mut self, stream: StreamId) -> &mut Stream {
        let channel: &mut dyn Any =
            &mut **self[ChannelId(stream.0)].get_or_insert_with(|| Box::new(Stream::Closed));
        channel.downcast_mut().expect("`Stream` is the only `Channel`")
    }
}
