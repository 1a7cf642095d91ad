//! The master's parameters. Names are given in full.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::rpc::{self, Xml};
use super::{Error, Master, Node, Patience, Result};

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
    pub(crate) fn get(&self, name: &str, patience: Patience<'_>) -> Result<Option<Xml>> {
        found(self.0.ask("getParam", &[rpc::text(name)], patience))
    }

    pub(crate) fn has(&self, name: &str, patience: Patience<'_>) -> Result<bool> {
        Ok(found(self.0.ask("hasParam", &[rpc::text(name)], patience))? == Some(Xml::Boolean(true)))
    }

    pub(crate) fn set(&self, name: &str, value: Xml, patience: Patience<'_>) -> Result<()> {
        self.0.insist("setParam", &[rpc::text(name), value], patience).map(drop)
    }

    pub(crate) fn delete(&self, name: &str, patience: Patience<'_>) -> Result<bool> {
        Ok(found(self.0.ask("deleteParam", &[rpc::text(name)], patience))?.is_some())
    }

    /// The nearest parameter of a relative name, from the node's own namespace up.
    pub(crate) fn search(&self, name: &str, patience: Patience<'_>) -> Result<Option<String>> {
        let nearest = found(self.0.ask("searchParam", &[rpc::text(name)], patience))?;
        Ok(nearest.as_ref().and_then(rpc::as_text).map(str::to_owned))
    }

    pub(crate) fn names(&self, patience: Patience<'_>) -> Result<Vec<String>> {
        Ok(found(self.0.ask("getParamNames", &[], patience))?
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
        patience: Patience<'_>,
    ) -> Result<Option<Xml>> {
        let (entry, changes) = {
            let known = self.parameters.known.lock();
            (known.values.get(name).cloned(), known.changes)
        };
        let watch = [rpc::text(&self.api_uri), rpc::text(name)];
        match entry {
            Some(Some(value)) => return Ok(value),
            None if found(self.master.ask("subscribeParam", &watch, patience))?.is_none() => {
                return Ok(None);
            }
            _ => {}
        }
        let outcome = self.master.ask("getParam", &[rpc::text(name)], patience);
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
