//! Nodes beside a real master, rospy and roscpp, all on the loopback. `.ci/run` installs those.
#![cfg(all(feature = "ros", target_os = "linux"))]

mod command;
mod faults;
mod graph;
mod impostor;
mod output;
mod peers;
#[cfg(feature = "ros2")]
mod ros2;
mod tools;
