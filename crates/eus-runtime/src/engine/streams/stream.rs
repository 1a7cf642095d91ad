//! Streams, and the console behind the standard ones.

use std::any::Any;
use std::io::{self, BufWriter, Read, Write};
use std::sync::Arc;

use eus_reader::{Detection, Options, Reader};

use crate::engine::Fault;
use crate::engine::access::arguments::within_limit;
use crate::engine::data::source::Script;
use crate::engine::data::{LostWrite, StreamId, Value, classes, known};
use crate::engine::faults::unwind::{Result, Unwind};
use crate::engine::machine::Machine;
use crate::engine::streams::Session;
use crate::engine::streams::descriptor::Descriptor;
use crate::engine::streams::replay::ReplayBuffer;
use crate::engine::streams::window::{Original, Window};

// The slots of an `io-stream`.
const INPUT_SIDE: usize = 1;
const OUTPUT_SIDE: usize = 2;
/// The slot of a `broadcast-stream`.
const DESTINATIONS: usize = 1;

#[derive(Default)]
pub(crate) enum Stream {
    #[default]
    Closed,
    Input(Box<Input>),
    /// Output that only the runtime looks at.
    Text(Vec<u8>),
    /// Output into a script's string.
    Buffer(Window),
    File(BufWriter<Box<dyn Write>>, String),
    /// A socket's descriptor, and its output once it is connected.
    #[cfg(unix)]
    Socket(std::rc::Rc<socket2::Socket>),
    StandardOutput,
    ErrorOutput,
}

pub(crate) struct Input {
    /// Missing while it runs, except during its calls back into Lisp.
    pub(crate) reader: Option<Reader<'static>>,
    /// The thread that has lent the machine to others in the middle of a read.
    pub(crate) reading_thread: Option<usize>,
    /// Present during a read.
    pub(crate) session: Option<Session>,
    pub(crate) source: InputSource,
    /// A character that was unread, although it is not the one that was read last.
    pub(crate) inserted: Option<u8>,
    /// Whether the encoding was a guess.
    pub(crate) detection: Detection,
    /// The bytes, if the reader's text is decoded from them as they come.
    pub(crate) replay: Option<ReplayBuffer>,
    /// The script's string, if the reader's text is a copy of one.
    pub(crate) original: Option<Original>,
}

#[derive(Clone)]
pub(crate) enum InputSource {
    Script(Arc<Script>),
    /// The runtime's own code, whose forms have no sites.
    Prelude,
    File(String),
    String(usize),
    Console,
}

impl Stream {
    pub(crate) fn input(reader: Reader<'static>, source: InputSource) -> Stream {
        Stream::Input(Box::new(Input {
            reader: Some(reader),
            reading_thread: None,
            session: None,
            source,
            inserted: None,
            detection: Detection::default(),
            replay: None,
            original: None,
        }))
    }

