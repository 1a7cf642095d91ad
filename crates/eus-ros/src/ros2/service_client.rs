//! Calls to the services of other nodes.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustdds::{GUID, SampleIdentity, SequenceNumber};

use super::domain::{Domain, Follower};
use super::endpoints::{GREETINGS, Inbox, Outbox, Profile, Sample};
use super::naming::ServiceChannels;
use super::peers::{Role, is_of_cyclone};
use super::service_server::QUEUE_SIZE;
use super::topics::{header, type_mismatch};
use crate::node::waiting::{self, RECHECK_INTERVAL};
use crate::node::{Cancellation, Delivery, Error, Level, Result};

/// A server that has just been started is given this long to be found.
const DISCOVERY_TIMEOUT: Duration = Duration::from_secs(1);
/// A reply may be read after the news that its server has left.
const LINGERING_TIME: Duration = Duration::from_millis(500);
/// After this long, the log says what the script waits for.
const PATIENCE: Duration = Duration::from_secs(5);

/// Takes the response, or the cause of a failure.
pub(super) type OnReply = Box<dyn FnOnce(Result<Vec<u8>>) + Send>;

pub(super) struct Client {
    domain: Arc<Domain>,
    pub(super) channels: ServiceChannels,
    calls: Arc<Mutex<Calls>>,
    replies: Inbox,
    requests: Outbox,
}

#[derive(Default)]
struct Calls {
    /// How replies name this client: by its reader or its writer, or by a number of Cyclone's.
    endpoints: Vec<GUID>,
    number: [u8; 8],
    /// The number that DDS gave the last request.
    last_number: i64,
    open: HashMap<i64, Call>,
}

struct Call {
    server: GUID,
    server_seen: Instant,
    on_reply: OnReply,
}

impl Calls {
    /// The call that `reply` answers, if it is one of ours, and the bytes of the response.
    fn answered_by<'a>(&mut self, reply: &'a Sample) -> Option<(Call, &'a [u8])> {
        let bytes = &reply.payload.bytes[..];
        if is_of_cyclone(reply.identity.writer_guid) {
            let (number, rest) = bytes.strip_prefix(&self.number)?.split_first_chunk()?;
            return Some((self.open.remove(&i64::from_le_bytes(*number))?, rest));
        }
        let request = reply.related?;
        if !self.endpoints.contains(&request.writer_guid) {
            return None;
        }
        Some((self.open.remove(&request.sequence_number.into())?, bytes))
    }
}

impl Client {
    pub(super) fn open(domain: &Arc<Domain>, channels: ServiceChannels) -> Result<Arc<Client>> {
        let number = fastrand::u64(..).to_le_bytes();
        let calls =
            Arc::new(Mutex::new(Calls { number, last_number: GREETINGS, ..Calls::default() }));
        let open_calls = calls.clone();
        let channel = channels.replies.clone();
        let take = move |reply: Sample| {
            let Some((call, bytes)) = open_calls.lock().answered_by(&reply) else { return };
            let response = channel.decode(reply.payload.format, bytes);
            let faulty = |cause| Error::Invalid(format!("the response is faulty: {cause}"));
            (call.on_reply)(response.map_err(faulty));
        };
        let policies = Profile::USUAL.policies(QUEUE_SIZE);
        let replies = Inbox::open(domain, &channels.replies, policies.clone(), take)?;
        let requests = Outbox::open(domain, &channels.requests, policies)?;
        calls.lock().endpoints = vec![replies.guid(), requests.guid()];
        let client =
            Arc::new(Client { domain: domain.clone(), channels, calls, replies, requests });
        domain.add_follower(&client);
        Ok(client)
    }

