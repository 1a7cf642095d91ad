//! Callbacks and their groups. They run only inside `spin` and `spin-once`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use eus_runtime::Object;
use eus_runtime::eus_reader::excerpt;
use eus_runtime::extension::{Lisp, Result, Value};

use super::classes::CONNECTION_HEADER;
use super::node::string_pairs;
use super::{ANY, Functions, State, decode, is_keyword};
use crate::node::waiting::POLL_INTERVAL;
use crate::node::{Delivery, Event, Group, Header, Level, Source};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::spin", 0..=ANY, spin),
    ("ros::spin-once", 0..=1, spin_once),
    ("ros::create-nodehandle", 1..=2, create_nodehandle),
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
            arguments: arguments
                .iter()
                .map(|&argument| lisp.get(argument))
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn run<'a>(&self, lisp: &mut Lisp<'a>, event: Value<'a>) -> Result<Value<'a>> {
        let mut arguments = Vec::with_capacity(self.arguments.len() + 1);
        for argument in &self.arguments {
            arguments.push(lisp.held(argument)?);
        }
        arguments.push(event);
        let function = lisp.held(&self.function)?;
        lisp.call(function, &arguments)
    }

    pub(super) fn same_as(&self, lisp: &mut Lisp<'_>, other: &Callback) -> bool {
        let mut is_same =
            |(one, other): (&Object, &Object)| lisp.held(one).ok() == lisp.held(other).ok();
        self.arguments.len() == other.arguments.len()
            && is_same((&self.function, &other.function))
            && self.arguments.iter().zip(&other.arguments).all(is_same)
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
        let header = self.header_list(lisp, delivery.header)?;
        let class = lisp.held(&self.class)?;
        let message = lisp.call_named("ros::blank-message", &[class])?;
        let filled = fill(lisp, message, delivery.bytes, header)?;
        Ok(filled.map(|()| message))
    }

    fn header_list<'a>(&self, lisp: &mut Lisp<'a>, header: Arc<Header>) -> Result<Value<'a>> {
        if let Some((last, list)) = &*self.header.borrow()
            && Arc::ptr_eq(last, &header)
        {
            return lisp.held(list);
        }
        let list = string_pairs(lisp, header.fields.iter());
        self.header.replace(Some((header, lisp.get(list)?)));
        Ok(list)
    }
}

/// Goes through the methods, which a script may have replaced.
pub(super) fn fill(
    lisp: &mut Lisp<'_>,
    message: Value<'_>,
    bytes: Arc<Vec<u8>>,
    header: Value<'_>,
) -> Result<Result<(), String>> {
    let selector = lisp.symbol(":deserialize")?;
    let bytes = lisp.string(Arc::unwrap_or_clone(bytes));
    match lisp.send(message, selector, &[bytes]) {
        Err(raised) if raised.fault().is_some_and(|fault| fault.code() == decode::TRUNCATED) => {
            Ok(Err(lisp.caught(raised).message()))
        }
        Err(raised) => Err(raised),
        Ok(_) => lisp.set_slot(message, CONNECTION_HEADER, header).map(Ok),
    }
}

#[derive(Default)]
pub(super) struct Callbacks {
    groups: HashMap<String, Group>,
    receivers: HashMap<Source, Rc<Receiver>>,
    sources_made: u64,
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
            let text = format!(
                "Groupname {name} is missing, so {effect}. Call ros::create-nodehandle first."
            );
            self.log_line(lisp, Level::Error, text)?;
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
        match take_option(lisp, arguments, "GROUPNAME") {
            Some(name) => self.group(lisp, name, effect),
            None => Ok(Some(Group::default())),
        }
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
        self.node()?.callback_queue().open(source);
        callbacks.receivers.insert(source, Rc::new(receiver));
        Ok(source)
    }

    pub(super) fn remove_receiver(&self, source: Source) {
        self.callbacks.borrow_mut().receivers.remove(&source);
        if let Some(node) = self.node.get() {
            node.callback_queue().forget(source);
        }
    }

    fn run_callbacks(&self, lisp: &mut Lisp<'_>, group: Group) -> Result<()> {
        let queue = self.node()?.callback_queue();
        // What arrives meanwhile waits for the next round, or this one might never end.
        for _ in 0..queue.count(group) {
            let Some((source, event)) = queue.pop(group) else { break };
            let receiver = self.callbacks.borrow().receivers.get(&source).cloned();
            let Some(receiver) = receiver else { continue };
            lisp.scope(|lisp| match event {
                Event::Message(delivery) => self.take_message(lisp, &receiver, delivery),
                Event::Request(delivery, reply) => self.answer(lisp, &receiver, delivery, &reply),
            })?;
        }
        self.run_timers(lisp, group)
    }
}

/// Takes the keyword `name` and its value off the end of the arguments, if they are there.
pub(super) fn take_option<'a>(
    lisp: &Lisp<'_>,
    arguments: &mut &[Value<'a>],
    name: &str,
) -> Option<Value<'a>> {
    let (rest, &[keyword, value]) = arguments.split_last_chunk()?;
    if !is_keyword(lisp, keyword, name) {
        return None;
    }
    *arguments = rest;
    Some(value)
}

fn spin<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let node = state.node()?;
    let group = Group::default();
    while node.is_running() {
        state.run_callbacks(lisp, group)?;
        let longest = match state.next_timer_due(group) {
            Some(due) => state.log.clock.wait_before(due),
            None => POLL_INTERVAL,
        };
        lisp.wait(|may_go_on| {
            if may_go_on() {
                node.callback_queue().wait(group, longest);
            }
        })?;
    }
    Ok(Value::NIL)
}

fn spin_once<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = arguments.first().copied().unwrap_or(Value::NIL);
    let Some(group) = state.group(lisp, name, "no callback is run")? else {
        return Ok(Value::T);
    };
    state.run_callbacks(lisp, group)?;
    Ok(Value::NIL)
}

/// roseus resolves names before it hands them to the group, so its namespace has no effect.
fn create_nodehandle<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    state.node()?;
    let name: String = lisp.get(arguments[0])?;
    let groups = &mut state.callbacks.borrow_mut().groups;
    if groups.contains_key(&name) {
        return Ok(Value::NIL);
    }
    groups.insert(name, Group(groups.len() + 1));
    Ok(Value::T)
}
