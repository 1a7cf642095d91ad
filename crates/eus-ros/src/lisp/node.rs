//! Starting the node; its names, its time, and what is known of the graph.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eus_runtime::Permission;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::{ANY, Functions, State, bytes, optional};
use crate::launch::Launch;
use crate::node::{Graph, Level, Names, Node, Rate};
use crate::types::Stamp;

/// The bits of `ros::*anonymous-name*` and `ros::*no-rosout*`.
const ANONYMOUS: i64 = 2;
const NO_ROSOUT: i64 = 4;
/// For this long after its end a node takes calls, so that a loop can come round to `ros::ok`.
const GRACE_PERIOD: Duration = Duration::from_secs(2);
/// In hertz.
const DEFAULT_RATE: f64 = 50.0;

/// As in roseus, some of these ignore any arguments.
pub(super) const FUNCTIONS: Functions = &[
    ("ros::roseus-raw", 3..=3, start),
    ("ros::ok", 0..=ANY, is_ok),
    ("ros::time-now-raw", 0..=ANY, time_now),
    ("ros::rate", 1..=1, rate),
    ("ros::sleep", 0..=ANY, sleep),
    ("ros::duration-sleep", 1..=1, duration_sleep),
    ("ros::resolve-name", 1..=1, resolve_name),
    ("ros::get-name", 0..=0, node_name),
    ("ros::get-namespace", 0..=0, namespace),
    ("ros::get-uri", 0..=0, master_uri),
    ("ros::get-host", 0..=0, master_host),
    ("ros::get-port", 0..=0, master_port),
    ("ros::get-nodes", 0..=0, nodes),
    ("ros::get-topics", 0..=0, topics),
];

#[derive(Default)]
pub(super) struct NodeState {
    rate: Cell<Option<Rate>>,
    has_warned_of_sleep: Cell<bool>,
    /// Whom to ask before there is a node.
    early_graph: OnceCell<Arc<dyn Graph>>,
}

pub(super) fn seconds(lisp: &mut Lisp<'_>, value: Value<'_>) -> Result<Stamp> {
    lisp.get(value).map(Stamp::of_seconds)
}

/// The argument at `index` as a time, unless it is missing or `nil`.
pub(super) fn optional_seconds(
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
    index: usize,
) -> Result<Option<Stamp>> {
    match optional(arguments, index) {
        Some(value) => Ok(Some(seconds(lisp, value)?)),
        None => Ok(None),
    }
}

/// An association list.
pub(super) fn string_pairs<'a, 'b>(
    lisp: &mut Lisp<'a>,
    pairs: impl Iterator<Item = (&'b String, &'b String)>,
) -> Value<'a> {
    let mut entries = Vec::new();
    for (key, value) in pairs {
        let key = lisp.string(key.as_str());
        let value = lisp.string(value.as_str());
        entries.push(lisp.cons(key, value));
    }
    lisp.list(&entries)
}

fn launch(
    lisp: &mut Lisp<'_>,
    name: &str,
    is_anonymous: bool,
    arguments: Value<'_>,
) -> Result<Launch> {
    let mut words = Vec::new();
    for word in lisp.items(arguments)? {
        words.push(String::from_utf8_lossy(bytes(lisp, word)?).into_owned());
    }
    let variable = |name: &str| Some(lisp.environment(name)?.to_string_lossy().into_owned());
    Ok(Launch::new(name, is_anonymous, &words, variable)?)
}

fn start<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    if let Some(node) = state.node.get() {
        let text = format!("ROSEUS is already installed as {}", node.names().node());
        return state.log_line(lisp, Level::Warn, text);
    }
    lisp.demand(Permission::Network)?;
    let letter = |&byte: &u8| if byte.is_ascii_alphanumeric() { byte as char } else { '_' };
    let name: String = bytes(lisp, arguments[0])?.iter().map(letter).collect();
    let options: i64 = lisp.get(arguments[1])?;
    let is_anonymous = options & ANONYMOUS != 0;
    let has_rosout = options & NO_ROSOUT == 0;
    let launch = launch(lisp, &name, is_anonymous, arguments[2])?;
    let log = state.log.clone();
    let node = state.try_blocking(lisp, |cancelled| launch.start(has_rosout, log, cancelled))?;
    // Another thread may have started one meanwhile.
    if let Err(second) = state.node.set(node) {
        second.shut_down();
    }
    if let Some(notify) = state.on_start.take() {
        notify();
    }
    state.set_rate(DEFAULT_RATE);
    Ok(Value::T)
}

