//! Starting the node; its names, its time, and what the master knows.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eus_runtime::Permission;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::{ANY, Functions, State};
use crate::types::Stamp;
use crate::wire::{Level, Master, Names, Node, Rate, Settings};

/// The bits of `ros::*anonymous-name*` and `ros::*no-rosout*`.
const ANONYMOUS: i64 = 2;
const NO_ROSOUT: i64 = 4;
/// For this long after its end a node takes calls, so that a loop can come round to `ros::ok`.
const GRACE_PERIOD: Duration = Duration::from_secs(2);
const DEFAULT_RATE: f64 = 50.0;

/// As in roseus, some of these ignore any arguments.
pub(super) const FUNCTIONS: Functions = &[
    ("ros::roseus-raw", 3..=3, start),
    ("ros::ok", 0..=ANY, |state, _, _| {
        Ok(state.node.get().is_some_and(|node| node.is_running()).into())
    }),
    ("ros::time-now-raw", 0..=ANY, |state, lisp, _| {
        Ok(lisp.integers(state.log.clock.now().parts().into()))
    }),
    ("ros::rate", 1..=1, |state, lisp, it| {
        let frequency = Some(lisp.get(it[0])?).filter(|&hertz: &f64| hertz > 0.0);
        state.set_rate(frequency.ok_or_else(|| lisp.expected("a frequency above 0", it[0]))?);
        Ok(Value::T)
    }),
    ("ros::sleep", 0..=ANY, |state, lisp, ignored| {
        if !ignored.is_empty() && !state.node_state.was_given_length.replace(true) {
            state.log_line(
                lisp,
                Level::Warn,
                "ros::sleep ignores its argument, and keeps ros::rate; ros::duration-sleep takes seconds",
            )?;
        }
        let mut rate = state.node_state.rate.get().unwrap_or_else(|| state.set_rate(DEFAULT_RATE));
        let left = rate.finish_cycle(state.log.clock.now());
        state.node_state.rate.set(Some(rate));
        state.sleep(lisp, left)
    }),
    ("ros::duration-sleep", 1..=1, |state, lisp, it| {
        seconds(lisp, it[0]).and_then(|length| state.sleep(lisp, length))
    }),
    ("ros::resolve-name", 1..=1, |state, lisp, it| {
        state.resolve(lisp, it[0]).map(|name| lisp.string(name))
    }),
    ("ros::get-name", 0..=0, |state, lisp, _| {
        state.with_names(lisp, |it| it.node().to_owned()).map(|it| lisp.string(it))
    }),
    ("ros::get-namespace", 0..=0, |state, lisp, _| {
        state.with_names(lisp, |it| it.namespace().to_owned()).map(|it| lisp.string(it))
    }),
    ("ros::get-uri", 0..=0, |state, lisp, _| {
        state.master(lisp).map(|master| lisp.string(master.uri()))
    }),
    ("ros::get-host", 0..=0, |state, lisp, _| {
        state.master(lisp).map(|master| lisp.string(master.address().0))
    }),
    (
        "ros::get-port",
        0..=0,
        |state, lisp, _| Ok(i64::from(state.master(lisp)?.address().1).into()),
    ),
    ("ros::get-nodes", 0..=0, |state, lisp, _| {
        let master = state.master(lisp)?;
        state
            .try_blocking(lisp, |cancelled| master.nodes(cancelled))
            .and_then(|nodes| lisp.make(nodes))
    }),
    ("ros::get-topics", 0..=0, |state, lisp, _| {
        let master = state.master(lisp)?;
        let topics = state.try_blocking(lisp, |cancelled| master.topics(cancelled))?;
        Ok(string_pairs(lisp, topics.iter().map(|[topic, name]| (topic, name))))
    }),
];

#[derive(Default)]
pub(super) struct NodeState {
    rate: Cell<Option<Rate>>,
    was_given_length: Cell<bool>,
    /// Whom to ask before there is a node.
    early_master: OnceCell<Arc<Master>>,
}

pub(super) fn seconds(lisp: &mut Lisp<'_>, value: Value<'_>) -> Result<Stamp> {
    lisp.get(value).map(Stamp::of_seconds)
}

