//! DDS's readers and writers, for bytes that are in CDR already.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustdds::bytes::Bytes;
use rustdds::no_key::{
    DataWriter, Decode, DefaultDecoder, DeserializerAdapter, SerializerAdapter, SimpleDataReader,
};
use rustdds::policy::{Deadline, Durability, History, Reliability};
use rustdds::{
    GUID, QosPolicies, RTPSEntity, RepresentationIdentifier, SampleIdentity, Timestamp,
    WriteOptionsBuilder,
};

use super::domain::{Domain, dds_error};
use super::naming::Channel;
use super::peers::{Endpoint, Role, is_of_cyclone};
use crate::node::waiting::POLL_INTERVAL;
use crate::node::{Error, Level, Result, UNBOUNDED};
use crate::types::codec::Cdr;

/// The most messages that DDS keeps for a topic.
const DEEPEST_HISTORY: usize = 1000;
/// How long a write waits while too many messages are unacknowledged.
const BLOCKING_MILLISECONDS: i64 = 0;
/// rustdds sends 2 kB of lost fragments again in each fifth of a writer's deadline, and without one
/// in each 10 ms. Nothing else makes it faster.
const OFFERED_DEADLINE_MILLISECONDS: i64 = 5;
/// How many sequence numbers a reliable, volatile writer has used when it is opened.
pub(super) const GREETINGS: i64 = 1;
/// Any reader that is silent holds the acknowledgement up, so it is not awaited for longer.
const GREETING_TIMEOUT: Duration = Duration::from_secs(2);

/// The policies that decide whether a reader and a writer match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Profile {
    pub(super) is_reliable: bool,
    pub(super) is_durable: bool,
}

impl Profile {
    pub(super) const USUAL: Profile = Profile { is_reliable: true, is_durable: false };

    pub(super) fn policies(self, queue_size: usize) -> QosPolicies {
        let max_blocking_time = rustdds::Duration::from_millis(BLOCKING_MILLISECONDS);
        let reliability = if self.is_reliable {
            Reliability::Reliable { max_blocking_time }
        } else {
            Reliability::BestEffort
        };
        let durability =
            if self.is_durable { Durability::TransientLocal } else { Durability::Volatile };
        let depth = match queue_size {
            UNBOUNDED => DEEPEST_HISTORY,
            size => size.min(DEEPEST_HISTORY),
        };
        let history = History::KeepLast { depth: depth as i32 };
        QosPolicies::builder()
            .reliability(reliability)
            .durability(durability)
            .history(history)
            .build()
    }
}

pub(super) struct Payload {
    pub(super) format: Cdr,
    pub(super) bytes: Vec<u8>,
}

pub(super) struct Sample {
    pub(super) payload: Payload,
    pub(super) identity: SampleIdentity,
    /// The request that a reply answers, or the reader that a request wants its reply at.
    pub(super) related: Option<SampleIdentity>,
    /// A new reader is also given what the readers before it have received.
    pub(super) received: Timestamp,
}

#[derive(Clone)]
struct Verbatim;

impl SerializerAdapter<Bytes> for Verbatim {
    type Error = Infallible;

    fn output_encoding() -> RepresentationIdentifier {
        RepresentationIdentifier::CDR_LE
    }

    fn to_bytes(bytes: &Bytes) -> Result<Bytes, Infallible> {
        Ok(bytes.clone())
    }
}

impl DeserializerAdapter<Payload> for Verbatim {
    type Error = Infallible;
    type Decoded = Payload;

    fn supported_encodings() -> &'static [RepresentationIdentifier] {
        &[RepresentationIdentifier::CDR_LE, RepresentationIdentifier::CDR_BE]
    }

    fn transform_decoded(payload: Payload) -> Payload {
        payload
    }
}

impl DefaultDecoder<Payload> for Verbatim {
    type Decoder = Verbatim;
    const DECODER: Verbatim = Verbatim;
}

