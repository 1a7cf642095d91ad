//! Asking tf2's buffer server, through its action.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use eus_runtime::eus_reader::escaped;

use parking_lot::Mutex;

use super::{Pose, Query, Transform, bare};
use crate::node::waiting::RECHECK_INTERVAL;
use crate::node::{Cancellation, Delivery, Node, Publisher, Qos, Result, Subscriber};
use crate::types::{Reader, Stamp, Truncated, Writer, standard};

const QOS: Qos = Qos::queue(10);

pub(crate) struct BufferClient {
    node: Arc<dyn Node>,
    goals: Arc<dyn Publisher>,
    subscriber: Arc<dyn Subscriber>,
    /// The lock is held for a whole question, so that no thread takes the answer of another.
    results: Mutex<Receiver<Delivery>>,
    /// What the network may add to a wait.
    padding: Stamp,
}

impl BufferClient {
    pub(crate) fn new(
        node: &Arc<dyn Node>,
        server: &str,
        padding: Stamp,
        cancelled: Cancellation<'_>,
    ) -> Result<BufferClient> {
        let server = node.names().resolve(server)?;
        let goal = standard::message("tf2_msgs/LookupTransformActionGoal");
        let result = standard::message("tf2_msgs/LookupTransformActionResult");
        let (sender, results) = mpsc::channel();
        let own = goal_prefix(&**node);
        let take = move |delivery: Delivery| {
            if goal_of(&mut Reader::new(&delivery.bytes)).is_ok_and(|id| id.starts_with(&own)) {
                _ = sender.send(delivery);
            }
        };
        let topic = format!("{server}/result");
        let subscriber = node.clone().subscribe(&topic, result, QOS, Box::new(take), cancelled)?;
        let goals = node.clone().advertise(&format!("{server}/goal"), goal, QOS, cancelled)?;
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
            std::thread::sleep(RECHECK_INTERVAL);
        }
        self.is_connected()
    }

    pub(crate) fn look_up(
        &self,
        query: &Query,
        timeout: Stamp,
        cancelled: Cancellation<'_>,
    ) -> Result<Pose, String> {
        let clock = &self.node.log().clock;
        let id = format!("{}{}", goal_prefix(&*self.node), Stamp::of_wall_clock());
        let now = clock.now();
        let deadline = now + timeout + self.padding;
        let cancelled = &mut || cancelled() || clock.now() >= deadline;

        let mut goal = Writer::default();
        goal.header(now, "").stamp(now).text(&id);
        goal.text(bare(&query.target)).text(bare(&query.source)).stamp(query.time).stamp(timeout);
        // No target time, no fixed frame, and `advanced` is false.
        goal.stamp(Stamp::ZERO).text("").bytes(&[0]);
        let results = self.results.lock();
        if self.wait_for_server(cancelled) {
            self.goals.publish(&goal.buffer).map_err(|error| error.to_string())?;
        }
        while !cancelled() {
            let Ok(delivery) = results.recv_timeout(RECHECK_INTERVAL) else { continue };
            let mut reader = Reader::new(&delivery.bytes);
            if goal_of(&mut reader).is_ok_and(|other| other == id) {
                return outcome(&mut reader)
                    .unwrap_or_else(|Truncated| Err("the server's answer is cut short".into()));
            }
        }
        let cause = "The LookupTransform goal sent to the BufferServer \
                     did not come back in the specified time.";
        Err(cause.into())
    }
}

fn goal_prefix(node: &dyn Node) -> String {
    format!("{}-", node.names().node())
}

fn goal_of(result: &mut Reader<'_>) -> Result<String, Truncated> {
    result.header()?;
    result.stamp()?;
    result.string()
}

/// What follows the id of the goal.
fn outcome(result: &mut Reader<'_>) -> Result<Result<Pose, String>, Truncated> {
    const NO_ERROR: u8 = 0;
    let _status = result.take(1)?;
    let _status_text = result.text()?;
    let transform = Transform::read(result)?;
    let [error] = result.array()?;
    let cause = result.text()?;
    Ok(if error == NO_ERROR { Ok(transform.pose()) } else { Err(escaped(cause)) })
}
