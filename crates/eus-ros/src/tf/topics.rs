//! Transforms on `/tf` and `/tf_static`.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use super::Transform;
use super::tree::Tree;
use crate::node::{Cancellation, Delivery, Level, Log, Node, Publisher, Qos, Result, Subscriber};
use crate::types::{Reader, Stamp, Truncated, Writer, standard};

const TYPE: &str = "tf2_msgs/TFMessage";
const QOS: Qos = Qos::queue(100);

/// A tree, which the network may keep up to date.
pub(crate) struct Transformer {
    tree: Arc<Mutex<Tree>>,
    subscribers: Mutex<Vec<Arc<dyn Subscriber>>>,
}

impl Transformer {
    pub(crate) fn new(cache_time: Stamp) -> Transformer {
        Transformer {
            tree: Arc::new(Mutex::new(Tree::new(cache_time))),
            subscribers: Mutex::default(),
        }
    }

    pub(crate) fn tree(&self) -> MutexGuard<'_, Tree> {
        self.tree.lock()
    }

    pub(crate) fn listen(&self, node: &Arc<dyn Node>, cancelled: Cancellation<'_>) -> Result<()> {
        for (topic, is_static) in [("/tf", false), ("/tf_static", true)] {
            let tree = self.tree.clone();
            let log = node.log().clone();
            let last_time = Mutex::new(Stamp::ZERO);
            let take = move |delivery: Delivery| {
                if let Some(now) = log.clock.simulated() {
                    let before = std::mem::replace(&mut *last_time.lock(), now);
                    // A simulation that starts again leaves a future behind.
                    if now < before {
                        tree.lock().clear();
                    }
                }
                if let Err(Truncated) = insert_all(&tree, &delivery, is_static, &log) {
                    let peer = delivery.header.shown("callerid");
                    let text = format!("a message on {topic} from {peer} is cut short");
                    log.report(Level::Error, &text);
                }
            };
            let topic = node.names().resolve(topic)?;
            let signature = standard::message(TYPE);
            let subscriber =
                node.clone().subscribe(&topic, signature, QOS, Box::new(take), cancelled)?;
            self.subscribers.lock().push(subscriber);
        }
        Ok(())
    }

    pub(crate) fn stop_listening(&self) {
        self.subscribers.lock().clear();
    }
}

fn insert_all(
    tree: &Mutex<Tree>,
    delivery: &Delivery,
    is_static: bool,
    log: &Log,
) -> Result<(), Truncated> {
    let mut reader = Reader::new(&delivery.bytes);
    for _ in 0..reader.number()? {
        let transform = Transform::read(&mut reader)?;
        let outcome = tree.lock().insert(&transform, delivery.header.get("callerid"), is_static);
        if let Err(Some(reason)) = outcome {
            log.report(Level::Warn, &reason);
        }
    }
    Ok(())
}

pub(crate) struct Broadcaster {
    publisher: Arc<dyn Publisher>,
}

impl Broadcaster {
    pub(crate) fn new(node: &Arc<dyn Node>, cancelled: Cancellation<'_>) -> Result<Broadcaster> {
        let topic = node.names().resolve("/tf")?;
        let publisher = node.clone().advertise(&topic, standard::message(TYPE), QOS, cancelled)?;
        Ok(Broadcaster { publisher })
    }

    pub(crate) fn send(&self, transform: &Transform) -> Result<()> {
        let mut message = Writer::default();
        // An array of one.
        message.number(1);
        transform.write(&mut message);
        self.publisher.publish(&message.buffer)
    }
}
