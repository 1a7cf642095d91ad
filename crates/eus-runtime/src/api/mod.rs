//! What an embedding program sees.

mod convert;
mod error;
mod library;
mod object;
mod runtime;

pub use convert::{Arguments, FromLisp, IntoLisp, Parameters};
pub use error::{Call, Error, Place, Result};
pub use library::Library;
pub use object::Object;
pub use runtime::{Entry, Runtime};
