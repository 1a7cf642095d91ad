//! The master's parameters. Names are given in full.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::rpc::{self, Xml};
use super::{Cancellation, Error, Master, Node, Result};

pub(crate) struct Parameters<'a>(pub(crate) &'a Master);

/// Parameters whose changes the master tells us of.
#[derive(Default)]
pub(super) struct Cache {
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    /// The outer `None` is for one that has changed, the inner for one that is not set.
    values: HashMap<String, Option<Option<Xml>>>,
    changes: u64,
}

/// As in roseus, a master that is absent has no parameters. That has been reported.
fn found(outcome: Result<Xml>) -> Result<Option<Xml>> {
    match outcome {
        Err(Error::Refused(_) | Error::Io(_)) => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Parameters<'_> {
    pub(crate) fn get(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<Xml>> {
        found(self.0.call("getParam", &[rpc::text(name)], cancelled))
    }

    pub(crate) fn has(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        Ok(found(self.0.call("hasParam", &[rpc::text(name)], cancelled))?
            == Some(Xml::Boolean(true)))
    }

    pub(crate) fn set(&self, name: &str, value: Xml, cancelled: Cancellation<'_>) -> Result<()> {
        self.0.call_until_answered("setParam", &[rpc::text(name), value], cancelled).map(drop)
    }

    pub(crate) fn delete(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool> {
        Ok(found(self.0.call("deleteParam", &[rpc::text(name)], cancelled))?.is_some())
    }

    /// The nearest parameter of a relative name, from the node's own namespace up.
    pub(crate) fn search(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<String>> {
        let nearest = found(self.0.call("searchParam", &[rpc::text(name)], cancelled))?;
        Ok(nearest.as_ref().and_then(rpc::as_text).map(str::to_owned))
    }

    pub(crate) fn names(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        Ok(found(self.0.call("getParamNames", &[], cancelled))?
            .as_ref()
            .map(rpc::texts)
            .unwrap_or_default())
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
        let (entry, changes) = {
            let known = self.parameters.known.lock();
            (known.values.get(name).cloned(), known.changes)
        };
        let watch = [rpc::text(&self.api_uri), rpc::text(name)];
        match entry {
            Some(Some(value)) => return Ok(value),
            None if found(self.master.call("subscribeParam", &watch, cancelled))?.is_none() => {
                return Ok(None);
            }
            _ => {}
        }
        let outcome = self.master.call("getParam", &[rpc::text(name)], cancelled);
        let mut known = self.parameters.known.lock();
        let is_current = known.changes == changes && !matches!(outcome, Err(Error::Io(_)));
        let value = found(outcome)?;
        known.values.insert(name.into(), is_current.then(|| value.clone()));
        Ok(value)
    }

    /// Forgets the parameter, those inside it and those around it.
    pub(crate) fn parameter_changed(&self, name: &str) {
        let holds = |outer: &str, inner: &str| {
            inner
                .strip_prefix(outer.trim_end_matches('/'))
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let mut known = self.parameters.known.lock();
        known.changes += 1;
        known
            .values
            .iter_mut()
            .filter(|(it, _)| holds(it, name) || holds(name, it))
            .for_each(|(_, value)| *value = None);
    }
}
