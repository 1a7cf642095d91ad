//! roseus's functions and classes. This side knows no socket.

mod buffer_client;
mod callbacks;
mod classes;
mod clouds;
mod decode;
mod encode;
mod frames;
mod helpers;
mod logging;
mod node;
mod one_shot;
mod packages;
mod parameters;
mod qos;
mod services;
mod timers;
mod topics;

use std::cell::{OnceCell, RefCell};
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value, View};

use crate::node::{Cancellation, Error, Log, Node};

/// No limit on the number of arguments.
const ANY: usize = usize::MAX;

type Function = for<'a> fn(&Rc<State>, &mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>>;
/// Each row is a name, the numbers of arguments, and the function.
type Functions = &'static [(&'static str, RangeInclusive<usize>, Function)];

const FUNCTIONS: [Functions; 12] = [
    buffer_client::FUNCTIONS,
    callbacks::FUNCTIONS,
    clouds::FUNCTIONS,
    frames::FUNCTIONS,
    helpers::FUNCTIONS,
    logging::FUNCTIONS,
    node::FUNCTIONS,
    packages::FUNCTIONS,
    parameters::FUNCTIONS,
    services::FUNCTIONS,
    timers::FUNCTIONS,
    topics::FUNCTIONS,
];

/// ROS for a [`Runtime`](eus_runtime::Runtime), to give to its `extend`.
///
/// ```
/// let mut lisp = eus_runtime::Runtime::new();
/// lisp.extend(eus_ros::Ros::new());
/// assert_eq!(lisp.eval::<f64>("(send (ros::time+ (ros::time 1.5) (ros::time 2)) :to-sec)")?, 3.5);
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Default)]
pub struct Ros {
    /// Made when a script first asks for ROS.
    state: OnceCell<Rc<State>>,
    is_installed: std::cell::Cell<bool>,
}

/// What the functions share. No borrow of it lasts across a call into Lisp.
#[derive(Default)]
struct State {
    log: Arc<Log>,
    node: OnceCell<Arc<dyn Node>>,
    node_state: node::NodeState,
    on_start: RefCell<Option<Box<dyn FnOnce()>>>,
    packages: RefCell<packages::Packages>,
    classes: RefCell<classes::Classes>,
    callbacks: RefCell<callbacks::Callbacks>,
    timers: RefCell<Vec<Rc<timers::Timer>>>,
    topics: RefCell<topics::Topics>,
    helpers: helpers::Helpers,
}

impl Ros {
    /// It does nothing until a script names ROS or one of its packages.
    pub fn new() -> Ros {
        Ros::default()
    }

    /// Has `notify` called when a script has started its node.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.extend(eus_ros::Ros::new().on_start(|| println!("the node runs")));
    /// ```
    pub fn on_start(self, notify: impl FnOnce() + 'static) -> Ros {
        self.state().on_start.replace(Some(Box::new(notify)));
        self
    }

    fn state(&self) -> &Rc<State> {
        self.state.get_or_init(Rc::default)
    }

    /// Tells whether that was still to do.
    fn install(&self, lisp: &mut Lisp<'_>) -> Result<bool> {
        if self.is_installed.replace(true) {
            return Ok(false);
        }
        let version = eus_msgs::RosVersion::of(|name| lisp.environment(name));
        self.state().with_catalog(|catalog| catalog.version = version);
        for name in ["OBJECT", "TIME"] {
            lisp.own_symbol("ROS", name)?;
        }
        for (name, counts, function) in FUNCTIONS.into_iter().flatten() {
            let state = self.state().clone();
            lisp.define_function(name, counts.clone(), move |lisp, arguments| {
                function(&state, lisp, arguments)
            })?;
        }
        if let Some(format) = lisp.environment("ROSCONSOLE_FORMAT") {
            self.state().log.format.get_or_init(|| format.to_string_lossy().into());
        }
        if let Some(path) = lisp.environment("ROSCONSOLE_CONFIG_FILE")
            && !path.is_empty()
        {
            self.state().log.read_configuration(&lisp.resolve(path.as_ref()));
        }
        for text in [include_str!("time.l"), include_str!("roseus.l")] {
            lisp.load_own(text)?;
        }
        self.state().note_scripts(lisp);
        Ok(true)
    }
}

