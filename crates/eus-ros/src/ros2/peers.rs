//! Who is in the domain: DDS's readers and writers, and the nodes that own them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Instant;

use eus_runtime::eus_reader::escaped;
use rustdds::{
    DomainParticipantStatusEvent as Event, EndpointDescription, GUID, LostReason, QosPolicies,
};

use crate::types::{Reader, Truncated, Writer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Reader,
    Writer,
}

#[derive(Clone)]
pub(super) struct Endpoint {
    pub(super) guid: GUID,
    pub(super) role: Role,
    pub(super) dds_type: String,
    pub(super) qos: QosPolicies,
    pub(super) seen: Instant,
}

struct NodeInfo {
    name: String,
    endpoints: HashSet<GUID>,
}

pub(super) struct Peers {
    own: GUID,
    /// By the name in DDS. This node's own endpoints are among them.
    topics: HashMap<String, BTreeMap<GUID, Endpoint>>,
    /// For each of our endpoints, those that it is connected to.
    matches: HashMap<GUID, HashSet<GUID>>,
    /// By their participant.
    nodes: HashMap<GUID, Vec<NodeInfo>>,
    pub(super) changes: u64,
    pub(super) has_own_changed: bool,
    /// For the log, which must not be written while this is locked.
    pub(super) warnings: Vec<String>,
}

/// A GUID starts with the number of its vendor.
pub(super) fn is_of_cyclone(guid: GUID) -> bool {
    guid.to_bytes().starts_with(&[0x01, 0x10])
}

impl Peers {
    pub(super) fn new(own: GUID) -> Peers {
        Peers {
            own,
            topics: HashMap::new(),
            matches: HashMap::new(),
            nodes: HashMap::new(),
            changes: 0,
            has_own_changed: true,
            warnings: Vec::new(),
        }
    }

    pub(super) fn is_own(&self, guid: GUID) -> bool {
        guid.prefix == self.own.prefix
    }

    pub(super) fn apply(&mut self, event: Event) {
        self.changes += 1;
        match event {
            Event::ReaderDetected { reader } => self.detect(Role::Reader, reader),
            Event::WriterDetected { writer } => self.detect(Role::Writer, writer),
            Event::ReaderLost { guid, .. } | Event::WriterLost { guid, .. } => self.remove(guid),
            Event::RemoteReaderMatched { local_writer: own, remote_reader: other }
            | Event::RemoteWriterMatched { local_reader: own, remote_writer: other } => {
                self.matches.entry(own).or_default().insert(other);
            }
            Event::ParticipantLost { id, reason } => {
                self.remove_all(|guid| guid.prefix == id);
                let lost = self.nodes.extract_if(|participant, _| participant.prefix == id);
                for node in lost.flat_map(|(_, nodes)| nodes) {
                    if matches!(reason, LostReason::Timeout { .. }) {
                        let name = node.name;
                        self.warnings.push(format!("{name} no longer answers; it may have died"));
                    }
                }
            }
            _ => {}
        }
    }

    fn detect(&mut self, role: Role, found: EndpointDescription) {
        if !self.is_own(found.guid) {
            self.add(found.topic_name, found.guid, role, found.type_name, found.qos);
        }
    }

    pub(super) fn add(
        &mut self,
        dds_name: String,
        guid: GUID,
        role: Role,
        dds_type: String,
        qos: QosPolicies,
    ) {
        self.changes += 1;
        self.has_own_changed |= self.is_own(guid);
        let endpoint = Endpoint { guid, role, dds_type, qos, seen: Instant::now() };
        self.topics.entry(dds_name).or_default().entry(guid).or_insert(endpoint);
    }

    pub(super) fn remove(&mut self, gone: GUID) {
        self.changes += 1;
        self.has_own_changed |= self.is_own(gone);
        self.remove_all(|guid| guid == gone);
    }

    fn remove_all(&mut self, is_gone: impl Fn(GUID) -> bool) {
        self.topics.retain(|_, endpoints| {
            endpoints.retain(|&guid, _| !is_gone(guid));
            !endpoints.is_empty()
        });
        self.matches.retain(|&own, others| {
            others.retain(|&other| !is_gone(other));
            !is_gone(own) && !others.is_empty()
        });
    }

    pub(super) fn on(&self, dds_name: &str, role: Role) -> impl Iterator<Item = &Endpoint> {
        let endpoints = self.topics.get(dds_name).into_iter().flat_map(BTreeMap::values);
        endpoints.filter(move |endpoint| endpoint.role == role)
    }

    pub(super) fn dds_names(&self) -> impl Iterator<Item = &str> {
        self.topics.keys().map(String::as_str)
    }

    pub(super) fn matched_with(&self, own: GUID) -> impl Iterator<Item = GUID> {
        self.matches.get(&own).into_iter().flatten().copied()
    }

    pub(super) fn are_matched(&self, own: GUID, other: GUID) -> bool {
        self.matches.get(&own).is_some_and(|others| others.contains(&other))
    }

    pub(super) fn node_names(&self) -> impl Iterator<Item = &str> {
        self.nodes.values().flatten().map(|node| node.name.as_str())
    }

    pub(super) fn owner(&self, endpoint: GUID) -> &str {
        let mut nodes = self.nodes.values().flatten();
        let owner = nodes.find(|node| node.endpoints.contains(&endpoint));
        owner.map_or("an unnamed node", |node| &node.name)
    }

    /// Takes a `rmw_dds_common/ParticipantEntitiesInfo` in.
    pub(super) fn learn(&mut self, info: &[u8]) -> Result<(), Truncated> {
        let mut reader = Reader::new(info);
        let participant = GUID::from_bytes(reader.array()?);
        let mut nodes = Vec::new();
        for _ in 0..reader.number()? {
            let namespace = escaped(reader.text()?);
            let name = format!("{}/{}", namespace.trim_end_matches('/'), escaped(reader.text()?));
            let mut endpoints = HashSet::new();
            for _ in [Role::Reader, Role::Writer] {
                for _ in 0..reader.number()? {
                    endpoints.insert(GUID::from_bytes(reader.array()?));
                }
            }
            nodes.push(NodeInfo { name, endpoints });
        }
        self.changes += 1;
        self.nodes.insert(participant, nodes);
        Ok(())
    }

    /// The `rmw_dds_common/ParticipantEntitiesInfo` of this process, whose one node is `node`.
    pub(super) fn own_info(&self, node: &str) -> Vec<u8> {
        let (namespace, name) = node.rsplit_once('/').unwrap_or_default();
        let mut info = Writer::default();
        info.bytes(&self.own.to_bytes()).number(1);
        info.text(if namespace.is_empty() { "/" } else { namespace }).text(name);
        for role in [Role::Reader, Role::Writer] {
            let all = self.topics.values().flat_map(BTreeMap::values);
            let is_listed =
                |endpoint: &&Endpoint| endpoint.role == role && self.is_own(endpoint.guid);
            let listed = Vec::from_iter(all.filter(is_listed));
            info.number(listed.len());
            for endpoint in listed {
                info.bytes(&endpoint.guid.to_bytes());
            }
        }
        info.buffer
    }
}
