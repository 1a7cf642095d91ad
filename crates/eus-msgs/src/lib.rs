#![doc = include_str!("../README.md")]

mod definitions;
mod excerpt;
mod interfaces;
mod packages;
mod version;

pub use definitions::{
    Constant, Count, DefinitionError, Field, FieldType, Literal, Message, Primitive,
};
pub use interfaces::{Interface, Kind};
pub use packages::{PackageIndex, PackageSearch};
pub use version::RosVersion;
