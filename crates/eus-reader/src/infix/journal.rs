//! What one translation, with the formulas nested in it, has named and hoisted.

use std::collections::HashSet;
use std::mem;

use cl_reader::{Arena, Datum, Form, Package, Value};

/// A subexpression that is computed once.
#[derive(Clone, Debug)]
pub struct Hoisted {
    variable: Form,
    form: Form,
    uses: usize,
}

impl Hoisted {
    /// The variable that holds it.
    pub fn variable(&self) -> &Form {
        &self.variable
    }

    /// The subexpression as Lisp. Its span is that of its first occurrence in the formula.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// How often the translation uses the variable.
    pub fn uses(&self) -> usize {
        self.uses
    }
}

#[derive(Default)]
pub(super) struct Journal {
    /// The names in the text, if variables are to be plain symbols.
    taken: Option<HashSet<String>>,
    variables: usize,
    hoisted: Vec<Hoisted>,
}

impl Journal {
    /// Its variables are plain symbols that `formula` does not use.
    pub(super) fn with_plain_names(formula: &str) -> Journal {
        let unescaped = formula.replace(['\\', '|'], "").to_ascii_uppercase();
        let ends_name =
            |character: char| character.is_whitespace() || "()[]%'`,@\";:#=".contains(character);
        let taken = unescaped.split(ends_name).map(String::from).collect();
        Journal { taken: Some(taken), ..Journal::default() }
    }

    pub(super) fn new_variable(&mut self, arena: &mut Arena) -> Datum {
        loop {
            self.variables += 1;
            let name = variable_name(self.variables);
            match &self.taken {
                None => return arena.symbol(Package::Uninterned, name),
                Some(taken) if taken.contains(&name) => {}
                Some(_) => return arena.symbol(Package::Current, name),
            }
        }
    }

    pub(super) fn record(&mut self, variable: Value<'_>, form: Value<'_>, uses: usize) {
        self.hoisted.push(Hoisted { variable: variable.to_form(), form: form.to_form(), uses });
    }

    pub(super) fn take_hoisted(&mut self) -> Vec<Hoisted> {
        mem::take(&mut self.hoisted)
    }
}

fn variable_name(number: usize) -> String {
    if number == 1 { "TEMP".into() } else { format!("TEMP{number}") }
}
