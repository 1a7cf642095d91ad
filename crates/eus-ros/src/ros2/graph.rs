//! What a script can ask of the graph: nodes, topics, and the parameters of any node.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use super::naming::{request_topic, ros_type};
use super::parameter_values::{
    Values, flatten, gather, inside, read_names, read_value, with_numbers_like, write_names,
    write_values,
};
use super::parameters::{OwnParameters, key_below};
use super::peers::Role;
use super::{Node, Settings};
use crate::node::waiting::{self, RECHECK_INTERVAL};
use crate::node::{
    Cancellation, Error, Graph, Level, Log, MasterAddress, Node as _, Parameter, Result,
};
use crate::types::{Reader, Writer, standard};

/// How long another node may take to answer for its parameters.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct DomainGraph {
    pub(super) own: Arc<OwnParameters>,
    pub(super) node: Option<Arc<Node>>,
}

/// It knows only the parameters of the command line.
pub(crate) fn before_start(settings: Settings, log: &Log) -> Arc<dyn Graph> {
    let own = OwnParameters::new(settings.names, settings.parameters, log.clock.clone());
    Arc::new(DomainGraph { own, node: None })
}

/// A parameter of another node.
struct Remote<'a> {
    node: &'a Node,
    owner: String,
    key: String,
}

impl Remote<'_> {
    fn call(
        &self,
        service: &str,
        type_name: &str,
        request: &Writer,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<Vec<u8>>> {
        let name = format!("{}/{service}", self.owner);
        let signature = standard::service(type_name);
        let mut timed_out = waiting::timeout_after(ANSWER_TIMEOUT);
        let cancelled = &mut || timed_out() || cancelled();
        match self.node.call(&name, &signature, &request.buffer, true, cancelled) {
            Ok(response) => Ok(response.bytes),
            Err(cause) => Err(Error::Invalid(format!("the call of {name} has failed: {cause}"))),
        }
    }

    /// The parameter, or those inside it. A node may fail on a name that it does not have.
    fn values(&self, cancelled: Cancellation<'_>) -> Result<Values> {
        let mut request = Writer::default();
        // No prefixes, and any depth.
        request.number(0).bytes(&0u64.to_le_bytes());
        let list =
            self.call("list_parameters", "rcl_interfaces/ListParameters", &request, cancelled)?;
        let mut names = read_names(&mut Reader::new(&list))?;
        names.retain(|name| *name == self.key || inside(&self.key, name).is_some());

        let mut request = Writer::default();
        write_names(&mut request, &names);
        let response =
            self.call("get_parameters", "rcl_interfaces/GetParameters", &request, cancelled)?;
        let mut reader = Reader::new(&response);
        let mut values = Values::new();
        for name in names.into_iter().take(reader.number()? as usize) {
            if let Some(value) = read_value(&mut reader)? {
                values.insert(name, value);
            }
        }
        Ok(values)
    }

    fn set(&self, value: Parameter, cancelled: Cancellation<'_>) -> Result<()> {
        let mut new = Values::new();
        flatten(&self.key, value, &mut new)?;
        for (name, old) in self.values(cancelled)? {
            if let Some(value) = new.remove(&name) {
                new.insert(name, with_numbers_like(&old, value));
            }
        }
        let mut request = Writer::default();
        write_values(&mut request, &new);
        let response =
            self.call("set_parameters", "rcl_interfaces/SetParameters", &request, cancelled)?;
        let mut reader = Reader::new(&response);
        reader.number()?;
        for name in new.keys() {
            let is_set = reader.array()? != [0];
            let reason = escaped(reader.text()?);
            if !is_set {
                return Err(Error::Refused(format!(
                    "{} does not set {name}: {reason}",
                    self.owner
                )));
            }
        }
        Ok(())
    }
}

impl DomainGraph {
    fn node(&self) -> Result<&Node> {
        let advice = "on ROS 2 this needs a node: call (ros::roseus \"name\") first";
        self.node.as_deref().ok_or_else(|| Error::Invalid(advice.into()))
    }

