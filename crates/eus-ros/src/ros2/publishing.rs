//! Topics that this node publishes.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustdds::{GUID, QosPolicies};

use super::domain::Follower;
use super::endpoints::{Outbox, Profile};
use super::naming::Channel;
use super::peers::{Endpoint, Peers, Role};
use super::topics::{Topics, header, qos_mismatch, type_mismatch};
use crate::node::{Delivery, Header, Level, Publisher, Qos, Result};

/// A subscriber such as ours changes its QoS once it has seen the publisher's.
const ADAPTING_TIME: Duration = Duration::from_secs(1);
/// How long a withdrawn topic goes on sending.
const WITHDRAWAL_TIMEOUT: Duration = Duration::from_millis(500);

pub(super) struct Publication {
    topics: Arc<Topics>,
    channel: Channel,
    offered: QosPolicies,
    is_latched: bool,
    header: Arc<Header>,
    outbox: Outbox,
    latch: Mutex<Latch>,
    /// The readers whose mismatch is in the log.
    reported: Mutex<HashSet<GUID>>,
    is_dropping: AtomicBool,
}

#[derive(Default)]
struct Latch {
    last: Option<Delivery>,
    /// rustdds gives a new reader all that was written lately, whatever the depth. So while there
    /// is no reader, the last message waits here.
    unsent: Option<Vec<u8>>,
}

impl Publication {
    pub(super) fn open(topics: &Arc<Topics>, channel: Channel, qos: Qos) -> Result<Arc<Self>> {
        let is_latched = qos.is_latched == Some(true);
        let profile =
            Profile { is_reliable: qos.is_reliable != Some(false), is_durable: is_latched };
        let offered = profile.policies(if is_latched { 1 } else { qos.queue_size });
        let publication = Arc::new(Publication {
            topics: topics.clone(),
            outbox: Outbox::open(&topics.domain, &channel, offered.clone())?,
            header: header(&channel, &topics.node_name, is_latched),
            channel,
            offered,
            is_latched,
            latch: Mutex::default(),
            reported: Mutex::default(),
            is_dropping: AtomicBool::new(false),
        });
        topics.publications.add(&publication.channel, &publication);
        topics.domain.add_follower(&publication);
        Ok(publication)
    }

    pub(super) fn latched(&self) -> Option<Delivery> {
        self.latch.lock().last.clone()
    }

    fn other_readers<'a>(&'a self, peers: &'a Peers) -> impl Iterator<Item = &'a Endpoint> {
        peers.on(&self.channel.dds_name, Role::Reader).filter(|reader| !peers.is_own(reader.guid))
    }

    fn count_other_subscribers(&self) -> usize {
        let peers = self.topics.domain.peers();
        let is_connected = |reader: &&Endpoint| {
            reader.dds_type == self.channel.dds_type
                && peers.are_matched(self.outbox.guid(), reader.guid)
                && self.outbox.is_heard_by(reader)
        };
        self.other_readers(&peers).filter(is_connected).count()
    }

    fn write(&self, bytes: Vec<u8>) {
        let Err(cause) = self.outbox.write(bytes, None) else {
            return self.is_dropping.store(false, Ordering::Relaxed);
        };
        if !self.is_dropping.swap(true, Ordering::Relaxed) {
            let text = format!("messages on {} are dropped: {cause}", self.channel.name);
            self.topics.domain.log.report(Level::Warn, &text);
        }
    }

    fn send_latched(&self) {
        let mut latch = self.latch.lock();
        if latch.unsent.is_some()
            && self.count_other_subscribers() > 0
            && let Some(bytes) = &latch.unsent
            && self.outbox.write(bytes.clone(), None).is_ok()
        {
            latch.unsent = None;
        }
    }

    fn mismatch(&self, peers: &Peers, reader: &Endpoint) -> Option<String> {
        let is_served_otherwise = self.other_readers(peers).any(|other| {
            other.guid.prefix == reader.guid.prefix
                && peers.owner(other.guid) == peers.owner(reader.guid)
                && peers.are_matched(self.outbox.guid(), other.guid)
        });
        let may_adapt = reader.seen.elapsed() < ADAPTING_TIME;
        match type_mismatch(&self.channel, &reader.dds_type) {
            None if is_served_otherwise || may_adapt => None,
            None => qos_mismatch(&self.offered, &reader.qos),
            cause => cause,
        }
    }

    fn new_mismatches(&self) -> Vec<String> {
        let mut reported = self.reported.lock();
        let peers = self.topics.domain.peers();
        reported.retain(|&guid| self.other_readers(&peers).any(|reader| reader.guid == guid));
        let mut texts = Vec::new();
        for reader in self.other_readers(&peers) {
            if !peers.are_matched(self.outbox.guid(), reader.guid)
                || reader.dds_type != self.channel.dds_type
            {
                let Some(cause) = self.mismatch(&peers, reader) else { continue };
                if reported.insert(reader.guid) {
                    let owner = peers.owner(reader.guid);
                    texts.push(format!("{owner} cannot receive {}: {cause}", self.channel.name));
                }
            }
        }
        texts
    }
}

impl Publisher for Publication {
    fn publish(&self, message: &[u8]) -> Result<()> {
        let bytes = self.channel.encode(message)?;
        let delivery = || Delivery { bytes: Arc::new(message.into()), header: self.header.clone() };
        if self.is_latched {
            *self.latch.lock() = Latch { last: Some(delivery()), unsent: Some(bytes) };
            self.send_latched();
        } else {
            self.write(bytes);
        }
        for own in self.topics.subscriptions.on(&self.channel) {
            own.deliver(delivery());
        }
        Ok(())
    }

    fn subscribers(&self) -> usize {
        self.count_other_subscribers() + self.topics.subscriptions.on(&self.channel).len()
    }
}

impl Follower for Publication {
    fn follow(self: Arc<Self>) {
        self.send_latched();
        for text in self.new_mismatches() {
            self.topics.domain.log.report(Level::Error, &text);
        }
    }

    fn flush(&self, deadline: Instant) {
        self.send_latched();
        self.outbox.flush(deadline);
    }
}

impl Drop for Publication {
    fn drop(&mut self) {
        if self.topics.domain.participant().is_ok() {
            self.flush(Instant::now() + WITHDRAWAL_TIMEOUT);
        }
    }
}
