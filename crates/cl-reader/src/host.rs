//! How a runtime plugs into the reader.

use crate::{Datum, Error, Reader, Result, Span, Symbol, SyntaxError, Trigger};

/// The hooks of a Lisp runtime. Every method has a default, which is what a reader with no host
/// does.
///
/// Methods take `&self` because reading is re-entrant: a hook may read again. `'a` is the lifetime
/// of the reader's input, so a `Host<'static>` can [`mem::replace`](std::mem::replace) the reader
/// into a Lisp stream object for the length of a call.
///
/// ```
/// use std::rc::Rc;
/// use cl_reader::{Datum, Host, Reader, Result};
///
/// struct Constants;
///
/// impl<'a> Host<'a> for Constants {
///     fn evaluate(&self, reader: &mut Reader<'a>, form: Datum) -> Result<Option<Datum>> {
///         Ok(reader.value(form).is_symbol("joints").then(|| Datum::from(7)))
///     }
/// }
///
/// let mut reader = Reader::new("(#.joints #.other)");
/// reader.set_host(Some(Rc::new(Constants)));
/// assert_eq!(reader.read()?.unwrap().to_string(), "(7 #.other)");
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[allow(unused_variables)]
pub trait Host<'a> {
    /// Interns a symbol at the moment it is read. The handle, which must be below `u32::MAX`,
    /// comes back from [`Symbol::host_handle`]. Not called for uninterned or
    /// [standard](crate::Package::Standard) symbols, nor in skipped forms.
    fn resolve_symbol(&self, symbol: Symbol<'_>, span: Span) -> Result<Option<u32>> {
        Ok(None)
    }

    /// Whether a feature holds; `None` leaves it to [`Reader::set_features`].
    fn has_feature(&self, feature: Symbol<'_>) -> Option<bool> {
        None
    }

    /// The value of the form after `#.`; `None` leaves it unevaluated.
    fn evaluate(&self, reader: &mut Reader<'a>, form: Datum) -> Result<Option<Datum>> {
        Ok(None)
    }

    /// What a [`Record`](crate::Record) reads as. Its fields may still be
    /// [pending](crate::View::Pending).
    fn record(&self, reader: &mut Reader<'a>, record: Datum) -> Result<Datum> {
        Ok(record)
    }

    /// Runs the function that was registered as [`Macro::host(id)`](crate::Macro::host).
    fn call_macro(
        &self,
        reader: &mut Reader<'a>,
        id: u64,
        trigger: Trigger,
    ) -> Result<Option<Datum>> {
        Err(Error::new(SyntaxError::NoHost, trigger.span()))
    }
}
