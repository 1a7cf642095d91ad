//! What the master, other nodes and tools such as `rosnode` ask of a node.

use std::net::TcpStream;
use std::sync::Arc;

use eus_runtime::eus_reader::{escaped, excerpt};

use super::rpc::{self, Xml, text};
use super::{Level, Node, sockets};
use crate::types::Signature;

fn topic_and_type(topic: &str, signature: &Signature) -> Xml {
    Xml::Array(vec![text(topic), text(&signature.name)])
}

impl Node {
    pub(super) fn serve_api(self: &Arc<Self>, socket: &TcpStream) {
        rpc::serve(socket, &mut || !self.is_running(), |method, arguments| {
            self.answer(method, arguments)
        });
    }

    fn answer(self: &Arc<Self>, method: &str, arguments: &[Xml]) -> Result<Xml, String> {
        let word = |index| arguments.get(index).and_then(rpc::as_text).unwrap_or_default();
        let list = |index| arguments.get(index).ok_or("an argument is missing");
        match method {
            "getPid" => return Ok(Xml::Integer(std::process::id() as i32)),
            "getMasterUri" => return Ok(text(self.master.uri())),
            "getPublications" => {
                let publications = self.publications.lock();
                let rows = publications
                    .iter()
                    .map(|(topic, publication)| topic_and_type(topic, &publication.signature));
                return Ok(Xml::Array(rows.collect()));
            }
            "getSubscriptions" => {
                let subscriptions = self.subscriptions.lock();
                let rows = subscriptions
                    .iter()
                    .map(|(topic, subscription)| topic_and_type(topic, &subscription.signature));
                return Ok(Xml::Array(rows.collect()));
            }
            "getBusInfo" => return Ok(self.connections()),
            "getBusStats" => return Ok(Xml::Array(vec![Xml::Array(Vec::new()); 3])),
            "requestTopic" => return self.offer_topic(word(1), list(2)?),
            "publisherUpdate" => self.set_publishers(word(1), rpc::texts(list(2)?)),
            "paramUpdate" => self.parameter_changed(word(1)),
            "shutdown" => {
                let caller = escaped(word(0).as_bytes());
                let reason = escaped(word(1).as_bytes());
                self.log
                    .report(Level::Warn, &format!("the node is shut down by {caller}: {reason}"));
                // The master may be the caller, and waits for this answer before it takes our
                // calls.
                let node = self.clone();
                sockets::spawn(move || {
                    std::thread::sleep(sockets::POLL_INTERVAL);
                    node.shut_down();
                });
            }
            _ => return Err(format!("a node has no method `{}`", excerpt(method))),
        }
        Ok(Xml::Integer(0))
    }

    fn offer_topic(&self, topic: &str, protocols: &Xml) -> Result<Xml, String> {
        if !self.publications.lock().contains_key(topic) {
            return Err(format!("{} does not publish {}", self.names.node(), excerpt(topic)));
        }
        let is_tcpros = |protocol| rpc::items(protocol).first() == Some(&text("TCPROS"));
        if !rpc::items(protocols).iter().any(is_tcpros) {
            return Err("this node speaks only TCPROS".into());
        }
        Ok(Xml::Array(vec![
            text("TCPROS"),
            text(&self.host),
            Xml::Integer(self.data_listener.port().into()),
        ]))
    }

    fn connections(&self) -> Xml {
        const OUTBOUND: &str = "o";
        const INBOUND: &str = "i";
        let mut rows = Vec::new();
        let mut add_row = |peer: String, direction: &str, topic: &str| {
            let id = Xml::Integer(rows.len() as i32 + 1);
            let is_connected = Xml::Boolean(true);
            rows.push(Xml::Array(vec![
                id,
                text(peer),
                text(direction),
                text("TCPROS"),
                text(topic),
                is_connected,
                text("TCPROS connection"),
            ]));
        };
        for publication in self.published() {
            for peer in publication.subscribers() {
                add_row(peer, OUTBOUND, &publication.topic);
            }
        }
        for (topic, subscription) in self.subscriptions.lock().iter() {
            for peer in subscription.publishers() {
                add_row(peer, INBOUND, topic);
            }
        }
        Xml::Array(rows)
    }
}
