//! Translating the text of one formula.

use std::sync::{Arc, Mutex, PoisonError};

use cl_reader::{Error, Form, Macro, Readtable, Result, Source, Span};

use super::Options;
use super::journal::{Hoisted, Journal};
use super::reading::read_all;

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

impl Options {
    /// Translates one formula, written with or without `%( )`.
    pub fn translate(&self, formula: &str) -> Result<Translation> {
        let journal =
            if self.plain_names { Journal::with_plain_names(formula) } else { Journal::default() };
        let journal = Arc::new(Mutex::new(journal));
        let table = self.readtable_with(journal.clone());
        let mut reader = crate::Options::new().text(formula).with_readtable(table);
        let whole = Span::new(0, formula.len() as u64);
        let source = Source::new(formula);
        let root = read_all(&mut reader)
            .and_then(|items| self.translate_items(&mut reader, &items, whole, Some(&journal)))
            .map_err(|error| self.blaming(error, source, whole).located_in(source))?;
        let hoisted = journal.lock().unwrap_or_else(PoisonError::into_inner).take_hoisted();
        let form = reader.value(root).to_form();
        Ok(Translation { form, hoisted, warnings: reader.take_diagnostics() })
    }

    /// Nested formulas write into the same journal.
    fn readtable_with(&self, journal: Arc<Mutex<Journal>>) -> Readtable {
        let mut table = Readtable::clone(&crate::readtable());
        table.set_forgiving(false);
        let options = self.clone();
        let percent =
            Macro::new(move |reader, trigger| options.read(reader, trigger, Some(&journal)));
        table.set_macro_character('%', percent);
        table
    }
}
