//! Reads and writes EusLisp: robot scripts, models and recorded motions.
//!
//! ```
//! use eus_reader::ValueExt;
//!
//! let form = eus_reader::parse("(:pos #f(1 2 3) :yaw #d180 :reach %(a + b * 2))")?;
//! assert_eq!(form.get("pos").unwrap().to_vector::<3>()?.z, 3.0);
//! assert_eq!(form.get("yaw").unwrap().as_f64(), Some(std::f64::consts::PI));
//! assert_eq!(form.get("reach").unwrap().to_string(), "(+ a (* b 2))");
//! # Ok::<(), eus_reader::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | fill your own types | `from_str`, `from_slice`, `from_reader`, `from_file`, `to_string` |
//! | read forms | [`parse`], [`read_str`], [`read_slice`], [`read_all`], [`read_file`] |
//! | stream forms | [`forms`] |
//! | get warnings, or set features, encoding or limits | [`Options`], which makes a [`Reader`] |
//! | look at a form | [`Value`], [`View`], and [`ValueExt`] for nalgebra types |
//! | translate a formula | [`infix::translate`] |
//! | write a form | `Display`, [`printer`], [`to_json`] |
//!
//! Reading runs no code unless a [`Host`] is plugged in. The types of [`cl_reader`] are
//! re-exported, and so is [`nalgebra`].

pub mod brackets;
mod convert;
mod encoding;
mod error;
mod fold;
mod functions;
pub mod infix;
mod json;
mod numeric;
mod options;
#[doc(hidden)]
pub mod ros;
mod syntax;
#[cfg(feature = "serde")]
mod typed;

pub use cl_reader;
pub use cl_reader::{
    Arena, Array, BigInt, BigRational, Case, Cause, Datum, Error, Extension, FloatFormat, Form,
    Forms, Host, Items, Iter, Label, Limit, List, Location, Macro, Mark, Occurrence, Output,
    Package, Pairing, Peek, Prefix, PrintCase, Printer, Reader, Readtable, ReadtableError, Record,
    Result, Severity, Sharing, Source, Span, Symbol, Syntax, SyntaxError, Token, Trigger, Value,
    View, escaped, excerpt, parse_integer, parse_integer_prefix, y_or_n_p, yes_or_no_p,
};
pub use convert::ValueExt;
pub use encoding::{Decoder, Detection, Encoding, UnknownEncoding};
pub use error::EusError;
pub use functions::{forms, parse, printer, read_all, read_file, read_slice, read_str};
pub use json::{append_json, to_json};
pub use nalgebra;
pub use numeric::{Element, Numeric};
pub use options::{DEFAULT_FEATURES, Dialect, Options};
#[cfg(feature = "serde")]
pub use serde;
pub use syntax::readtable;
#[cfg(feature = "serde")]
pub use typed::{
    DataError, from_file, from_reader, from_slice, from_str, from_value, serialize_matrix, to_form,
    to_string, to_string_pretty, to_writer,
};
