//! Offering and calling services.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use eus_runtime::extension::{Lisp, Raised, Result, Value};
use eus_runtime::{Fault, Object};

use super::callbacks::{Callback, Receiver, fill, take_option};
use super::node::{optional_seconds, string_pairs};
use super::topics::{class, serialized, signature};
use super::{ANY, Functions, State, bytes, optional, send};
use crate::node::{Cancellation, Delivery, Event, Level, UNBOUNDED, waiting};
use crate::types::Stamp;

const PROBE_INTERVAL: Duration = Duration::from_millis(20);

pub(super) const FUNCTIONS: Functions = &[
    ("ros::advertise-service", 3..=ANY, advertise),
    ("ros::service-call", 2..=5, call),
    ("ros::wait-for-service", 1..=2, wait),
    ("ros::unadvertise-service", 1..=1, unadvertise),
    ("ros::service-exists", 1..=1, exists),
];

fn advertise<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let name = state.resolve(lisp, arguments[0])?;
    let mut rest = &arguments[3..];
    let effect = format!("{name} is not advertised");
    let Some(group) = state.take_group(lisp, &mut rest, &effect)? else {
        return Ok(Value::NIL);
    };
    if state.topics.borrow().services.contains_key(&name) {
        return state.log_failure(lisp, Level::Info, format!("service {name} already advertised"));
    }
    let service = class(lisp, arguments[1])?;
    let receiver = Receiver {
        name: name.clone(),
        callback: Callback::new(lisp, arguments[2], rest)?,
        class: message_class(lisp, service, ":request")?,
        response: Some(message_class(lisp, service, ":response")?),
        header: RefCell::default(),
    };
    let signature = signature(lisp, service)?;

    let source = state.add_receiver(receiver, group, UNBOUNDED)?;
    let queue = node.callback_queue().clone();
    let answer = move |request| {
        let (reply, response) = mpsc::channel();
        queue.push(source, Event::Request(request, reply));
        response.recv().unwrap_or_else(|_| Err("the service has ended before it answered".into()))
    };
    state
        .try_blocking(lisp, |cancelled| {
            node.advertise_service(&name, signature, Box::new(answer), cancelled)
        })
        .inspect_err(|_| state.remove_receiver(source))?;
    state.topics.borrow_mut().services.insert(name, source);
    Ok(Value::T)
}

/// The class of a service's `:request` or `:response`.
fn message_class(lisp: &mut Lisp<'_>, service: Value<'_>, key: &str) -> Result<Object> {
    let key = lisp.symbol(key)?;
    let class = lisp.call_named("ros::class-property", &[service, key])?;
    if !class.is_true() {
        return Err(lisp.expected("the class of a service", service));
    }
    lisp.get(class)
}

fn unadvertise<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    let Some(source) = state.topics.borrow_mut().services.remove(&name) else {
        return Ok(Value::NIL);
    };
    if let Some(node) = state.node.get() {
        node.unadvertise_service(&name);
    }
    state.remove_receiver(source);
    Ok(Value::T)
}

fn exists<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let name = state.resolve(lisp, arguments[0])?;
    let look = |cancelled: Cancellation<'_>| {
        while !node.has_service(&name, cancelled) {
            if node.discovery_time_left().is_zero() || !waiting::sleep(PROBE_INTERVAL, cancelled) {
                return false;
            }
        }
        true
    };
    state.blocking(lisp, look).map(Value::from)
}

impl State {
    /// An error in the callback is reported here and to the caller, and the node goes on.
    pub(super) fn answer(
        &self,
        lisp: &mut Lisp<'_>,
        receiver: &Receiver,
        request: Delivery,
        reply: &Sender<Result<Vec<u8>, String>>,
    ) -> Result<()> {
        let cause = match respond(lisp, receiver, request) {
            Ok(response) => {
                // The caller may have gone.
                _ = reply.send(Ok(response));
                return Ok(());
            }
            Err(raised) if !is_error(&raised) => return Err(raised),
            Err(raised) => lisp.caught(raised).to_string(),
        };
        _ = reply.send(Err(cause.clone()));
        self.log_line(
            lisp,
            Level::Error,
            format!("the service {} has failed: {cause}", receiver.name),
        )?;
        Ok(())
    }
}

