//! Topics that this node publishes.

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::sockets::{self, Stream};
use super::subscribing::Subscription;
use super::tcpros::framed;
use super::{
    Cancellation, Delivery, Error, Header, Level, Log, Node, Result, UNBOUNDED, node, rpc,
};
use crate::types::{LENGTH_SIZE, Signature, checksums_agree};

/// What may wait for one subscriber, beside the newest message, whatever the size of the queue.
const LARGEST_BACKLOG: usize = 256 << 20;
/// After this long on one message, a subscriber is reported, and no longer waited for at the end.
const STALL_TIMEOUT: Duration = Duration::from_secs(3);

type Frame = Arc<Vec<u8>>;

pub(super) struct Publication {
    pub(super) topic: String,
    pub(super) signature: Signature,
    header: Arc<Header>,
    queue_size: usize,
    is_latched: bool,
    connections: Mutex<Connections>,
}

#[derive(Default)]
struct Connections {
    links: Vec<Arc<SubscriberLink>>,
    /// This node's own subscription, which needs no socket.
    own_subscription: Weak<Subscription>,
    latched: Option<Frame>,
    /// How many [`Publisher`]s there are.
    users: usize,
}

/// The connection to one subscriber.
struct SubscriberLink {
    peer: String,
    socket: TcpStream,
    backlog: Mutex<Backlog>,
    changed: Condvar,
}

#[derive(Default)]
struct Backlog {
    /// A frame of which this many bytes have gone, so that it must not be dropped.
    begun: Option<(Frame, usize)>,
    frames: VecDeque<Frame>,
    bytes: usize,
    writing_since: Option<Instant>,
    is_closed: bool,
}

impl Backlog {
    fn is_idle(&self) -> bool {
        self.writing_since.is_none() && self.begun.is_none() && self.frames.is_empty()
    }

    fn pop(&mut self) -> Option<Frame> {
        let frame = self.frames.pop_front()?;
        self.bytes -= frame.len();
        Some(frame)
    }

    fn is_full(&self, queue_size: usize) -> bool {
        (queue_size != UNBOUNDED && self.frames.len() >= queue_size) || self.bytes > LARGEST_BACKLOG
    }

    /// Whether more is to be written to a subscriber that has not stalled.
    fn is_moving(&self) -> bool {
        !self.is_idle() && self.writing_since.is_none_or(|start| start.elapsed() < STALL_TIMEOUT)
    }
}

impl SubscriberLink {
    /// Never waits. As a rule the socket takes the message at once, which spares a change of
    /// threads.
    fn send(&self, frame: &Frame, queue_size: usize) {
        let mut backlog = self.backlog.lock();
        if backlog.is_idle() {
            let written = sockets::write_at_once(&self.socket, frame);
            if written == frame.len() {
                return;
            }
            backlog.begun = Some((frame.clone(), written));
        } else {
            while backlog.is_full(queue_size) {
                backlog.pop();
            }
            backlog.bytes += frame.len();
            backlog.frames.push_back(frame.clone());
        }
        self.changed.notify_one();
    }

    /// What to write next, until the link is closed and has nothing left.
    fn next(&self) -> Option<(Frame, usize)> {
        let mut backlog = self.backlog.lock();
        backlog.writing_since = None;
        loop {
            if backlog.begun.is_none() {
                backlog.begun = backlog.pop().map(|frame| (frame, 0));
            }
            if let Some(next) = backlog.begun.take() {
                backlog.writing_since = Some(Instant::now());
                return Some(next);
            }
            if backlog.is_closed {
                return None;
            }
            self.changed.wait(&mut backlog);
        }
    }

    fn write_backlog(&self, topic: &str, log: &Log) {
        let mut was_reported = false;
        while let Some((frame, written)) = self.next() {
            let mut is_stalled = sockets::timeout_after(STALL_TIMEOUT);
            let cancelled = &mut || {
                if !is_stalled() {
                    return false;
                }
                if !was_reported {
                    was_reported = true;
                    let effect = "messages beyond the queue are dropped for it";
                    let text = format!("{} does not read {topic}; {effect}", self.peer);
                    log.report(Level::Warn, &text);
                }
                self.backlog.lock().is_closed
            };
            let mut stream = Stream { socket: &self.socket, cancelled };
            if stream.write_all(&frame[written..]).is_err() {
                break;
            }
        }
        _ = self.socket.shutdown(Shutdown::Both);
    }

    fn close(&self) {
        self.backlog.lock().is_closed = true;
        self.changed.notify_one();
    }
}

impl Publication {
    pub(super) fn publish(&self, message: &[u8]) {
        let mut connections = self.connections.lock();
        if self.is_latched || !connections.links.is_empty() {
            let frame = Arc::new(framed(message));
            for link in &connections.links {
                link.send(&frame, self.queue_size);
            }
            if self.is_latched {
                connections.latched = Some(frame);
            }
        }
        let own = connections.own_subscription.upgrade();
        drop(connections);
        if let Some(own) = own {
            self.deliver_own(&own, message);
        }
    }

    fn deliver_own(&self, own: &Subscription, message: &[u8]) {
        own.deliver_own(Delivery { bytes: Arc::new(message.into()), header: self.header.clone() });
    }

    /// Connects this node's own subscription.
    pub(super) fn connect_own(&self, subscription: &Arc<Subscription>) -> Result<()> {
        self.check_type(&subscription.signature.name, &subscription.signature.checksum)?;
        let mut connections = self.connections.lock();
        connections.own_subscription = Arc::downgrade(subscription);
        let latched = connections.latched.clone();
        drop(connections);
        if let Some(frame) = latched {
            self.deliver_own(subscription, &frame[LENGTH_SIZE..]);
        }
        Ok(())
    }

