#![doc = include_str!("../README.md")]

mod baseline;
mod check;
mod document;
mod facts;
mod finding;
mod format;
mod lint;
mod lookup;
mod paths;
mod project;
mod rules;
mod settings;
mod suppressions;
mod syntax;
mod text;
mod view;

pub use baseline::Baseline;
pub use check::{Checked, Collector, check};
pub use document::Document;
pub use facts::Sort;
pub use finding::{Edit, Finding, Fix};
pub use format::{Formatted, format, format_lines, indent_line};
pub use lookup::{Completion, Completions, Description, Entry, Place, RenameError, Signature};
pub use project::{FileId, Project, message_fields};
pub use rules::{Rule, UnknownRule};
pub use settings::{Level, Settings, SettingsError};
pub use text::Text;
