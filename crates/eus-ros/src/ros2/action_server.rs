//! From action clients of ROS 2 to the topics of an actionlib server.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::actions::{ActionTopic, FEEDBACK_QOS, Part, Side, Sinks, Uuid, actionlib, status};
use super::domain::Follower;
use super::naming::ServiceChannels;
use super::publishing::Publication;
use super::service_server::{Responder, Server};
use super::topics::Topics;
use crate::node::{Delivery, Publisher, Qos, Result};
use crate::types::{Reader, Stamp, Truncated, Writer};

/// How long a result can be asked for, as in rcl.
const RESULT_LIFETIME: Duration = Duration::from_secs(10);
const STATUS_QOS: Qos = Qos { is_latched: Some(true), ..Qos::queue(1) };
/// The codes of a `CancelGoal` response.
const CANCELLING: u8 = 0;
const UNKNOWN_GOAL: u8 = 2;
const GOAL_TERMINATED: u8 = 3;

pub(super) struct ActionServer {
    topics: Arc<Topics>,
    sinks: Sinks,
    send_goal: OnceLock<Server>,
    cancel_goal: OnceLock<Server>,
    get_result: OnceLock<Server>,
    blank_result: OnceLock<Vec<u8>>,
    status: OnceLock<Arc<Publication>>,
    feedback: OnceLock<Arc<Publication>>,
    /// Oldest first.
    goals: Mutex<Vec<Goal>>,
}

struct Goal {
    uuid: Uuid,
    /// What the script calls it.
    id: String,
    stamp: Stamp,
    /// Of ROS 2.
    state: u8,
    /// Those who have asked for the result.
    waiting: Vec<Responder>,
    outcome: Option<Outcome>,
}

struct Outcome {
    response: Vec<u8>,
    since: Instant,
}

impl Goal {
    fn finish(&mut self, state: u8, result: &[u8]) {
        self.state = state;
        let response = [&[state], result].concat();
        for responder in self.waiting.drain(..) {
            responder.reply(&response);
        }
        self.outcome = Some(Outcome { response, since: Instant::now() });
    }
}

impl ActionServer {
    pub(super) fn new(topics: &Arc<Topics>) -> Arc<ActionServer> {
        let server = Arc::new(ActionServer {
            topics: topics.clone(),
            sinks: Sinks::default(),
            send_goal: OnceLock::new(),
            cancel_goal: OnceLock::new(),
            get_result: OnceLock::new(),
            blank_result: OnceLock::new(),
            status: OnceLock::new(),
            feedback: OnceLock::new(),
            goals: Mutex::default(),
        });
        topics.domain.add_follower(&server);
        server
    }

    fn serve(
        self: &Arc<Self>,
        slot: &OnceLock<Server>,
        channels: ServiceChannels,
        answer: fn(&Self, Delivery, Responder) -> Result<(), Truncated>,
    ) -> Result<()> {
        let server = Arc::downgrade(self);
        let serve = move |request, responder| {
            if let Some(server) = server.upgrade() {
                // The codec has checked it.
                _ = answer(&server, request, responder);
            }
        };
        if slot.get().is_none() {
            _ = slot.set(Server::open(&self.topics.domain, channels, serve)?);
        }
        Ok(())
    }

    fn blank_result(&self) -> &[u8] {
        self.blank_result.get().map_or(&[], Vec::as_slice)
    }

    fn publish_status(&self, goals: &[Goal]) {
        let mut message = Writer::default();
        message.number(goals.len());
        for goal in goals {
            message.bytes(&goal.uuid).stamp(goal.stamp).bytes(&[goal.state]);
        }
        if let Some(status) = self.status.get() {
            _ = status.publish(&message.buffer);
        }
    }

    /// roseus's server accepts every goal.
    fn accept(&self, request: Delivery, responder: Responder) -> Result<(), Truncated> {
        let mut reader = Reader::new(&request.bytes);
        let uuid = reader.array()?;
        let id = format!("{:032x}", u128::from_be_bytes(uuid));
        let stamp = self.topics.domain.log.clock.now();
        let mut message = Writer::default();
        message.header(stamp, "").stamp(stamp).text(&id).bytes(reader.rest());

        let mut goals = self.goals.lock();
        let is_new = goals.iter().all(|goal| goal.uuid != uuid);
        responder.reply(&Writer::default().bytes(&[is_new.into()]).stamp(stamp).finish());
        if is_new {
            let state = status::ACCEPTED;
            goals.push(Goal { uuid, id, stamp, state, waiting: Vec::new(), outcome: None });
            self.publish_status(&goals);
            self.sinks.deliver(Part::Goal, message.buffer, &request.header);
        }
        Ok(())
    }

    fn give_result(&self, request: Delivery, responder: Responder) -> Result<(), Truncated> {
        let uuid: Uuid = Reader::new(&request.bytes).array()?;
        match self.goals.lock().iter_mut().find(|goal| goal.uuid == uuid) {
            Some(Goal { outcome: Some(outcome), .. }) => responder.reply(&outcome.response),
            Some(goal) => goal.waiting.push(responder),
            None => responder.reply(&[&[status::UNKNOWN], self.blank_result()].concat()),
        }
        Ok(())
    }

