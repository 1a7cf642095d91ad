//! The replay buffer: the bytes under a file, a pipe or standard input.
//!
//! `read` and `read-line` give decoded text, and everything else gives the bytes as they are. So
//! the bytes are kept until both views have passed them.

use std::cell::RefCell;
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use eus_reader::{Decoder, Detection, Encoding, Options, Reader};

use crate::engine::Machine;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::streams::descriptor::Descriptor;

const CHUNK: usize = 64 << 10;
/// Bytes that both views have passed are dropped once there are this many.
const MOST_PASSED: u64 = 1 << 20;
/// After this much silence the decoder is told to make do with the lines that it has.
const LONGEST_SILENCE: Duration = Duration::from_millis(1500);

struct Store {
    source: Box<dyn Read>,
    /// Present if a read may have to wait.
    descriptor: Option<Rc<Descriptor>>,
    interrupt: Arc<AtomicBool>,
    /// Where the machine is during a read, so that other threads can have it while the read waits.
    machine: Option<Rc<RefCell<Machine>>>,
    bytes: Vec<u8>,
    /// The offset in the source of the first of `bytes`.
    start: u64,
}

impl Store {
    fn kept(&self, offset: u64) -> &[u8] {
        self.bytes.get(offset.saturating_sub(self.start) as usize..).unwrap_or_default()
    }

    /// Some bytes from `offset` on; none at the end.
    fn from(&mut self, offset: u64, timeout: Duration) -> io::Result<&[u8]> {
        if self.kept(offset).is_empty() {
            self.wait(timeout)?;
            let filled = self.bytes.len();
            self.bytes.resize(filled + CHUNK, 0);
            let outcome = self.source.read(&mut self.bytes[filled..]);
            self.bytes.truncate(filled + *outcome.as_ref().unwrap_or(&0));
            outcome?;
        }
        Ok(self.kept(offset))
    }

    fn wait(&self, timeout: Duration) -> io::Result<()> {
        let Some(descriptor) = self.descriptor.as_deref() else { return Ok(()) };
        let start = Instant::now();
        let mut machine = self.machine.as_ref().and_then(|machine| machine.try_borrow_mut().ok());
        let is_ready = |timeout| Descriptor::poll(&[descriptor], timeout)[0];
        while !is_ready(Duration::ZERO) {
            let is_interrupted = match &mut machine {
                Some(vm) => !vm.blocking(|| is_ready(WAIT_SLICE)) && vm.is_interrupted(),
                None => !is_ready(WAIT_SLICE) && self.interrupt.load(Ordering::Relaxed),
            };
            if is_interrupted {
                return Err(io::Error::other("interrupted"));
            }
            if start.elapsed() > timeout {
                return Err(ErrorKind::TimedOut.into());
            }
        }
        Ok(())
    }
}

/// The store, as the decoder reads it.
struct Head {
    store: Rc<RefCell<Store>>,
    offset: u64,
}

impl Read for Head {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.store.borrow_mut().from(self.offset, LONGEST_SILENCE)?.read(buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// The decoder, as the reader reads it.
struct Text {
    decoder: Rc<RefCell<Decoder<Head>>>,
    /// Whether a timeout is only the store's, after a silence.
    may_wait: bool,
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.decoder.borrow_mut().read(buffer) {
                Err(error) if error.kind() == ErrorKind::TimedOut && self.may_wait => {}
                outcome => return outcome,
            }
        }
    }
}

pub(crate) struct ReplayBuffer {
    store: Rc<RefCell<Store>>,
    decoder: Rc<RefCell<Decoder<Head>>>,
    /// The descriptor of the store, which is borrowed while a read waits.
    descriptor: Option<Rc<Descriptor>>,
    /// A position of the reader, and the offset in the source that it stands for.
    text_anchor: u64,
    byte_anchor: u64,
    /// The offset of the next byte, if bytes were read last.
    cursor: Option<u64>,
}

impl ReplayBuffer {
    pub(crate) fn new(
        source: impl Read + 'static,
        descriptor: Option<Descriptor>,
        encoding: Encoding,
        interrupt: Arc<AtomicBool>,
    ) -> ReplayBuffer {
        let store = Store {
            source: Box::new(source),
            descriptor: descriptor.map(Rc::new),
            interrupt,
            machine: None,
            bytes: Vec::new(),
            start: 0,
        };
        ReplayBuffer::at(Rc::new(RefCell::new(store)), 0, encoding)
    }

    fn at(store: Rc<RefCell<Store>>, offset: u64, encoding: Encoding) -> ReplayBuffer {
        let decoder =
            Rc::new(RefCell::new(Decoder::new(Head { store: store.clone(), offset }, encoding)));
        let descriptor = store.borrow().descriptor.clone();
        ReplayBuffer {
            store,
            decoder,
            descriptor,
            text_anchor: 0,
            byte_anchor: offset,
            cursor: None,
        }
    }

