//! Streams as the heap holds them.

use std::any::Any;
use std::io::Write;
use std::ops::{Index, IndexMut};

use super::Session;
use super::stream::{Input, InputSource, Stream};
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
        matches!(self, Stream::Text(_) | Stream::Buffer(_))
            || matches!(self, Stream::Input(input) if matches!(input.source, InputSource::String(_)))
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
        file.flush().map_err(|cause| LostWrite(name.clone(), cause))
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
            (0, _) | (1, Stream::Closed) => Detail::Nil,
            (1, Stream::Input(_)) => Detail::Keyword(":input"),
            (1, _) => Detail::Keyword(":output"),
            (2, Stream::Text(text)) => Detail::Text(text.clone()),
            (2, _) => Detail::Text(Vec::new()),
            (3 | 4, Stream::Text(text)) => Detail::Number(text.len()),
            (3, Stream::Input(input)) => Detail::Number(input.reader.as_ref()?.position() as usize),
            (4, Stream::Input(input)) => {
                Detail::Number(if let InputSource::String(length) = input.source {
                    length
                } else {
                    0
                })
            }
            (3 | 4, _) => Detail::Number(0),
            (5, _) => Detail::Descriptor,
            (6, _) => self.file_name().map_or(Detail::Nil, |name| Detail::Text(name.into())),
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
            .and_then(|it| (it as &dyn Any).downcast_ref())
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
