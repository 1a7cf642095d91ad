//! The master's parameters. Names are given in full.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::rpc::{self, Xml};
use super::{Cancellation, Error, Master, Node, Result};

pub(crate) struct Parameters<'a> {
    master: &'a Master,
}

/// Parameters whose changes the master tells us of.
#[derive(Default)]
pub(super) struct Cache {
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    values: HashMap<String, Cached>,
    changes: u64,
}

#[derive(Clone)]
enum Cached {
    /// `None` is for a parameter that is not set.
    Fresh(Option<Xml>),
    Stale,
}

/// As in roseus, a master that is absent has no parameters. That has been reported.
fn found(outcome: Result<Xml>) -> Result<Option<Xml>> {
    match outcome {
        Err(Error::Refused(_) | Error::Io(_)) => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl<'a> Parameters<'a> {
    pub(crate) fn of(master: &'a Master) -> Self {
        Parameters { master }
    }
    pub(crate) fn get(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<Xml>> {
        found(self.master.call("getParam", &[rpc::text(name)], cancelled))
    }

    pub(crate) fn has(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        let answer = found(self.master.call("hasParam", &[rpc::text(name)], cancelled))?;
        Ok(answer == Some(Xml::Boolean(true)))
    }

    pub(crate) fn set(&self, name: &str, value: Xml, cancelled: Cancellation<'_>) -> Result<()> {
        self.master.call_until_answered("setParam", &[rpc::text(name), value], cancelled).map(drop)
    }

    pub(crate) fn delete(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        Ok(found(self.master.call("deleteParam", &[rpc::text(name)], cancelled))?.is_some())
    }

    /// The nearest parameter of a relative name, from the node's own namespace up.
    pub(crate) fn search(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<String>> {
        let nearest = found(self.master.call("searchParam", &[rpc::text(name)], cancelled))?;
        Ok(nearest.as_ref().and_then(rpc::as_text).map(str::to_owned))
    }

    pub(crate) fn names(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        let names = found(self.master.call("getParamNames", &[], cancelled))?;
        Ok(names.as_ref().map(rpc::texts).unwrap_or_default())
    }
}

impl Cache {
    pub(super) fn names(&self) -> Vec<String> {
        self.known.lock().values.keys().cloned().collect()
    }
}

impl Node {
    pub(crate) fn cached_parameter(
        &self,
        name: &str,
        cancelled: Cancellation<'_>,
    ) -> Result<Option<Xml>> {
        let known = self.parameters.known.lock();
        let entry = known.values.get(name).cloned();
        let changes = known.changes;
        drop(known);
        match entry {
            Some(Cached::Fresh(value)) => return Ok(value),
            Some(Cached::Stale) => {}
            None => {
                let arguments = [rpc::text(&self.api_uri), rpc::text(name)];
                if found(self.master.call("subscribeParam", &arguments, cancelled))?.is_none() {
                    return Ok(None);
                }
            }
        }
        let outcome = self.master.call("getParam", &[rpc::text(name)], cancelled);
        let mut known = self.parameters.known.lock();
        let is_current = known.changes == changes && !matches!(outcome, Err(Error::Io(_)));
        let value = found(outcome)?;
        let entry = if is_current { Cached::Fresh(value.clone()) } else { Cached::Stale };
        known.values.insert(name.into(), entry);
        Ok(value)
    }

    /// Forgets the parameter, those inside it and those around it.
    pub(crate) fn parameter_changed(&self, name: &str) {
        let mut known = self.parameters.known.lock();
        known.changes += 1;
        for (other, entry) in &mut known.values {
            if contains(other, name) || contains(name, other) {
                *entry = Cached::Stale;
            }
        }
    }
}

/// Whether `inner` is the name `outer`, or is in its namespace.
fn contains(outer: &str, inner: &str) -> bool {
    let Some(rest) = inner.strip_prefix(outer.trim_end_matches('/')) else { return false };
    rest.is_empty() || rest.starts_with('/')
}