    /// A request names a goal, or all before a time, or both; with neither, it is for all.
    fn cancel(&self, request: Delivery, responder: Responder) -> Result<(), Truncated> {
        let mut reader = Reader::new(&request.bytes);
        let uuid: Uuid = reader.array()?;
        let before = reader.stamp()?;
        let is_for_all = uuid == Uuid::default() && before == Stamp::ZERO;
        let mut code = if uuid == Uuid::default() { CANCELLING } else { UNKNOWN_GOAL };
        let mut cancelled = Vec::new();
        let mut is_behind_another = false;
        let mut goals = self.goals.lock();
        for goal in goals.iter_mut() {
            if goal.outcome.is_some() {
                if goal.uuid == uuid {
                    code = GOAL_TERMINATED;
                }
                continue;
            }
            let is_early = before != Stamp::ZERO && goal.stamp <= before;
            if is_for_all || is_early || goal.uuid == uuid {
                cancelled.push(Writer::default().bytes(&goal.uuid).stamp(goal.stamp).finish());
                let goal_id = Writer::default().stamp(Stamp::ZERO).text(&goal.id).finish();
                self.sinks.deliver(Part::Cancel, goal_id, &request.header);
                if is_behind_another && goal.state == status::ACCEPTED {
                    // roseus drops a goal that waits its turn, and tells nobody.
                    goal.finish(status::CANCELED, self.blank_result());
                } else {
                    goal.state = status::CANCELING;
                }
            }
            is_behind_another = true;
        }
        if !cancelled.is_empty() {
            code = CANCELLING;
        }
        let mut response = Writer::default();
        response.bytes(&[code]).number(cancelled.len()).bytes(&cancelled.concat());
        responder.reply(&response.buffer);
        self.publish_status(&goals);
        Ok(())
    }

    /// Reads an `actionlib_msgs/GoalStatus`. For an open goal, gives its place and that state.
    fn take_state(
        &self,
        goals: &mut [Goal],
        reader: &mut Reader<'_>,
    ) -> Result<Option<(usize, u8)>, Truncated> {
        reader.stamp()?;
        let id = reader.text()?;
        let [state] = reader.array()?;
        reader.text()?;
        let is_meant = |goal: &Goal| goal.id.as_bytes() == id && goal.outcome.is_none();
        let Some(index) = goals.iter().position(is_meant) else { return Ok(None) };
        if goals[index].state == status::ACCEPTED && state != actionlib::PENDING {
            goals[index].state = status::EXECUTING;
            self.publish_status(goals);
        }
        Ok(Some((index, state)))
    }
}

impl Side for ActionServer {
    fn open(self: Arc<Self>, topic: &ActionTopic) -> Result<()> {
        match topic.part {
            Part::Goal => self.serve(&self.send_goal, topic.send_goal()?, Self::accept)?,
            Part::Cancel => self.serve(&self.cancel_goal, topic.cancel_goal()?, Self::cancel)?,
            Part::Result => {
                let channels = topic.get_result()?;
                // The result follows a byte of status.
                _ = self.blank_result.set(channels.replies.blank().split_off(1));
                self.serve(&self.get_result, channels, Self::give_result)?;
            }
            Part::Status => {
                _ = self.status.set(Publication::open(&self.topics, topic.status()?, STATUS_QOS)?);
            }
            Part::Feedback => {
                let channel = topic.feedback()?;
                _ = self.feedback.set(Publication::open(&self.topics, channel, FEEDBACK_QOS)?);
            }
        }
        Ok(())
    }

    fn sinks(&self) -> &Sinks {
        &self.sinks
    }

    fn take(self: Arc<Self>, part: Part, message: &[u8]) -> Result<()> {
        let mut reader = Reader::new(message);
        reader.header()?;
        let mut goals = self.goals.lock();
        if part == Part::Status {
            for _ in 0..reader.number()? {
                self.take_state(&mut goals, &mut reader)?;
            }
            return Ok(());
        }
        let Some((index, state)) = self.take_state(&mut goals, &mut reader)? else { return Ok(()) };
        let goal = &mut goals[index];
        if part == Part::Feedback {
            let Some(feedback) = self.feedback.get() else { return Ok(()) };
            return feedback.publish(&[&goal.uuid, reader.rest()].concat());
        }
        let state = match state {
            actionlib::SUCCEEDED => status::SUCCEEDED,
            actionlib::PREEMPTED | actionlib::RECALLED => status::CANCELED,
            _ => status::ABORTED,
        };
        goal.finish(state, reader.rest());
        self.publish_status(&goals);
        Ok(())
    }

    /// Every client subscribes to the feedback.
    fn count_peers(&self, _: Part) -> usize {
        self.feedback.get().map_or(0, |feedback| feedback.subscribers())
    }
}

impl Follower for ActionServer {
    fn follow(self: Arc<Self>) {
        let is_fresh = |outcome: &Outcome| outcome.since.elapsed() < RESULT_LIFETIME;
        self.goals.lock().retain(|goal| goal.outcome.as_ref().is_none_or(is_fresh));
    }
}