    pub(super) fn has_own_subscriber(&self) -> bool {
        self.connections.lock().own_subscription.upgrade().is_some_and(|own| own.is_open())
    }

    fn check_type(&self, name: &str, checksum: &str) -> Result<()> {
        let Signature { name: own_name, checksum: own, .. } = &self.signature;
        if checksums_agree(own, checksum) {
            return Ok(());
        }
        let topic = &self.topic;
        let cause = format!("{topic} has the type {own_name} ({own}), not {name} ({checksum})");
        Err(Error::Refused(cause))
    }

    pub(super) fn subscribers(&self) -> Vec<String> {
        let mut peers: Vec<_> =
            self.connections.lock().links.iter().map(|link| link.peer.clone()).collect();
        if self.has_own_subscriber() {
            peers.push(self.header.get("callerid").into());
        }
        peers
    }

    pub(super) fn is_sending(&self) -> bool {
        self.connections.lock().links.iter().any(|link| link.backlog.lock().is_moving())
    }

    pub(super) fn close(&self) {
        let mut connections = self.connections.lock();
        for link in std::mem::take(&mut *connections).links {
            link.close();
        }
    }
}

/// The right to publish a topic. The last one to be dropped withdraws it.
pub(crate) struct Publisher {
    node: Arc<Node>,
    publication: Arc<Publication>,
}

impl crate::node::Publisher for Publisher {
    fn publish(&self, message: &[u8]) -> Result<()> {
        self.publication.publish(message);
        Ok(())
    }

    fn subscribers(&self) -> usize {
        self.publication.subscribers().len()
    }
}

impl Publisher {
    /// Keeps the topic until the node ends.
    pub(super) fn keep_until_shutdown(self) -> Arc<Publication> {
        self.publication.connections.lock().users += 1;
        self.publication.clone()
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        let mut connections = self.publication.connections.lock();
        connections.users = connections.users.saturating_sub(1);
        let is_last = connections.users == 0;
        drop(connections);
        let topic = &self.publication.topic;
        if is_last && self.node.publications.lock().remove(topic).is_some() {
            self.node.unregister("unregisterPublisher", topic, &self.node.api_uri);
            self.publication.close();
        }
    }
}

impl Node {
    /// `queue_size` may be [`UNBOUNDED`].
    pub(crate) fn advertise(
        self: &Arc<Self>,
        topic: &str,
        signature: Signature,
        queue_size: usize,
        is_latched: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<Publisher> {
        let known = self.publications.lock().get(topic).cloned();
        if let Some(publication) = known {
            publication.check_type(&signature.name, &signature.checksum)?;
            publication.connections.lock().users += 1;
            return Ok(Publisher { node: self.clone(), publication });
        }
        let header = Arc::new(Header::of([
            ("callerid", self.names.node()),
            ("latching", if is_latched { "1" } else { "0" }),
            ("md5sum", &signature.checksum),
            ("message_definition", &signature.definition),
            ("topic", topic),
            ("type", &signature.name),
        ]));
        let registration = [topic, &signature.name, &self.api_uri].map(rpc::text);
        let connections = Mutex::new(Connections { users: 1, ..Connections::default() });
        let publication = Arc::new(Publication {
            topic: topic.into(),
            signature,
            header,
            queue_size,
            is_latched,
            connections,
        });
        self.publications.lock().insert(topic.into(), publication.clone());
        let publisher = Publisher { node: self.clone(), publication };
        self.connect_own(topic);
        self.master.call_until_answered("registerPublisher", &registration, cancelled)?;
        Ok(publisher)
    }

    pub(super) fn published(&self) -> Vec<Arc<Publication>> {
        self.publications.lock().values().cloned().collect()
    }

    /// Lasts until the subscriber or the topic has gone.
    pub(super) fn serve_subscriber(
        &self,
        socket: &TcpStream,
        request_header: &Header,
    ) -> Result<()> {
        let publication = self.publications.lock().get(request_header.get("topic")).cloned();
        let Some(publication) = publication else {
            let topic = request_header.shown("topic");
            return Err(Error::Refused(format!("{topic} is not published here")));
        };
        publication.check_type(&request_header.shown("type"), &request_header.shown("md5sum"))?;
        let cancelled = &mut sockets::timeout_after(node::HANDSHAKE_TIMEOUT);
        publication.header.write(&mut Stream { socket, cancelled })?;

        let link = Arc::new(SubscriberLink {
            peer: request_header.shown("callerid"),
            socket: socket.try_clone()?,
            backlog: Mutex::default(),
            changed: Condvar::new(),
        });
        let mut connections = publication.connections.lock();
        if connections.users == 0 {
            return Ok(());
        }
        if let Some(frame) = &connections.latched {
            link.send(frame, 1);
        }
        connections.links.push(link.clone());
        drop(connections);

        let writer = link.clone();
        let topic = publication.topic.clone();
        let log = self.log.clone();
        sockets::spawn(move || writer.write_backlog(&topic, &log));
        wait_until_closed(socket);
        publication.connections.lock().links.retain(|other| !Arc::ptr_eq(other, &link));
        link.close();
        Ok(())
    }
}

/// A subscriber says no more, so a read shows when it has gone.
fn wait_until_closed(socket: &TcpStream) {
    _ = socket.set_read_timeout(None);
    let mut stream = Stream { socket, cancelled: &mut || false };
    let mut ignored = [0; 256];
    while stream.read(&mut ignored).is_ok_and(|count| count > 0) {}
}
