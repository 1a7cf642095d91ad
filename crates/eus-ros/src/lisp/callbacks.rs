//! Callbacks, their groups and timers. They run only inside `spin` and `spin-once`.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eus_runtime::Object;
use eus_runtime::eus_reader::excerpt;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::classes::CONNECTION_HEADER;
use super::node::{seconds, string_pairs};
use super::{ANY, Functions, State, decode, is_keyword};
use crate::types::Stamp;
use crate::wire::{Delivery, Event, Group, Header, Level, Source};

/// How long `spin` waits before it looks for an interrupt.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

pub(super) const FUNCTIONS: Functions = &[
    ("ros::spin", 0..=ANY, spin),
    ("ros::spin-once", 0..=1, |state, lisp, it| {
        let group = it.first().map_or(Ok(Some(Group::default())), |&name| {
            state.group(lisp, name, "no callback is run")
        })?;
        group.map_or(Ok(Value::T), |group| state.spin_once(lisp, group).map(|()| Value::NIL))
    }),
    // roseus resolves names before it hands them to the group, so its namespace has no effect.
    ("ros::create-nodehandle", 1..=2, |state, lisp, it| {
        let (name, groups) =
            (state.node().and_then(|_| lisp.get(it[0]))?, &mut state.callbacks.borrow_mut().groups);
        let fresh = Group(groups.len() + 1);
        Ok((*groups.entry(name).or_insert(fresh) == fresh).into())
    }),
    ("ros::create-timer", 2..=ANY, create_timer),
];

/// A function, and the arguments that it gets before the event.
pub(super) struct Callback {
    function: Object,
    arguments: Vec<Object>,
}

impl Callback {
    pub(super) fn new(
        lisp: &mut Lisp<'_>,
        function: Value<'_>,
        arguments: &[Value<'_>],
    ) -> Result<Callback> {
        if !lisp.call_named("lisp:functionp", &[function])?.is_true() {
            return Err(lisp.expected("a function", function));
        }
        // By its name, so that a new definition is obeyed.
        let function = lisp.function_name(function).unwrap_or(function);
        Ok(Callback {
            function: lisp.get(function)?,
            arguments: arguments.iter().map(|&it| lisp.get(it)).collect::<Result<_>>()?,
        })
    }

    pub(super) fn run<'a>(&self, lisp: &mut Lisp<'a>, event: Value<'a>) -> Result<Value<'a>> {
        let arguments = self
            .arguments
            .iter()
            .map(|it| lisp.held(it))
            .chain([Ok(event)])
            .collect::<Result<Vec<_>>>()?;
        lisp.held(&self.function).and_then(|function| lisp.call(function, &arguments))
    }

    fn same_as(&self, lisp: &mut Lisp<'_>, other: &Callback) -> bool {
        let mut parts = |it: &Callback| {
            Vec::from_iter(
                [&it.function].into_iter().chain(&it.arguments).map(|it| lisp.held(it).ok()),
            )
        };
        parts(self) == parts(other)
    }
}

/// What takes the events of one subscription or service.
pub(super) struct Receiver {
    pub(super) name: String,
    pub(super) callback: Callback,
    /// Of the messages or the requests.
    pub(super) class: Object,
    /// Of a service's responses.
    pub(super) response: Option<Object>,
    /// The last connection's header, as a list.
    pub(super) header: RefCell<Option<(Arc<Header>, Object)>>,
}

impl Receiver {
    /// `Err` inside says why the bytes are no such message.
    pub(super) fn unpack<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        delivery: Delivery,
    ) -> Result<Result<Value<'a>, String>> {
        let known = self
            .header
            .borrow()
            .as_ref()
            .filter(|(it, _)| Arc::ptr_eq(it, &delivery.header))
            .map(|it| it.1.clone());
        let header = match known {
            Some(known) => lisp.held(&known)?,
            None => {
                let list = string_pairs(lisp, delivery.header.0.iter());
                self.header.replace(Some((delivery.header, lisp.get(list)?)));
                list
            }
        };
        let message = lisp
            .held(&self.class)
            .and_then(|class| lisp.call_named("ros::blank-message", &[class]))?;
        Ok(fill(lisp, message, delivery.bytes, header)?.map(|()| message))
    }
}

/// Goes through the methods, which a script may have replaced.
pub(super) fn fill(
    lisp: &mut Lisp<'_>,
    message: Value<'_>,
    bytes: Arc<Vec<u8>>,
    header: Value<'_>,
) -> Result<Result<(), String>> {
    let (selector, bytes) =
        (lisp.symbol(":deserialize")?, lisp.string(Arc::unwrap_or_clone(bytes)));
    match lisp.send(message, selector, &[bytes]) {
        Err(raised) if raised.fault().is_some_and(|it| it.code() == decode::TRUNCATED) => {
            Ok(Err(lisp.caught(raised).message()))
        }
        Err(raised) => Err(raised),
        Ok(_) => lisp.set_slot(message, CONNECTION_HEADER, header).map(Ok),
    }
}

struct Timer {
    callback: Callback,
    group: Group,
    period: Stamp,
    is_oneshot: bool,
    due: Cell<Stamp>,
    /// When it was last due, when it then ran, and for how long.
    last: Cell<[Stamp; 3]>,
}

#[derive(Default)]
pub(super) struct Callbacks {
    groups: HashMap<String, Group>,
    receivers: HashMap<Source, Rc<Receiver>>,
    sources_made: u64,
    timers: Vec<Rc<Timer>>,
}

