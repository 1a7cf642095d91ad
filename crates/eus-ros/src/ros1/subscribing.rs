//! Topics that this node receives.

use std::collections::HashMap;
use std::io::{BufReader, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use eus_runtime::eus_reader::escaped;
use parking_lot::Mutex;
use smallvec::SmallVec;

use super::rpc::{self, Xml};
use super::sockets::{self, Stream};
use super::{Cancellation, Delivery, Error, Header, Level, Node, Result, node, tcpros};
use crate::types::{Signature, checksums_agree};

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(10);
const READ_BUFFER_SIZE: usize = 64 << 10;

/// Takes each message, on the thread that has read it.
struct Sink {
    checksum: String,
    take: Box<dyn Fn(Delivery) + Send + Sync>,
}

/// All of a node's subscribers to a topic share its connections, since rospy keeps only one for
/// each node.
pub(super) struct Subscription {
    topic: String,
    pub(super) signature: Signature,
    sinks: Mutex<Vec<Arc<Sink>>>,
    /// By the address of each publisher.
    links: Mutex<HashMap<String, Arc<PublisherLink>>>,
    own_latched: Mutex<Option<Delivery>>,
    is_closed: AtomicBool,
}

/// The connection to one publisher.
#[derive(Default)]
struct PublisherLink {
    is_connected: AtomicBool,
    /// The master no longer lists it. What it has sent is still read.
    is_retired: AtomicBool,
    latched: Mutex<Option<Delivery>>,
}

impl Sink {
    fn offer(&self, delivery: &Delivery) {
        if checksums_agree(&self.checksum, delivery.header.get("md5sum")) {
            (self.take)(delivery.clone());
        }
    }
}

impl Subscription {
    fn deliver(&self, delivery: Delivery, latched: &Mutex<Option<Delivery>>) {
        // A sink that joins meanwhile must get this message once.
        let sinks = self.sinks.lock();
        if delivery.header.get("latching") == "1" {
            *latched.lock() = Some(delivery.clone());
        }
        let takers: SmallVec<[_; 2]> = sinks.iter().cloned().collect();
        drop(sinks);
        for sink in &takers {
            sink.offer(&delivery);
        }
    }

    pub(super) fn deliver_own(&self, delivery: Delivery) {
        self.deliver(delivery, &self.own_latched);
    }

    fn join(&self, sink: &Arc<Sink>) {
        let mut sinks = self.sinks.lock();
        sinks.push(sink.clone());
        let mut latched = Vec::new();
        for link in self.links.lock().values() {
            if let Some(delivery) = &*link.latched.lock() {
                latched.push(delivery.clone());
            }
        }
        if let Some(delivery) = &*self.own_latched.lock() {
            latched.push(delivery.clone());
        }
        drop(sinks);
        for delivery in &latched {
            sink.offer(delivery);
        }
    }

    /// The addresses of those that are connected.
    pub(super) fn publishers(&self) -> Vec<String> {
        let links = self.links.lock();
        let connected = links.iter().filter(|(_, link)| link.is_connected.load(Ordering::SeqCst));
        connected.map(|(uri, _)| uri.clone()).collect()
    }

    pub(super) fn is_open(&self) -> bool {
        !self.is_closed.load(Ordering::SeqCst)
    }

    pub(super) fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
    }

    /// Keeps a connection to the publisher for as long as the master lists it.
    fn follow(&self, node: &Node, uri: &str, link: &PublisherLink) {
        let cancelled = &mut || !self.is_open() || link.is_retired.load(Ordering::SeqCst);
        let place = escaped(uri.as_bytes());
        let failure = |cause: Error| {
            format!(
                "cannot receive {} as {} from {place}: {cause}",
                self.topic, self.signature.name
            )
        };
        let mut backoff = FIRST_BACKOFF;
        let mut was_reported = false;
        loop {
            let mut has_lasted = sockets::timeout_after(LONGEST_BACKOFF);
            let outcome = self.receive(node, uri, link, cancelled);
            let was_connected = link.is_connected.swap(false, Ordering::SeqCst);
            if was_connected && has_lasted() {
                backoff = FIRST_BACKOFF;
                was_reported = false;
            }
            if let Err(error) = outcome {
                let is_permanent = matches!(error, Error::Refused(_) | Error::Invalid(_));
                if is_permanent && !cancelled() {
                    node.log.report(Level::Error, &failure(error));
                    return;
                }
                let is_cut =
                    matches!(&error, Error::Io(cause) if cause.kind() == ErrorKind::UnexpectedEof);
                // A publisher that ends in order has left the master's list by the third try.
                let is_overdue = backoff > 2 * FIRST_BACKOFF && !cancelled();
                if !was_reported && was_connected && is_cut {
                    was_reported = true;
                    node.log.report(Level::Error, &failure(error));
                } else if !was_reported && is_overdue {
                    was_reported = true;
                    let text = failure(error) + "; it may have died, and is tried again";
                    node.log.report(Level::Warn, &text);
                }
            }
            if !sockets::sleep(backoff, cancelled) {
                return;
            }
            backoff = (backoff * 2).min(LONGEST_BACKOFF);
        }
    }

    fn receive(
        &self,
        node: &Node,
        uri: &str,
        link: &PublisherLink,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        let protocols = Xml::Array(vec![Xml::Array(vec![rpc::text("TCPROS")])]);
        let request = vec![rpc::text(node.names.node()), rpc::text(&self.topic), protocols];
        let mut timed_out = sockets::timeout_after(node::HANDSHAKE_TIMEOUT);
        let offer =
            match rpc::call(uri, "requestTopic", request, &mut || timed_out() || cancelled()) {
                // A refusal here comes from a publisher that is just leaving, or has yet to start.
                Err(Error::Refused(cause)) => return Err(std::io::Error::other(cause).into()),
                outcome => outcome?,
            };
        let [_, Xml::String(host), Xml::Integer(port)] = rpc::items(&offer) else {
            return Err(Error::Invalid("it does not offer TCPROS".into()));
        };
        let socket = sockets::connect((host, *port as u16))?;
        let mut stream =
            BufReader::with_capacity(READ_BUFFER_SIZE, Stream { socket: &socket, cancelled });
        let Signature { name, checksum, definition, .. } = &self.signature;
        let request_header = Header::of([
            ("callerid", node.names.node()),
            ("md5sum", checksum),
            ("message_definition", definition),
            ("tcp_nodelay", "1"),
            ("topic", &self.topic),
            ("type", name),
        ]);
        request_header.write(stream.get_mut())?;
        let header = Arc::new(Header::read(&mut stream)?);
        if !checksums_agree(checksum, header.get("md5sum")) {
            return Err(header.type_mismatch(&self.signature));
        }
        link.is_connected.store(true, Ordering::SeqCst);
        let mut last_size = 0;
        while let Some(bytes) = tcpros::read_message(&mut stream, last_size)?
            && self.is_open()
        {
            last_size = bytes.len();
            let delivery = Delivery { bytes: Arc::new(bytes), header: header.clone() };
            self.deliver(delivery, &link.latched);
        }
        Ok(())
    }
}

