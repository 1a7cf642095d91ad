#![doc = include_str!("../README.md")]

mod error;
mod kinematics;
mod load;
mod model;
pub mod saving;
#[cfg(test)]
mod tests;
mod write;

pub use error::{Error, Result};
pub use eus_runtime::{self, nalgebra};
pub use load::Recorder;
pub use model::{Frame, Joint, JointKind, Link, Mesh, Model, Texture, Vertex};
pub use write::Format;
