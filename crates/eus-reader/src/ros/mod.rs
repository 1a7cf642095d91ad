//! ROS's packages and message definitions, read without ROS.

mod definitions;
mod interfaces;
mod packages;

pub use definitions::{
    Constant, Count, DefinitionError, Field, FieldType, Literal, Message, Primitive,
};
pub use interfaces::{Interface, Kind};
pub use packages::{PackageIndex, PackageSearch};
