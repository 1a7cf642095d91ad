//! What can go wrong in a script.

use std::io;

use super::Permission;

/// EusLisp's number for a call of `error`, which also serves for faults that it lacks.
const USER_ERROR: i64 = 76;

/// The cause of an [`Error`](crate::Error). Values are quoted as they print, cut short and with
/// control characters escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The text of a script is not well formed.
    #[error("{}", .0.message())]
    Syntax(eus_reader::Error),
    /// Text that a script reads is not well formed.
    #[error("{error} of {stream}")]
    Data {
        /// The file's name, or what else was read.
        stream: String,
        /// The mistake, and its place in that text.
        error: eus_reader::Error,
    },
    /// The variable has no value.
    #[error("unbound variable {0}")]
    UnboundVariable(String),
    /// The name has no function.
    #[error("undefined function {0}")]
    UndefinedFunction(String),
    /// A value has the wrong type.
    #[error("expected {expected}, found {found}")]
    WrongType {
        /// What was needed, such as "a number".
        expected: &'static str,
        /// The value.
        found: String,
    },
    /// A function got too few or too many arguments.
    #[error("{function} takes {expected}, but got {given}")]
    ArgumentCount {
        /// The function's name.
        function: String,
        /// How many it takes, such as "1 to 3 arguments".
        expected: String,
        /// How many it got.
        given: usize,
    },
    /// A function does not take this keyword argument.
    #[error("unknown keyword {0}")]
    UnknownKeyword(String),
    /// An object does not understand a message.
    #[error("{receiver} has no method {selector}")]
    NoMethod {
        /// The object's class, or the value if it has none.
        receiver: String,
        /// The message.
        selector: String,
    },
    /// An object lacks a slot.
    #[error("{class} has no slot {slot}")]
    NoSlot {
        /// The object's class.
        class: String,
        /// The slot's name.
        slot: String,
    },
    /// No package has this name.
    #[error("no package is named {0}")]
    NoPackage(String),
    /// `package:name` was read, but the package does not export the name.
    #[error("the package {package} does not export {name}")]
    NotExported {
        /// The package's name.
        package: String,
        /// The symbol's name.
        name: String,
    },
    /// A `throw` has no `catch`, or a `return-from` no running `block`.
    #[error("no catch or block is waiting for {0}")]
    NoCatcher(String),
    /// An index is outside its sequence or array.
    #[error("index {index} is out of range for length {length}")]
    IndexOutOfRange {
        /// The index.
        index: i64,
        /// The number of elements.
        length: usize,
    },
    /// Vectors or matrices do not fit together.
    #[error("dimensions do not match: {0} and {1}")]
    DimensionMismatch(usize, usize),
    /// Arithmetic has no meaning for operands of these shapes, which the text states.
    #[error("{0}")]
    Operands(String),
    /// The user has given up a form that had [stopped](crate::Runtime::on_stop), or has called
    /// `reset`.
    #[error("the form is given up")]
    Abandoned {
        /// Whether the stops before it end too.
        to_the_top: bool,
    },
    /// A matrix has no inverse.
    #[error("the matrix is singular, so it has no inverse")]
    Singular,
    /// An exact number was divided by zero.
    #[error("division by zero")]
    DivisionByZero,
    /// A constant was assigned or bound.
    #[error("{0} is a constant")]
    Constant(String),
    /// A stream ended where more was needed.
    #[error("unexpected end of input")]
    EndOfInput,
    /// A form or an argument breaks a rule, which the text states.
    #[error("{0}")]
    Invalid(String),
    /// Calls or forms nest deeper than the limit.
    #[error("nesting is deeper than {0} levels: is this a runaway recursion?")]
    TooDeep(usize),
    /// An object would be larger than the limit.
    #[error("the result would have more than {0} elements or bits")]
    TooLarge(usize),
    /// The script called `error`, or a registered function failed.
    #[error("{0}")]
    Signalled(String),
    /// A file or stream failed.
    #[error("cannot {action}: {source}")]
    Io {
        /// What was tried, such as "open map.l".
        action: String,
        /// The cause.
        source: io::Error,
    },
    /// The script needs the robot library, which is not there.
    #[error("{0} needs the robot library of EusLisp and jskeus")]
    MissingLibrary(String),
    /// The script uses a part of EusLisp that this runtime leaves out.
    #[error("{name} needs {topic}, which eusread does not have")]
    Unsupported {
        /// What the script used.
        name: String,
        /// The part, such as "threads".
        topic: &'static str,
    },
    /// The embedding program has [denied](crate::Runtime::deny) this.
    #[error("the script is not allowed to {0}")]
    Denied(Permission),
    /// An [extension](crate::extension) has failed.
    #[error("{message}")]
    Extension {
        /// What [`code`](Self::code) gives.
        code: &'static str,
        /// The cause in words.
        message: String,
    },
    /// The [interrupt flag](crate::Runtime::interrupt_flag) was set.
    #[error("interrupted")]
    Interrupted,
    /// The script called `exit`.
    #[error("the script exited with status {0}")]
    Exit(i32),
}

