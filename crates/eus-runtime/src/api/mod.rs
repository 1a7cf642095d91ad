//! What an embedding program sees.

mod completion;
mod convert;
mod error;
pub mod extension;
mod forms;
mod geometry;
mod idle;
mod library;
mod names;
mod object;
mod profile;
mod runtime;
mod settings;
mod stopping;

pub use convert::{Arguments, FromLisp, IntoLisp, Parameters};
pub use error::{Call, Error, Place, Result};
pub use forms::Serde;
pub use library::Library;
pub use names::{Keyword, Symbol};
pub use object::Object;
pub use profile::Profile;
pub use runtime::{Entry, Formula, Runtime};
pub use stopping::Resume;
