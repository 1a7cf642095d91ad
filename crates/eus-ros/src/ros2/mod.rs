//! A ROS 2 node, on DDS from the crate rustdds. It knows no Lisp.
//!
//! Each DDS reader has a thread, and one more follows the graph.

mod action_client;
mod action_server;
mod actions;
mod domain;
mod endpoints;
mod graph;
mod loopback;
mod naming;
mod node;
mod pacing;
mod parameter_files;
mod parameter_services;
mod parameter_values;
mod parameters;
mod peers;
mod publishing;
mod service_client;
mod service_server;
mod settings;
mod subscribing;
mod topics;
mod yaml;

pub(crate) use graph::before_start;
pub(crate) use node::Node;
pub(crate) use settings::Settings;
