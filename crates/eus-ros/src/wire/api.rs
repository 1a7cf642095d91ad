//! What the master, other nodes and tools such as `rosnode` ask of a node.

use std::net::TcpStream;
use std::sync::Arc;

use eus_runtime::eus_reader::{escaped, excerpt};

use super::rpc::{self, Xml, text};
use super::{Level, Node, sockets};

fn pairs<'a>(each: impl Iterator<Item = (&'a String, &'a String)>) -> Xml {
    Xml::Array(each.map(|(topic, name)| Xml::Array(vec![text(topic), text(name)])).collect())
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
                return Ok(pairs(
                    self.publications.lock().iter().map(|(it, of)| (it, &of.signature.name)),
                ));
            }
            "getSubscriptions" => {
                return Ok(pairs(
                    self.subscriptions.lock().iter().map(|(it, of)| (it, &of.signature.name)),
                ));
            }
            "getBusInfo" => return Ok(self.connections()),
            "getBusStats" => return Ok(Xml::Array(vec![Xml::Array(Vec::new()); 3])),
            "requestTopic" => return self.offer_topic(word(1), list(2)?),
            "publisherUpdate" => self.set_publishers(word(1), rpc::texts(list(2)?)),
            "paramUpdate" => self.parameter_changed(word(1)),
            "shutdown" => {
                let [caller, reason] = [word(0), word(1)].map(|it| escaped(it.as_bytes()));
                self.log
                    .report(Level::Warn, &format!("the node is shut down by {caller}: {reason}"));
                // The master may be the caller, and waits for this answer before it takes our calls.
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
        if !rpc::items(protocols)
            .iter()
            .any(|protocol| rpc::items(protocol).first() == Some(&text("TCPROS")))
        {
            return Err("this node speaks only TCPROS".into());
        }
        Ok(Xml::Array(vec![
            text("TCPROS"),
            text(&self.host),
            Xml::Integer(self.data_listener.port().into()),
        ]))
    }

    fn connections(&self) -> Xml {
        let mut all = Vec::new();
        for publication in self.published() {
            all.extend(
                publication
                    .subscribers()
                    .into_iter()
                    .map(|peer| (peer, "o", publication.topic.clone())),
            );
        }
        for (topic, subscription) in self.subscriptions.lock().iter() {
            all.extend(
                subscription.publishers().into_iter().map(|peer| (peer, "i", topic.clone())),
            );
        }
        let rows = all.into_iter().zip(1..).map(|((peer, direction, topic), id)| {
            let words = [text(peer), text(direction), text("TCPROS"), text(topic)];
            Xml::Array(
                [&[Xml::Integer(id)], &words[..], &[Xml::Boolean(true), text("TCPROS connection")]]
                    .concat(),
            )
        });
        Xml::Array(rows.collect())
    }
}
