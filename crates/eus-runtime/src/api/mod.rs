//! What an embedding program sees.

mod convert;
mod error;
mod object;
mod runtime;

pub use convert::{Arguments, FromLisp, IntoLisp, Parameters};
pub use error::{Call, Error, Place, Result};
pub use object::Object;
pub use runtime::{Entry, Runtime};
