//! Offering and calling services.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{self, Sender};

use eus_runtime::Fault;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::callbacks::{Callback, Receiver, fill};
use super::node::{seconds, string_pairs};
use super::topics::{class, serialized, signature};
use super::{ANY, Functions, State, bytes, optional};
use crate::types::Stamp;
use crate::wire::{Delivery, Event, Level};

pub(super) const FUNCTIONS: Functions = &[
    ("ros::advertise-service", 3..=ANY, advertise),
    ("ros::service-call", 2..=3, call),
    ("ros::wait-for-service", 1..=2, wait),
    ("ros::unadvertise-service", 1..=1, |state, lisp, it| {
        let name = state.resolve(lisp, it[0])?;
        let Some(source) = state.topics.borrow_mut().services.remove(&name) else {
            return Ok(Value::NIL);
        };
        state.node.get().inspect(|node| node.unadvertise_service(&name));
        state.remove_receiver(source);
        Ok(Value::T)
    }),
    ("ros::service-exists", 1..=1, |state, lisp, it| {
        let (node, name) = (state.node()?, state.resolve(lisp, it[0])?);
        Ok(state.blocking(lisp, |cancelled| node.probe(&name, cancelled))?.is_ok().into())
    }),
];

fn advertise<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let (node, name, mut rest) =
        (state.node()?, state.resolve(lisp, arguments[0])?, &arguments[3..]);
    let Some(group) = state.take_group(lisp, &mut rest, &format!("{name} is not advertised"))?
    else {
        return Ok(Value::NIL);
    };
    if state.topics.borrow().services.contains_key(&name) {
        return state
            .log_line(lisp, Level::Info, format!("service {name} already advertised"))
            .map(|_| Value::NIL);
    }
    let (service, callback) =
        (class(lisp, arguments[1])?, Callback::new(lisp, arguments[2], rest)?);
    let mut half = |key| {
        let half = lisp
            .symbol(key)
            .and_then(|key| lisp.call_named("ros::class-property", &[service, key]))?;
        if half.is_true() {
            lisp.get(half)
        } else {
            Err(lisp.expected("the class of a service", service))
        }
    };
    let (class, response) = (half(":request")?, Some(half(":response")?));
    let signature = signature(lisp, service)?;
    let receiver =
        Receiver { name: name.clone(), callback, class, response, header: RefCell::default() };
    let (source, callback_queue) =
        (state.add_receiver(receiver, group, 0)?, node.callback_queue.clone());
    let answer = move |request| {
        let (reply, response) = mpsc::channel();
        callback_queue.push(source, Event::Request(request, reply));
        response.recv().unwrap_or_else(|_| Err("the service has ended before it answered".into()))
    };
    state
        .try_blocking(lisp, |cancelled| node.advertise_service(&name, signature, answer, cancelled))
        .inspect_err(|_| state.remove_receiver(source))?;
    state.topics.borrow_mut().services.insert(name, source);
    Ok(Value::T)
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
            Ok(response) => return Ok(_ = reply.send(Ok(response))),
            Err(raised)
                if matches!(raised.fault(), None | Some(Fault::Exit(_) | Fault::Interrupted)) =>
            {
                return Err(raised);
            }
            Err(raised) => lisp.caught(raised).to_string(),
        };
        _ = reply.send(Err(cause.clone()));
        self.log_line(
            lisp,
            Level::Error,
            format!("the service {} has failed: {cause}", receiver.name),
        )
        .map(drop)
    }
}

fn respond(lisp: &mut Lisp<'_>, receiver: &Receiver, request: Delivery) -> Result<Vec<u8>> {
    let request =
        receiver.unpack(lisp, request)?.map_err(|cause| Raised::new("ros-message", cause))?;
    let (response, wanted) = (
        receiver.callback.run(lisp, request)?,
        receiver.response.as_ref().unwrap_or(&receiver.class),
    );
    if signature(lisp, response).is_err() {
        let wanted = lisp.held(wanted).and_then(|class| signature(lisp, class))?.name;
        return Err(Raised::new(
            "ros-type",
            format!(
                "its callback must return a {wanted}, but has returned {}",
                lisp.show(response)
            ),
        ));
    }
    serialized(lisp, response, wanted, "its response")
        .and_then(|response| Ok(bytes(lisp, response)?.to_vec()))
}

/// As in roseus, a call that fails is reported, and gives a blank response.
fn call<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let (node, name, mut signature) =
        (state.node()?, state.resolve(lisp, arguments[0])?, signature(lisp, arguments[1])?);
    signature
        .name
        .truncate(signature.name.strip_suffix("Request").unwrap_or(&signature.name).len());
    let response =
        lisp.symbol(":response").and_then(|selector| lisp.send(arguments[1], selector, &[]))?;
    let request =
        lisp.symbol(":serialize").and_then(|selector| lisp.send(arguments[1], selector, &[]))?;
    let (request, is_persistent) =
        (bytes(lisp, request)?.to_vec(), optional(arguments, 2).is_some());
    let outcome = if state.topics.borrow().services.contains_key(&name) {
        Err("it is this node's own, and the node cannot answer while it waits".into())
    } else {
        match state.blocking(lisp, |cancelled| {
            node.call(&name, &signature, &request, is_persistent, cancelled)
        })? {
            Ok(delivery) => {
                let header = string_pairs(lisp, delivery.header.0.iter());
                fill(lisp, response, delivery.bytes, header)?
            }
            Err(error) => Err(error.to_string()),
        }
    };
    if let Err(cause) = outcome {
        state.log_line(
            lisp,
            Level::Error,
            format!("attempted to call service {name}, but failed: {cause}"),
        )?;
    }
    Ok(response)
}

/// A timeout that is missing or negative never ends.
fn wait<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let (node, name) = (state.node()?, state.resolve(lisp, arguments[0])?);
    let timeout = optional(arguments, 1)
        .map(|it| seconds(lisp, it))
        .transpose()?
        .filter(|&it| it >= Stamp::ZERO);
    let log = state.log.as_ref();
    let mut timed_out = log.clock.timeout_after(timeout);
    let wait = |cancelled: crate::wire::Cancellation<'_>| {
        node.probe(&name, cancelled).is_ok() || {
            log.report(
                Level::Info,
                &format!("waitForService: Service [{name}] has not been advertised, waiting..."),
            );
            node.wait_for_service(&name, &mut || timed_out() || cancelled())
        }
    };
    state.blocking(lisp, wait).map(Value::from)
}