impl Extension for Ros {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        match *need {
            Need::Package("ROS") => self.install(lisp),
            Need::Package(name) => {
                let Some(package) = self.state().ros_package_for(lisp, name)? else {
                    return Ok(false);
                };
                Ok(self.install(lisp)? || self.state().provide_package(lisp, &package, name)?)
            }
            Need::File(path) if !self.is_installed.get() && !helpers::is_helper(path) => Ok(false),
            Need::File(path) => {
                self.install(lisp)?;
                self.state().provide_file(lisp, path)
            }
            // The script has made a package of that name itself.
            Need::Function(name)
                if name.package() == "ROS" && name.is_required() && !self.is_installed.get() =>
            {
                self.install(lisp)
            }
            Need::Function(name) | Need::Variable(name) if self.is_installed.get() => {
                let state = self.state();
                Ok(state.provide_type(lisp, &name)? || state.provide_helper(lisp, &name)?)
            }
            _ => Ok(false),
        }
    }

    fn exit(&self) {
        if let Some(state) = self.state.get()
            && let Some(node) = state.node.get()
        {
            node.shut_down();
        }
    }
}

impl Drop for Ros {
    fn drop(&mut self) {
        self.exit();
    }
}

impl std::fmt::Debug for Ros {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Ros").finish_non_exhaustive()
    }
}

impl State {
    /// Runs something that waits. An interrupt ends it, and so does the node's end.
    fn blocking<T>(
        &self,
        lisp: &mut Lisp<'_>,
        work: impl FnOnce(Cancellation<'_>) -> T + Send,
    ) -> Result<T> {
        let node = self.node.get().map(Arc::as_ref);
        let has_stopped = || node.is_some_and(|node| !node.is_running());
        lisp.wait(|may_go_on| work(&mut || !may_go_on() || has_stopped()))
    }

    /// Like [`blocking`](Self::blocking), where a failure is the script's error.
    fn try_blocking<T>(
        &self,
        lisp: &mut Lisp<'_>,
        work: impl FnOnce(Cancellation<'_>) -> Result<T, Error> + Send,
    ) -> Result<T> {
        Ok(self.blocking(lisp, work)??)
    }
}

impl From<Error> for Raised {
    fn from(error: Error) -> Raised {
        Raised::new("ros", error.to_string())
    }
}

/// The argument at `index`, unless it is missing or `nil`.
fn optional<'a>(arguments: &[Value<'a>], index: usize) -> Option<Value<'a>> {
    arguments.get(index).copied().filter(|value| value.is_true())
}

fn bytes<'a>(lisp: &'a Lisp<'_>, value: Value<'_>) -> Result<&'a [u8]> {
    if let View::Bytes(bytes) = lisp.view(value) {
        Ok(bytes)
    } else {
        Err(lisp.expected("a string", value))
    }
}

fn is_keyword(lisp: &Lisp<'_>, value: Value<'_>, name: &str) -> bool {
    matches!(lisp.view(value), View::Keyword(own) if own == name.as_bytes())
}

/// Sends `selector` to `object`, with no arguments.
fn send<'a>(lisp: &mut Lisp<'a>, object: Value<'_>, selector: &str) -> Result<Value<'a>> {
    let selector = lisp.symbol(selector)?;
    lisp.send(object, selector, &[])
}

/// The first `N` arguments, which the function's row in its table demands.
fn first<'a, const N: usize>(arguments: &[Value<'a>]) -> [Value<'a>; N] {
    std::array::from_fn(|index| arguments[index])
}
