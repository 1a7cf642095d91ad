//! A readtable as EusLisp's three vectors, which scripts read and change element by element.

use std::sync::Arc;

use eus_reader::Syntax;

use super::{function_of_macro, macro_of_function};
use crate::engine::data::{Exposed, ReadtableId};
use crate::engine::{Machine, Result, Value, invalid};

const CHARACTERS: usize = 256;
const CONSTITUENT: u8 = 4;

fn code_of(syntax: &Syntax) -> u8 {
    match syntax {
        Syntax::Invalid => 0,
        Syntax::Whitespace => 1,
        Syntax::SingleEscape => 5,
        Syntax::MultipleEscape => 6,
        Syntax::TerminatingMacro(_) => 7,
        Syntax::NonTerminatingMacro(_) => 8,
        _ => CONSTITUENT,
    }
}

impl Machine {
    /// The codes of syntax, the macro functions, and the functions after `#`.
    pub(crate) fn exposed_vectors(&mut self, id: ReadtableId) -> [Value; 3] {
        if let Some(exposed) = &self.heap[id].exposed {
            return exposed.vectors;
        }
        let [macros, dispatched] = [(); 2].map(|()| self.heap.vector(vec![Value::Nil; CHARACTERS]));
        let vectors = [self.heap.string(vec![CONSTITUENT; CHARACTERS]), macros, dispatched];
        self.heap[id].functions.extend(vectors);
        self.heap[id].exposed = Some(Exposed { vectors, known: vec![[Value::Nil; 3]; 128] });
        self.publish(id, '\0'..='\x7f');
        vectors
    }

    /// Shows in the vectors, if there are any, what the table now has for these characters.
    pub(crate) fn publish(&mut self, id: ReadtableId, characters: impl IntoIterator<Item = char>) {
        let Some(mut exposed) = self.heap[id].exposed.take() else { return };
        let table = self.heap[id].syntax.clone();
        for character in characters.into_iter().filter(char::is_ascii) {
            let functions = [
                table.get_macro_character(character),
                table.get_dispatch_macro_character('#', character).ok().flatten(),
            ];
            let [own, dispatched] =
                functions.map(|it| it.map(|function| function_of_macro(self, function)).into());
            let entry = [Value::Int(code_of(table.syntax(character)).into()), own, dispatched];
            for (vector, value) in exposed.vectors.into_iter().zip(entry) {
                _ = self.set_element(vector, (character as usize).into(), value);
            }
            self.heap[id].functions.extend(entry);
            exposed.known[character as usize] = entry;
        }
        self.heap[id].exposed = Some(exposed);
    }

    /// Takes into the table what a script has changed in the vectors.
    pub(super) fn absorb(&mut self, id: ReadtableId) -> Result<()> {
        for index in 0..self.heap[id].exposed.as_ref().map_or(0, |exposed| exposed.known.len()) {
            let Some(Exposed { vectors, known }) = &self.heap[id].exposed else { break };
            let (old, new) = (
                known[index],
                vectors.map(|it| self.element(it, index.into()).unwrap_or_default()),
            );
            if old != new {
                self.heap[id].exposed.iter_mut().for_each(|exposed| exposed.known[index] = new);
                self.heap[id].functions.extend(new);
                self.change_entry(id, char::from(index as u8), new, old[2] != new[2])?;
            }
        }
        Ok(())
    }

    fn change_entry(
        &mut self,
        id: ReadtableId,
        character: char,
        entry: [Value; 3],
        dispatches: bool,
    ) -> Result<()> {
        let mut macro_of = |function: Value, is_dispatched| {
            function
                .given()
                .map(|it| macro_of_function(self, it, is_dispatched).map(|it| it.0))
                .transpose()
        };
        let (own, dispatched) = (macro_of(entry[1], false)?, macro_of(entry[2], true)?);
        let syntax = match (self.integer(entry[0])?, own) {
            (0, _) => Syntax::Invalid,
            (1, _) => Syntax::Whitespace,
            (2, _) => eus_reader::readtable().syntax(';').clone(),
            (5, _) => Syntax::SingleEscape,
            (6, _) => Syntax::MultipleEscape,
            (3 | 7, Some(function)) => Syntax::TerminatingMacro(function),
            (8, Some(function)) => Syntax::NonTerminatingMacro(function),
            (3 | 4 | 7 | 8, _) => Syntax::Constituent,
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
                .map_err(|it| invalid(it.to_string()));
        }
        table.set_syntax(character, syntax);
        Ok(())
    }
}
