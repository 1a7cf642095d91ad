//! A Common Lisp reader and printer, with programmable readtables, spans and streaming.
//!
//! ```
//! let form = cl_reader::from_str("(defun area (r) (* 22/7 r r))")?;
//! assert!(form.value().nth(1).unwrap().is_symbol("area"));
//! assert_eq!(form.value().nth(3).unwrap().to_string(), "(* 22/7 r r)");
//! # Ok::<(), cl_reader::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read one form | [`from_str`], [`read_from_string`] |
//! | read many, from a slice or a stream | [`Reader`] |
//! | look at a form | [`Form`], [`Value`], [`View`] |
//! | change the syntax | [`Readtable`], [`Macro`] |
//! | plug in a runtime | [`Host`] |
//! | write a form | `Display`, [`Printer`] |
//!
//! Without a host, reading runs no code and needs no package or structure type to exist.
//! Backquote and `#.` stay as they were written, as [`View::Prefixed`].

mod case;
mod data;
mod error;
mod functions;
mod host;
mod input;
mod limits;
mod macro_function;
mod print;
mod reader;
mod readtable;
mod span;
mod standard;
mod syntax_error;

pub use case::Case;
pub use data::{
    Arena, Array, Datum, Extension, FloatFormat, Form, Items, Iter, Label, List, Package, Prefix,
    Record, Symbol, Value, View,
};
pub use error::{Cause, Error, Result, Severity, escaped, excerpt};
pub use functions::{
    from_str, parse_integer, parse_integer_prefix, read_from_string, y_or_n_p, yes_or_no_p,
};
pub use host::Host;
pub use limits::Limit;
pub use macro_function::{Macro, Trigger};
pub use num_bigint::BigInt;
pub use num_rational::BigRational;
pub use print::{Occurrence, Output, PrintCase, Printer, Sharing};
pub use reader::{Forms, Mark, Peek, Reader, Token};
pub use readtable::{Pairing, Readtable, ReadtableError, Syntax};
pub use span::{Location, Source, Span};
pub use syntax_error::SyntaxError;
