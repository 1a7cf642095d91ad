//! Publishing and subscribing.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::callbacks::{Callback, Receiver};
use super::classes::SCHEMAS;
use super::one_shot::OneShots;
use super::qos::take_qos;
use super::{ANY, Functions, State, bytes, encode, optional, send};
use crate::node::{Delivery, Event, Level, Publisher, Qos, Source, Subscriber};
use crate::types::{ANY_CHECKSUM, Schemas, Signature, checksums_agree};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::advertise", 2..=8, advertise),
    ("ros::publish", 2..=2, publish),
    ("ros::subscribe", 3..=ANY, subscribe),
    ("ros::unadvertise", 1..=1, unadvertise),
    ("ros::unsubscribe", 1..=1, unsubscribe),
    ("ros::get-num-subscribers", 1..=1, count_subscribers),
    ("ros::get-num-publishers", 1..=1, count_publishers),
    ("ros::get-topic-publisher", 1..=1, advertised_name),
    ("ros::get-topic-subscriber", 1..=1, subscribed_name),
];

const DEFAULT_QUEUE_SIZE: usize = 1;

struct Subscribed {
    subscriber: Arc<dyn Subscriber>,
    checksum: String,
    source: Source,
}

struct Advertised {
    publisher: Arc<dyn Publisher>,
    topic: String,
    class: Object,
}

/// By their full names.
#[derive(Default)]
pub(super) struct Topics {
    advertised: HashMap<String, Rc<Advertised>>,
    subscribed: HashMap<String, Subscribed>,
    pub(super) one_shots: OneShots,
    pub(super) services: HashMap<String, Source>,
}

impl Topics {
    pub(super) fn is_subscribed(&self, topic: &str) -> bool {
        self.subscribed.contains_key(topic)
    }
}

fn unknown_topic(attempt: &str, topic: &str, remedy: &str) -> String {
    format!(
        "attempted to {attempt} to topic {topic}, which was not previously {remedy}d. \
         call (ros::{remedy} \"{topic}\") first."
    )
}

/// Of a class of messages or services, or of an instance of one.
pub(super) fn signature(lisp: &mut Lisp<'_>, kind: Value<'_>) -> Result<Signature> {
    let properties = lisp.call_named("ros::type-properties", &[kind])?;
    let (name, checksum, definition): (_, _, Option<String>) = lisp.get(properties)?;
    let (Some(name), Some(checksum)) = (name, checksum) else {
        return Err(lisp.expected("a ROS message or its class", kind));
    };
    let key = lisp.symbol(SCHEMAS)?;
    let schemas = lisp.call_named("ros::class-property", &[kind, key])?;
    let schemas = lisp.wrapped::<Schemas>(schemas).as_deref().cloned().unwrap_or_default();
    Ok(Signature { name, checksum, definition: definition.unwrap_or_default(), schemas })
}

pub(super) fn class<'a>(lisp: &mut Lisp<'_>, kind: Value<'a>) -> Result<Value<'a>> {
    let is_class = lisp.call_named("lisp:classp", &[kind])?.is_true();
    if is_class { Ok(kind) } else { Err(lisp.expected("a class", kind)) }
}

/// The bytes of a message, which must be laid out as those of the class `wanted` are.
pub(super) fn serialized<'a>(
    lisp: &mut Lisp<'a>,
    message: Value<'_>,
    wanted: &Object,
    taker: &str,
) -> Result<Value<'a>> {
    let wanted = lisp.held(wanted)?;
    if !lisp.is_instance(message, wanted) {
        let given = signature(lisp, message)?;
        let needed = signature(lisp, wanted)?;
        let key = lisp.symbol("ros::layout")?;
        let layout = lisp.call_named("ros::class-property", &[wanted, key])?;
        let fits = match lisp.wrapped::<md5::Digest>(layout) {
            Some(layout) => {
                given.name == needed.name || encode::has_layout(lisp, message, *layout)?
            }
            None => checksums_agree(&given.checksum, &needed.checksum),
        };
        if !fits {
            let cause = format!("{taker} takes {}, not {}", needed.name, given.name);
            return Err(Raised::new("ros-type", cause));
        }
    }
    send(lisp, message, ":serialize")
}

impl State {
    /// As in roseus, a topic that is not advertised is reported, and the script goes on.
    fn advertised(
        &self,
        lisp: &mut Lisp<'_>,
        name: Value<'_>,
        attempt: &str,
    ) -> Result<Option<Rc<Advertised>>> {
        let topic = self.resolve(lisp, name)?;
        let advertised = self.topics.borrow().advertised.get(&topic).cloned();
        if advertised.is_none() {
            self.log_line(lisp, Level::Error, unknown_topic(attempt, &topic, "advertise"))?;
        }
        Ok(advertised)
    }

    fn unsubscribe(&self, topic: &str) -> Option<Subscribed> {
        let subscribed = self.topics.borrow_mut().subscribed.remove(topic)?;
        self.topics.borrow_mut().one_shots.forget(topic);
        self.remove_receiver(subscribed.source);
        Some(subscribed)
    }

    /// A peer's faulty message is reported, and does not stop the script.
    pub(super) fn take_message(
        &self,
        lisp: &mut Lisp<'_>,
        receiver: &Receiver,
        delivery: Delivery,
    ) -> Result<()> {
        let header = delivery.header.clone();
        match receiver.unpack(lisp, delivery)? {
            Ok(message) => receiver.callback.run(lisp, message).map(drop),
            Err(cause) => {
                let text = format!(
                    "a message on {} from {} is dropped: {cause}",
                    receiver.name,
                    header.shown("callerid")
                );
                self.log_line(lisp, Level::Error, text).map(drop)
            }
        }
    }
}

