//! A ROS 1 node: XML-RPC with the master, and TCPROS with its peers. It knows no Lisp.
//!
//! Each connection has a thread, so the network keeps going while the script computes. What has
//! arrived for the script waits in the [`CallbackQueue`].

mod api;
mod callback_queue;
mod clock;
mod http;
mod log;
mod master;
mod names;
mod node;
mod parameters;
mod publishing;
mod rpc;
mod services;
mod settings;
mod sockets;
mod subscribing;
mod tcpros;

pub(crate) use callback_queue::{CallbackQueue, Event, Group, Source};
pub(crate) use clock::{Clock, Rate};
pub(crate) use log::{Level, Log};
pub(crate) use master::Master;
pub(crate) use names::Names;
pub(crate) use node::Node;
pub(crate) use parameters::Parameters;
pub(crate) use publishing::Publisher;
pub(crate) use rpc::{DEEPEST_VALUE, Xml};
pub(crate) use settings::Settings;
pub(crate) use sockets::Cancellation;
pub(crate) use subscribing::Subscriber;
pub(crate) use tcpros::{Delivery, Header, LARGEST_MESSAGE};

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
