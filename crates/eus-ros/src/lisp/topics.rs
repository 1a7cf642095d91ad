//! Publishing and subscribing.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::callbacks::{Callback, Receiver};
use super::one_shot::OneShots;
use super::{ANY, Functions, State, bytes, encode, optional};
use crate::types::{Signature, checksums_agree};
use crate::wire::{Delivery, Event, Level, Publisher, Source, Subscriber};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::advertise", 2..=4, advertise),
    ("ros::publish", 2..=2, publish),
    ("ros::subscribe", 3..=ANY, subscribe),
    ("ros::unadvertise", 1..=1, |state, lisp, it| {
        let topic = state.resolve(lisp, it[0])?;
        Ok(state.topics.borrow_mut().advertised.remove(&topic).is_some().into())
    }),
    ("ros::unsubscribe", 1..=1, |state, lisp, it| {
        Ok(state.unsubscribe(&state.resolve(lisp, it[0])?).is_some().into())
    }),
    ("ros::get-num-subscribers", 1..=1, |state, lisp, it| {
        let advertised = state.advertised(lisp, it[0], "getNumSubscribers")?;
        lisp.make(advertised.map(|it| it.publisher.subscribers()))
    }),
    ("ros::get-num-publishers", 1..=1, |state, lisp, it| {
        let topic = state.resolve(lisp, it[0])?;
        if state.topics.borrow_mut().one_shots.is_renewed(&topic) {
            return Ok(Value::NIL);
        }
        let count = state
            .topics
            .borrow()
            .subscribed
            .get(&topic)
            .map(|(subscriber, _)| subscriber.publishers());
        if count.is_none() {
            state.log_line(lisp, Level::Error, unknown("getNumPublishers", &topic, "subscribe"))?;
        }
        lisp.make(count)
    }),
    ("ros::get-topic-publisher", 1..=1, |state, lisp, it| {
        let topic = Some(state.resolve(lisp, it[0])?)
            .filter(|it| state.topics.borrow().advertised.contains_key(it));
        lisp.make(topic)
    }),
    ("ros::get-topic-subscriber", 1..=1, |state, lisp, it| {
        let topic = Some(state.resolve(lisp, it[0])?)
            .filter(|it| state.topics.borrow().subscribed.contains_key(it));
        lisp.make(topic)
    }),
];

struct Advertised {
    publisher: Publisher,
    class: Object,
}

/// By their full names.
#[derive(Default)]
pub(super) struct Topics {
    advertised: HashMap<String, Rc<Advertised>>,
    subscribed: HashMap<String, (Subscriber, Source)>,
    pub(super) one_shots: OneShots,
    pub(super) services: HashMap<String, Source>,
}

impl Topics {
    pub(super) fn is_subscribed(&self, topic: &str) -> bool {
        self.subscribed.contains_key(topic)
    }
}

fn unknown(attempt: &str, topic: &str, remedy: &str) -> String {
    format!(
        "attempted to {attempt} to topic {topic}, which was not previously {remedy}d. call (ros::{remedy} \"{topic}\") first."
    )
}

/// Of a class of messages or services, or of an instance of one.
pub(super) fn signature(lisp: &mut Lisp<'_>, kind: Value<'_>) -> Result<Signature> {
    let properties = lisp.call_named("ros::type-properties", &[kind])?;
    let (Some(name), Some(checksum), definition) =
        lisp.get::<(_, _, Option<String>)>(properties)?
    else {
        return Err(lisp.expected("a ROS message or its class", kind));
    };
    Ok(Signature { name, checksum, definition: definition.unwrap_or_default() })
}

