//! Reading the bytes of an input stream.

use std::cell::RefCell;
use std::io::Read;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use eus_reader::Reader;

use crate::engine::Fault;
use crate::engine::data::StreamId;
use crate::engine::data::source::Site;
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::streams::descriptor::Descriptor;
use crate::engine::streams::replay::ReplayBuffer;
use crate::engine::streams::stream::{Input, InputSource, Stream, failed_to};
use crate::engine::{Machine, Result, invalid};
use eus_reader::Span;

impl Input {
    /// The replay buffer, unless a macro character's function is reading, which must see the
    /// reader's text.
    fn idle_replay(&mut self) -> Option<(&mut ReplayBuffer, &mut Reader<'static>)> {
        if self.session.is_some() {
            return None;
        }
        Some((self.replay.as_mut()?, self.reader.as_mut()?))
    }

    pub(crate) fn descriptor(&self) -> Option<Rc<Descriptor>> {
        self.replay.as_ref()?.descriptor()
    }
}

impl Machine {
    pub(crate) fn buffered_input(
        &self,
        bytes: impl Read + 'static,
        descriptor: Option<Descriptor>,
        source: InputSource,
    ) -> Stream {
        let replay =
            ReplayBuffer::new(bytes, descriptor, self.console.encoding, self.interrupt.clone());
        Stream::Input(Box::new(Input {
            reader: Some(replay.reader()),
            reading_thread: None,
            session: None,
            source,
            inserted: None,
            detection: replay.detection(),
            replay: Some(replay),
            original: None,
        }))
    }

    /// Whether a read would find a byte, or the end, without waiting.
    pub(crate) fn is_readable(&mut self, stream: StreamId) -> Result<bool> {
        let thread = self.threads.running();
        let input = self.input(stream)?;
        if input.reading_thread.is_some_and(|reader| reader != thread) {
            return Ok(false);
        }
        Ok(input.inserted.is_some()
            || input.idle_replay().is_none_or(|(replay, reader)| replay.is_readable(reader)))
    }

    /// Waits here, where the handler of a signal can run, and not inside the reader.
    fn await_input(&mut self, stream: StreamId) -> Result<()> {
        while !self.is_readable(stream)? {
            let input = self.input(stream)?;
            if input.reading_thread.is_none()
                && let Some(descriptor) = input.descriptor().as_deref()
            {
                self.blocking(|| Descriptor::poll(&[descriptor], WAIT_SLICE));
                self.heed_interrupt()?;
            } else {
                self.doze(WAIT_SLICE / 20)?;
            }
        }
        Ok(())
    }

