//! What publications and subscriptions share.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use eus_runtime::eus_reader::escaped;
use parking_lot::Mutex;
use rustdds::QosPolicies;
use rustdds::qos::QosPolicyId;

use super::domain::Domain;
use super::naming::{Channel, ros_type};
use super::publishing::Publication;
use super::subscribing::Subscription;
use crate::node::Header;

/// A node's own messages go straight from its publications to its subscriptions.
pub(super) struct Topics {
    pub(super) domain: Arc<Domain>,
    pub(super) node_name: String,
    pub(super) publications: Registry<Publication>,
    pub(super) subscriptions: Registry<Subscription>,
}

/// Things that are alive, by their topic and type.
pub(super) struct Registry<T>(Mutex<HashMap<String, Vec<Entry<T>>>>);

struct Entry<T> {
    dds_type: String,
    thing: Weak<T>,
}

impl<T> Registry<T> {
    pub(super) fn add(&self, channel: &Channel, thing: &Arc<T>) {
        let mut topics = self.0.lock();
        topics.retain(|_, entries| {
            entries.retain(|entry| entry.thing.strong_count() > 0);
            !entries.is_empty()
        });
        let entry = Entry { dds_type: channel.dds_type.clone(), thing: Arc::downgrade(thing) };
        topics.entry(channel.dds_name.clone()).or_default().push(entry);
    }

    pub(super) fn on(&self, channel: &Channel) -> Vec<Arc<T>> {
        let topics = self.0.lock();
        let entries = topics.get(&channel.dds_name).into_iter().flatten();
        let alike = entries.filter(|entry| entry.dds_type == channel.dds_type);
        alike.filter_map(|entry| entry.thing.upgrade()).collect()
    }
}

impl Topics {
    pub(super) fn new(domain: Arc<Domain>, node_name: &str) -> Arc<Topics> {
        Arc::new(Topics {
            domain,
            node_name: node_name.into(),
            publications: Registry(Mutex::default()),
            subscriptions: Registry(Mutex::default()),
        })
    }
}

/// What `:connection-header` gives.
pub(super) fn header(channel: &Channel, sender: &str, is_latched: bool) -> Arc<Header> {
    Arc::new(Header::of([
        ("callerid", sender),
        ("latching", if is_latched { "1" } else { "0" }),
        ("topic", &channel.name),
        ("type", &ros_type(&channel.dds_type)),
    ]))
}

pub(super) fn type_mismatch(channel: &Channel, their_type: &str) -> Option<String> {
    if their_type == channel.dds_type {
        return None;
    }
    let theirs = escaped(ros_type(their_type).as_bytes());
    Some(format!("it has the type {theirs}, not {}", ros_type(&channel.dds_type)))
}

pub(super) fn qos_mismatch(offered: &QosPolicies, requested: &QosPolicies) -> Option<String> {
    let cause = match offered.compliance_failure_wrt(requested)? {
        QosPolicyId::Reliability => "the subscriber wants :reliable, of a :best-effort publisher",
        QosPolicyId::Durability => {
            "the subscriber wants :transient-local, of a topic that is not latched"
        }
        other => return Some(format!("their QoS differs in {other:?}")),
    };
    Some(format!("their QoS differs: {cause}"))
}
