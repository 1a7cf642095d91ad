//! A ROS 1 node: XML-RPC with the master, and TCPROS with its peers. It knows no Lisp.
//!
//! Each connection has a thread, so the network keeps going while the script computes. What has
//! arrived for the script waits in the [`CallbackQueue`].

mod adapter;
mod api;
mod http;
mod loggers;
mod master;
mod node;
mod parameters;
mod publishing;
mod rpc;
mod services;
mod settings;
mod sockets;
mod subscribing;
mod tcpros;

pub(crate) use master::Master;
pub(crate) use node::Node;
pub(crate) use settings::Settings;

use crate::node::{
    CallbackQueue, Cancellation, Delivery, Error, Header, Level, Log, Names, Result, UNBOUNDED,
};
use parameters::Parameters;
