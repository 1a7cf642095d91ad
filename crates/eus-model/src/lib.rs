#![cfg_attr(feature = "lisp", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "lisp"), doc = "Robot models as plain data. See [`Model::from_urdf`].")]

mod error;
mod freedom;
mod import;
mod inputs;
mod kinematics;
#[cfg(feature = "lisp")]
mod load;
mod model;
mod references;
pub mod scene;
#[cfg(feature = "lisp")]
mod stage;
#[cfg(test)]
mod tests;
mod text;
mod write;
mod xacro;

pub use error::{Error, Result};
pub use eus_reader::nalgebra;
#[cfg(feature = "lisp")]
pub use eus_runtime;
#[doc(hidden)]
pub use eus_support::saving;
#[cfg(feature = "lisp")]
pub use import::Importer;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use import::fuzz_mesh;
#[doc(hidden)]
pub use import::show_yaml;
pub use import::{urdf_to_euscollada_file, urdf_to_lisp, urdf_to_lisp_file};
pub use inputs::Inputs;
pub use model::{Frame, Joint, JointKind, Link, Mesh, Model, Texture, Vertex};
#[cfg(feature = "lisp")]
pub use stage::{Event, Recorder, Stage};
pub use write::Format;
