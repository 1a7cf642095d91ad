//! Services that this node offers.
//!
//! Fast DDS ties a reply to its request beside the message. Cyclone DDS puts a prefix before both.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use rustdds::{GUID, SampleIdentity, Timestamp};

use super::domain::{Domain, Follower};
use super::endpoints::{Inbox, Outbox, Profile, Sample};
use super::naming::{Channel, ServiceChannels};
use super::peers::{Role, is_of_cyclone};
use super::topics::{header, type_mismatch};
use crate::node::waiting::RECHECK_INTERVAL;
use crate::node::{Delivery, Level, Result};

/// The client's number, and the request's.
const CYCLONE_PREFIX_SIZE: usize = 16;
pub(super) const QUEUE_SIZE: usize = 100;
/// A request may arrive before the reader of its reply is known.
const MATCHING_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct Server {
    _requests: Inbox,
}

struct Replies {
    domain: Arc<Domain>,
    channel: Channel,
    outbox: Outbox,
}

/// The means to answer one request, from any thread.
pub(super) struct Responder {
    replies: Arc<Replies>,
    request: SampleIdentity,
    prefix: Vec<u8>,
    asked: Instant,
}

impl Server {
    pub(super) fn open(
        domain: &Arc<Domain>,
        channels: ServiceChannels,
        serve: impl Fn(Delivery, Responder) + Send + 'static,
    ) -> Result<Server> {
        let policies = Profile::USUAL.policies(QUEUE_SIZE);
        let outbox = Outbox::open(domain, &channels.replies, policies.clone())?;
        let replies =
            Arc::new(Replies { domain: domain.clone(), channel: channels.replies, outbox });
        domain.add_follower(&replies);
        let opened = Timestamp::now();
        let channel = channels.requests.clone();
        let take = move |sample: Sample| {
            if sample.received < opened {
                return;
            }
            match unpack(&replies, &channel, sample) {
                Ok((request, responder)) => serve(request, responder),
                Err(cause) => {
                    let text = format!("a request to {} is dropped: {cause}", channel.name);
                    replies.domain.log.report(Level::Error, &text);
                }
            }
        };
        Ok(Server { _requests: Inbox::open(domain, &channels.requests, policies, take)? })
    }
}

fn unpack(
    replies: &Arc<Replies>,
    channel: &Channel,
    sample: Sample,
) -> Result<(Delivery, Responder), String> {
    let mut request = sample.identity;
    let client = request.writer_guid;
    let peers = replies.domain.peers();
    let writer = peers.on(&channel.dds_name, Role::Writer).find(|writer| writer.guid == client);
    if let Some(cause) = writer.and_then(|writer| type_mismatch(channel, &writer.dds_type)) {
        return Err(cause);
    }
    let header = header(channel, peers.owner(client), false);
    drop(peers);

    if let Some(related) = sample.related
        && related.writer_guid != GUID::GUID_UNKNOWN
    {
        request.writer_guid = related.writer_guid;
    }
    let prefix_size = if is_of_cyclone(client) { CYCLONE_PREFIX_SIZE } else { 0 };
    let (prefix, bytes) =
        sample.payload.bytes.split_at_checked(prefix_size).ok_or("it is cut short")?;
    let bytes = Arc::new(channel.decode(sample.payload.format, bytes)?);
    let responder = Responder {
        replies: replies.clone(),
        request,
        prefix: prefix.into(),
        asked: Instant::now(),
    };
    Ok((Delivery { bytes, header }, responder))
}

impl Responder {
    fn is_client_connected(&self) -> bool {
        let client = self.request.writer_guid;
        let peers = self.replies.domain.peers();
        let mut readers = peers.matched_with(self.replies.outbox.guid());
        if client.entity_id.kind().is_reader() {
            return readers.any(|reader| reader == client);
        }
        readers.any(|reader| reader.prefix == client.prefix)
    }

    pub(super) fn reply(self, response: &[u8]) {
        while !self.is_client_connected() && self.asked.elapsed() < MATCHING_TIMEOUT {
            thread::sleep(RECHECK_INTERVAL);
        }
        let Replies { domain, channel, outbox } = &*self.replies;
        let encoded = channel.encode(response).or_else(|cause| {
            let text = format!("the service {} gives a blank response: {cause}", channel.name);
            domain.log.report(Level::Error, &text);
            channel.encode(&channel.blank())
        });
        let write = |bytes| outbox.write([self.prefix, bytes].concat(), Some(self.request));
        if let Err(cause) = encoded.and_then(write) {
            let text = format!("the service {} cannot reply: {cause}", channel.name);
            domain.log.report(Level::Error, &text);
        }
    }

    /// ROS 2 has no way to tell of a failure, and the caller would wait for ever.
    pub(super) fn reply_blank(self) {
        let blank = self.replies.channel.blank();
        self.reply(&blank);
    }
}

impl Follower for Replies {
    fn follow(self: Arc<Self>) {}

    fn flush(&self, deadline: Instant) {
        self.outbox.flush(deadline);
    }
}
