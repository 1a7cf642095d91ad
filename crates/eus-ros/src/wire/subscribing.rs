//! Topics that this node receives.

use std::collections::HashMap;
use std::io::{BufReader, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use eus_runtime::eus_reader::escaped;
use parking_lot::Mutex;

use super::rpc::{self, Xml};
use super::sockets::{self, Patient};
use super::{Delivery, Error, Header, Level, Node, Patience, Result, node, tcpros};
use crate::types::{Signature, checksums_agree};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

/// Takes each message, on the thread that has read it.
struct Sink {
    checksum: String,
    take: Box<dyn Fn(Delivery) + Send + Sync>,
}

/// All of a node's subscribers to a topic share its connections, since rospy keeps only one for each node.
pub(super) struct Subscription {
    topic: String,
    pub(super) signature: Signature,
    sinks: Mutex<Vec<Arc<Sink>>>,
    /// By the address of each publisher.
    inlets: Mutex<HashMap<String, Arc<Inlet>>>,
    own_latched: Mutex<Option<Delivery>>,
    is_closed: AtomicBool,
}

/// The connection to one publisher.
#[derive(Default)]
struct Inlet {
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
        let sinks = smallvec::SmallVec::<[_; 2]>::from_iter({ sinks }.iter().cloned());
        sinks.iter().for_each(|sink| sink.offer(&delivery));
    }

    pub(super) fn deliver_own(&self, delivery: Delivery) {
        self.deliver(delivery, &self.own_latched);
    }

    fn join(&self, sink: &Arc<Sink>) {
        let mut sinks = self.sinks.lock();
        sinks.push(sink.clone());
        let mut latched = Vec::from_iter(
            self.inlets.lock().values().filter_map(|inlet| inlet.latched.lock().clone()),
        );
        latched.extend(self.own_latched.lock().clone());
        drop(sinks);
        latched.iter().for_each(|delivery| sink.offer(delivery));
    }

    /// The addresses of those that are connected.
    pub(super) fn publishers(&self) -> Vec<String> {
        let inlets = self.inlets.lock();
        inlets
            .iter()
            .filter(|(_, it)| it.is_connected.load(Ordering::SeqCst))
            .map(|(uri, _)| uri.clone())
            .collect()
    }

    pub(super) fn is_open(&self) -> bool {
        !self.is_closed.load(Ordering::SeqCst)
    }

    pub(super) fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
    }

    /// Keeps a connection to the publisher for as long as the master lists it.
    fn follow(&self, node: &Node, uri: &str, inlet: &Inlet) {
        let is_wanted = &mut || self.is_open() && !inlet.is_retired.load(Ordering::SeqCst);
        let (mut pause, mut was_reported, place) = (FIRST_PAUSE, false, escaped(uri.as_bytes()));
        loop {
            let mut is_brief = sockets::for_at_most(LONGEST_PAUSE);
            let outcome = self.receive(node, uri, inlet, is_wanted);
            let was_connected = inlet.is_connected.swap(false, Ordering::SeqCst);
            if was_connected && !is_brief() {
                (pause, was_reported) = (FIRST_PAUSE, false);
            }
            let failure = |cause: &dyn std::fmt::Display| {
                format!(
                    "cannot receive {} as {} from {place}: {cause}",
                    self.topic, self.signature.name
                )
            };
            match outcome {
                Err(cause @ (Error::Refused(_) | Error::Invalid(_))) if is_wanted() => {
                    return node.log.report(Level::Error, &failure(&cause));
                }
                Err(Error::Io(cause))
                    if cause.kind() == ErrorKind::UnexpectedEof
                        && was_connected
                        && !was_reported =>
                {
                    was_reported = true;
                    node.log.report(Level::Error, &failure(&cause));
                }
                // A publisher that ends in order has left the master's list by the third try.
                Err(cause)
                    if pause > 2 * FIRST_PAUSE
                        && is_wanted()
                        && !std::mem::replace(&mut was_reported, true) =>
                {
                    node.log.report(
                        Level::Warn,
                        &(failure(&cause) + "; it may have died, and is tried again"),
                    );
                }
                _ => {}
            }
            if !sockets::rest(pause, is_wanted) {
                return;
            }
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    fn receive(
        &self,
        node: &Node,
        uri: &str,
        inlet: &Inlet,
        is_wanted: Patience<'_>,
    ) -> Result<()> {
        let protocols = Xml::Array(vec![Xml::Array(vec![rpc::text("TCPROS")])]);
        let request = vec![rpc::text(node.names.node()), rpc::text(&self.topic), protocols];
        let mut has_time = sockets::for_at_most(node::GREETING);
        // A refusal here comes from a publisher that is just leaving, or has yet to start.
        let offer = rpc::call(uri, "requestTopic", request, &mut || has_time() && is_wanted())
            .map_err(|error| {
                if let Error::Refused(cause) = error {
                    std::io::Error::other(cause).into()
                } else {
                    error
                }
            })?;
        let [_, Xml::String(host), Xml::Integer(port)] = rpc::items(&offer) else {
            return Err(Error::Invalid("it does not offer TCPROS".into()));
        };
        let socket = sockets::connect((host, *port as u16))?;
        let mut line =
            BufReader::with_capacity(64 << 10, Patient { socket: &socket, patience: is_wanted });
        let Signature { name, checksum, definition } = &self.signature;
        let wish = Header::of([
            ("callerid", node.names.node()),
            ("md5sum", checksum),
            ("message_definition", definition),
            ("tcp_nodelay", "1"),
            ("topic", &self.topic),
            ("type", name),
        ]);
        wish.write(line.get_mut())?;
        let header = Arc::new(Header::read(&mut line)?);
        if !checksums_agree(checksum, header.get("md5sum")) {
            let theirs = format!("{} ({})", header.shown("type"), header.shown("md5sum"));
            return Err(Error::Refused(format!(
                "it has the type {theirs}, not {name} ({checksum})"
            )));
        }
        inlet.is_connected.store(true, Ordering::SeqCst);
        let mut usual = 0;
        while let Some(bytes) = tcpros::read_message(&mut line, usual)?.filter(|_| self.is_open()) {
            usual = bytes.len();
            self.deliver(
                Delivery { bytes: Arc::new(bytes), header: header.clone() },
                &inlet.latched,
            );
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

impl Subscriber {
    pub(crate) fn signature(&self) -> &Signature {
        &self.subscription.signature
    }

    pub(crate) fn publishers(&self) -> usize {
        let own = self.node.publications.lock().get(&self.subscription.topic).cloned();
        self.subscription.publishers().len()
            + usize::from(own.is_some_and(|own| own.has_own_subscriber()))
    }

    /// Keeps the subscription until the node ends.
    pub(super) fn for_good(mut self) {
        self.sink = Weak::new();
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        let mut sinks = self.subscription.sinks.lock();
        sinks.retain(|sink| Arc::as_ptr(sink) != self.sink.as_ptr());
        let is_last = { sinks }.is_empty();
        if is_last && self.node.subscriptions.lock().remove(&self.subscription.topic).is_some() {
            self.subscription.close();
            self.node.unregister(
                "unregisterSubscriber",
                &self.subscription.topic,
                &self.node.api_uri,
            );
        }
    }
}

impl Node {
    pub(crate) fn subscribe(
        self: &Arc<Self>,
        topic: &str,
        signature: Signature,
        take: impl Fn(Delivery) + Send + Sync + 'static,
        patience: Patience<'_>,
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
                let (first, second) = (&subscription.signature.name, &signature.name);
                return Err(Error::Invalid(format!(
                    "this node receives {topic} as {first}, so it cannot as {second}"
                )));
            }
            subscription.join(&sink);
            return Ok(subscriber(subscription));
        }
        let registration = [topic, &signature.name, &self.api_uri].map(rpc::text);
        let subscription = Arc::new(Subscription {
            topic: topic.into(),
            signature,
            sinks: Mutex::new(vec![sink.clone()]),
            inlets: Mutex::default(),
            own_latched: Mutex::default(),
            is_closed: AtomicBool::new(false),
        });
        self.subscriptions.lock().insert(topic.into(), subscription.clone());
        let subscriber = subscriber(subscription);
        self.connect_own(topic);
        let publishers = self.master.insist("registerSubscriber", &registration, patience)?;
        // An update may have overtaken this list, so it only adds.
        self.add_publishers(&subscriber.subscription, rpc::texts(&publishers));
        Ok(subscriber)
    }

    /// Connects a topic that this node both publishes and receives.
    pub(super) fn connect_own(&self, topic: &str) {
        let publication = self.publications.lock().get(topic).cloned();
        let subscription = self.subscriptions.lock().get(topic).cloned();
        if let Some(Err(cause)) =
            publication.zip(subscription).map(|(from, to)| from.connect_own(&to))
        {
            self.log
                .report(Level::Error, &format!("cannot receive this node's own topic: {cause}"));
        }
    }

    pub(super) fn set_publishers(self: &Arc<Self>, topic: &str, uris: Vec<String>) {
        let Some(subscription) = self.subscriptions.lock().get(topic).cloned() else { return };
        for (_, inlet) in subscription.inlets.lock().extract_if(|uri, _| !uris.contains(uri)) {
            inlet.is_retired.store(true, Ordering::SeqCst);
        }
        self.add_publishers(&subscription, uris);
    }

    fn add_publishers(self: &Arc<Self>, subscription: &Arc<Subscription>, uris: Vec<String>) {
        for uri in uris.into_iter().filter(|uri| *uri != self.api_uri) {
            subscription.inlets.lock().entry(uri.clone()).or_insert_with(|| {
                let inlet = Arc::new(Inlet::default());
                let (node, subscription, followed) =
                    (self.clone(), subscription.clone(), inlet.clone());
                sockets::in_background(move || subscription.follow(&node, &uri, &followed));
                inlet
            });
        }
    }
}