/// One taker of a topic's messages. The last one to be dropped ends the subscription.
pub(crate) struct Subscriber {
    node: Arc<Node>,
    subscription: Arc<Subscription>,
    sink: Weak<Sink>,
}

impl crate::node::Subscriber for Subscriber {
    fn publishers(&self) -> usize {
        let own = self.node.publications.lock().get(&self.subscription.topic).cloned();
        let is_own_publisher = own.is_some_and(|own| own.has_own_subscriber());
        self.subscription.publishers().len() + usize::from(is_own_publisher)
    }
}

impl Subscriber {
    /// Keeps the subscription until the node ends.
    pub(super) fn keep_until_shutdown(mut self) {
        self.sink = Weak::new();
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        let mut sinks = self.subscription.sinks.lock();
        sinks.retain(|sink| Arc::as_ptr(sink) != self.sink.as_ptr());
        let is_last = sinks.is_empty();
        drop(sinks);
        let topic = &self.subscription.topic;
        if is_last && self.node.subscriptions.lock().remove(topic).is_some() {
            self.subscription.close();
            self.node.unregister("unregisterSubscriber", topic, &self.node.api_uri);
        }
    }
}

impl Node {
    pub(crate) fn subscribe(
        self: &Arc<Self>,
        topic: &str,
        signature: Signature,
        take: impl Fn(Delivery) + Send + Sync + 'static,
        cancelled: Cancellation<'_>,
    ) -> Result<Subscriber> {
        let sink = Arc::new(Sink { checksum: signature.checksum.clone(), take: Box::new(take) });
        let subscriber = |subscription| Subscriber {
            node: self.clone(),
            subscription,
            sink: Arc::downgrade(&sink),
        };
        let known = self.subscriptions.lock().get(topic).cloned();
        if let Some(subscription) = known {
            if !checksums_agree(&subscription.signature.checksum, &signature.checksum) {
                let first = &subscription.signature.name;
                let second = &signature.name;
                let cause =
                    format!("this node receives {topic} as {first}, so it cannot as {second}");
                return Err(Error::Invalid(cause));
            }
            subscription.join(&sink);
            return Ok(subscriber(subscription));
        }
        let registration = [topic, &signature.name, &self.api_uri].map(rpc::text);
        let subscription = Arc::new(Subscription {
            topic: topic.into(),
            signature,
            sinks: Mutex::new(vec![sink.clone()]),
            links: Mutex::default(),
            own_latched: Mutex::default(),
            is_closed: AtomicBool::new(false),
        });
        self.subscriptions.lock().insert(topic.into(), subscription.clone());
        let subscriber = subscriber(subscription);
        self.connect_own(topic);
        let publishers =
            self.master.call_until_answered("registerSubscriber", &registration, cancelled)?;
        // An update may have overtaken this list, so it only adds.
        self.add_publishers(&subscriber.subscription, rpc::texts(&publishers));
        Ok(subscriber)
    }

    /// Connects a topic that this node both publishes and receives.
    pub(super) fn connect_own(&self, topic: &str) {
        let publication = self.publications.lock().get(topic).cloned();
        let subscription = self.subscriptions.lock().get(topic).cloned();
        if let Some(publication) = publication
            && let Some(subscription) = subscription
            && let Err(cause) = publication.connect_own(&subscription)
        {
            self.log
                .report(Level::Error, &format!("cannot receive this node's own topic: {cause}"));
        }
    }

    pub(super) fn set_publishers(self: &Arc<Self>, topic: &str, uris: Vec<String>) {
        let Some(subscription) = self.subscriptions.lock().get(topic).cloned() else { return };
        for (_, link) in subscription.links.lock().extract_if(|uri, _| !uris.contains(uri)) {
            link.is_retired.store(true, Ordering::SeqCst);
        }
        self.add_publishers(&subscription, uris);
    }

    fn add_publishers(self: &Arc<Self>, subscription: &Arc<Subscription>, uris: Vec<String>) {
        for uri in uris {
            let mut links = subscription.links.lock();
            if uri == self.api_uri || links.contains_key(&uri) {
                continue;
            }
            let link = Arc::new(PublisherLink::default());
            links.insert(uri.clone(), link.clone());
            let node = self.clone();
            let subscription = subscription.clone();
            sockets::spawn(move || subscription.follow(&node, &uri, &link));
        }
    }
}