    /// Runs a read of `stream` while the machine is in `place`, where the reader's host and its
    /// replay buffer find it.
    pub(crate) fn lending<T>(
        &mut self,
        stream: StreamId,
        place: &Rc<RefCell<Machine>>,
        read: impl FnOnce() -> T,
    ) -> T {
        let thread = self.threads.running();
        let mut outer = None;
        if let Stream::Input(input) = &mut self.heap[stream]
            && let Some(replay) = &input.replay
        {
            let outer_place = replay.lend(Some(place.clone()));
            let outer_thread = input.reading_thread.replace(thread);
            outer = Some((outer_place, outer_thread));
        }
        mem::swap(self, &mut place.borrow_mut());
        // The embedding program's input may panic, and the calls under way need their machine back
        // even then.
        let outcome = panic::catch_unwind(AssertUnwindSafe(read));
        mem::swap(self, &mut place.borrow_mut());
        if let Some((outer_place, outer_thread)) = outer
            && let Stream::Input(input) = &mut self.heap[stream]
            && let Some(replay) = &input.replay
        {
            replay.lend(outer_place);
            input.reading_thread = outer_thread;
        }
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// Readies the reader, after bytes may have been taken past it.
    pub(crate) fn turn_to_text(&mut self, stream: StreamId) -> Result<()> {
        if self.input(stream)?.replay.is_some() {
            self.await_input(stream)?;
            let input = self.input(stream)?;
            if let Some((replay, reader)) = input.idle_replay()
                && replay.turn_to_text(reader)
            {
                input.detection = replay.detection();
            }
        }
        Ok(())
    }

    /// Shows `take` some of the next bytes, or none at the end, and passes as many as it returns.
    pub(crate) fn take_bytes(
        &mut self,
        stream: StreamId,
        take: impl FnOnce(&[u8]) -> usize,
    ) -> Result<()> {
        self.await_input(stream)?;
        let input = self.input(stream)?;
        if let Some(byte) = input.inserted {
            if take(&[byte]) > 0 {
                input.inserted = None;
            }
            return Ok(());
        }
        if let Some((replay, reader)) = input.idle_replay() {
            return replay
                .read_bytes(reader, take)
                .map_err(|error| failed_to(format!("read {}", input.source.name()))(error));
        }
        self.read_text(stream, |reader| {
            if take(reader.peek_byte()?.as_slice()) > 0 {
                reader.read_byte()?;
            }
            Ok(())
        })
    }

    pub(crate) fn next_byte(&mut self, stream: StreamId, passes: bool) -> Result<Option<u8>> {
        let mut next = None;
        self.take_bytes(stream, |bytes| {
            next = bytes.first().copied();
            usize::from(passes && next.is_some())
        })?;
        Ok(next)
    }

    /// Up to `count` bytes. It waits only for the first.
    pub(crate) fn read_bytes(&mut self, stream: StreamId, count: usize) -> Result<Vec<u8>> {
        let mut all = Vec::new();
        let mut has_ended = false;
        while all.len() < count && !has_ended && (all.is_empty() || self.is_readable(stream)?) {
            self.take_bytes(stream, |bytes| {
                let wanted = bytes.len().min(count - all.len());
                all.extend(&bytes[..wanted]);
                has_ended = bytes.is_empty();
                wanted
            })?;
        }
        Ok(all)
    }

    pub(crate) fn unread_byte(&mut self, stream: StreamId, byte: u8) -> Result<()> {
        let input = self.input(stream)?;
        if input.inserted.is_some() {
            return Err(invalid("only one character can be unread"));
        }
        let has_stepped_back = match input.idle_replay() {
            Some((replay, reader)) => replay.unread(reader, byte),
            None => input.reader.as_mut().is_some_and(|reader| reader.unread_byte(byte).is_ok()),
        };
        if !has_stepped_back {
            input.inserted = Some(byte);
        }
        Ok(())
    }

    /// Runs a step that reads only characters.
    pub(crate) fn read_text<T>(
        &mut self,
        stream: StreamId,
        step: impl FnOnce(&mut Reader<'static>) -> eus_reader::Result<T>,
    ) -> Result<T> {
        self.turn_to_text(stream)?;
        let has_other_threads = self.threads.has_others();
        let input = self.input(stream)?;
        let outcome = if has_other_threads && input.descriptor().is_some() {
            let mut reader = input.reader.take().ok_or(Fault::EndOfInput)?;
            let outcome = self.lending(stream, &Rc::default(), || step(&mut reader));
            self.input(stream)?.reader = Some(reader);
            outcome
        } else {
            step(input.reader.as_mut().ok_or(Fault::EndOfInput)?)
        };
        let input = self.input(stream)?;
        let outcome = outcome.map_err(|error| misread(error, &input.source));
        if outcome.is_err() {
            self.heed_interrupt()?;
        }
        outcome
    }
}

impl InputSource {
    pub(crate) fn name(&self) -> &str {
        match self {
            InputSource::Script(script) => &script.name,
            InputSource::File(name) => name,
            InputSource::Prelude | InputSource::String(_) => "the string",
            InputSource::Console => "standard input",
        }
    }

    pub(crate) fn site(&self, span: Span) -> Option<Site> {
        if let InputSource::Script(script) = self { Some(script.site(span)) } else { None }
    }
}

pub(crate) fn misread(error: eus_reader::Error, source: &InputSource) -> Box<Unwind> {
    match source {
        InputSource::Script(_) | InputSource::Prelude => {
            let site = source.site(error.span());
            Fault::Syntax(error).at(site)
        }
        _ => Fault::Data { stream: source.name().into(), error }.into(),
    }
}
