//! Translating the text of one formula.

use std::collections::HashSet;
use std::mem;
use std::sync::{Arc, Mutex, PoisonError};

use cl_reader::{
    Arena, Datum, Error, Form, Macro, Package, Peek, Readtable, Result, Source, Span, Value,
};

use super::Options;
use super::emit::variable_name;

/// Translates one formula, written with or without `%( )`.
pub fn translate(formula: &str) -> Result<Translation> {
    Options::new().translate(formula)
}

/// A formula as Lisp.
#[derive(Debug)]
pub struct Translation {
    form: Form,
    hoisted: Vec<Hoisted>,
    warnings: Vec<Error>,
}

impl Translation {
    /// The Lisp form.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// The Lisp form, owned.
    pub fn into_form(self) -> Form {
        self.form
    }

    /// What is computed once, in the order of binding.
    pub fn hoisted(&self) -> &[Hoisted] {
        &self.hoisted
    }

    /// What is doubtful in the formula.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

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

/// What one translation, with the formulas nested in it, has named and hoisted.
#[derive(Default)]
pub(super) struct Journal {
    /// The names in the text, if variables are to be plain symbols.
    taken: Option<HashSet<String>>,
    variables: usize,
    hoisted: Vec<Hoisted>,
}

impl Journal {
    pub(super) fn new_variable(&mut self, arena: &mut Arena) -> Datum {
        loop {
            self.variables += 1;
            let name = variable_name(self.variables);
            match &self.taken {
                None => return arena.symbol(Package::Uninterned, name),
                Some(taken) if !taken.contains(&name) => {
                    return arena.symbol(Package::Current, name);
                }
                Some(_) => {}
            }
        }
    }

    pub(super) fn record(&mut self, variable: Value<'_>, form: Value<'_>, uses: usize) {
        self.hoisted.push(Hoisted { variable: variable.to_form(), form: form.to_form(), uses });
    }
}

fn names_in(formula: &str) -> HashSet<String> {
    let unescaped = formula.replace(['\\', '|'], "").to_ascii_uppercase();
    unescaped
        .split(|it: char| it.is_whitespace() || "()[]%'`,@\";:#=".contains(it))
        .map(String::from)
        .collect()
}

impl Options {
    /// Translates one formula, written with or without `%( )`.
    pub fn translate(&self, formula: &str) -> Result<Translation> {
        let journal =
            Journal { taken: self.plain_names.then(|| names_in(formula)), ..Journal::default() };
        let journal = Arc::new(Mutex::new(journal));
        let mut table = Readtable::clone(&crate::readtable());
        table.set_forgiving(false);
        let (options, shared) = (self.clone(), journal.clone());
        table.set_macro_character(
            '%',
            Macro::new(move |reader, trigger| options.read(reader, trigger, Some(&shared))),
        );

        let mut reader = crate::Options::new().text(formula).with_readtable(table);
        let whole = Span::new(0, formula.len() as u64);
        let mut translate = || {
            let mut items = Vec::new();
            while reader.peek_char(Peek::NonWhitespace)?.is_some() {
                items.extend(reader.read_item()?);
            }
            self.translate_items(&mut reader, &items, whole, Some(&journal))
        };
        let source = Source::new(formula);
        let root =
            translate().map_err(|error| self.blaming(error, source, whole).located_in(source))?;
        let hoisted =
            mem::take(&mut journal.lock().unwrap_or_else(PoisonError::into_inner).hoisted);
        Ok(Translation {
            form: reader.value(root).to_form(),
            hoisted,
            warnings: reader.take_diagnostics(),
        })
    }
}