impl Decode<'_, Payload> for Verbatim {
    type Error = Infallible;

    fn decode_bytes(
        self,
        bytes: &[u8],
        encoding: RepresentationIdentifier,
    ) -> Result<Payload, Infallible> {
        let format = Cdr { is_big_endian: encoding == RepresentationIdentifier::CDR_BE };
        Ok(Payload { format, bytes: bytes.to_vec() })
    }
}

pub(super) struct Outbox {
    domain: Arc<Domain>,
    dds_name: String,
    writer: DataWriter<Bytes, Verbatim>,
    opened: Instant,
    has_written: AtomicBool,
    /// The new readers that have been seen to acknowledge, and when.
    greeted: Mutex<HashMap<GUID, Instant>>,
}

impl Outbox {
    pub(super) fn open(
        domain: &Arc<Domain>,
        channel: &Channel,
        qos: QosPolicies,
    ) -> Result<Outbox> {
        let participant = domain.participant()?;
        let topic = participant.topic(channel, &qos)?;
        let deadline = Deadline(rustdds::Duration::from_millis(OFFERED_DEADLINE_MILLISECONDS));
        let qos = qos.modify_by(&QosPolicies::builder().deadline(deadline).build());
        let writer = participant.publisher.create_datawriter_no_key(&topic, Some(qos.clone()));
        let writer = writer.map_err(dds_error)?;
        if qos.is_reliable() && qos.is_volatile() {
            // A sample for nobody, whose number gives each reader something to acknowledge.
            let greeting = WriteOptionsBuilder::new().to_single_reader(GUID::GUID_UNKNOWN);
            writer.write_with_options(Bytes::new(), greeting.build()).map_err(dds_error)?;
        }
        let Channel { dds_name, dds_type, .. } = channel.clone();
        domain.peers().add(dds_name, writer.guid(), Role::Writer, dds_type, qos);
        Ok(Outbox {
            domain: domain.clone(),
            dds_name: channel.dds_name.clone(),
            writer,
            opened: Instant::now(),
            has_written: AtomicBool::new(false),
            greeted: Mutex::default(),
        })
    }

    pub(super) fn guid(&self) -> GUID {
        self.writer.guid()
    }

    /// Whether a matched reader will get what is written now. One of Cyclone DDS never asks for
    /// what was written before it had found this writer in turn.
    pub(super) fn is_heard_by(&self, reader: &Endpoint) -> bool {
        let is_new = reader.seen.max(self.opened).elapsed() < GREETING_TIMEOUT;
        if !is_new || !is_of_cyclone(reader.guid) {
            return true;
        }
        let mut greeted = self.greeted.lock();
        greeted.retain(|_, when| when.elapsed() < GREETING_TIMEOUT);
        if matches!(self.writer.wait_for_acknowledgments(Duration::ZERO), Ok(true)) {
            greeted.insert(reader.guid, Instant::now());
        }
        greeted.contains_key(&reader.guid)
    }

    pub(super) fn write(
        &self,
        bytes: Vec<u8>,
        related: Option<SampleIdentity>,
    ) -> Result<SampleIdentity> {
        let options = WriteOptionsBuilder::new().source_timestamp(Timestamp::now());
        let options = options.related_sample_identity_opt(related).build();
        let bytes = Bytes::from(bytes);
        let Ok(identity) = self.writer.write_with_options(bytes.clone(), options) else {
            return Err(Error::Refused("a peer does not acknowledge what it is sent".into()));
        };
        self.has_written.store(true, Ordering::Relaxed);
        let is_of_a_call = related.is_some();
        if is_of_a_call {
            self.hand_to_own_readers(&bytes, identity, related);
        }
        Ok(identity)
    }

