#![doc = include_str!("../README.md")]

mod error;
mod import;
mod inputs;
mod kinematics;
mod load;
mod model;
mod references;
pub mod scene;
mod stage;
#[cfg(test)]
mod tests;
mod text;
mod write;
mod xacro;

pub use error::{Error, Result};
pub use eus_runtime::{self, nalgebra};
#[doc(hidden)]
pub use eus_support::saving;
pub use import::{Importer, urdf_to_euscollada_file, urdf_to_lisp, urdf_to_lisp_file};
pub use inputs::Inputs;
pub use model::{Frame, Joint, JointKind, Link, Mesh, Model, Texture, Vertex};
pub use stage::{Event, Recorder, Stage};
pub use write::Format;
