//! An error with its place and its call stack.

use std::fmt;
use std::sync::Arc;

use eus_reader::{Location, Source, Span};

use crate::engine::data::source::{Script, Site, Sources};
use crate::engine::faults::unwind::{Failure, Unwind};
use crate::engine::{Fault, Machine};

/// The result of running Lisp.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a script stopped, where, and under which calls.
///
/// ```
/// let mut lisp = eus_runtime::Runtime::new();
/// let error = lisp.eval::<()>("(defun reach (arm)\n  %(arm * gain))\n(reach 2)").unwrap_err();
/// assert_eq!(error.fault().code(), "unbound-variable");
/// assert_eq!(error.to_string(), "<eval>:2:11: unbound variable gain");
/// assert_eq!(error.calls()[0].function(), "reach");
/// ```
#[derive(thiserror::Error)]
#[error("{}{}", self.place().map(|place| format!("{place}: ")).unwrap_or_default(), self.message())]
pub struct Error(Box<Details>);

struct Details {
    fault: Fault,
    operator: Option<String>,
    place: Option<Place>,
    calls: Vec<Call>,
    omitted_calls: usize,
    inside_library: Option<Call>,
    help: Option<String>,
}

impl Error {
    /// The cause.
    pub fn fault(&self) -> &Fault {
        &self.0.fault
    }

    /// The cause in words, without the place.
    pub fn message(&self) -> String {
        let fault = self.fault();
        let is_about_operands = matches!(
            fault,
            Fault::WrongType { .. } | Fault::DimensionMismatch(..) | Fault::IndexOutOfRange { .. }
        );
        match &self.0.operator {
            Some(operator) if is_about_operands => format!("{operator}: {fault}"),
            _ => fault.to_string(),
        }
    }

    /// Advice, such as a similar name or the places where a file was looked for.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The function and the form that failed inside the robot library. [`place`](Self::place) is
    /// then the script's own call.
    pub fn inside_library(&self) -> Option<(&str, &Place)> {
        let inner = self.0.inside_library.as_ref()?;
        Some((inner.function(), inner.place()?))
    }

    /// The innermost form of a script that failed.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The innermost calls that were under way, innermost first.
    pub fn calls(&self) -> &[Call] {
        &self.0.calls
    }

    /// How many further calls were under way.
    pub fn omitted_calls(&self) -> usize {
        self.0.omitted_calls
    }
}

// `unwrap` and `main` show this, so it reads as a sentence.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error[{}]: {self}", self.fault().code())
    }
}

/// A piece of a script. It displays as `file:line:column`.
#[derive(Clone)]
pub struct Place {
    script: Arc<Script>,
    span: Span,
}

impl Place {
    pub(super) fn new(script: Arc<Script>, span: Span) -> Place {
        Place { script, span }
    }

    fn at(sources: &Sources, site: Option<Site>) -> Option<Place> {
        let (script, span) = sources.find(site?)?;
        Some(Place { script: script.clone(), span })
    }

    /// The script's path or name, with control characters escaped.
    pub fn file(&self) -> &str {
        &self.script.name
    }

    /// The script's text, after decoding.
    pub fn source(&self) -> Source<'_> {
        Source::new(self.script.text())
    }

    /// The piece, in [`source`](Self::source).
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line where the piece starts, counted from 1.
    pub fn line(&self) -> u64 {
        self.source().locate(self.span.start()).map_or(1, Location::line)
    }

    /// The column where the piece starts, in characters and counted from 1.
    pub fn column(&self) -> u64 {
        self.source().locate(self.span.start()).map_or(1, Location::column)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A call of a function or method that an [`Error`] ended.
#[derive(Clone, Debug)]
pub struct Call {
    function: String,
    place: Option<Place>,
}

impl Call {
    pub(super) fn at(sources: &Sources, function: String, site: Option<Site>) -> Call {
        Call { function, place: Place::at(sources, site) }
    }

    /// The name of the function, or the selector of the method.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// Where it was called, unless that was from Rust.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }
}

impl Error {
    pub(super) fn of_unwind(vm: &Machine, unwind: Unwind) -> Error {
        match unwind {
            Unwind::Failure(failure) => Error::of_failure(&vm.sources, failure),
            Unwind::Throw { tag, .. } => {
                Error::of_unwind(vm, *Fault::NoCatcher(vm.show(tag)).at(None))
            }
        }
    }

    pub(super) fn of_failure(sources: &Sources, failure: Failure) -> Error {
        let mut inside_library = None;
        if failure.site.is_some() && failure.library_site.is_some() {
            let function = failure.library_function.unwrap_or_else(|| "the top level".into());
            inside_library = Some(Call::at(sources, function, failure.library_site));
        }
        Error(Box::new(Details {
            fault: failure.fault,
            operator: failure.operator,
            place: Place::at(sources, failure.site.or(failure.library_site)),
            inside_library,
            help: failure.help,
            calls: failure
                .frames
                .into_iter()
                .map(|(function, site)| Call::at(sources, function, site))
                .collect(),
            omitted_calls: failure.omitted_frames,
        }))
    }
}
