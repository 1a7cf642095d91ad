//! Transforms on `/tf` and `/tf_static`.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use super::Transform;
use super::tree::Tree;
use crate::types::{Reader, Stamp, Truncated, Writer, standard};
use crate::wire::{Cancellation, Delivery, Level, Log, Node, Publisher, Result, Subscriber};

const TYPE: &str = "tf2_msgs/TFMessage";
const QUEUE_SIZE: usize = 100;

/// A tree, which the network may keep up to date.
pub(crate) struct Transformer {
    tree: Arc<Mutex<Tree>>,
    subscribers: Mutex<Vec<Subscriber>>,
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

    pub(crate) fn listen(&self, node: &Arc<Node>, cancelled: Cancellation<'_>) -> Result<()> {
        for (topic, is_static) in [("/tf", false), ("/tf_static", true)] {
            let (tree, log, last) = (self.tree.clone(), node.log.clone(), Mutex::new(Stamp::ZERO));
            let take = move |delivery: Delivery| {
                // A simulation that starts again leaves a future behind.
                if log
                    .clock
                    .simulated()
                    .is_some_and(|now| now < std::mem::replace(&mut *last.lock(), now))
                {
                    tree.lock().clear();
                }
                if let Err(Truncated) = absorb(&tree, &delivery, is_static, &log) {
                    log.report(
                        Level::Error,
                        &format!(
                            "a message on {topic} from {} is cut short",
                            delivery.header.shown("callerid")
                        ),
                    );
                }
            };
            let subscriber = node.subscribe(
                &node.names.resolve(topic)?,
                standard::message(TYPE),
                take,
                cancelled,
            )?;
            self.subscribers.lock().push(subscriber);
        }
        Ok(())
    }

    pub(crate) fn stop_listening(&self) {
        self.subscribers.lock().clear();
    }
}

fn absorb(
    tree: &Mutex<Tree>,
    delivery: &Delivery,
    is_static: bool,
    log: &Log,
) -> Result<(), Truncated> {
    let mut reader = Reader::new(&delivery.bytes);
    for _ in 0..reader.number()? {
        let outcome = tree.lock().insert(
            &Transform::read(&mut reader)?,
            delivery.header.get("callerid"),
            is_static,
        );
        outcome.err().flatten().inspect(|reason| log.report(Level::Warn, reason));
    }
    Ok(())
}

pub(crate) struct Broadcaster(Publisher);

impl Broadcaster {
    pub(crate) fn new(node: &Arc<Node>, cancelled: Cancellation<'_>) -> Result<Broadcaster> {
        node.advertise(
            &node.names.resolve("/tf")?,
            standard::message(TYPE),
            QUEUE_SIZE,
            false,
            cancelled,
        )
        .map(Broadcaster)
    }

    pub(crate) fn send(&self, transform: &Transform) {
        let mut message = Writer::default();
        transform.write(message.number(1));
        self.0.publish(&message.0);
    }
}