impl State {
    /// A group that is missing is reported, with its `effect`.
    pub(super) fn group(
        &self,
        lisp: &mut Lisp<'_>,
        name: Value<'_>,
        effect: &str,
    ) -> Result<Option<Group>> {
        let Some(name) = lisp.get::<Option<String>>(name)? else {
            return Ok(Some(Group::default()));
        };
        let group = self.callbacks.borrow().groups.get(&name).copied();
        if group.is_none() {
            let name = excerpt(&name);
            self.log_line(
                lisp,
                Level::Error,
                format!(
                    "Groupname {name} is missing, so {effect}. Call ros::create-nodehandle first."
                ),
            )?;
        }
        Ok(group)
    }

    /// Takes a last `:groupname NAME` off the arguments.
    pub(super) fn take_group(
        &self,
        lisp: &mut Lisp<'_>,
        arguments: &mut &[Value<'_>],
        effect: &str,
    ) -> Result<Option<Group>> {
        take_option(lisp, arguments, "GROUPNAME")
            .map_or(Ok(Some(Group::default())), |name| self.group(lisp, name, effect))
    }

    pub(super) fn add_receiver(
        &self,
        receiver: Receiver,
        group: Group,
        queue_size: usize,
    ) -> Result<Source> {
        let callbacks = &mut *self.callbacks.borrow_mut();
        callbacks.sources_made += 1;
        let source = Source { id: callbacks.sources_made, group, queue_size };
        self.node()?.callback_queue.open(source);
        callbacks.receivers.insert(source, Rc::new(receiver));
        Ok(source)
    }

    pub(super) fn remove_receiver(&self, source: Source) {
        self.callbacks.borrow_mut().receivers.remove(&source);
        self.node.get().inspect(|node| node.callback_queue.forget(source));
    }

    fn spin_once(&self, lisp: &mut Lisp<'_>, group: Group) -> Result<()> {
        let callback_queue = &self.node()?.callback_queue;
        // What arrives meanwhile waits for the next round, or this one might never end.
        for (source, event) in
            (0..callback_queue.count(group)).map_while(|_| callback_queue.pop(group))
        {
            let Some(receiver) = self.callbacks.borrow().receivers.get(&source).cloned() else {
                continue;
            };
            lisp.scope(|lisp| match event {
                Event::Message(delivery) => self.take_message(lisp, &receiver, delivery),
                Event::Request(delivery, reply) => self.answer(lisp, &receiver, delivery, &reply),
            })?;
        }
        let timers = Vec::from_iter(
            self.callbacks.borrow().timers.iter().filter(|it| it.group == group).cloned(),
        );
        timers.iter().try_for_each(|timer| lisp.scope(|lisp| self.tick(lisp, timer)))
    }

    fn tick(&self, lisp: &mut Lisp<'_>, timer: &Rc<Timer>) -> Result<()> {
        let (now, due, [last_due, last_run, last_length]) =
            (self.log.clock.now(), timer.due.get(), timer.last.get());
        if now + timer.period < due {
            // Time has gone back.
            timer.due.set(now + timer.period);
        }
        // A callback before this one may have spun, or replaced it.
        if now < due || !self.callbacks.borrow().timers.iter().any(|other| Rc::ptr_eq(other, timer))
        {
            return Ok(());
        }
        // One that is a whole period late does not catch up.
        timer.due.set(if due + timer.period < now { now } else { due } + timer.period);
        if timer.is_oneshot {
            self.callbacks.borrow_mut().timers.retain(|other| !Rc::ptr_eq(other, timer));
        }
        let times = [last_due, last_run, due, now, last_length]
            .map(|time| lisp.integers(time.parts().into()));
        let (event, start) = (lisp.call_named("ros::timer-event-of", &times)?, Instant::now());
        let outcome = timer.callback.run(lisp, event);
        timer.last.set([due, now, Stamp::of_seconds(start.elapsed().as_secs_f64())]);
        outcome.map(drop)
    }
}

fn take_option<'a>(lisp: &Lisp<'_>, arguments: &mut &[Value<'a>], name: &str) -> Option<Value<'a>> {
    let (rest, &[_, value]) = arguments
        .split_last_chunk()
        .filter(|(_, [keyword, _])| is_keyword(lisp, *keyword, name))?;
    *arguments = rest;
    Some(value)
}

fn spin<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let (node, group) = (state.node()?, Group::default());
    while node.is_running() {
        state.spin_once(lisp, group)?;
        let due = state
            .callbacks
            .borrow()
            .timers
            .iter()
            .filter(|it| it.group == group)
            .map(|it| it.due.get())
            .min();
        let longest = due.map_or(LONGEST_WAIT, |due| state.log.clock.wait_before(due));
        lisp.wait(|may_go_on| {
            if may_go_on() {
                node.callback_queue.wait(group, longest);
            }
        })?;
    }
    Ok(Value::NIL)
}

/// As in roseus, a timer takes the place of one with the same callback.
fn create_timer<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let (period, mut rest) =
        (state.node().and_then(|_| seconds(lisp, arguments[0]))?, &arguments[2..]);
    if period < Stamp::ZERO {
        return Err(Raised::new("ros", "the period of a timer cannot be negative"));
    }
    let oneshot = take_option(lisp, &mut rest, "ONESHOT");
    let Some(group) = state.take_group(lisp, &mut rest, "the timer is not made")? else {
        return Ok(Value::NIL);
    };
    let is_oneshot =
        oneshot.or_else(|| take_option(lisp, &mut rest, "ONESHOT")).is_some_and(Value::is_true);
    let (callback, due) =
        (Callback::new(lisp, arguments[1], rest)?, Cell::new(state.log.clock.now() + period));
    let timers = &mut state.callbacks.borrow_mut().timers;
    timers.retain(|other| !other.callback.same_as(lisp, &callback));
    timers.push(Rc::new(Timer { callback, group, period, is_oneshot, due, last: Cell::default() }));
    Ok(Value::T)
}