    /// The reader of a server that is connected both ways. Of several it is the newest, since one
    /// that has been killed and started again is listed twice for a while.
    fn server(&self) -> Result<GUID> {
        let requests = &self.channels.requests;
        let peers = self.domain.peers();
        let mut cause = "no node offers it".into();
        let mut readers = Vec::from_iter(peers.on(&requests.dds_name, Role::Reader));
        readers.sort_by_key(|reader| Reverse(reader.seen));
        for reader in readers {
            let mut writers = peers.matched_with(self.replies.guid());
            if let Some(mismatch) = type_mismatch(requests, &reader.dds_type) {
                cause = mismatch;
            } else if peers.are_matched(self.requests.guid(), reader.guid)
                && writers.any(|writer| writer.prefix == reader.guid.prefix)
            {
                return Ok(reader.guid);
            }
        }
        Err(Error::Invalid(cause))
    }

    pub(super) fn is_connected(&self) -> bool {
        let Ok(server) = self.server() else { return false };
        let peers = self.domain.peers();
        let mut readers = peers.on(&self.channels.requests.dds_name, Role::Reader);
        readers.any(|reader| reader.guid == server && self.requests.is_heard_by(reader))
    }

    /// Gives the number of the call. Unless this fails, `on_reply` is called later.
    pub(super) fn send(&self, request: &[u8], on_reply: OnReply) -> Result<i64> {
        let server = self.server()?;
        let mut bytes = self.channels.requests.encode(request)?;
        let mut calls = self.calls.lock();
        let number = calls.last_number + 1;
        if is_of_cyclone(server) {
            bytes.splice(..0, [calls.number, number.to_le_bytes()].concat());
        }
        let reply_to = SampleIdentity {
            writer_guid: self.replies.guid(),
            sequence_number: SequenceNumber::new(number),
        };
        self.requests.write(bytes, Some(reply_to))?;
        calls.last_number = number;
        calls.open.insert(number, Call { server, server_seen: Instant::now(), on_reply });
        Ok(number)
    }

    /// Waits for the response, for as long as the server lives.
    pub(super) fn call(&self, request: &[u8], cancelled: Cancellation<'_>) -> Result<Delivery> {
        let discovery_time = self.domain.discovery_time_left().max(DISCOVERY_TIMEOUT);
        let mut timed_out = waiting::timeout_after(discovery_time);
        while !self.is_connected() {
            let is_absent = timed_out() && self.server().is_err();
            if is_absent || !waiting::sleep(RECHECK_INTERVAL, cancelled) {
                break;
            }
        }

        let server = self.server()?;
        let (sender, receiver) = mpsc::channel();
        let number = self.send(request, Box::new(move |response| _ = sender.send(response)))?;
        let mut is_overdue = waiting::timeout_after(PATIENCE);
        let mut was_reported = false;
        while !cancelled() {
            if let Ok(response) = receiver.recv_timeout(waiting::POLL_INTERVAL) {
                let header =
                    header(&self.channels.replies, self.domain.peers().owner(server), false);
                return Ok(Delivery { bytes: Arc::new(response?), header });
            }
            if !was_reported && is_overdue() {
                was_reported = true;
                let name = &self.channels.requests.name;
                let text = format!("the service {name} has not answered in {PATIENCE:?}; waiting");
                self.domain.log.report(Level::Warn, &text);
            }
        }
        self.calls.lock().open.remove(&number);
        Err(Error::Invalid("it has not answered".into()))
    }
}

impl Follower for Client {
    fn follow(self: Arc<Self>) {
        let mut calls = self.calls.lock();
        let peers = self.domain.peers();
        for call in calls.open.values_mut() {
            if peers.are_matched(self.requests.guid(), call.server) {
                call.server_seen = Instant::now();
            }
        }
        drop(peers);
        let lost = calls.open.extract_if(|_, call| call.server_seen.elapsed() > LINGERING_TIME);
        let lost = Vec::from_iter(lost);
        drop(calls);
        for (_, call) in lost {
            (call.on_reply)(Err(Error::Invalid("the server has gone before it answered".into())));
        }
    }

    fn flush(&self, deadline: Instant) {
        self.requests.flush(deadline);
    }
}
