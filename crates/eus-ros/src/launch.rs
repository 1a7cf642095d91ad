//! From the command line and the environment to a node. Only this knows which ROS runs.

use std::sync::Arc;

use eus_msgs::RosVersion;

use crate::node::{Cancellation, Graph, Log, Names, Node, Result};
use crate::ros1;
#[cfg(feature = "ros2")]
use crate::ros2;

/// A node that has yet to start.
pub(crate) enum Launch {
    Ros1(ros1::Settings),
    #[cfg(feature = "ros2")]
    Ros2(ros2::Settings),
}

impl Launch {
    pub(crate) fn new(
        name: &str,
        is_anonymous: bool,
        arguments: &[String],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Launch> {
        if RosVersion::of(|name| variable(name).map(Into::into)) == RosVersion::One {
            return ros1::Settings::new(name, is_anonymous, arguments, variable).map(Launch::Ros1);
        }
        #[cfg(feature = "ros2")]
        return ros2::Settings::new(name, is_anonymous, arguments, variable).map(Launch::Ros2);
        #[cfg(not(feature = "ros2"))]
        Err(crate::node::Error::Invalid(
            "ROS_VERSION is 2, but this program was built without the Cargo feature `ros2`".into(),
        ))
    }

    pub(crate) fn names(&self) -> &Names {
        match self {
            Launch::Ros1(settings) => &settings.names,
            #[cfg(feature = "ros2")]
            Launch::Ros2(settings) => &settings.names,
        }
    }

    /// What can be asked without a node.
    pub(crate) fn graph(self, log: Arc<Log>) -> Result<Arc<dyn Graph>> {
        Ok(match self {
            Launch::Ros1(settings) => {
                ros1::Master::new(settings.master_uri, settings.names.node(), log)?.into_graph()
            }
            #[cfg(feature = "ros2")]
            Launch::Ros2(settings) => ros2::before_start(settings, &log),
        })
    }

    pub(crate) fn start(
        self,
        has_rosout: bool,
        log: Arc<Log>,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<dyn Node>> {
        Ok(match self {
            Launch::Ros1(settings) => ros1::Node::start(settings, has_rosout, log, cancelled)?,
            #[cfg(feature = "ros2")]
            Launch::Ros2(settings) => ros2::Node::start(settings, has_rosout, log)?,
        })
    }
}