    fn discovered(&self, cancelled: Cancellation<'_>) -> Result<&Node> {
        let node = self.node()?;
        waiting::sleep(node.domain.discovery_time_left(), cancelled);
        Ok(node)
    }

    /// Whether a name has a namespace that is neither the node nor the node's own.
    fn may_be_remote(&self, name: &str) -> bool {
        key_below(self.own.node_name(), name).is_none() && self.own.key(name).contains('.')
    }

    /// Finds the node whose name `name` starts with, and waits for it while this node is new.
    fn remote(&self, name: &str, cancelled: Cancellation<'_>) -> Option<Remote<'_>> {
        let node = self.node.as_deref()?;
        if key_below(self.own.node_name(), name).is_some() {
            return None;
        }
        let is_own = gather(&self.own.values(), &self.own.key(name)).is_some();
        loop {
            for (end, _) in name.rmatch_indices('/') {
                let owner = &name[..end];
                let topic = request_topic(&format!("{owner}/get_parameters"));
                if node.domain.peers().on(&topic, Role::Reader).next().is_some() {
                    return Some(Remote {
                        node,
                        owner: owner.into(),
                        key: key_below(owner, name)?,
                    });
                }
            }
            let may_appear =
                self.may_be_remote(name) && !node.domain.discovery_time_left().is_zero();
            if is_own || !may_appear || !waiting::sleep(RECHECK_INTERVAL, cancelled) {
                return None;
            }
        }
    }
}

impl Graph for DomainGraph {
    fn master(&self) -> Result<MasterAddress> {
        Err(Error::Invalid("ROS 2 has no master".into()))
    }

    fn nodes(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        let peers = self.discovered(cancelled)?.domain.peers();
        let names = BTreeSet::from_iter(peers.node_names().chain([self.own.node_name()]));
        Ok(names.into_iter().map(String::from).collect())
    }

    fn topics(&self, cancelled: Cancellation<'_>) -> Result<Vec<[String; 2]>> {
        let peers = self.discovered(cancelled)?.domain.peers();
        let mut topics = BTreeSet::new();
        for dds_name in peers.dds_names() {
            if let Some(name) = dds_name.strip_prefix("rt/")
                && !name.contains("/_action/")
            {
                for writer in peers.on(dds_name, Role::Writer) {
                    topics.insert([format!("/{name}"), ros_type(&writer.dds_type)]);
                }
            }
        }
        Ok(Vec::from_iter(topics))
    }

    fn parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<Parameter>> {
        Ok(match self.remote(name, cancelled) {
            Some(remote) => gather(&remote.values(cancelled)?, &remote.key),
            None => gather(&self.own.values(), &self.own.key(name)),
        })
    }

    fn has_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        Ok(self.parameter(name, cancelled)?.is_some())
    }

    fn set_parameter(
        &self,
        name: &str,
        value: Parameter,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        let node = self.node()?;
        if let Some(remote) = self.remote(name, cancelled) {
            return remote.set(value, cancelled);
        }
        let key = self.own.key(name);
        let mut new = Values::new();
        flatten(&key, value, &mut new)?;
        if !self.own.replace(&key, new) && self.may_be_remote(name) {
            let text = format!("{name} is of no known node, so it is set as this node's own {key}");
            node.domain.log.report(Level::Warn, &text);
        }
        Ok(())
    }

    fn delete_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        self.node()?;
        if let Some(Remote { owner, .. }) = self.remote(name, cancelled) {
            return Err(Error::Invalid(format!("on ROS 2 only {owner} itself can delete {name}")));
        }
        Ok(self.own.replace(&self.own.key(name), Values::new()))
    }

    fn search_parameter(&self, _: &str, _: Cancellation<'_>) -> Result<Option<String>> {
        Err(Error::Invalid("ROS 2 has no tree of parameters to search; use ros::get-param".into()))
    }

    fn parameter_names(&self, _: Cancellation<'_>) -> Result<Vec<String>> {
        let full = |key: &String| format!("{}/{}", self.own.node_name(), key.replace('.', "/"));
        Ok(self.own.values().keys().map(full).collect())
    }
}
