//! Asking the master.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use super::rpc::{self, Xml};
use super::sockets::{self, Patience};
use super::{Error, Level, Log, Result};

const BETWEEN_TRIES: Duration = Duration::from_millis(100);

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
    pub(super) fn try_quietly(
        &self,
        method: &str,
        arguments: &[Xml],
        patience: Patience<'_>,
    ) -> Result<Xml> {
        rpc::call(&self.uri, method, [&[rpc::text(&self.caller)], arguments].concat(), patience)
    }

    /// Asks once.
    pub(super) fn ask(
        &self,
        method: &str,
        arguments: &[Xml],
        patience: Patience<'_>,
    ) -> Result<Xml> {
        self.ask_or_say("", method, arguments, patience)
    }

    /// Asks until there is a master to answer.
    pub(super) fn insist(
        &self,
        method: &str,
        arguments: &[Xml],
        patience: Patience<'_>,
    ) -> Result<Xml> {
        loop {
            match self.ask_or_say("; waiting for it", method, arguments, patience) {
                Err(Error::Io(_)) if sockets::rest(BETWEEN_TRIES, patience) => {}
                outcome => return outcome,
            }
        }
    }

    fn ask_or_say(
        &self,
        sequel: &str,
        method: &str,
        arguments: &[Xml],
        patience: Patience<'_>,
    ) -> Result<Xml> {
        let (outcome, uri) =
            (self.try_quietly(method, arguments, patience), || escaped(self.uri.as_bytes()));
        match &outcome {
            Err(Error::Io(cause))
                if patience() && !self.is_missed.swap(true, Ordering::Relaxed) =>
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

    pub(crate) fn nodes(&self, patience: Patience<'_>) -> Result<Vec<String>> {
        let state = self.insist("getSystemState", &[], patience)?;
        let uses = rpc::items(&state).iter().flat_map(rpc::items);
        let nodes = BTreeSet::from_iter(
            uses.filter_map(|each| rpc::items(each).get(1)).flat_map(rpc::texts),
        );
        Ok(Vec::from_iter(nodes))
    }

    /// Each published topic, and its type.
    pub(crate) fn topics(&self, patience: Patience<'_>) -> Result<Vec<[String; 2]>> {
        let topics = self.insist("getPublishedTopics", &[rpc::text("")], patience)?;
        Ok(rpc::items(&topics)
            .iter()
            .filter_map(|topic| rpc::texts(topic).try_into().ok())
            .collect())
    }
}
