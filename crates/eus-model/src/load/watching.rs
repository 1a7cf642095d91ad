//! Noting the files that a script reads.

use eus_runtime::Runtime;

use crate::xacro::path_of_bytes;
use crate::{Inputs, Result};

impl Inputs {
    /// The files that scripts load or open for reading from now on.
    pub(crate) fn watch(runtime: &mut Runtime) -> Result<Inputs> {
        const WATCHER: &str = "eus-inputs::add";
        let inputs = Inputs::default();
        let shared = inputs.clone();
        runtime.with_lisp(|lisp| {
            lisp.package("EUS-INPUTS");
            lisp.define_function(WATCHER, 1..=1, move |lisp, arguments| {
                shared.add(path_of_bytes(lisp.bytes_mut(arguments[0])?));
                Ok(arguments[0])
            })?;
            let watcher = lisp.symbol(WATCHER)?;
            lisp.call_named("lisp::watch-reads", &[watcher]).map(drop)
        })?;
        Ok(inputs)
    }
}
