//! Readtables as values, and the reader's own macro functions as Lisp functions.

use std::sync::Arc;

use eus_reader::{Macro, Syntax};

use crate::engine::data::{ReadtableId, Table, known};
use crate::engine::{Machine, Result, Value, optional};

impl Machine {
    /// The readtable that scripts start with.
    pub(crate) fn initial_readtable(&mut self) -> Value {
        Value::Readtable(self.heap.add_readtable(Table::default()))
    }

    /// `*default-readtable*`, which in EusLisp has no formulas and no brackets.
    pub(crate) fn default_readtable(&mut self) -> Value {
        let mut table = Table::default();
        for character in ['%', '[', ']'] {
            Arc::make_mut(&mut table.syntax).set_syntax(character, Syntax::Constituent);
        }
        Value::Readtable(self.heap.add_readtable(table))
    }

    /// A readtable; `*readtable*` if there is no argument.
    pub(crate) fn readtable(&mut self, argument: Option<Value>) -> Result<ReadtableId> {
        match argument.unwrap_or(self.heap[known::READTABLE].value) {
            Value::Readtable(id) => {
                self.absorb(id)?;
                Ok(id)
            }
            other => Err(self.expected("a readtable", other)),
        }
    }

    pub(crate) fn character(&self, code: Value) -> Result<char> {
        u32::try_from(self.integer(code)?)
            .ok()
            .and_then(char::from_u32)
            .ok_or_else(|| self.expected("a character", code))
    }

    /// Calls one of the reader's own macro functions with a stream, a character and perhaps a
    /// number.
    pub(crate) fn call_reader_macro(&mut self, function: &Macro, arguments: &[Value]) -> Result {
        if !(2..=3).contains(&arguments.len()) {
            let name = "a macro character's function".into();
            return Err(self.wrong_count(name, 2, 3, arguments.len()));
        }
        let stream = self.input_stream(optional(arguments, 0))?;
        let character = self.character(arguments[1])?;
        let number = match optional(arguments, 2) {
            None | Some(Value::Int(0)) => None,
            Some(number) => Some(self.natural(number)? as u64),
        };
        let reading =
            self.read_data(stream, |reader, _| function.call(reader, character, number))?;
        Ok(self.accept(stream, reading)?.into())
    }
}
