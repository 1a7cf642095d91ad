//! One module to a subcommand.

pub(crate) mod check;
pub(crate) mod eval;
#[cfg(feature = "model")]
pub(crate) mod export;
pub(crate) mod fmt;
#[cfg(feature = "model")]
pub(crate) mod import;
pub(crate) mod infix;
pub(crate) mod lint;
#[cfg(feature = "lsp")]
pub(crate) mod lsp;
mod profile;
pub(crate) mod read;
mod record;
pub(crate) mod repl;
#[cfg(feature = "ros")]
pub(crate) mod roseus;
pub(crate) mod run;
pub(crate) mod test;
mod view;