    pub(crate) fn file_name(&self) -> Option<&str> {
        match self {
            Stream::File(_, name) => Some(name),
            Stream::Input(input) => match &input.source {
                InputSource::File(name) => Some(name),
                InputSource::Script(script) => Some(&script.name),
                _ => None,
            },
            _ => None,
        }
    }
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
        self.connect_input(io::stdin(), true);
        self.console.streams
    }

    pub(crate) fn connect_input(&mut self, input: impl Read + 'static, is_of_process: bool) {
        if let Value::Stream(id) = self.console.streams[0] {
            let is_stdin = is_of_process || (&input as &dyn Any).is::<io::Stdin>();
            let descriptor = if is_stdin { Descriptor::of(&io::stdin()) } else { None };
            self.heap[id] = self.buffered_input(input, descriptor, InputSource::Console);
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
        let stream = match designator {
            None | Some(Value::T) => self.heap[known::STANDARD_INPUT].value,
            Some(stream) => stream,
        };
        let stream = self.side(stream, INPUT_SIDE);
        if stream == self.console.streams[0] {
            // A prompt must show before the wait for its answer.
            self.flush_console()?;
        }
        match stream {
            Value::Stream(id) if matches!(self.heap[id], Stream::Input(_)) => {
                self.refresh_input(id);
                Ok(id)
            }
            _ => Err(self.expected("an open input stream", stream)),
        }
    }

    /// The input (1) or output (2) of a two-way stream. Any other value stays.
    pub(crate) fn side(&self, stream: Value, slot: usize) -> Value {
        match self.heap.child(stream, slot) {
            Some(side) if self.heap.is_instance_of(stream, classes::IO_STREAM) => side,
            _ => stream,
        }
    }

    pub(crate) fn input(&mut self, stream: StreamId) -> Result<&mut Input> {
        match &mut self.heap[stream] {
            Stream::Input(input) => Ok(input),
            _ => Err(Fault::EndOfInput.into()),
        }
    }

    fn output_stream(&self, designator: Option<Value>) -> Result<StreamId> {
        let stream = designator.unwrap_or(self.heap[known::STANDARD_OUTPUT].value);
        match self.side(stream, OUTPUT_SIDE) {
            Value::T => self.output_stream(Some(self.console.streams[1])),
            Value::Stream(id) if !matches!(self.heap[id], Stream::Input(_) | Stream::Closed) => {
                Ok(id)
            }
            other => Err(self.expected("an open output stream", other)),
        }
    }

    /// Where a broadcast stream writes to.
    fn destinations(&self, designator: Option<Value>) -> Result<Option<Vec<Value>>> {
        let stream = designator.unwrap_or(self.heap[known::STANDARD_OUTPUT].value);
        match self.heap.child(stream, DESTINATIONS) {
            Some(list) if self.heap.is_instance_of(stream, classes::BROADCAST_STREAM) => {
                Ok(Some(self.list_items(list)?))
            }
            _ => Ok(None),
        }
    }

    /// Writes to the stream that an argument names; `nil` is `*standard-output*`, and `t` the
    /// console.
    pub(crate) fn write(&mut self, designator: Option<Value>, text: &[u8]) -> Result<()> {
        if let Some(destinations) = self.destinations(designator)? {
            for destination in destinations {
                self.nested(|vm| vm.write(Some(destination), text))?;
            }
            return Ok(());
        }
        let stream = self.output_stream(designator)?;
        match &mut self.heap[stream] {
            Stream::Text(written) => {
                within_limit(Some(written.len() + text.len()))?;
                written.extend(text);
                Ok(())
            }
            &mut Stream::Buffer(window) => self.write_over(stream, window, text),
            Stream::File(file, name) => {
                file.write_all(text).map_err(|error| failed_to(format!("write {name}"))(error))
            }
            #[cfg(unix)]
            Stream::Socket(socket) => {
                let socket = socket.clone();
                super::socket::write_all(self, &socket, text)
            }
            Stream::ErrorOutput => {
                self.flush_console()?;
                let Some(errors) = &mut self.console.errors else { return Ok(()) };
                errors.write_all(text).map_err(failed_to("write the error output"))
            }
            _ => {
                let Some(output) = &mut self.console.output else { return Ok(()) };
                output.write_all(text).map_err(failed_to("write the output"))
            }
        }
    }

    pub(crate) fn flush(&mut self, designator: Option<Value>) -> Result<()> {
        if let Some(destinations) = self.destinations(designator)? {
            for destination in destinations {
                self.nested(|vm| vm.flush(Some(destination)))?;
            }
            return Ok(());
        }
        let stream = self.output_stream(designator)?;
        match &mut self.heap[stream] {
            Stream::File(file, name) => file.flush().map_err(failed_to(format!("write {name}"))),
            Stream::Text(_) | Stream::Buffer(_) => Ok(()),
            _ => self.flush_console(),
        }
    }

    pub(crate) fn flush_console(&mut self) -> Result<()> {
        let mut outputs = self.console.output.iter_mut().chain(&mut self.console.errors);
        outputs.try_for_each(|output| output.flush()).map_err(failed_to("write the output"))
    }

    /// Flushes the console and every file that is still open.
    pub(crate) fn flush_all(&mut self) -> Result<()> {
        let mut failure = self.heap.lost_write.take();
        for stream in self.heap.channels_mut().iter_mut().flatten() {
            failure = failure.or(stream.flush_file().err());
        }
        let console = self.flush_console();
        match failure {
            Some(LostWrite { file, cause }) => Err(failed_to(format!("write {file}"))(cause)),
            None => console,
        }
    }
}
