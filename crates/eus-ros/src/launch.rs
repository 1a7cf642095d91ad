//! From the command line and the environment to a node. Only this knows which ROS runs.

use std::sync::Arc;

use crate::node::{Cancellation, Graph, Log, Names, Node, Result};
use crate::ros1;

/// A node that has yet to start.
pub(crate) struct Launch(ros1::Settings);

impl Launch {
    pub(crate) fn new(
        name: &str,
        is_anonymous: bool,
        arguments: &[String],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Launch> {
        ros1::Settings::new(name, is_anonymous, arguments, variable).map(Launch)
    }

    pub(crate) fn names(&self) -> &Names {
        &self.0.names
    }

    /// What can be asked without a node.
    pub(crate) fn graph(self, log: Arc<Log>) -> Result<Arc<dyn Graph>> {
        Ok(ros1::Master::new(self.0.master_uri, self.0.names.node(), log)?.into_graph())
    }

    pub(crate) fn start(
        self,
        has_rosout: bool,
        log: Arc<Log>,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Node>> {
        Ok(ros1::Node::start(self.0, has_rosout, log, cancelled)?)
    }
}
