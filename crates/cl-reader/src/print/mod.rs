//! Writing values so that they read back equal.

mod atoms;
mod layout;
mod output;
mod sharing;
mod walk;

use std::sync::Arc;

pub use output::Output;
pub use sharing::{Occurrence, Sharing};

use crate::{Readtable, Value};

/// How the letters of symbols are written: `*print-case*`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PrintCase {
    /// `make-link`
    #[default]
    Downcase,
    /// `MAKE-LINK`
    Upcase,
    /// `Make-Link`
    Capitalize,
}

/// Writes values so that they read back equal: with the shortest exact floats, labels for shared
/// structure, and escapes wherever a symbol would read as something else.
///
/// ```
/// use cl_reader::{PrintCase, Printer};
///
/// let form = cl_reader::from_str("(link :name |Arm| :joints ((j1 0.5) (j2 1.5)))")?;
/// assert_eq!(
///     Printer::new().case(PrintCase::Upcase).pretty(32).to_string(&form),
///     "(LINK :NAME |Arm|\n  :JOINTS ((J1 0.5) (J2 1.5)))",
/// );
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Printer {
    case: PrintCase,
    width: Option<usize>,
    readtable: Option<Arc<Readtable>>,
}

impl Printer {
    /// Writes in lower case, on one line, for the readtable that a value was read with.
    pub fn new() -> Self {
        Printer::default()
    }

    /// Sets `*print-case*`.
    #[must_use]
    pub fn case(self, case: PrintCase) -> Self {
        Printer { case, ..self }
    }

    /// Breaks and indents lines to fit `width` columns, where atoms and nesting allow.
    #[must_use]
    pub fn pretty(self, width: usize) -> Self {
        Printer { width: Some(width), ..self }
    }

    /// Escapes symbols for this readtable.
    #[must_use]
    pub fn readtable(self, table: impl Into<Arc<Readtable>>) -> Self {
        Printer { readtable: Some(table.into()), ..self }
    }

    /// Appends the value to `text`.
    pub fn append<'a>(&self, value: impl Into<Value<'a>>, text: &mut Vec<u8>) {
        let value = value.into();
        let table = self.readtable.as_ref().or(value.arena.readtable.as_ref());
        let table = table.unwrap_or_else(|| Readtable::shared_standard());
        let mut flat = Vec::new();
        let mut marks = Vec::new();
        let is_pretty = self.width.is_some();
        let mut output = Output {
            text: if is_pretty { &mut flat } else { text },
            marks: if is_pretty { Some(&mut marks) } else { None },
            table,
            case: self.case,
            float_format: value.arena.float_format,
        };
        walk::write(value, &mut output);
        if let Some(width) = self.width {
            layout::break_lines(&flat, &mut marks, width, text);
        }
    }

    /// The value as bytes, since strings and symbols need not be UTF-8.
    pub fn to_bytes<'a>(&self, value: impl Into<Value<'a>>) -> Vec<u8> {
        let mut text = Vec::new();
        self.append(value, &mut text);
        text
    }

    /// The value as a string, in which bytes that are not UTF-8 are replaced.
    pub fn to_string<'a>(&self, value: impl Into<Value<'a>>) -> String {
        String::from_utf8(self.to_bytes(value))
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
    }
}
