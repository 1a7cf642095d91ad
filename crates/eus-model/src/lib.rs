#![doc = include_str!("../README.md")]

mod error;
mod import;
mod kinematics;
mod load;
mod model;
pub mod saving;
pub mod scene;
mod stage;
#[cfg(test)]
mod tests;
mod write;

pub use error::{Error, Result};
pub use eus_runtime::{self, nalgebra};
pub use import::{Importer, urdf_to_lisp};
pub use model::{Frame, Joint, JointKind, Link, Mesh, Model, Texture, Vertex};
pub use stage::{Event, Recorder, Stage};
pub use write::Format;
