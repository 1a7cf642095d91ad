//! Asking the master.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use super::rpc::{self, Xml};
use super::sockets::{self, Cancellation};
use super::{Error, Level, Log, Result};

const RETRY_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Master {
    uri: String,
    caller: String,
    log: Arc<Log>,
    /// Whether its absence has been reported.
    is_missed: AtomicBool,
}

impl Master {
    pub(crate) fn new(uri: String, caller: &str, log: Arc<Log>) -> Result<Master> {
        sockets::address_of(&uri)
            .map_err(|error| Error::Invalid(format!("the master's address {error}")))?;
        Ok(Master { uri, caller: caller.into(), log, is_missed: AtomicBool::new(false) })
    }

    pub(crate) fn uri(&self) -> &str {
        &self.uri
    }

    pub(crate) fn address(&self) -> (&str, u16) {
        sockets::address_of(&self.uri).unwrap_or_default()
    }

    /// Asks once, and says nothing of a failure.
    pub(super) fn call_quietly(
        &self,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        rpc::call(&self.uri, method, [&[rpc::text(&self.caller)], arguments].concat(), cancelled)
    }

    /// Asks once.
    pub(super) fn call(
        &self,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        self.call_and_report("", method, arguments, cancelled)
    }

    /// Asks until there is a master to answer.
    pub(super) fn call_until_answered(
        &self,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        loop {
            match self.call_and_report("; waiting for it", method, arguments, cancelled) {
                Err(Error::Io(_)) if sockets::sleep(RETRY_INTERVAL, cancelled) => {}
                outcome => return outcome,
            }
        }
    }

    fn call_and_report(
        &self,
        sequel: &str,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        let (outcome, uri) =
            (self.call_quietly(method, arguments, cancelled), || escaped(self.uri.as_bytes()));
        match &outcome {
            Err(Error::Io(cause))
                if !cancelled() && !self.is_missed.swap(true, Ordering::Relaxed) =>
            {
                let advice = "Start one with `roscore`, or set ROS_MASTER_URI";
                self.log.report(
                    Level::Error,
                    &format!("no ROS master answers at {} ({cause}){sequel}. {advice}", uri()),
                );
            }
            Err(Error::Io(_)) => {}
            _ if self.is_missed.swap(false, Ordering::Relaxed) => {
                self.log.report(Level::Info, &format!("the ROS master at {} answers now", uri()));
            }
            _ => {}
        }
        outcome
    }

    pub(crate) fn nodes(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        let state = self.call_until_answered("getSystemState", &[], cancelled)?;
        let uses = rpc::items(&state).iter().flat_map(rpc::items);
        let nodes = BTreeSet::from_iter(
            uses.filter_map(|each| rpc::items(each).get(1)).flat_map(rpc::texts),
        );
        Ok(Vec::from_iter(nodes))
    }

    /// Each published topic, and its type.
    pub(crate) fn topics(&self, cancelled: Cancellation<'_>) -> Result<Vec<[String; 2]>> {
        let topics = self.call_until_answered("getPublishedTopics", &[rpc::text("")], cancelled)?;
        Ok(rpc::items(&topics)
            .iter()
            .filter_map(|topic| rpc::texts(topic).try_into().ok())
            .collect())
    }
}
