//! What a script knows of the system around it, and what it may do there.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::engine::faults::Permission;
use crate::engine::{Fault, Result, Value};

pub(crate) struct Signal {
    pub(crate) handler: Value,
    pub(crate) has_arrived: Arc<AtomicBool>,
}

/// How far the robot library has come.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) enum LibraryState {
    /// No library was asked for.
    #[default]
    Off,
    /// Where it was looked for in vain, in words.
    Missing(String),
    Found,
    Loaded,
    /// Why loading it failed, in words.
    Broken(String),
}

/// The working directory and the environment are each runtime's own, and never the process's.
#[derive(Default)]
pub(crate) struct World {
    pub(crate) denied: Vec<Permission>,
    /// Whether what EusLisp lacks is an error.
    pub(crate) is_portable: bool,
    /// Empty until a script changes it.
    pub(crate) directory: PathBuf,
    pub(crate) environment: BTreeMap<OsString, OsString>,
    pub(crate) signals: BTreeMap<i32, Signal>,
    /// Whether the handlers of `signals` are connected to the process.
    pub(crate) receives_signals: bool,
    pub(crate) children: Vec<Child>,
    /// The sockets that a script knows only by their descriptors.
    pub(crate) sockets: Vec<Value>,
    /// When a prompt last ran `*timer-job*`.
    pub(crate) last_timer_jobs: Option<std::time::Instant>,
    /// The files that are being loaded, outermost first.
    pub(crate) loading: Vec<PathBuf>,
    /// The source of each file that a script meant to compile.
    pub(crate) compiled: BTreeMap<PathBuf, PathBuf>,
    /// The runtime's own Lisp that has yet to be read.
    pub(crate) deferred: Vec<&'static str>,
    pub(crate) library: LibraryState,
    /// EusLisp's folder, then that of irteus, without links.
    pub(crate) library_folders: Vec<PathBuf>,
}

impl World {
    pub(crate) fn demand(&self, permission: Permission) -> Result<()> {
        if self.denied.contains(&permission) {
            Err(Fault::Denied(permission).into())
        } else {
            Ok(())
        }
    }

    pub(crate) fn variable(&self, name: impl Into<OsString>) -> Option<OsString> {
        let name = name.into();
        self.environment.get(&name).cloned().or_else(|| std::env::var_os(name))
    }

    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        if path.as_os_str().is_empty() { PathBuf::new() } else { self.directory.join(path) }
    }

    /// Whether a handler may end a wait. Those of SIGHUP, SIGINT and SIGTERM only end scripts.
    pub(crate) fn expects_signals(&self) -> bool {
        const ENDINGS: [i32; 3] = [1, 2, 15];
        let is_function = |handler| !matches!(handler, Value::Nil | Value::Int(_));
        self.signals
            .iter()
            .any(|(number, signal)| is_function(signal.handler) && !ENDINGS.contains(number))
    }

    /// The signals that have arrived, each with its handler.
    pub(crate) fn take_signals(&self) -> Vec<(i32, Value)> {
        let mut arrived = Vec::new();
        for (&number, signal) in &self.signals {
            if signal.has_arrived.swap(false, Ordering::Relaxed) {
                arrived.push((number, signal.handler));
            }
        }
        arrived
    }
}