fn respond(lisp: &mut Lisp<'_>, receiver: &Receiver, request: Delivery) -> Result<Vec<u8>> {
    let request = receiver.unpack(lisp, request)?;
    let request = request.map_err(|cause| Raised::new("ros-message", cause))?;
    let response = receiver.callback.run(lisp, request)?;
    let wanted = receiver.response.as_ref().unwrap_or(&receiver.class);
    if signature(lisp, response).is_err() {
        let class = lisp.held(wanted)?;
        let wanted = signature(lisp, class)?.name;
        let found = lisp.show(response);
        let message = format!("its callback must return a {wanted}, but has returned {found}");
        return Err(Raised::new("ros-type", message));
    }
    let response = serialized(lisp, response, wanted, "its response")?;
    Ok(bytes(lisp, response)?.to_vec())
}

/// A throw, an exit, an interrupt and the end of the output are none.
fn is_error(raised: &Raised) -> bool {
    match raised.fault() {
        None | Some(Fault::Exit(_) | Fault::Interrupted) => false,
        Some(fault) => !fault.is_broken_pipe(),
    }
}

/// As in roseus, a call that fails is reported, and gives a blank response.
fn call<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let node = state.node()?;
    let name = state.resolve(lisp, arguments[0])?;
    let request = arguments[1];
    let mut rest = &arguments[2..];
    let timeout = take_option(lisp, &mut rest, "TIMEOUT");
    let timeout = optional_seconds(lisp, timeout.as_slice(), 0)?;
    if let Some(&extra) = rest.get(1) {
        return Err(lisp.expected(":timeout, with its seconds", extra));
    }
    let is_persistent = optional(rest, 0).is_some();
    let mut signature = signature(lisp, request)?;
    if let Some(service) = signature.name.strip_suffix("Request") {
        signature.name.truncate(service.len());
    }
    let response = send(lisp, request, ":response")?;
    let request = send(lisp, request, ":serialize")?;
    let request = bytes(lisp, request)?.to_vec();

    let outcome = if state.topics.borrow().services.contains_key(&name) {
        Err("it is this node's own, and the node cannot answer while it waits".into())
    } else {
        let answer = state.blocking(lisp, |cancelled| {
            let mut timed_out =
                waiting::timeout_after(timeout.map_or(Duration::MAX, Stamp::duration));
            let cancelled = &mut || timed_out() || cancelled();
            node.call(&name, &signature, &request, is_persistent, cancelled)
        })?;
        match answer {
            Ok(delivery) => {
                let header = string_pairs(lisp, delivery.header.fields.iter());
                fill(lisp, response, delivery.bytes, header)?
            }
            Err(error) => Err(error.to_string()),
        }
    };
    if let Err(cause) = outcome {
        let text = format!("attempted to call service {name}, but failed: {cause}");
        state.log_line(lisp, Level::Error, text)?;
    }
    Ok(response)
}

/// A timeout that is missing or negative never ends. It is on the wall clock, since a simulation
/// may stand still until the service is there.
fn wait<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let node = state.node()?;
    let name = state.resolve(lisp, arguments[0])?;
    let timeout = optional_seconds(lisp, arguments, 1)?.filter(|&timeout| timeout >= Stamp::ZERO);
    let log = state.log.as_ref();
    let start = Instant::now();
    let timed_out = || timeout.is_some_and(|timeout| start.elapsed() >= timeout.duration());
    let wait = |cancelled: Cancellation<'_>| {
        if node.has_service(&name, cancelled) {
            return true;
        }
        let text = format!("waitForService: Service [{name}] has not been advertised, waiting...");
        log.report(Level::Info, &text);
        let cancelled = &mut || timed_out() || cancelled();
        while waiting::sleep(PROBE_INTERVAL, cancelled) {
            if node.has_service(&name, cancelled) {
                return true;
            }
        }
        false
    };
    state.blocking(lisp, wait).map(Value::from)
}
