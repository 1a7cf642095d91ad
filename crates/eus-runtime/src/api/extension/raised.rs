//! Errors and throws in the hands of an extension.

use std::fmt;
use std::sync::Arc;

use super::values::ANY_MACHINE;
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Machine, Value, invalid};

/// An error, a `throw` or an `exit` on its way out of the script. Pass it on with `?`.
pub struct Raised(Box<Parts>);

struct Parts {
    unwind: Box<Unwind>,
    /// The identity of the machine whose values and places it has.
    owner: u64,
    /// The collector sees the values through this, however long the extension holds on.
    _values: Option<Arc<[Value; 2]>>,
}

impl Raised {
    /// An error with a stable [code](Fault::code) in kebab case. Its place is the script's call.
    pub fn new(code: &'static str, message: impl Into<String>) -> Raised {
        Fault::Extension { code, message: message.into() }.into()
    }

    /// Adds a line of advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Raised {
        self.0.unwind = self.0.unwind.helped(help.into());
        self
    }

    /// The cause; a `throw` has none.
    pub fn fault(&self) -> Option<&Fault> {
        self.0.unwind.fault()
    }

    /// For a failure that has only words. Anything more, which would tie it to a machine, is
    /// dropped.
    #[cold]
    pub(super) fn plain(unwind: Box<Unwind>) -> Raised {
        let unwind = match *unwind {
            Unwind::Failure(failure) => failure.fault.at(None).helped(failure.help),
            Unwind::Throw { .. } => invalid("a throw has lost its runtime"),
        };
        Raised(Box::new(Parts { unwind, owner: ANY_MACHINE, _values: None }))
    }

    #[cold]
    pub(super) fn of(vm: &mut Machine, unwind: Box<Unwind>) -> Raised {
        let values = Arc::new(unwind.values());
        vm.raised.push(Arc::downgrade(&values));
        Raised(Box::new(Parts { unwind, owner: vm.identity, _values: Some(values) }))
    }

    /// Another runtime's error keeps its cause, but not its place. Its throw is refused.
    #[cold]
    pub(super) fn into_unwind(self, vm: &Machine) -> Box<Unwind> {
        let Parts { unwind, owner, .. } = *self.0;
        match *unwind {
            _ if owner == vm.identity || owner == ANY_MACHINE => unwind,
            Unwind::Failure(failure) => failure.fault.at(None).helped(failure.help),
            Unwind::Throw { .. } => invalid("the throw belongs to another runtime"),
        }
    }
}

impl From<Fault> for Raised {
    fn from(fault: Fault) -> Raised {
        Raised::plain(fault.into())
    }
}

impl fmt::Debug for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Raised").field(&self.fault()).finish()
    }
}
