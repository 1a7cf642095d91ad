//! Asking tf2's buffer server, through its action.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use parking_lot::Mutex;

use super::{Pose, Query, Transform, bare};
use crate::types::{Reader, Stamp, Truncated, Writer, standard};
use crate::wire::{Cancellation, Delivery, Node, Publisher, Result, Subscriber};

const QUEUE_SIZE: usize = 10;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) struct BufferClient {
    node: Arc<Node>,
    goals: Publisher,
    subscriber: Subscriber,
    /// The lock is held for a whole question, so that no thread takes the answer of another.
    results: Mutex<Receiver<Delivery>>,
    /// What the network may add to a wait.
    padding: Stamp,
}

impl BufferClient {
    pub(crate) fn new(
        node: &Arc<Node>,
        server: &str,
        padding: Stamp,
        cancelled: Cancellation<'_>,
    ) -> Result<BufferClient> {
        let (server, (sender, results)) = (node.names.resolve(server)?, mpsc::channel());
        let [goal, result] = ["Goal", "Result"]
            .map(|it| standard::message(&format!("tf2_msgs/LookupTransformAction{it}")));
        let own = goal_prefix(node);
        let take = move |delivery: Delivery| {
            if goal_of(&mut Reader::new(&delivery.bytes)).is_ok_and(|id| id.starts_with(&own)) {
                _ = sender.send(delivery);
            }
        };
        let subscriber = node.subscribe(&format!("{server}/result"), result, take, cancelled)?;
        let goals =
            node.advertise(&format!("{server}/goal"), goal, QUEUE_SIZE, false, cancelled)?;
        Ok(BufferClient {
            node: node.clone(),
            goals,
            subscriber,
            results: Mutex::new(results),
            padding,
        })
    }

    fn is_connected(&self) -> bool {
        self.goals.subscribers() > 0 && self.subscriber.publishers() > 0
    }

    pub(crate) fn wait_for_server(&self, cancelled: Cancellation<'_>) -> bool {
        while !self.is_connected() && !cancelled() {
            std::thread::sleep(POLL_INTERVAL);
        }
        self.is_connected()
    }

    pub(crate) fn look_up(
        &self,
        query: &Query,
        timeout: Stamp,
        cancelled: Cancellation<'_>,
    ) -> Result<Pose, String> {
        let (clock, id) = (
            &self.node.log.clock,
            format!("{}{}", goal_prefix(&self.node), Stamp::of_wall_clock()),
        );
        let (now, mut goal) = (clock.now(), Writer::default());
        let cancelled = &mut || cancelled() || clock.now() >= now + timeout + self.padding;
        goal.header(now, "")
            .stamp(now)
            .text(&id)
            .text(bare(&query.target))
            .text(bare(&query.source));
        goal.stamp(query.time).stamp(timeout).stamp(Stamp::ZERO).text("").bytes(&[0]);
        let results = self.results.lock();
        if self.wait_for_server(cancelled) {
            self.goals.publish(&goal.0);
        }
        while !cancelled() {
            let Ok(delivery) = results.recv_timeout(POLL_INTERVAL) else { continue };
            let mut reader = Reader::new(&delivery.bytes);
            if goal_of(&mut reader).is_ok_and(|other| other == id) {
                return outcome(&mut reader)
                    .unwrap_or_else(|Truncated| Err("the server's answer is cut short".into()));
            }
        }
        Err("The LookupTransform goal sent to the BufferServer did not come back in the specified time.".into())
    }
}

fn goal_prefix(node: &Node) -> String {
    format!("{}-", node.names.node())
}

fn goal_of(result: &mut Reader<'_>) -> Result<String, Truncated> {
    result.header().and_then(|_| result.stamp()).and_then(|_| result.string())
}

/// What follows the id of the goal.
fn outcome(result: &mut Reader<'_>) -> Result<Result<Pose, String>, Truncated> {
    let (_status, _text, transform) = (result.take(1)?, result.text()?, Transform::read(result)?);
    let ([error], cause) = (result.array()?, result.text()?);
    Ok(if error == 0 { Ok(transform.pose()) } else { Err(escaped(cause)) })
}
