//! A readtable as EusLisp's three vectors, which scripts read and change element by element.

use std::sync::Arc;

use eus_reader::{Macro, Syntax};

use super::{function_of_macro, macro_of_function};
use crate::engine::data::{Exposed, ReadtableId};
use crate::engine::{Machine, Result, Value, invalid};

const CHARACTERS: usize = 256;
const ASCII_CHARACTERS: usize = 128;

// EusLisp's codes for the syntax of a character.
const INVALID: u8 = 0;
const WHITESPACE: u8 = 1;
const COMMENT: u8 = 2;
const MACRO: u8 = 3;
const CONSTITUENT: u8 = 4;
const SINGLE_ESCAPE: u8 = 5;
const MULTIPLE_ESCAPE: u8 = 6;
const TERMINATING_MACRO: u8 = 7;
const NON_TERMINATING_MACRO: u8 = 8;

fn code_of(syntax: &Syntax) -> u8 {
    match syntax {
        Syntax::Invalid => INVALID,
        Syntax::Whitespace => WHITESPACE,
        Syntax::SingleEscape => SINGLE_ESCAPE,
        Syntax::MultipleEscape => MULTIPLE_ESCAPE,
        Syntax::TerminatingMacro(_) => TERMINATING_MACRO,
        Syntax::NonTerminatingMacro(_) => NON_TERMINATING_MACRO,
        _ => CONSTITUENT,
    }
}

impl Machine {
    /// The codes of syntax, the macro functions, and the functions after `#`.
    pub(crate) fn exposed_vectors(&mut self, id: ReadtableId) -> [Value; 3] {
        if let Some(exposed) = &self.heap[id].exposed {
            return exposed.vectors;
        }
        let macros = self.heap.vector(vec![Value::Nil; CHARACTERS]);
        let dispatched = self.heap.vector(vec![Value::Nil; CHARACTERS]);
        let vectors = [self.heap.string(vec![CONSTITUENT; CHARACTERS]), macros, dispatched];
        self.heap[id].functions.extend(vectors);
        self.heap[id].exposed =
            Some(Exposed { vectors, known: vec![[Value::Nil; 3]; ASCII_CHARACTERS] });
        self.publish(id, '\0'..='\x7f');
        vectors
    }

    /// Shows in the vectors, if there are any, what the table now has for these characters.
    pub(crate) fn publish(&mut self, id: ReadtableId, characters: impl IntoIterator<Item = char>) {
        let Some(mut exposed) = self.heap[id].exposed.take() else { return };
        let table = self.heap[id].syntax.clone();
        for character in characters.into_iter().filter(char::is_ascii) {
            let own = table.get_macro_character(character);
            let own = own.map_or(Value::Nil, |own| function_of_macro(self, own));
            let dispatched = table.get_dispatch_macro_character('#', character).ok().flatten();
            let dispatched =
                dispatched.map_or(Value::Nil, |dispatched| function_of_macro(self, dispatched));
            let entry = [Value::Int(code_of(table.syntax(character)).into()), own, dispatched];
            for (vector, value) in exposed.vectors.into_iter().zip(entry) {
                // This fails only if a script has shortened the vector.
                _ = self.set_element(vector, (character as usize).into(), value);
            }
            self.heap[id].functions.extend(entry);
            exposed.known[character as usize] = entry;
        }
        self.heap[id].exposed = Some(exposed);
    }

    /// Takes into the table what a script has changed in the vectors.
    pub(super) fn absorb(&mut self, id: ReadtableId) -> Result<()> {
        let Some(exposed) = &self.heap[id].exposed else { return Ok(()) };
        for index in 0..exposed.known.len() {
            let Some(Exposed { vectors, known }) = &self.heap[id].exposed else { break };
            let old = known[index];
            let new = vectors.map(|vector| self.element(vector, index.into()).unwrap_or_default());
            if old != new {
                if let Some(exposed) = &mut self.heap[id].exposed {
                    exposed.known[index] = new;
                }
                self.heap[id].functions.extend(new);
                self.change_entry(id, char::from(index as u8), new, old[2] != new[2])?;
            }
        }
        Ok(())
    }

    /// The reader's macro for a function in one of the vectors, unless that is `nil`.
    fn optional_macro(&mut self, function: Value, is_dispatched: bool) -> Result<Option<Macro>> {
        if function == Value::Nil {
            return Ok(None);
        }
        let (reader_macro, _) = macro_of_function(self, function, is_dispatched)?;
        Ok(Some(reader_macro))
    }

    fn change_entry(
        &mut self,
        id: ReadtableId,
        character: char,
        entry: [Value; 3],
        dispatches: bool,
    ) -> Result<()> {
        let [code, own, dispatched] = entry;
        let own = self.optional_macro(own, false)?;
        let dispatched = self.optional_macro(dispatched, true)?;
        let code = u8::try_from(self.integer(code)?).unwrap_or(u8::MAX);
        let syntax = match (code, own) {
            (INVALID, _) => Syntax::Invalid,
            (WHITESPACE, _) => Syntax::Whitespace,
            (COMMENT, _) => eus_reader::readtable().syntax(';').clone(),
            (SINGLE_ESCAPE, _) => Syntax::SingleEscape,
            (MULTIPLE_ESCAPE, _) => Syntax::MultipleEscape,
            (MACRO | TERMINATING_MACRO, Some(function)) => Syntax::TerminatingMacro(function),
            (NON_TERMINATING_MACRO, Some(function)) => Syntax::NonTerminatingMacro(function),
            (CONSTITUENT | MACRO | TERMINATING_MACRO | NON_TERMINATING_MACRO, _) => {
                Syntax::Constituent
            }
            _ => {
                return Err(invalid(format!(
                    "the syntax of {character:?} must be a number from 0 to 8"
                )));
            }
        };
        let table = Arc::make_mut(&mut self.heap[id].syntax);
        if dispatches {
            return table
                .set_dispatch_macro_character('#', character, dispatched)
                .map_err(|error| invalid(error.to_string()));
        }
        table.set_syntax(character, syntax);
        Ok(())
    }
}