    pub(crate) fn reader(&self) -> Reader<'static> {
        let text = Text { decoder: self.decoder.clone(), may_wait: self.descriptor.is_some() };
        Options::new().configure(Reader::from_reader(text))
    }

    pub(crate) fn detection(&self) -> Detection {
        self.decoder.borrow().detection()
    }

    pub(crate) fn descriptor(&self) -> Option<Rc<Descriptor>> {
        self.descriptor.clone()
    }

    /// Tells the replay buffer where the machine is, and gives where it was before.
    pub(crate) fn lend(
        &self,
        machine: Option<Rc<RefCell<Machine>>>,
    ) -> Option<Rc<RefCell<Machine>>> {
        std::mem::replace(&mut self.store.borrow_mut().machine, machine)
    }

    /// The offset of the next byte, for a `reader` that is idle.
    fn offset(&mut self, reader: &Reader<'_>) -> u64 {
        if let Some(cursor) = self.cursor {
            return cursor;
        }
        // A step back is over a blank or a character that was unread, which is one byte.
        let back = self.text_anchor.saturating_sub(reader.position());
        let ahead = reader.position().saturating_sub(self.text_anchor) as usize;
        let store = self.store.borrow();
        let passed = self.decoder.borrow().source_length(store.kept(self.byte_anchor), ahead);
        self.text_anchor = reader.position();
        self.byte_anchor = (self.byte_anchor + passed as u64).saturating_sub(back);
        self.byte_anchor
    }

    /// Whether a byte, or the end, can be had without waiting.
    pub(crate) fn is_readable(&mut self, reader: &Reader<'_>) -> bool {
        let Some(descriptor) = self.descriptor() else { return true };
        let offset = self.offset(reader);
        !self.store.borrow().kept(offset).is_empty()
            || Descriptor::poll(&[&descriptor], Duration::ZERO)[0]
    }

    /// Shows `take` some of the next bytes, and passes as many as it returns.
    pub(crate) fn read_bytes(
        &mut self,
        reader: &Reader<'_>,
        take: impl FnOnce(&[u8]) -> usize,
    ) -> io::Result<()> {
        let offset = self.offset(reader);
        let taken = take(self.store.borrow_mut().from(offset, Duration::MAX)?);
        self.cursor = Some(offset + taken as u64);
        self.drop_before(offset);
        Ok(())
    }

    /// Steps back over `byte`, if it is the last one that was passed.
    pub(crate) fn unread(&mut self, reader: &Reader<'_>, byte: u8) -> bool {
        let Some(last) = self.offset(reader).checked_sub(1) else { return false };
        let store = self.store.borrow();
        let is_same = last >= store.start && store.kept(last).first() == Some(&byte);
        if is_same {
            self.cursor = Some(last);
        }
        is_same
    }

    /// Brings `reader` to where the bytes have been read to. Returns whether it is a new one.
    pub(crate) fn turn_to_text(&mut self, reader: &mut Reader<'static>) -> bool {
        let Some(cursor) = self.cursor.take() else {
            if self.store.borrow().bytes.len() as u64 > 2 * MOST_PASSED {
                let offset = self.offset(reader);
                self.drop_before(offset);
            }
            return false;
        };
        // Going on with the same reader keeps its count of lines.
        if self.skip_plain_text(reader, cursor) {
            return false;
        }
        let encoding = self.decoder.borrow().encoding();
        *self = ReplayBuffer::at(self.store.clone(), cursor, encoding);
        *reader = self.reader();
        true
    }

    /// Reads on to the offset `end`, if only plain ASCII lies before it.
    /// Tells whether it got there.
    fn skip_plain_text(&self, reader: &mut Reader<'_>, end: u64) -> bool {
        let store = self.store.borrow();
        if !(store.start..=end).contains(&self.byte_anchor) {
            return false;
        }
        let count = (end - self.byte_anchor) as usize;
        let Some(skipped) = store.kept(self.byte_anchor).get(..count) else { return false };
        // The reader borrows the store too.
        let skipped = skipped.to_vec();
        drop(store);
        let is_plain = |byte: &u8| matches!(byte, b'\t' | b'\n' | b' '..=b'~');
        let reads_the_same = |&byte: &u8| reader.read_byte().is_ok_and(|read| read == Some(byte));
        skipped.iter().all(is_plain) && skipped.iter().all(reads_the_same)
    }

    fn drop_before(&mut self, offset: u64) {
        let store = &mut *self.store.borrow_mut();
        // One byte stays, so that it can be unread.
        let passed = offset.saturating_sub(store.start + 1);
        if passed > MOST_PASSED {
            store.bytes.drain(..passed as usize);
            store.start += passed;
        }
    }
}
