//! Which ROS a definition is written for.

use std::ffi::OsString;

/// The generations of ROS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RosVersion {
    /// ROS 1.
    #[default]
    One,
    /// ROS 2, as of Jazzy.
    Two,
}

impl RosVersion {
    /// What `ROS_VERSION` says. `variable` looks a name up in the environment.
    ///
    /// ```
    /// use eus_msgs::RosVersion;
    ///
    /// assert_eq!(RosVersion::of(|_| Some("2".into())), RosVersion::Two);
    /// assert_eq!(RosVersion::of(|_| None), RosVersion::One);
    /// ```
    pub fn of(variable: impl Fn(&str) -> Option<OsString>) -> RosVersion {
        match variable("ROS_VERSION") {
            Some(number) if number == "2" => RosVersion::Two,
            _ => RosVersion::One,
        }
    }
}