/// An association list.
pub(super) fn string_pairs<'a, 'b>(
    lisp: &mut Lisp<'a>,
    pairs: impl Iterator<Item = (&'b String, &'b String)>,
) -> Value<'a> {
    let pairs = Vec::from_iter(pairs.map(|(key, value)| {
        let (key, value) = (lisp.string(&**key), lisp.string(&**value));
        lisp.cons(key, value)
    }));
    lisp.list(&pairs)
}

fn settings(
    lisp: &mut Lisp<'_>,
    name: &str,
    is_anonymous: bool,
    arguments: Value<'_>,
) -> Result<Settings> {
    let words = lisp
        .items(arguments)?
        .into_iter()
        .map(|word| Ok(String::from_utf8_lossy(super::bytes(lisp, word)?).into()));
    let words = words.collect::<Result<Vec<_>>>()?;
    Ok(Settings::new(name, is_anonymous, &words, |name| {
        Some(lisp.environment(name)?.to_string_lossy().into())
    })?)
}

fn start<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    if let Some(node) = state.node.get() {
        return state.log_line(
            lisp,
            Level::Warn,
            format!("ROSEUS is already installed as {}", node.names.node()),
        );
    }
    lisp.demand(Permission::Network)?;
    let letters = super::bytes(lisp, arguments[0])?
        .iter()
        .map(|&it| if it.is_ascii_alphanumeric() { it as char } else { '_' });
    let (name, options) = (String::from_iter(letters), lisp.get::<i64>(arguments[1])?);
    let settings = settings(lisp, &name, options & ANONYMOUS != 0, arguments[2])?;
    let log = state.log.clone();
    let node = state.try_blocking(lisp, |cancelled| {
        Node::start(settings, options & NO_ROSOUT == 0, log, cancelled)
    })?;
    state.node.set(node).unwrap_or_else(|second| second.shut_down());
    state.set_rate(DEFAULT_RATE);
    Ok(Value::T)
}

impl State {
    pub(super) fn node(&self) -> Result<&Arc<Node>> {
        match self.node.get() {
            None => Err(Raised::new("ros", "there is no node yet")
                .with_help("call (ros::roseus \"name\") first")),
            Some(node) if node.stopped_for().is_some_and(|time| time > GRACE_PERIOD) => {
                Err(Raised::new("ros", "the node has been shut down")
                    .with_help("end the loop once (ros::ok) is nil"))
            }
            Some(node) => Ok(node),
        }
    }

    /// What the command line says, for a script that has yet to start its node.
    fn early_settings(lisp: &mut Lisp<'_>) -> Result<Settings> {
        lisp.global("lisp::*eustop-argument*")
            .and_then(|arguments| settings(lisp, "unnamed", false, arguments))
    }

    pub(super) fn with_names<T>(
        &self,
        lisp: &mut Lisp<'_>,
        look: impl FnOnce(&Names) -> T,
    ) -> Result<T> {
        match self.node.get() {
            Some(node) => Ok(look(&node.names)),
            None => Ok(look(&State::early_settings(lisp)?.names)),
        }
    }

    pub(super) fn resolve(&self, lisp: &mut Lisp<'_>, name: Value<'_>) -> Result<String> {
        let name: String = lisp.get(name)?;
        Ok(self.with_names(lisp, |names| names.resolve(&name))??)
    }

    pub(super) fn master(&self, lisp: &mut Lisp<'_>) -> Result<Arc<Master>> {
        lisp.demand(Permission::Network)?;
        if let Some(node) = self.node.get() {
            return Ok(node.master.clone());
        }
        let settings = State::early_settings(lisp)?;
        let fresh =
            Arc::new(Master::new(settings.master_uri, settings.names.node(), self.log.clone())?);
        // The same one says only once that there is no master.
        let known = self.node_state.early_master.get_or_init(|| fresh.clone());
        Ok(if known.uri() == fresh.uri() { known.clone() } else { fresh })
    }

    fn set_rate(&self, frequency: f64) -> Rate {
        let rate = Rate { period: Stamp::of_seconds(1.0 / frequency), start: self.log.clock.now() };
        self.node_state.rate.set(Some(rate));
        rate
    }

    fn sleep<'a>(&self, lisp: &mut Lisp<'a>, length: Stamp) -> Result<Value<'a>> {
        self.node.get().map(|_| self.node()).transpose()?;
        let clock = &self.log.clock;
        self.blocking(lisp, |cancelled| clock.sleep(length, cancelled)).map(|()| Value::T)
    }
}
