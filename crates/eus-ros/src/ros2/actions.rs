//! roseus's action classes speak actionlib: five topics under the action's name. A node that is
//! asked for one of those speaks the three services and two topics of ROS 2 instead.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::action_client::ActionClient;
use super::action_server::ActionServer;
use super::naming::{Channel, ServiceChannels, known};
use super::topics::Topics;
use crate::node::{Delivery, Header, Publisher, Qos, Result, Sink, Subscriber};
use crate::types::{Schema, Signature, Stamp, Writer, standard};

pub(super) type Uuid = [u8; 16];

pub(super) const FEEDBACK_QOS: Qos = Qos::queue(100);

/// The states of `actionlib_msgs/GoalStatus`.
pub(super) mod actionlib {
    pub(crate) const PENDING: u8 = 0;
    pub(crate) const ACTIVE: u8 = 1;
    pub(crate) const PREEMPTED: u8 = 2;
    pub(crate) const SUCCEEDED: u8 = 3;
    pub(crate) const ABORTED: u8 = 4;
    pub(crate) const REJECTED: u8 = 5;
    pub(crate) const PREEMPTING: u8 = 6;
    pub(crate) const RECALLED: u8 = 8;
    pub(crate) const LOST: u8 = 9;
}

/// The states of `action_msgs/GoalStatus`.
pub(super) mod status {
    pub(crate) const UNKNOWN: u8 = 0;
    pub(crate) const ACCEPTED: u8 = 1;
    pub(crate) const EXECUTING: u8 = 2;
    pub(crate) const CANCELING: u8 = 3;
    pub(crate) const SUCCEEDED: u8 = 4;
    pub(crate) const CANCELED: u8 = 5;
    pub(crate) const ABORTED: u8 = 6;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Goal,
    Cancel,
    Status,
    Feedback,
    Result,
}

/// One of actionlib's topics.
pub(super) struct ActionTopic {
    action: String,
    pub(super) part: Part,
    /// Of the action, where the topic's type tells it.
    type_name: String,
    /// Its last member is the goal, the feedback or the result.
    schema: Arc<Schema>,
}

fn schema(name: &str) -> Result<Arc<Schema>> {
    let signature = standard::message(name);
    known(&signature.schemas.message, &signature)
}

impl ActionTopic {
    pub(super) fn of(topic: &str, signature: &Signature) -> Option<ActionTopic> {
        let (action, last_word) = topic.rsplit_once('/')?;
        let (part, type_ending) = match last_word {
            "goal" => (Part::Goal, "ActionGoal"),
            "cancel" => (Part::Cancel, "actionlib_msgs/GoalID"),
            "status" => (Part::Status, "actionlib_msgs/GoalStatusArray"),
            "feedback" => (Part::Feedback, "ActionFeedback"),
            "result" => (Part::Result, "ActionResult"),
            _ => return None,
        };
        Some(ActionTopic {
            action: action.into(),
            part,
            type_name: signature.name.strip_suffix(type_ending)?.into(),
            schema: signature.schemas.message.clone()?,
        })
    }

    fn name(&self, last_word: &str) -> String {
        format!("{}/_action/{last_word}", self.action)
    }

    /// The members of the type `before`, and then the goal, the feedback or the result.
    fn content_after(&self, before: &str) -> Result<Arc<Schema>> {
        Ok(Arc::new(schema(before)?.with_last_of(&self.schema)))
    }

    pub(super) fn send_goal(&self) -> Result<ServiceChannels> {
        let type_name = format!("{}_SendGoal", self.type_name);
        let request = self.content_after("unique_identifier_msgs/UUID")?;
        let response = schema("any_action/Acceptance")?;
        Ok(ServiceChannels::new(&self.name("send_goal"), "action", &type_name, request, response))
    }

    pub(super) fn get_result(&self) -> Result<ServiceChannels> {
        let type_name = format!("{}_GetResult", self.type_name);
        let request = schema("unique_identifier_msgs/UUID")?;
        let response = self.content_after("any_action/Status")?;
        Ok(ServiceChannels::new(&self.name("get_result"), "action", &type_name, request, response))
    }

    pub(super) fn cancel_goal(&self) -> Result<ServiceChannels> {
        ServiceChannels::of(&self.name("cancel_goal"), &standard::service("action_msgs/CancelGoal"))
    }