pub(super) fn class<'a>(lisp: &mut Lisp<'_>, kind: Value<'a>) -> Result<Value<'a>> {
    lisp.call_named("lisp:classp", &[kind])?
        .is_true()
        .then_some(kind)
        .ok_or_else(|| lisp.expected("a class", kind))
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
        let (given, needed, key) =
            (signature(lisp, message)?, signature(lisp, wanted)?, lisp.symbol("ros::layout")?);
        let layout = lisp.call_named("ros::class-property", &[wanted, key])?;
        let fits = match lisp.wrapped::<md5::Digest>(layout) {
            Some(layout) => {
                given.name == needed.name || encode::has_layout(lisp, message, *layout)?
            }
            None => checksums_agree(&given.checksum, &needed.checksum),
        };
        if !fits {
            return Err(Raised::new(
                "ros-type",
                format!("{taker} takes {}, not {}", needed.name, given.name),
            ));
        }
    }
    lisp.symbol(":serialize").and_then(|selector| lisp.send(message, selector, &[]))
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
            self.log_line(lisp, Level::Error, unknown(attempt, &topic, "advertise"))?;
        }
        Ok(advertised)
    }

    fn unsubscribe(&self, topic: &str) -> Option<Subscriber> {
        let (subscriber, source) = self.topics.borrow_mut().subscribed.remove(topic)?;
        self.topics.borrow_mut().one_shots.forget(topic);
        self.remove_receiver(source);
        Some(subscriber)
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
    let (node, topic, signature) =
        (state.node()?, state.resolve(lisp, arguments[0])?, signature(lisp, arguments[1])?);
    if state.topics.borrow().advertised.contains_key(&topic) {
        return state
            .log_line(lisp, Level::Warn, format!("topic {topic} already advertised"))
            .map(|_| Value::NIL);
    }
    if signature.checksum == "*" {
        return Err(Raised::new("ros-type", format!("{topic} cannot be advertised as any type")));
    }
    let (queue, is_latched) = (
        optional(arguments, 2).map_or(Ok(1), |size| lisp.get(size))?,
        optional(arguments, 3).is_some(),
    );
    let class = class(lisp, arguments[1]).ok().or(lisp.class_of(arguments[1])).unwrap_or_default();
    let publisher = state.try_blocking(lisp, |cancelled| {
        node.advertise(&topic, signature, queue, is_latched, cancelled)
    })?;
    let advertised = Rc::new(Advertised { publisher, class: lisp.get(class)? });
    state.topics.borrow_mut().advertised.insert(topic, advertised);
    Ok(Value::T)
}

fn publish<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    if let Some(advertised) =
        state.node().and_then(|_| state.advertised(lisp, arguments[0], "publish"))?
    {
        let message =
            serialized(lisp, arguments[1], &advertised.class, advertised.publisher.topic())?;
        advertised.publisher.publish(bytes(lisp, message)?);
    }
    Ok(Value::T)
}

/// The arguments are a topic, a class, a function and its first arguments, a size of the queue, and a group.
fn subscribe<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let (node, topic, mut rest) =
        (state.node()?, state.resolve(lisp, arguments[0])?, &arguments[3..]);
    let Some(group) = state.take_group(lisp, &mut rest, &format!("{topic} is not subscribed"))?
    else {
        return Ok(Value::NIL);
    };
    let (queue_size, rest) = match rest.split_last() {
        Some((&size, before)) if matches!(lisp.view(size), View::Integer(_)) => {
            (lisp.get(size)?, before)
        }
        _ => (1, rest),
    };
    let (class, callback) = (class(lisp, arguments[1])?, Callback::new(lisp, arguments[2], rest)?);
    let signature = signature(lisp, class)?;
    // The subscription that this one replaces lends it its connections, if they fit.
    let _old =
        state.unsubscribe(&topic).filter(|old| old.signature().checksum == signature.checksum);
    let receiver = Receiver {
        name: topic.clone(),
        callback,
        class: lisp.get(class)?,
        response: None,
        header: RefCell::default(),
    };
    let (source, callback_queue) =
        (state.add_receiver(receiver, group, queue_size)?, node.callback_queue.clone());
    let take = move |delivery| callback_queue.push(source, Event::Message(delivery));
    let subscriber =
        state.try_blocking(lisp, |cancelled| node.subscribe(&topic, signature, take, cancelled));
    let subscriber = subscriber.inspect_err(|_| state.remove_receiver(source))?;
    state.topics.borrow_mut().subscribed.insert(topic, (subscriber, source));
    Ok(Value::T)
}