fn is_ok<'a>(state: &Rc<State>, _: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(state.node.get().is_some_and(|node| node.is_running()).into())
}

fn time_now<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(lisp.integers(state.log.clock.now().parts().into()))
}

fn rate<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let frequency: f64 = lisp.get(arguments[0])?;
    if frequency <= 0.0 || frequency.is_nan() {
        return Err(lisp.expected("a frequency above 0", arguments[0]));
    }
    state.set_rate(frequency);
    Ok(Value::T)
}

fn sleep<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    if !arguments.is_empty() && !state.node_state.has_warned_of_sleep.get() {
        state.node_state.has_warned_of_sleep.set(true);
        let text = "ros::sleep ignores its argument, and keeps ros::rate; \
                    ros::duration-sleep takes seconds";
        state.log_line(lisp, Level::Warn, text)?;
    }
    let mut rate = state.node_state.rate.get().unwrap_or_else(|| state.set_rate(DEFAULT_RATE));
    let left = rate.finish_cycle(state.log.clock.now());
    state.node_state.rate.set(Some(rate));
    state.sleep(lisp, left)
}

fn duration_sleep<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let length = seconds(lisp, arguments[0])?;
    state.sleep(lisp, length)
}

fn resolve_name<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = state.resolve(lisp, arguments[0])?;
    Ok(lisp.string(name))
}

fn node_name<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let name = state.with_names(lisp, |names| names.node().to_owned())?;
    Ok(lisp.string(name))
}

fn namespace<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let namespace = state.with_names(lisp, |names| names.namespace().to_owned())?;
    Ok(lisp.string(namespace))
}

fn master_uri<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let master = state.graph(lisp)?.master()?;
    Ok(lisp.string(master.uri))
}

fn master_host<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let master = state.graph(lisp)?.master()?;
    Ok(lisp.string(master.host))
}

fn master_port<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let master = state.graph(lisp)?.master()?;
    Ok(i64::from(master.port).into())
}

fn nodes<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let graph = state.graph(lisp)?;
    let nodes = state.try_blocking(lisp, |cancelled| graph.nodes(cancelled))?;
    lisp.make(nodes)
}

fn topics<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let graph = state.graph(lisp)?;
    let topics = state.try_blocking(lisp, |cancelled| graph.topics(cancelled))?;
    Ok(string_pairs(lisp, topics.iter().map(|[topic, type_name]| (topic, type_name))))
}

impl State {
    pub(super) fn node(&self) -> Result<&Arc<dyn Node>> {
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
    fn early_launch(lisp: &mut Lisp<'_>) -> Result<Launch> {
        let arguments = lisp.global("lisp::*eustop-argument*")?;
        launch(lisp, "unnamed", false, arguments)
    }

    pub(super) fn with_names<T>(
        &self,
        lisp: &mut Lisp<'_>,
        look: impl FnOnce(&Names) -> T,
    ) -> Result<T> {
        match self.node.get() {
            Some(node) => Ok(look(node.names())),
            None => Ok(look(State::early_launch(lisp)?.names())),
        }
    }

    pub(super) fn resolve(&self, lisp: &mut Lisp<'_>, name: Value<'_>) -> Result<String> {
        let name: String = lisp.get(name)?;
        Ok(self.with_names(lisp, |names| names.resolve(&name))??)
    }

    pub(super) fn graph(&self, lisp: &mut Lisp<'_>) -> Result<Arc<dyn Graph>> {
        lisp.demand(Permission::Network)?;
        if let Some(node) = self.node.get() {
            return Ok(node.clone().graph());
        }
        let fresh = State::early_launch(lisp)?.graph(self.log.clone())?;
        // The same one says only once that there is no master.
        let known = self.node_state.early_graph.get_or_init(|| fresh.clone());
        let is_same = match (known.master(), fresh.master()) {
            (Ok(known), Ok(fresh)) => known.uri == fresh.uri,
            _ => false,
        };
        Ok(if is_same { known.clone() } else { fresh })
    }

    fn set_rate(&self, frequency: f64) -> Rate {
        let rate = Rate { period: Stamp::of_seconds(1.0 / frequency), start: self.log.clock.now() };
        self.node_state.rate.set(Some(rate));
        rate
    }

    fn sleep<'a>(&self, lisp: &mut Lisp<'a>, length: Stamp) -> Result<Value<'a>> {
        if self.node.get().is_some() {
            // A node that has ended is an error, and none at all is not.
            self.node()?;
        }
        let clock = &self.log.clock;
        self.blocking(lisp, |cancelled| clock.sleep(length, cancelled))?;
        Ok(Value::T)
    }
}