    pub(super) fn feedback(&self) -> Result<Channel> {
        let type_name = format!("{}_FeedbackMessage", self.type_name);
        let schema = self.content_after("unique_identifier_msgs/UUID")?;
        Ok(Channel::new(&self.name("feedback"), "action", &type_name, schema))
    }

    pub(super) fn status(&self) -> Result<Channel> {
        Channel::of(&self.name("status"), &standard::message("action_msgs/GoalStatusArray"))
    }
}

/// The script's subscriptions to an action's topics.
#[derive(Default)]
pub(super) struct Sinks(Mutex<Vec<(Part, Weak<Sink>)>>);

impl Sinks {
    fn add(&self, part: Part, sink: &Arc<Sink>) {
        let mut sinks = self.0.lock();
        sinks.retain(|(_, sink)| sink.strong_count() > 0);
        sinks.push((part, Arc::downgrade(sink)));
    }

    pub(super) fn deliver(&self, part: Part, message: Vec<u8>, header: &Arc<Header>) {
        let delivery = Delivery { bytes: Arc::new(message), header: header.clone() };
        let sinks = self.0.lock().clone();
        for (wanted, sink) in sinks {
            if wanted == part
                && let Some(take) = sink.upgrade()
            {
                take(delivery.clone());
            }
        }
    }
}

/// Writes an `actionlib_msgs/GoalStatus`.
pub(super) fn write_status(writer: &mut Writer, stamp: Stamp, id: &[u8], state: u8, text: &str) {
    writer.stamp(stamp).text(id).bytes(&[state]).text(text);
}

/// A client or a server.
pub(super) trait Side: Send + Sync {
    /// Makes the endpoints of ROS 2 that stand for the topic.
    fn open(self: Arc<Self>, topic: &ActionTopic) -> Result<()>;
    fn sinks(&self) -> &Sinks;
    /// Takes what the script publishes.
    fn take(self: Arc<Self>, part: Part, message: &[u8]) -> Result<()>;
    fn count_peers(&self, part: Part) -> usize;
}

struct Handle {
    side: Arc<dyn Side>,
    part: Part,
    _sink: Option<Arc<Sink>>,
}

impl Publisher for Handle {
    fn publish(&self, message: &[u8]) -> Result<()> {
        self.side.clone().take(self.part, message)
    }

    fn subscribers(&self) -> usize {
        self.side.count_peers(self.part)
    }
}

impl Subscriber for Handle {
    fn publishers(&self) -> usize {
        self.side.count_peers(self.part)
    }
}

pub(super) struct Actions {
    topics: Arc<Topics>,
    /// By the action's name, and whether it is the client.
    sides: Mutex<HashMap<(String, bool), Weak<dyn Side>>>,
}

impl Actions {
    pub(super) fn new(topics: Arc<Topics>) -> Actions {
        Actions { topics, sides: Mutex::default() }
    }

    fn side(&self, topic: &ActionTopic, is_client: bool) -> Arc<dyn Side> {
        let mut sides = self.sides.lock();
        sides.retain(|_, side| side.strong_count() > 0);
        let key = (topic.action.clone(), is_client);
        if let Some(known) = sides.get(&key).and_then(Weak::upgrade) {
            return known;
        }
        let side: Arc<dyn Side> = if is_client {
            ActionClient::new(&self.topics, &topic.action)
        } else {
            ActionServer::new(&self.topics)
        };
        sides.insert(key, Arc::downgrade(&side));
        side
    }

    pub(super) fn advertise(&self, topic: &ActionTopic) -> Result<Arc<dyn Publisher>> {
        let side = self.side(topic, matches!(topic.part, Part::Goal | Part::Cancel));
        side.clone().open(topic)?;
        Ok(Arc::new(Handle { side, part: topic.part, _sink: None }))
    }

    pub(super) fn subscribe(&self, topic: &ActionTopic, take: Sink) -> Result<Arc<dyn Subscriber>> {
        let side = self.side(topic, !matches!(topic.part, Part::Goal | Part::Cancel));
        let sink = Arc::new(take);
        side.sinks().add(topic.part, &sink);
        side.clone().open(topic)?;
        Ok(Arc::new(Handle { side, part: topic.part, _sink: Some(sink) }))
    }
}
