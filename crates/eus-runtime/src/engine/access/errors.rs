//! The errors that any function can meet.

use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Machine, Value};

impl Machine {
    #[cold]
    pub(crate) fn expected(&self, expected: &'static str, found: Value) -> Box<Unwind> {
        Fault::WrongType { expected, found: self.show(found) }.into()
    }

    #[cold]
    pub(crate) fn wrong_count(
        &self,
        function: String,
        least: usize,
        most: usize,
        given: usize,
    ) -> Box<Unwind> {
        let noun = |count| if count == 1 { "argument" } else { "arguments" };
        let expected = match most {
            usize::MAX => format!("at least {least} {}", noun(least)),
            _ if least == most => format!("{least} {}", noun(least)),
            _ => format!("{least} to {most} arguments"),
        };
        Fault::ArgumentCount { function, expected, given }.into()
    }
}
