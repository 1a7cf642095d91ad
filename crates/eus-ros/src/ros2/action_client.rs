//! From the topics of an actionlib client to an action server of ROS 2.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::actions::{
    ActionTopic, FEEDBACK_QOS, Part, Side, Sinks, Uuid, actionlib, status, write_status,
};
use super::domain::Follower;
use super::naming::Channel;
use super::service_client::Client;
use super::subscribing::Subscription;
use super::topics::Topics;
use crate::node::{Delivery, Error, Header, Level, Result, Subscriber};
use crate::types::{Reader, Stamp, Truncated, Writer};

/// actionlib takes a server for dead unless its status is repeated.
const STATUS_INTERVAL: Duration = Duration::from_millis(200);
/// The last feedback may be read after the result.
const LINGERING_TIME: Duration = Duration::from_secs(1);

pub(super) struct ActionClient {
    topics: Arc<Topics>,
    name: String,
    header: Arc<Header>,
    sinks: Sinks,
    send_goal: OnceLock<Arc<Client>>,
    cancel_goal: OnceLock<Arc<Client>>,
    get_result: OnceLock<Arc<Client>>,
    status: OnceLock<Arc<Subscription>>,
    feedback: OnceLock<Arc<Subscription>>,
    goals: Mutex<HashMap<Uuid, Goal>>,
    status_sent: Mutex<Instant>,
}

struct Goal {
    /// What the script calls it.
    id: Vec<u8>,
    stamp: Stamp,
    /// Of actionlib.
    state: u8,
    is_accepted: bool,
    /// A server refuses to cancel a goal that it has yet to accept.
    wants_cancelling: bool,
    finished: Option<Instant>,
}

impl ActionClient {
    pub(super) fn new(topics: &Arc<Topics>, name: &str) -> Arc<ActionClient> {
        let client = Arc::new(ActionClient {
            topics: topics.clone(),
            name: name.into(),
            header: Arc::new(Header::of([("callerid", name)])),
            sinks: Sinks::default(),
            send_goal: OnceLock::new(),
            cancel_goal: OnceLock::new(),
            get_result: OnceLock::new(),
            status: OnceLock::new(),
            feedback: OnceLock::new(),
            goals: Mutex::default(),
            status_sent: Mutex::new(Instant::now()),
        });
        topics.domain.add_follower(&client);
        client
    }

    fn subscribe(
        self: &Arc<Self>,
        channel: Channel,
        take: fn(&Self, &[u8]) -> Result<(), Truncated>,
    ) -> Result<Arc<Subscription>> {
        let client = Arc::downgrade(self);
        let sink = move |delivery: Delivery| {
            if let Some(client) = client.upgrade() {
                // The codec has checked it.
                _ = take(&client, &delivery.bytes);
            }
        };
        Subscription::open(&self.topics, channel, FEEDBACK_QOS, Box::new(sink))
    }

    fn start_message(&self) -> Writer {
        let mut message = Writer::default();
        message.header(self.topics.domain.log.clock.now(), "");
        message
    }

    /// Calls a service about a goal, which is lost if that fails.
    fn ask(
        self: &Arc<Self>,
        service: &OnceLock<Arc<Client>>,
        uuid: Uuid,
        request: &[u8],
        take: fn(&Arc<Self>, Uuid, &[u8]),
    ) {
        let Some(service) = service.get() else { return };
        let client = Arc::downgrade(self);
        let on_reply = move |response: Result<Vec<u8>>| {
            let Some(client) = client.upgrade() else { return };
            match response {
                Ok(response) => take(&client, uuid, &response),
                Err(cause) => client.lose(uuid, &cause),
            }
        };
        if let Err(cause) = service.send(request, Box::new(on_reply)) {
            self.lose(uuid, &cause);
        }
    }

    fn start(self: &Arc<Self>, action_goal: &[u8]) -> Result<(), Truncated> {
        let mut reader = Reader::new(action_goal);
        reader.header()?;
        let goal = Goal {
            stamp: reader.stamp()?,
            id: reader.text()?.into(),
            state: actionlib::PENDING,
            is_accepted: false,
            wants_cancelling: false,
            finished: None,
        };
        let uuid = fastrand::u128(..).to_le_bytes();
        self.goals.lock().insert(uuid, goal);
        self.ask(&self.send_goal, uuid, &[&uuid, reader.rest()].concat(), Self::take_acceptance);
        Ok(())
    }

    fn take_acceptance(self: &Arc<Self>, uuid: Uuid, response: &[u8]) {
        if response.starts_with(&[0]) {
            return self.finish(uuid, actionlib::REJECTED, "the server has rejected it", None);
        }
        let mut wants_cancelling = false;
        if let Some(goal) = self.goals.lock().get_mut(&uuid) {
            goal.is_accepted = true;
            wants_cancelling = goal.wants_cancelling;
        }
        self.ask(&self.get_result, uuid, &uuid, Self::take_result);
        if wants_cancelling {
            self.request_cancelling(uuid, Stamp::ZERO);
        }
    }

    fn take_result(self: &Arc<Self>, uuid: Uuid, response: &[u8]) {
        let Some((&state, result)) = response.split_first() else { return };
        let state = match state {
            status::SUCCEEDED => actionlib::SUCCEEDED,
            status::CANCELED => actionlib::PREEMPTED,
            status::ABORTED => actionlib::ABORTED,
            _ => actionlib::LOST,
        };
        self.finish(uuid, state, "", Some(result));
    }

    fn lose(&self, uuid: Uuid, cause: &Error) {
        let text = format!("a goal of the action {} is lost: {cause}", self.name);
        self.topics.domain.log.report(Level::Error, &text);
        self.finish(uuid, actionlib::LOST, &cause.to_string(), None);
    }

