//! The keywords that choose a topic's quality of service.

use eus_runtime::extension::{Lisp, Result, Value, View};

use super::callbacks::take_option;
use crate::node::Qos;

/// Takes `:reliability` and `:durability` off the end of the arguments, in either order.
pub(super) fn take_qos(lisp: &Lisp<'_>, arguments: &mut &[Value<'_>], qos: &mut Qos) -> Result<()> {
    loop {
        if let Some(value) = take_option(lisp, arguments, "RELIABILITY") {
            qos.is_reliable = Some(match lisp.view(value) {
                View::Keyword(b"RELIABLE") => true,
                View::Keyword(b"BEST-EFFORT") => false,
                _ => return Err(lisp.expected(":reliable or :best-effort", value)),
            });
        } else if let Some(value) = take_option(lisp, arguments, "DURABILITY") {
            qos.is_latched = Some(match lisp.view(value) {
                View::Keyword(b"TRANSIENT-LOCAL") => true,
                View::Keyword(b"VOLATILE") => false,
                _ => return Err(lisp.expected(":transient-local or :volatile", value)),
            });
        } else {
            return Ok(());
        }
    }
}
