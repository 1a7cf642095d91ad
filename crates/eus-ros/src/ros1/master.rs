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

    pub(super) fn address(&self) -> (&str, u16) {
        sockets::address_of(&self.uri).unwrap_or_default()
    }

    /// Asks once, and says nothing of a failure.
    pub(super) fn call_quietly(
        &self,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        let arguments = [&[rpc::text(&self.caller)], arguments].concat();
        rpc::call(&self.uri, method, arguments, cancelled)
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
            let outcome = self.call_and_report("; waiting for it", method, arguments, cancelled);
            let is_absent = matches!(outcome, Err(Error::Io(_)));
            if !is_absent || !sockets::sleep(RETRY_INTERVAL, cancelled) {
                return outcome;
            }
        }
    }

    /// Reports once that the master has gone, with `sequel`, and once that it is back.
    fn call_and_report(
        &self,
        sequel: &str,
        method: &str,
        arguments: &[Xml],
        cancelled: Cancellation<'_>,
    ) -> Result<Xml> {
        let outcome = self.call_quietly(method, arguments, cancelled);
        if let Err(Error::Io(cause)) = &outcome {
            if !cancelled() && !self.is_missed.swap(true, Ordering::Relaxed) {
                let uri = escaped(self.uri.as_bytes());
                let advice = "Start one with `roscore`, or set ROS_MASTER_URI";
                let text = format!("no ROS master answers at {uri} ({cause}){sequel}. {advice}");
                self.log.report(Level::Error, &text);
            }
        } else if self.is_missed.swap(false, Ordering::Relaxed) {
            let uri = escaped(self.uri.as_bytes());
            self.log.report(Level::Info, &format!("the ROS master at {uri} answers now"));
        }
        outcome
    }

    pub(crate) fn nodes(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>> {
        let state = self.call_until_answered("getSystemState", &[], cancelled)?;
        let mut nodes = BTreeSet::new();
        // The state lists publications, subscriptions and services, each as a name and its nodes.
        for entry in rpc::items(&state).iter().flat_map(rpc::items) {
            if let [_name, users, ..] = rpc::items(entry) {
                nodes.extend(rpc::texts(users));
            }
        }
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