fn advertise<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let topic = state.resolve(lisp, arguments[0])?;
    let kind = arguments[1];
    let signature = signature(lisp, kind)?;
    if state.topics.borrow().advertised.contains_key(&topic) {
        return state.log_failure(lisp, Level::Warn, format!("topic {topic} already advertised"));
    }
    if signature.checksum == ANY_CHECKSUM {
        return Err(Raised::new("ros-type", format!("{topic} cannot be advertised as any type")));
    }
    let mut qos = Qos::queue(DEFAULT_QUEUE_SIZE);
    let mut rest = &arguments[2..];
    take_qos(lisp, &mut rest, &mut qos)?;
    if let Some(&extra) = rest.get(2) {
        return Err(lisp.expected(":reliability or :durability, with its value", extra));
    }
    if let Some(size) = optional(rest, 0) {
        qos.queue_size = lisp.get(size)?;
    }
    qos.is_latched.get_or_insert(optional(rest, 1).is_some());
    // A message stands for its class.
    let class = class(lisp, kind).unwrap_or_else(|_| lisp.class_of(kind).unwrap_or_default());
    let publisher = state.try_blocking(lisp, |cancelled| {
        node.clone().advertise(&topic, signature, qos, cancelled)
    })?;
    let advertised =
        Rc::new(Advertised { publisher, topic: topic.clone(), class: lisp.get(class)? });
    state.topics.borrow_mut().advertised.insert(topic, advertised);
    Ok(Value::T)
}

fn publish<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    state.node()?;
    if let Some(advertised) = state.advertised(lisp, arguments[0], "publish")? {
        let Advertised { publisher, topic, class } = &*advertised;
        let message = serialized(lisp, arguments[1], class, topic)?;
        publisher.publish(bytes(lisp, message)?)?;
    }
    Ok(Value::T)
}

/// The arguments are a topic, a class, a function and its first arguments, a size of the queue, and
/// keywords for the group and the QoS.
fn subscribe<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let topic = state.resolve(lisp, arguments[0])?;
    let mut rest = &arguments[3..];
    let mut qos = Qos::queue(DEFAULT_QUEUE_SIZE);
    take_qos(lisp, &mut rest, &mut qos)?;
    let effect = format!("{topic} is not subscribed");
    let Some(group) = state.take_group(lisp, &mut rest, &effect)? else {
        return Ok(Value::NIL);
    };
    take_qos(lisp, &mut rest, &mut qos)?;
    if let Some((&last, before)) = rest.split_last()
        && let View::Integer(_) = lisp.view(last)
    {
        qos.queue_size = lisp.get(last)?;
        rest = before;
    }
    let class = class(lisp, arguments[1])?;
    let callback = Callback::new(lisp, arguments[2], rest)?;
    let signature = signature(lisp, class)?;

    // The subscription that this one replaces lends it its connections, if they fit.
    let checksum = signature.checksum.clone();
    let _old = state.unsubscribe(&topic).filter(|old| old.checksum == checksum);
    let receiver = Receiver {
        name: topic.clone(),
        callback,
        class: lisp.get(class)?,
        response: None,
        header: RefCell::default(),
    };
    let source = state.add_receiver(receiver, group, qos.queue_size)?;
    let queue = node.callback_queue().clone();
    let take = Box::new(move |delivery| queue.push(source, Event::Message(delivery)));
    let subscriber = state
        .try_blocking(lisp, |cancelled| {
            node.clone().subscribe(&topic, signature, qos, take, cancelled)
        })
        .inspect_err(|_| state.remove_receiver(source))?;
    state.topics.borrow_mut().subscribed.insert(topic, Subscribed { subscriber, checksum, source });
    Ok(Value::T)
}

fn unadvertise<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let topic = state.resolve(lisp, arguments[0])?;
    let was_advertised = state.topics.borrow_mut().advertised.remove(&topic).is_some();
    Ok(was_advertised.into())
}

fn unsubscribe<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let topic = state.resolve(lisp, arguments[0])?;
    Ok(state.unsubscribe(&topic).is_some().into())
}

fn count_subscribers<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let advertised = state.advertised(lisp, arguments[0], "getNumSubscribers")?;
    lisp.make(advertised.map(|advertised| advertised.publisher.subscribers()))
}

fn count_publishers<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let topic = state.resolve(lisp, arguments[0])?;
    if state.topics.borrow_mut().one_shots.take_renewal(&topic) {
        return Ok(Value::NIL);
    }
    if let Some(subscribed) = state.topics.borrow().subscribed.get(&topic) {
        return Ok((subscribed.subscriber.publishers() as i64).into());
    }
    state.log_failure(lisp, Level::Error, unknown_topic("getNumPublishers", &topic, "subscribe"))
}

fn advertised_name<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let topic = state.resolve(lisp, arguments[0])?;
    let is_advertised = state.topics.borrow().advertised.contains_key(&topic);
    Ok(if is_advertised { lisp.string(topic) } else { Value::NIL })
}

fn subscribed_name<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let topic = state.resolve(lisp, arguments[0])?;
    let is_subscribed = state.topics.borrow().is_subscribed(&topic);
    Ok(if is_subscribed { lisp.string(topic) } else { Value::NIL })
}