    fn finish(&self, uuid: Uuid, state: u8, text: &str, result: Option<&[u8]>) {
        let Some(service) = self.get_result.get() else { return };
        let mut goals = self.goals.lock();
        let Some(goal) = goals.get_mut(&uuid) else { return };
        goal.finished = Some(Instant::now());
        let mut message = self.start_message();
        write_status(&mut message, goal.stamp, &goal.id, state, text);
        match result {
            Some(result) => message.bytes(result),
            // The result follows a byte of status.
            None => message.bytes(&service.channels.replies.blank()[1..]),
        };
        self.sinks.deliver(Part::Result, message.buffer, &self.header);
    }

    /// An empty id stands for all goals, those of other clients too.
    fn cancel(&self, goal_id: &[u8]) -> Result<(), Truncated> {
        let mut reader = Reader::new(goal_id);
        let stamp = reader.stamp()?;
        let id = reader.text()?;
        let mut accepted = Vec::new();
        for (&uuid, goal) in self.goals.lock().iter_mut() {
            if goal.id == id && goal.is_accepted {
                accepted.push(uuid);
            } else if goal.id == id || (id.is_empty() && stamp == Stamp::ZERO) {
                goal.wants_cancelling = true;
            }
        }
        if id.is_empty() {
            self.request_cancelling(Uuid::default(), stamp);
        }
        for uuid in accepted {
            self.request_cancelling(uuid, stamp);
        }
        Ok(())
    }

    fn request_cancelling(&self, uuid: Uuid, stamp: Stamp) {
        let Some(service) = self.cancel_goal.get() else { return };
        let request = Writer::default().bytes(&uuid).stamp(stamp).finish();
        // The goal's result tells what has come of it.
        if let Err(cause) = service.send(&request, Box::new(drop)) {
            let text = format!("cannot cancel a goal of the action {}: {cause}", self.name);
            self.topics.domain.log.report(Level::Error, &text);
        }
    }

    fn take_feedback(&self, feedback: &[u8]) -> Result<(), Truncated> {
        let mut reader = Reader::new(feedback);
        let uuid: Uuid = reader.array()?;
        if let Some(goal) = self.goals.lock().get(&uuid) {
            let mut message = self.start_message();
            write_status(&mut message, goal.stamp, &goal.id, goal.state, "");
            message.bytes(reader.rest());
            self.sinks.deliver(Part::Feedback, message.buffer, &self.header);
        }
        Ok(())
    }

    /// The end of a goal is told only with its result.
    fn take_status(&self, list: &[u8]) -> Result<(), Truncated> {
        let mut reader = Reader::new(list);
        for _ in 0..reader.number()? {
            let uuid: Uuid = reader.array()?;
            reader.stamp()?;
            let state = match reader.array()? {
                [status::EXECUTING] => actionlib::ACTIVE,
                [status::CANCELING] => actionlib::PREEMPTING,
                _ => continue,
            };
            if let Some(goal) = self.goals.lock().get_mut(&uuid) {
                goal.state = state;
            }
        }
        self.deliver_status();
        Ok(())
    }

    fn deliver_status(&self) {
        *self.status_sent.lock() = Instant::now();
        let goals = self.goals.lock();
        let open = Vec::from_iter(goals.values().filter(|goal| goal.finished.is_none()));
        let mut message = self.start_message();
        message.number(open.len());
        for goal in open {
            write_status(&mut message, goal.stamp, &goal.id, goal.state, "");
        }
        self.sinks.deliver(Part::Status, message.buffer, &self.header);
    }
}

impl Side for ActionClient {
    fn open(self: Arc<Self>, topic: &ActionTopic) -> Result<()> {
        let domain = &self.topics.domain;
        match topic.part {
            Part::Goal => _ = self.send_goal.set(Client::open(domain, topic.send_goal()?)?),
            Part::Cancel => _ = self.cancel_goal.set(Client::open(domain, topic.cancel_goal()?)?),
            Part::Result => _ = self.get_result.set(Client::open(domain, topic.get_result()?)?),
            Part::Status => {
                _ = self.status.set(self.subscribe(topic.status()?, Self::take_status)?)
            }
            Part::Feedback => {
                _ = self.feedback.set(self.subscribe(topic.feedback()?, Self::take_feedback)?);
            }
        }
        Ok(())
    }

    fn sinks(&self) -> &Sinks {
        &self.sinks
    }

    fn take(self: Arc<Self>, part: Part, message: &[u8]) -> Result<()> {
        Ok(if part == Part::Goal { self.start(message) } else { self.cancel(message) }?)
    }

    fn count_peers(&self, part: Part) -> usize {
        let servers = |service: &OnceLock<Arc<Client>>| {
            usize::from(service.get().is_some_and(|client| client.is_connected()))
        };
        match part {
            Part::Goal => servers(&self.send_goal),
            Part::Cancel => servers(&self.cancel_goal),
            Part::Result => servers(&self.get_result),
            Part::Status => self.status.get().map_or(0, |status| status.publishers()),
            Part::Feedback => self.feedback.get().map_or(0, |feedback| feedback.publishers()),
        }
    }
}

impl Follower for ActionClient {
    fn follow(self: Arc<Self>) {
        let is_recent = |finished: Instant| finished.elapsed() < LINGERING_TIME;
        self.goals.lock().retain(|_, goal| goal.finished.is_none_or(is_recent));
        let is_due = self.status_sent.lock().elapsed() > STATUS_INTERVAL;
        if is_due && self.count_peers(Part::Status) > 0 {
            self.deliver_status();
        }
    }
}
