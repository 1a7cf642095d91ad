//! Topics that this node receives.
//!
//! No one QoS hears both a best-effort publisher and what a latched one has kept. So a
//! subscription has a reader for each profile among its publishers, which as a rule is one.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustdds::{GUID, SequenceNumber, Timestamp};

use super::domain::Follower;
use super::endpoints::{Inbox, Payload, Profile, Sample};
use super::naming::Channel;
use super::peers::{Endpoint, Role};
use super::topics::{Topics, header, qos_mismatch, type_mismatch};
use crate::node::{Delivery, Header, Level, Qos, Result, Sink, Subscriber};

/// What a publisher has sent just before it left is still read.
const LINGERING_TIME: Duration = Duration::from_secs(2);
/// How long a latched publisher has to send something newer than an earlier subscription got.
const RENEWAL_TIME: Duration = Duration::from_millis(300);

pub(super) struct Subscription {
    topics: Arc<Topics>,
    channel: Channel,
    qos: Qos,
    take: Sink,
    opened: Timestamp,
    inboxes: Mutex<HashMap<Profile, Inbox>>,
    sources: Mutex<HashMap<GUID, Source>>,
}

/// A publisher of another process.
struct Source {
    header: Arc<Header>,
    /// Of the reader for it. `None` if it cannot be received.
    profile: Option<Profile>,
    last_number: SequenceNumber,
    last_seen: Instant,
    /// Its latched message as an earlier subscription got it. DDS will not hand that in again.
    inherited: Option<(Payload, Instant)>,
}

impl Subscription {
    pub(super) fn open(
        topics: &Arc<Topics>,
        channel: Channel,
        qos: Qos,
        take: Sink,
    ) -> Result<Arc<Self>> {
        let subscription = Arc::new(Subscription {
            topics: topics.clone(),
            channel,
            qos,
            take,
            opened: Timestamp::now(),
            inboxes: Mutex::default(),
            sources: Mutex::default(),
        });
        subscription.update_sources();
        subscription.update_inboxes()?;
        topics.subscriptions.add(&subscription.channel, &subscription);
        topics.domain.add_follower(&subscription);
        for own in topics.publications.on(&subscription.channel) {
            if let Some(delivery) = own.latched()
                && qos.is_latched != Some(false)
            {
                subscription.deliver(delivery);
            }
        }
        Ok(subscription)
    }

    pub(super) fn deliver(&self, delivery: Delivery) {
        (self.take)(delivery);
    }

    /// What the script has not chosen is as the publisher has it.
    fn profile_for(&self, offered: Profile) -> Profile {
        Profile {
            is_reliable: self.qos.is_reliable.unwrap_or(offered.is_reliable),
            is_durable: self.qos.is_latched.unwrap_or(offered.is_durable),
        }
    }

    /// `Err` says why the writer cannot be received.
    fn reader_for(&self, writer: &Endpoint) -> Result<Profile, String> {
        let offered = Profile {
            // A writer that does not say is reliable and volatile.
            is_reliable: writer.qos.reliability().is_none() || writer.qos.is_reliable(),
            is_durable: writer.qos.durability().is_some() && !writer.qos.is_volatile(),
        };
        let profile = self.profile_for(offered);
        let mismatch = type_mismatch(&self.channel, &writer.dds_type)
            .or_else(|| qos_mismatch(&writer.qos, &profile.policies(self.qos.queue_size)));
        mismatch.map_or(Ok(profile), Err)
    }

