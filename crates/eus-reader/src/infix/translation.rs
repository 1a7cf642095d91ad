//! Translating the text of one formula.

use std::sync::{Arc, Mutex, PoisonError};

use cl_reader::{Datum, Error, Form, Macro, Reader, Readtable, Result, Source, Span};

use super::journal::{Hoisted, Journal};
use super::lower::is_variable;
use super::reading::read_all;
use super::{InfixError, Options, derivative};

/// Translates one formula, written with or without `%( )`.
pub fn translate(formula: &str) -> Result<Translation> {
    Options::new().translate(formula)
}

/// Differentiates a formula by `variable`. The result is plain EusLisp, simplified and hoisted.
///
/// Every other name stands for a number. A formula that uses the variable's elements, as in `q[0]`,
/// gives its gradient, or its Jacobian if it is a vector literal.
///
/// ```
/// let derivative = eus_reader::infix::derive("x", "x ** 3 + sin(k * x)")?;
/// assert_eq!(derivative.form().to_string(), "(+ (* k (cos (* x k))) (* 3 (* x x)))");
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn derive(variable: &str, formula: &str) -> Result<Translation> {
    Options::new().derive(variable, formula)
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
        let (form, warnings) = self.read_text(formula, journal.clone(), |_, root| Ok(root))?;
        let hoisted = journal.lock().unwrap_or_else(PoisonError::into_inner).take_hoisted();
        Ok(Translation { form, hoisted, warnings })
    }

    /// As [`derive()`]. Of the options, only [`plain_names`](Self::plain_names) matters here.
    pub fn derive(&self, variable: &str, formula: &str) -> Result<Translation> {
        let forms = crate::read_str(variable).unwrap_or_default();
        let name = match &forms[..] {
            [only] if is_variable(only.value()) => only.value().as_symbol(),
            _ => None,
        };
        let name = name.ok_or_else(|| Error::new(InfixError::NoVariable, Span::default()))?;
        let mut journal = match self.plain_names {
            true => Journal::with_plain_names(&format!("{variable} {formula}")),
            false => Journal::default(),
        };
        let unhoisted = Options::new().hoist(false);
        let (form, warnings) = unhoisted.read_text(formula, Arc::default(), |reader, root| {
            let variable = reader.arena().symbol(name.package(), name.name_bytes());
            derivative::derive(reader, variable, root, &mut journal)
        })?;
        Ok(Translation { form, hoisted: journal.take_hoisted(), warnings })
    }

    /// What `finish` makes of the translation, and the warnings.
    fn read_text(
        &self,
        formula: &str,
        journal: Arc<Mutex<Journal>>,
        finish: impl FnOnce(&mut Reader<'_>, Datum) -> Result<Datum>,
    ) -> Result<(Form, Vec<Error>)> {
        let table = self.readtable_with(journal.clone());
        let mut reader = crate::Options::new().text(formula).with_readtable(table);
        let whole = Span::new(0, formula.len() as u64);
        let source = Source::new(formula);
        let root = read_all(&mut reader)
            .and_then(|items| self.translate_items(&mut reader, &items, whole, Some(&journal)))
            .map_err(|error| self.blaming(error, source, whole).located_in(source))?;
        let root = finish(&mut reader, root).map_err(|error| error.located_in(source))?;
        Ok((reader.value(root).to_form(), reader.take_diagnostics()))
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
