//! The definitions in Lisp files, without their bodies.

use std::collections::BTreeSet;
use std::path::Path;

use eus_reader::{Options, Value};

use crate::Outcome;

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) sections: String,
    /// Functions, macros and methods that have their parameters from a Lisp file.
    pub(crate) covered: BTreeSet<String>,
    pub(crate) classes: BTreeSet<String>,
}

/// The name of a symbol, or a string, in lower case.
pub(crate) fn bare(value: Value<'_>) -> String {
    let name = value.as_symbol().map(|symbol| symbol.name().into_owned());
    name.or(value.as_str().map(String::from)).unwrap_or_default().to_lowercase()
}

fn is_call_of(form: Value<'_>, operator: &str) -> bool {
    form.nth(0).is_some_and(|head| head.is_symbol(operator))
}

fn keyword_argument<'a>(form: Value<'a>, key: &str) -> Option<Value<'a>> {
    let is_key = |item: Value<'_>| {
        item.as_symbol().is_some_and(|symbol| symbol.is_keyword() && symbol.is_named(key))
    };
    form.iter().skip_while(|&item| !is_key(item)).nth(1)
}

fn lambda_list(list: Value<'_>) -> String {
    // An item is `a`, `(a 1)` or `((:key a) 1)`.
    let parameter = |item: Value<'_>| {
        let first = item.nth(0).unwrap_or(item);
        bare(first.nth(0).unwrap_or(first))
    };
    let words: Vec<_> = list.iter().map(parameter).take_while(|word| word != "&aux").collect();
    format!("({})", words.join(" "))
}

impl Table {
    pub(crate) fn add_file(&mut self, path: &Path, shown: &str, package: &str) -> Outcome {
        self.sections += &format!(";;; {shown}\n(in-package :{package})\n");
        let mut reader = Options::new().open(path)?;
        reader.set_recovery(true);
        while let Some(form) = reader.read()? {
            // These files change the package by `setq`, and irteusgl tells their exports anyway.
            let is_lisp_export = package == "lisp" && is_call_of(form.value(), "export");
            if !is_lisp_export {
                self.add_form(form.value());
            }
        }
        Ok(())
    }

    fn add_form(&mut self, form: Value<'_>) {
        let Some(operator) = form.nth(0).map(bare) else { return };
        let Some(name) = form.nth(1) else { return };
        let line = match (&*operator, form.nth(2)) {
            ("defun" | "defmacro", Some(list)) if name.as_symbol().is_some() => {
                self.covered.insert(bare(name));
                format!("({operator} {name} {})", lambda_list(list))
            }
            ("defvar" | "defparameter" | "deflocal", _) => format!("(defvar {name})"),
            ("setq", _) if bare(name).starts_with('*') => format!("(defvar {name})"),
            ("proclaim", _) => match name.nth(1).and_then(|declaration| declaration.nth(1)) {
                Some(variable) if bare(variable).starts_with('*') => format!("(defvar {variable})"),
                _ => return,
            },
            ("defconstant", _) if !name.as_symbol().is_some_and(|symbol| symbol.is_keyword()) => {
                format!("(defconstant {name})")
            }
            ("in-package", _) => format!("(in-package :{})", bare(name.nth(1).unwrap_or(name))),
            ("provide", _) => format!("(provide :{})", bare(name.nth(1).unwrap_or(name))),
            ("export" | "make-package", None)
                if name.as_str().is_some() || is_call_of(name, "quote") =>
            {
                form.to_string()
            }
            ("defclass", _) => self.class(name, form),
            ("defmethod", _) => self.methods(name, form),
            ("progn" | "eval-when" | "let" | "let*" | "if" | "when" | "unless", _) => {
                for inner in form.iter() {
                    self.add_form(inner);
                }
                return;
            }
            _ => return,
        };
        self.sections += &(line + "\n");
    }

    fn class(&mut self, name: Value<'_>, form: Value<'_>) -> String {
        self.classes.insert(bare(name));
        let slot_text = |slot: Value<'_>| match slot.nth(0) {
            Some(name) if slot.iter().any(|option| bare(option) == "forward") => {
                format!("({} :forward t)", bare(name))
            }
            name => bare(name.unwrap_or(slot)),
        };
        let slots: Vec<_> =
            keyword_argument(form, "slots").into_iter().flatten().map(slot_text).collect();
        let superclass = keyword_argument(form, "super")
            .map_or("object".into(), |superclass| superclass.to_string());
        format!("(defclass {name} :super {superclass} :slots ({}))", slots.join(" "))
    }

    fn methods(&mut self, class: Value<'_>, form: Value<'_>) -> String {
        let mut methods = String::new();
        for method in form.iter().skip(2) {
            let (Some(selector), Some(list)) = (method.nth(0).map(bare), method.nth(1)) else {
                continue;
            };
            self.covered.insert(format!("{} {selector}", bare(class)));
            methods += &format!("\n(:{selector} {})", lambda_list(list));
        }
        format!("(defmethod {class}{methods})")
    }
}
