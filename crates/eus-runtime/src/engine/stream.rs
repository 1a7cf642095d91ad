//! Streams, and the console behind the standard ones.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::sync::Arc;

use eus_reader::{Detection, Encoding, Options, Reader};

use crate::engine::Fault;
use crate::engine::access::arguments::within_limit;
use crate::engine::bridge::Session;
use crate::engine::data::{StreamId, Value, known};
use crate::engine::machine::Machine;
use crate::engine::source::{Script, Sources};
use crate::engine::unwind::{Failure, Result, Unwind};

/// Counted for each open file, so that forgotten ones are collected before descriptors run out.
const FILE_WEIGHT: usize = 64 << 10;

#[derive(Default)]
pub(crate) enum Stream {
    #[default]
    Closed,
    Input(Box<Input>),
    Text(Vec<u8>),
    File(BufWriter<File>, String),
    StandardOutput,
    ErrorOutput,
}

pub(crate) struct Input {
    /// Missing while it runs, except during its calls back into Lisp.
    pub(crate) reader: Option<Reader<'static>>,
    /// Present during a read.
    pub(crate) session: Option<Session>,
    pub(crate) source: InputSource,
    /// A character that was unread, although it is not the one that was read last.
    pub(crate) inserted: Option<u8>,
    /// Whether the encoding of a script was a guess.
    pub(crate) detection: Detection,
}

#[derive(Clone)]
pub(crate) enum InputSource {
    Script(Arc<Script>),
    /// The library's own code, whose forms have no sites.
    Library,
    File(String),
    String(usize),
    Console,
}

impl Stream {
    pub(crate) fn input(reader: Reader<'static>, source: InputSource) -> Stream {
        Stream::Input(Box::new(Input {
            reader: Some(reader),
            session: None,
            source,
            inserted: None,
            detection: Detection::default(),
        }))
    }

    pub(crate) fn weight(&self) -> usize {
        match self {
            Stream::Input(input) => match &input.source {
                InputSource::String(length) => size_of::<Input>() + length,
                InputSource::Script(script) => size_of::<Input>() + script.text.len(),
                _ => FILE_WEIGHT,
            },
            Stream::File(..) => FILE_WEIGHT,
            Stream::Text(text) => text.len(),
            _ => 0,
        }
    }
}

pub(crate) type WarningSink = dyn FnMut(&Sources, Failure);

/// What connects a script to the program that runs it.
#[derive(Default)]
pub(crate) struct Console {
    /// Standard input, output and error output.
    pub(crate) streams: [Value; 3],
    pub(crate) output: Option<Box<dyn Write>>,
    pub(crate) errors: Option<Box<dyn Write>>,
    pub(crate) on_warning: Option<Box<WarningSink>>,
    pub(crate) encoding: Encoding,
}

pub(crate) fn failed_to(action: impl Into<String>) -> impl FnOnce(io::Error) -> Box<Unwind> {
    |source| Fault::Io { action: action.into(), source }.into()
}

impl Machine {
    pub(crate) fn open_console(&mut self) -> [Value; 3] {
        self.console.output = Some(Box::new(io::stdout()));
        self.console.errors = Some(Box::new(io::stderr()));
        let streams = [Stream::Closed, Stream::StandardOutput, Stream::ErrorOutput];
        self.console.streams = streams.map(|stream| self.new_stream(stream));
        self.connect_input(io::stdin());
        self.console.streams
    }

    pub(crate) fn connect_input(&mut self, input: impl Read + 'static) {
        if let Value::Stream(id) = self.console.streams[0] {
            let reader = Options::new().encoding(self.console.encoding).stream(input);
            self.heap[id] = Stream::input(reader, InputSource::Console);
        }
    }

    pub(crate) fn new_stream(&mut self, stream: Stream) -> Value {
        Value::Stream(self.heap.add_stream(stream))
    }

    pub(crate) fn string_input(&mut self, text: Vec<u8>) -> Value {
        let source = InputSource::String(text.len());
        self.new_stream(Stream::input(Options::new().configure(Reader::from_vec(text)), source))
    }

    /// The stream that an argument names; `nil` and `t` are `*standard-input*`.
    pub(crate) fn input_stream(&mut self, designator: Option<Value>) -> Result<StreamId> {
        let stream = designator.filter(|&value| value != Value::T).unwrap_or(self.heap[known::STANDARD_INPUT].value);
        if stream == self.console.streams[0] {
            // A prompt must show before the wait for its answer.
            self.flush_console()?;
        }
        match stream {
            Value::Stream(id) if matches!(self.heap[id], Stream::Input(_)) => Ok(id),
            _ => Err(self.expected("an open input stream", stream)),
        }
    }

    pub(crate) fn input(&mut self, stream: StreamId) -> Result<&mut Input> {
        match &mut self.heap[stream] {
            Stream::Input(input) => Ok(input),
            _ => Err(Fault::EndOfInput.into()),
        }
    }

    fn output_stream(&self, designator: Option<Value>) -> Result<StreamId> {
        match designator.unwrap_or(self.heap[known::STANDARD_OUTPUT].value) {
            Value::T => self.output_stream(Some(self.console.streams[1])),
            Value::Stream(id) if !matches!(self.heap[id], Stream::Input(_) | Stream::Closed) => Ok(id),
            other => Err(self.expected("an open output stream", other)),
        }
    }

    /// Writes to the stream that an argument names; `nil` is `*standard-output*`, and `t` the console.
    pub(crate) fn write(&mut self, designator: Option<Value>, text: &[u8]) -> Result<()> {
        let stream = self.output_stream(designator)?;
        match &mut self.heap[stream] {
            Stream::Text(written) => within_limit(Some(written.len() + text.len())).map(|_| written.extend(text)),
            Stream::File(file, name) => file.write_all(text).map_err(|error| failed_to(format!("write {name}"))(error)),
            Stream::ErrorOutput => {
                self.flush_console()?;
                let mut errors = self.console.errors.iter_mut();
                errors.try_for_each(|errors| errors.write_all(text)).map_err(failed_to("write the error output"))
            }
            _ => {
                let mut output = self.console.output.iter_mut();
                output.try_for_each(|output| output.write_all(text)).map_err(failed_to("write the output"))
            }
        }
    }

    pub(crate) fn flush(&mut self, designator: Option<Value>) -> Result<()> {
        let stream = self.output_stream(designator)?;
        match &mut self.heap[stream] {
            Stream::File(file, name) => file.flush().map_err(failed_to(format!("write {name}"))),
            Stream::Text(_) => Ok(()),
            _ => self.flush_console(),
        }
    }

    pub(crate) fn flush_console(&mut self) -> Result<()> {
        let mut outputs = self.console.output.iter_mut().chain(&mut self.console.errors);
        outputs.try_for_each(|output| output.flush()).map_err(failed_to("write the output"))
    }

    /// Flushes the console and every file that is still open.
    pub(crate) fn flush_all(&mut self) -> Result<()> {
        for stream in self.heap.streams_mut() {
            if let Stream::File(file, name) = stream {
                file.flush().map_err(|error| failed_to(format!("write {name}"))(error))?;
            }
        }
        self.flush_console()
    }
}