impl Fault {
    /// A stable name in kebab case, such as `undefined-function`.
    pub fn code(&self) -> &'static str {
        let (code, ..) = self.names();
        code
    }

    /// The code, then the number and the text that EusLisp gives an error handler.
    pub(crate) fn names(&self) -> (&'static str, i64, &'static str) {
        match self {
            Fault::Syntax(error) | Fault::Data { error, .. } if error.is_incomplete() => {
                (error.code(), 31, "EOF hit")
            }
            Fault::Syntax(error) | Fault::Data { error, .. } => (error.code(), USER_ERROR, ""),
            Fault::UnboundVariable(_) => ("unbound-variable", 12, "unbound variable"),
            Fault::UndefinedFunction(_) => ("undefined-function", 13, "undefined function"),
            Fault::WrongType { expected, .. } => {
                let (number, text) = match *expected {
                    "a list" => (21, "list expected"),
                    "an integer" => (28, "integer expected"),
                    "a string" => (29, "string expected"),
                    "a number" => (32, "number expected"),
                    "a class" => (34, "class expected"),
                    "a vector" => (35, "vector expected"),
                    "a sequence" => (49, "sequence expected"),
                    _ => (57, "type mismatch"),
                };
                ("wrong-type", number, text)
            }
            Fault::ArgumentCount { .. } => ("argument-count", 14, "mismatch argument"),
            Fault::UnknownKeyword(_) => ("unknown-keyword", 70, "no such keyword"),
            Fault::NoMethod { .. } => ("no-method", 40, "cannot find method"),
            Fault::NoSlot { .. } => ("no-slot", 48, "no such object variable"),
            Fault::NoPackage(_) => ("no-package", 45, "no such package"),
            Fault::NotExported { .. } => ("not-exported", 74, "no such external symbol"),
            Fault::NoCatcher(_) => ("no-catcher", 24, "no catcher found"),
            Fault::IndexOutOfRange { .. } => ("index-out-of-range", 39, "array index out of range"),
            Fault::DimensionMismatch(..) => ("dimension-mismatch", 55, "vector dimension mismatch"),
            Fault::Operands(_) => ("wrong-type", 32, "number expected"),
            Fault::Abandoned { .. } => ("abandoned", USER_ERROR, ""),
            Fault::Singular => ("singular-matrix", USER_ERROR, ""),
            Fault::DivisionByZero => ("division-by-zero", USER_ERROR, ""),
            Fault::Constant(_) => ("constant", 11, "attempt to set to constant"),
            Fault::EndOfInput => ("end-of-input", 31, "EOF hit"),
            Fault::Invalid(_) => ("invalid", USER_ERROR, ""),
            Fault::TooDeep(_) => ("too-deep", USER_ERROR, ""),
            Fault::TooLarge(_) => ("too-large", USER_ERROR, ""),
            Fault::Signalled(_) => ("signalled", USER_ERROR, ""),
            Fault::Io { .. } => ("io", USER_ERROR, ""),
            Fault::MissingLibrary(_) => ("missing-library", USER_ERROR, ""),
            Fault::Unsupported { .. } => ("unsupported", USER_ERROR, ""),
            Fault::Denied(_) => ("denied", USER_ERROR, ""),
            Fault::Extension { code, .. } => (code, USER_ERROR, ""),
            Fault::Interrupted => ("interrupted", USER_ERROR, ""),
            Fault::Exit(_) => ("exit", USER_ERROR, ""),
        }
    }

    /// Whether the reader of the script's output has gone, as `head` does.
    pub fn is_broken_pipe(&self) -> bool {
        matches!(self, Fault::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}
