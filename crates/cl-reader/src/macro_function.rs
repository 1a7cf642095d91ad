//! The functions that macro characters call.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::standard::Quoter;
use crate::{Datum, Reader, Result, Span};

type Outcome = Result<Option<Datum>>;
type Closure = dyn Fn(&mut Reader<'_>, Trigger) -> Outcome + Send + Sync;
pub(crate) type DispatchTable = BTreeMap<char, Macro>;

/// What made the reader call a macro function.
#[derive(Clone, Copy, Debug)]
pub struct Trigger {
    pub(crate) character: char,
    pub(crate) argument: Option<u64>,
    pub(crate) span: Span,
}

impl Trigger {
    /// The macro character; after a dispatching one, the sub-character as it was written.
    pub fn character(self) -> char {
        self.character
    }

    /// The number in `#3x`. One too large for 64 bits becomes `u64::MAX`.
    pub fn argument(self) -> Option<u64> {
        self.argument
    }

    /// The text consumed so far, such as `'` or `#3x`.
    pub fn span(self) -> Span {
        self.span
    }
}

/// The function of a macro character. It reads on from the reader that it is given, and returns a
/// datum or, like a comment, `None`.
///
/// A datum with no span of its own gets that of all the text that the macro consumed.
///
/// ```
/// use cl_reader::{Macro, Reader, Readtable};
///
/// let mut table = Readtable::standard();
/// table.set_macro_character('?', Macro::new(|reader, trigger| {
///     let name = reader.read_datum()?;
///     let span = reader.span_from(trigger);
///     Ok(Some(reader.arena().call("VAR", [name], span)))
/// }));
/// let form = Reader::new("(likes ?x)").with_readtable(table).read()?.unwrap();
/// assert_eq!(form.to_string(), "(likes (var x))");
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[derive(Clone)]
pub struct Macro(pub(crate) Function);

/// The standard functions that the fast path stands in for have variants of their own.
#[derive(Clone)]
pub(crate) enum Function {
    OpenList,
    Close,
    String,
    LineComment,
    Quote(Quoter),
    Pointer(fn(&mut Reader<'_>, Trigger) -> Outcome),
    Closure(Arc<Closure>),
    Dispatch(Arc<DispatchTable>),
    Host(u64),
}

impl Macro {
    /// A macro function from a closure.
    pub fn new(
        function: impl Fn(&mut Reader<'_>, Trigger) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Macro(Function::Closure(Arc::new(function)))
    }

    /// A macro function that captures nothing, and so needs no reference count.
    pub fn from_fn(function: fn(&mut Reader<'_>, Trigger) -> Result<Option<Datum>>) -> Self {
        Macro(Function::Pointer(function))
    }

    /// A macro function that [`Host::call_macro`](crate::Host::call_macro) runs, such as one
    /// written in Lisp.
    pub fn host(id: u64) -> Self {
        Macro(Function::Host(id))
    }

    /// The number given to [`Macro::host`].
    pub fn host_id(&self) -> Option<u64> {
        match self.0 {
            Function::Host(id) => Some(id),
            _ => None,
        }
    }

    /// Runs the function as if `character`, with the number `argument`, had just been read.
    pub fn call(
        &self,
        reader: &mut Reader<'_>,
        character: char,
        argument: Option<u64>,
    ) -> Result<Option<Datum>> {
        let end = reader.position();
        let span = match reader.scope.trigger {
            Some(outer) if outer.end() == end => outer,
            _ => Span::new(end.saturating_sub(character.len_utf8() as u64), end),
        };
        reader.call_macro(self, Trigger { character, argument, span })
    }
}

impl fmt::Debug for Macro {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Macro(Function::Dispatch(_)) => f.write_str("Macro(dispatching)"),
            _ => f.write_str("Macro"),
        }
    }
}