    fn update_sources(&self) {
        let mut errors = Vec::new();
        let mut sources = self.sources.lock();
        let peers = self.topics.domain.peers();
        for writer in peers.on(&self.channel.dds_name, Role::Writer) {
            if peers.is_own(writer.guid) {
                continue;
            }
            let owner = peers.owner(writer.guid);
            let source = sources.entry(writer.guid).or_insert_with(|| {
                let profile = self.reader_for(writer);
                if let Err(cause) = &profile {
                    let topic = &self.channel.name;
                    errors.push(format!("cannot receive {topic} from {owner}: {cause}"));
                }
                Source {
                    header: Arc::default(),
                    profile: profile.ok(),
                    last_number: SequenceNumber::zero(),
                    last_seen: Instant::now(),
                    inherited: None,
                }
            });
            source.last_seen = Instant::now();
            if source.header.get("callerid") != owner {
                let is_latched = source.profile.is_some_and(|profile| profile.is_durable);
                source.header = header(&self.channel, owner, is_latched);
            }
        }
        drop(peers);
        sources.retain(|_, source| source.last_seen.elapsed() < LINGERING_TIME);
        drop(sources);
        for error in errors {
            self.topics.domain.log.report(Level::Error, &error);
        }
    }

    fn update_inboxes(self: &Arc<Self>) -> Result<()> {
        let mut wanted: HashSet<_> =
            self.sources.lock().values().filter_map(|source| source.profile).collect();
        if wanted.is_empty() {
            wanted.insert(self.profile_for(Profile::USUAL));
        }
        let mut inboxes = self.inboxes.lock();
        for &profile in &wanted {
            if inboxes.contains_key(&profile) {
                continue;
            }
            let subscription = Arc::downgrade(self);
            let take = move |sample| {
                if let Some(subscription) = subscription.upgrade() {
                    subscription.receive(profile, sample);
                }
            };
            let policies = profile.policies(self.qos.queue_size);
            inboxes
                .insert(profile, Inbox::open(&self.topics.domain, &self.channel, policies, take)?);
        }
        inboxes.retain(|profile, _| wanted.contains(profile));
        Ok(())
    }

    /// The readers of a topic all see the same samples, so each is taken from only one.
    fn receive(&self, reader: Profile, sample: Sample) {
        let writer = sample.identity.writer_guid;
        if !self.sources.lock().contains_key(&writer) {
            self.update_sources();
        }
        let mut sources = self.sources.lock();
        let Some(source) = sources.get_mut(&writer) else { return };
        let number = sample.identity.sequence_number;
        if source.profile != Some(reader) || number <= source.last_number {
            return;
        }
        source.last_number = number;
        if sample.received < self.opened {
            if reader.is_durable {
                source.inherited = Some((sample.payload, Instant::now()));
            }
            return;
        }
        source.inherited = None;
        let header = source.header.clone();
        drop(sources);
        self.decode_and_deliver(&sample.payload, header);
    }

    fn decode_and_deliver(&self, payload: &Payload, header: Arc<Header>) {
        match self.channel.decode(payload.format, &payload.bytes) {
            Ok(bytes) => self.deliver(Delivery { bytes: Arc::new(bytes), header }),
            Err(cause) => {
                let topic = &self.channel.name;
                let sender = header.get("callerid");
                let text = format!("a message on {topic} from {sender} is dropped: {cause}");
                self.topics.domain.log.report(Level::Error, &text);
            }
        }
    }

    fn deliver_inherited(&self) {
        let mut due = Vec::new();
        for source in self.sources.lock().values_mut() {
            let inherited = source.inherited.take_if(|(_, since)| since.elapsed() > RENEWAL_TIME);
            if let Some((payload, _)) = inherited {
                due.push((payload, source.header.clone()));
            }
        }
        for (payload, header) in due {
            self.decode_and_deliver(&payload, header);
        }
    }
}

impl Subscriber for Subscription {
    fn publishers(&self) -> usize {
        let own = self.topics.publications.on(&self.channel).len();
        let inboxes = self.inboxes.lock();
        let sources = self.sources.lock();
        let peers = self.topics.domain.peers();
        let is_connected = |&(&writer, source): &(&GUID, &Source)| {
            let inbox = source.profile.and_then(|profile| inboxes.get(&profile));
            inbox.is_some_and(|inbox| peers.are_matched(inbox.guid(), writer))
        };
        own + sources.iter().filter(is_connected).count()
    }
}

impl Follower for Subscription {
    fn follow(self: Arc<Self>) {
        self.update_sources();
        // It is tried again at the next tick.
        _ = self.update_inboxes();
        self.deliver_inherited();
    }
}
