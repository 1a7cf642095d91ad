//! The ROS 1 node and its master, as the traits that the rest of the crate sees.

use std::sync::Arc;
use std::time::Duration;

use super::rpc::Xml;
use super::{CallbackQueue, Cancellation, Delivery, Log, Master, Names, Node, Parameters, Result};
use crate::node::{
    self, Answer, Graph, MasterAddress, Parameter, Publisher, Qos, Sink, Subscriber,
};
use crate::types::Signature;

impl node::Node for Node {
    fn names(&self) -> &Names {
        &self.names
    }

    fn log(&self) -> &Arc<Log> {
        &self.log
    }

    fn callback_queue(&self) -> &Arc<CallbackQueue> {
        &self.callback_queue
    }

    fn graph(self: Arc<Self>) -> Arc<dyn Graph> {
        Arc::new(MasterGraph { master: self.master.clone(), node: Some(self) })
    }

    fn stopped_for(&self) -> Option<Duration> {
        Node::stopped_for(self)
    }

    fn shut_down(&self) {
        Node::shut_down(self);
    }

    fn advertise(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        qos: Qos,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Publisher>> {
        let is_latched = qos.is_latched == Some(true);
        let publisher =
            Node::advertise(&self, topic, signature, qos.queue_size, is_latched, cancelled)?;
        Ok(Arc::new(publisher))
    }

    fn subscribe(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        _: Qos,
        take: Sink,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Subscriber>> {
        Ok(Arc::new(Node::subscribe(&self, topic, signature, take, cancelled)?))
    }

    fn advertise_service(
        &self,
        name: &str,
        signature: Signature,
        answer: Answer,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        Node::advertise_service(self, name, signature, answer, cancelled)
    }

    fn unadvertise_service(&self, name: &str) {
        Node::unadvertise_service(self, name);
    }

    fn has_service(&self, name: &str, cancelled: Cancellation<'_>) -> bool {
        self.probe(name, cancelled).is_ok()
    }

    fn call(
        &self,
        name: &str,
        signature: &Signature,
        request: &[u8],
        is_persistent: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<Delivery> {
        Node::call(self, name, signature, request, is_persistent, cancelled)
    }
}

struct MasterGraph {
    master: Arc<Master>,
    /// Only a node hears of changes, and so can keep parameters.
    node: Option<Arc<Node>>,
}

impl Master {
    /// For a script that has no node yet.
    pub(crate) fn into_graph(self) -> Arc<dyn Graph> {
        Arc::new(MasterGraph { master: Arc::new(self), node: None })
    }
}

impl MasterGraph {
    fn parameters(&self) -> Parameters<'_> {
        Parameters::of(&self.master)
    }

    /// The master tells every node of a change, but for the one that made it.
    fn invalidate_cache(&self, name: &str) {
        if let Some(node) = &self.node {
            node.parameter_changed(name);
        }
    }
}

impl Graph for MasterGraph {
    fn master(&self) -> Result<MasterAddress> {
        let (host, port) = self.master.address();
        Ok(MasterAddress { uri: self.master.uri().into(), host: host.into(), port })
    }

    fn nodes(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        self.master.nodes(cancelled)
    }

    fn topics(&self, cancelled: Cancellation<'_>) -> Result<Vec<[String; 2]>> {
        self.master.topics(cancelled)
    }

    fn parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<Parameter>> {
        Ok(self.parameters().get(name, cancelled)?.map(from_xml))
    }

    fn cached_parameter(
        &self,
        name: &str,
        cancelled: Cancellation<'_>,
    ) -> Result<Option<Parameter>> {
        match &self.node {
            Some(node) => Ok(node.cached_parameter(name, cancelled)?.map(from_xml)),
            None => self.parameter(name, cancelled),
        }
    }

    fn has_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        self.parameters().has(name, cancelled)
    }

    fn set_parameter(
        &self,
        name: &str,
        value: Parameter,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        self.parameters().set(name, to_xml(value), cancelled)?;
        self.invalidate_cache(name);
        Ok(())
    }

    fn delete_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        let is_deleted = self.parameters().delete(name, cancelled)?;
        self.invalidate_cache(name);
        Ok(is_deleted)
    }

    fn search_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<String>> {
        self.parameters().search(name, cancelled)
    }

    fn parameter_names(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        self.parameters().names(cancelled)
    }
}

fn from_xml(value: Xml) -> Parameter {
    match value {
        Xml::Integer(integer) => Parameter::Integer(integer.into()),
        Xml::Long(integer) => Parameter::Integer(integer),
        Xml::Boolean(truth) => Parameter::Bool(truth),
        Xml::Double(float) => Parameter::Float(float),
        Xml::String(text) => Parameter::Text(text),
        Xml::Base64(bytes) => Parameter::Bytes(bytes),
        Xml::DateTime(time) => Parameter::Text(time.to_string()),
        Xml::Array(items) => Parameter::List(items.into_iter().map(from_xml).collect()),
        Xml::Struct(members) => {
            let members = members.into_iter().map(|(key, value)| (key, from_xml(value)));
            Parameter::Dictionary(members.collect())
        }
        _ => Parameter::List(Vec::new()),
    }
}

fn to_xml(value: Parameter) -> Xml {
    match value {
        Parameter::Bool(truth) => Xml::Boolean(truth),
        Parameter::Integer(integer) => integer.try_into().map_or(Xml::Long(integer), Xml::Integer),
        Parameter::Float(float) => Xml::Double(float),
        Parameter::Text(text) => Xml::String(text),
        Parameter::Bytes(bytes) => Xml::Base64(bytes),
        Parameter::List(items) => Xml::Array(items.into_iter().map(to_xml).collect()),
        Parameter::Dictionary(members) => {
            Xml::Struct(members.into_iter().map(|(key, value)| (key, to_xml(value))).collect())
        }
    }
}
