//! What a node is on any ROS. The Lisp side and tf see only this.
//!
//! Messages cross it packed: as ROS 1 sends them, and as `:serialize` gives them. Names are given
//! in full.

mod callback_queue;
mod clock;
mod delivery;
mod graph;
mod log;
mod names;
pub(crate) mod waiting;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use callback_queue::{CallbackQueue, Event, Group, Source};
pub(crate) use clock::{Clock, Rate};
pub(crate) use delivery::{Delivery, Header};
pub(crate) use graph::{DEEPEST_VALUE, Graph, MasterAddress, Parameter};
pub(crate) use log::{Level, Log};
pub(crate) use names::Names;
pub(crate) use waiting::Cancellation;

use crate::types::{Signature, Truncated};

/// As in roscpp.
pub(crate) const LARGEST_MESSAGE: usize = 1_000_000_000;
/// The size of a queue that has no limit.
pub(crate) const UNBOUNDED: usize = 0;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Text from a peer is escaped before it gets here.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The other side has understood, and says no.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Invalid(String),
}

impl From<Truncated> for Error {
    fn from(_: Truncated) -> Error {
        Error::Invalid("a message is cut short".into())
    }
}

/// Takes each message, on a thread of the network.
pub(crate) type Sink = Box<dyn Fn(Delivery) + Send + Sync>;
/// Gives the response, or the cause of a failure. It runs on a thread of the network.
pub(crate) type Answer = Box<dyn Fn(Delivery) -> Result<Vec<u8>, String> + Send + Sync>;

/// How a topic's messages are to travel. `None` leaves the choice to the node.
#[derive(Clone, Copy)]
pub(crate) struct Qos {
    /// It may be [`UNBOUNDED`].
    pub(crate) queue_size: usize,
    pub(crate) is_latched: Option<bool>,
    pub(crate) is_reliable: Option<bool>,
}

impl Qos {
    pub(crate) const fn queue(queue_size: usize) -> Qos {
        Qos { queue_size, is_latched: None, is_reliable: None }
    }
}

/// The right to publish a topic. The last one to be dropped withdraws it.
pub(crate) trait Publisher: Send + Sync {
    fn publish(&self, message: &[u8]) -> Result<()>;
    fn subscribers(&self) -> usize;
}

/// One taker of a topic's messages. The last one to be dropped ends the subscription.
pub(crate) trait Subscriber: Send + Sync {
    fn publishers(&self) -> usize;
}

pub(crate) trait Node: Send + Sync {
    fn names(&self) -> &Names;
    fn log(&self) -> &Arc<Log>;
    fn callback_queue(&self) -> &Arc<CallbackQueue>;
    fn graph(self: Arc<Self>) -> Arc<dyn Graph>;

    /// How long it may yet take a new node to find the others.
    fn discovery_time_left(&self) -> Duration {
        Duration::ZERO
    }

    fn stopped_for(&self) -> Option<Duration>;
    fn is_running(&self) -> bool {
        self.stopped_for().is_none()
    }
    /// Sends what is still to be sent, and leaves the graph.
    fn shut_down(&self);

    fn advertise(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        qos: Qos,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Publisher>>;
    fn subscribe(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        qos: Qos,
        take: Sink,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Subscriber>>;

    fn advertise_service(
        &self,
        name: &str,
        signature: Signature,
        answer: Answer,
        cancelled: Cancellation<'_>,
    ) -> Result<()>;
    fn unadvertise_service(&self, name: &str);
    fn has_service(&self, name: &str, cancelled: Cancellation<'_>) -> bool;
    /// A persistent call may keep its connection for the next.
    fn call(
        &self,
        name: &str,
        signature: &Signature,
        request: &[u8],
        is_persistent: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<Delivery>;
}
