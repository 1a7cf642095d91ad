#![doc = include_str!("../README.md")]

mod abi;
mod callback;
mod function;
mod library;
mod memory;
mod signature;

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use eus_runtime::extension::{Extension, Lisp, Name, Need, Raised, Result};

use callback::Callbacks;

/// The names that bring the extension in, by package.
const NAMES: [(&str, &str); 4] = [
    (
        "LISP",
        "READ-MEMORY POD-ADDRESS MAKE-FOREIGN-CODE DEFVOIDFOREIGNS MAKE-FOREIGN-STRING \
         FOREIGN-STRING LOAD-MODULE LOAD-MODULE-OBJECT-FILE CARRAY DEFCARRAY",
    ),
    ("SYSTEM", "FIND-ENTRY FIND-ENTRY2"),
    ("UNIX", "MALLOC FREE"),
    (
        "USER",
        "DVECTOR2FLOAT-BYTESTRING FLOAT-BYTESTRING2DVECTOR LVECTOR2INTEGER-BYTESTRING \
         INTEGER-BYTESTRING2LVECTOR",
    ),
];

/// Foreign calls, for [`Runtime::extend`](eus_runtime::Runtime::extend).
///
/// A script that has them can crash the process, so give them only to one that you trust as you
/// would a C program.
#[derive(Default)]
pub struct Foreign {
    is_installed: Cell<bool>,
}

impl Foreign {
    /// The extension for one runtime.
    pub fn new() -> Foreign {
        Foreign::default()
    }
}

impl Extension for Foreign {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        let (Need::Function(name) | Need::Variable(name)) = need else { return Ok(false) };
        if self.is_installed.get() || !is_ours(name) {
            return Ok(false);
        }
        self.is_installed.set(true);
        let callbacks = Rc::new(Callbacks::default());
        library::define(lisp)?;
        memory::define(lisp)?;
        function::define(lisp, callbacks.clone())?;
        callback::define(lisp, callbacks)?;
        lisp.load_own(include_str!("foreign.l"))?;
        Ok(true)
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Foreign").finish_non_exhaustive()
    }
}

fn is_ours(name: &Name<'_>) -> bool {
    NAMES.iter().any(|&(package, names)| {
        package == name.package() && names.split(' ').any(|own| own == name.name())
    })
}

/// A declaration, a call or a callback that C cannot be given.
#[cold]
fn unfit(message: String) -> Raised {
    Raised::new("foreign-call", message)
}