    fn hand_to_own_readers(
        &self,
        bytes: &[u8],
        identity: SampleIdentity,
        related: Option<SampleIdentity>,
    ) {
        for shortcut in self.domain.shortcuts.lock().iter() {
            if shortcut.dds_name == self.dds_name {
                let payload = Payload { format: Cdr::default(), bytes: bytes.into() };
                let received = Timestamp::now();
                _ = shortcut.samples.send(Sample { payload, identity, related, received });
                shortcut.thread.unpark();
            }
        }
    }

    pub(super) fn flush(&self, deadline: Instant) {
        let has_readers = self.domain.peers().matched_with(self.guid()).next().is_some();
        if has_readers && self.has_written.load(Ordering::Relaxed) {
            let time = deadline.saturating_duration_since(Instant::now());
            _ = self.writer.wait_for_acknowledgments(time);
        }
    }
}

impl Drop for Outbox {
    fn drop(&mut self) {
        self.domain.peers().remove(self.guid());
    }
}

/// A reader, and the thread that hands its samples on.
pub(super) struct Inbox {
    domain: Arc<Domain>,
    guid: GUID,
    is_closed: Arc<AtomicBool>,
    thread: Thread,
}

/// The way to an [`Inbox`] for the node's own requests and replies. On the loopback alone, rustdds
/// sends nothing to its own participant.
pub(super) struct Shortcut {
    dds_name: String,
    reader: GUID,
    samples: mpsc::Sender<Sample>,
    thread: Thread,
}

struct Unparker(Thread);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl Inbox {
    pub(super) fn open(
        domain: &Arc<Domain>,
        channel: &Channel,
        qos: QosPolicies,
        mut take: impl FnMut(Sample) + Send + 'static,
    ) -> Result<Inbox> {
        let participant = domain.participant()?;
        let topic = participant.topic(channel, &qos)?;
        let reader: SimpleDataReader<Payload, Verbatim> = participant
            .subscriber
            .create_simple_datareader_no_key(&topic, Some(qos.clone()))
            .map_err(dds_error)?;
        let guid = reader.guid();
        let Channel { name, dds_name, dds_type, .. } = channel.clone();
        domain.peers().add(dds_name.clone(), guid, Role::Reader, dds_type, qos);

        let is_closed = Arc::new(AtomicBool::new(false));
        let must_end = is_closed.clone();
        let log = domain.log.clone();
        let (samples, own_samples) = mpsc::channel();
        let read = move || {
            let waker = Waker::from(Arc::new(Unparker(thread::current())));
            while !must_end.load(Ordering::Relaxed) {
                own_samples.try_iter().for_each(&mut take);
                let mut taken = reader.try_take_one();
                // Only then, since DDS still holds the waker's lock when this thread wakes.
                if matches!(taken, Ok(None)) {
                    reader.set_waker(Some(waker.clone()));
                    taken = reader.try_take_one();
                }
                match taken {
                    Ok(Some(own)) if own.writer_guid.prefix == guid.prefix => {}
                    Ok(Some(change)) => take(Sample {
                        identity: SampleIdentity {
                            writer_guid: change.writer_guid,
                            sequence_number: change.sequence_number,
                        },
                        related: change.related_sample_identity(),
                        received: change.receive_instant,
                        payload: change.sample,
                    }),
                    Ok(None) => thread::park(),
                    Err(_) => {
                        let text = format!("a message on {name} is dropped: it is not plain CDR");
                        log.report(Level::Error, &text);
                        thread::park_timeout(POLL_INTERVAL);
                    }
                }
            }
        };
        let thread = thread::Builder::new().name("ros".into()).spawn(read)?.thread().clone();
        let shortcut = Shortcut { dds_name, reader: guid, samples, thread: thread.clone() };
        domain.shortcuts.lock().push(shortcut);
        Ok(Inbox { domain: domain.clone(), guid, is_closed, thread })
    }

    pub(super) fn guid(&self) -> GUID {
        self.guid
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::Relaxed);
        self.thread.unpark();
        self.domain.shortcuts.lock().retain(|shortcut| shortcut.reader != self.guid);
        self.domain.peers().remove(self.guid);
    }
}
