//! The forms that bind variables, functions and blocks.

use super::walk::{CLOSURE_PARAMETERS, Walk};
use super::{Namespace, Parameters};
use crate::syntax::{Node, Nodes};

impl<'a> Walk<'a> {
    /// Walks `form` and returns true, if `operator` is one that binds.
    pub(super) fn binding_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let first = form.item(1);
        match operator {
            "let" | "let*" => {
                self.variables(form.items_of(1), operator == "let*");
                self.body(form.items_from(2));
            }
            "prog" | "prog*" => {
                self.start_loop(form);
                self.variables(form.items_of(1), operator == "prog*");
                self.statements(form, 2);
            }
            "do" | "do*" => {
                self.start_loop(form);
                self.variables(form.items_of(1), operator == "do*");
                for variable in form.items_of(1) {
                    self.body(variable.items_from(2));
                }
                if let Some(ending) = form.item(2) {
                    self.body(ending.items());
                }
                self.statements(form, 3);
            }
            "dolist"
            | "dotimes"
            | "do-symbols"
            | "do-external-symbols"
            | "do-all-symbols"
            | "do-file-line"
            | "do-file-form" => {
                let mut header = form.items_of(1);
                let variable = header.next();
                self.optional_code(header.next());
                self.start_loop(form);
                if let Some(variable) = variable {
                    self.bind(Namespace::Variable, variable, None);
                }
                self.site.is_quiet |= !variable.is_some_and(Node::is_symbol);
                // The form for the result sees the variable.
                self.body(header);
                self.body(form.items_from(2));
            }
            "with-open-file"
            | "with-open-stream"
            | "with-input-from-string"
            | "with-output-to-string" => {
                let mut header = form.items_of(1);
                let variable = header.next();
                self.body(header);
                if let Some(variable) = variable {
                    self.bind(Namespace::Variable, variable, None);
                }
                self.body(form.items_from(2));
            }
            "multiple-value-bind" | "destructuring-bind" => {
                self.optional_code(form.item(2));
                for variable in first.into_iter().flat_map(Node::descendants) {
                    self.bind(Namespace::Variable, variable, None);
                }
                self.body(form.items_from(3));
            }
            "loop"
            | "while"
            | "until"
            | "do-until-key"
            | "do-until-key-with-check"
            | "do-until-key-with-timer" => {
                self.start_loop(form);
                // Common Lisp's `(loop for ...)`, which a rule reports as a whole.
                self.site.is_quiet |= operator == "loop" && first.is_some_and(Node::is_symbol);
                self.body(form.items_from(1));
            }
            "block" => {
                if let Some(name) = first {
                    self.bind(Namespace::Block, name, None);
                }
                self.body(form.items_from(2));
            }
            "lambda" => self.function(form, 1),
            "lambda-closure" => self.function(form, CLOSURE_PARAMETERS),
            "flet" | "labels" | "macrolet" => self.local_functions(operator, form),
            _ => return false,
        }
        true
    }

    fn start_loop(&mut self, form: Node<'a>) {
        self.site.repeats = true;
        self.bind(Namespace::Block, form, None);
    }

    /// A body in which a symbol is a tag.
    pub(super) fn statements(&mut self, form: Node<'a>, first: usize) {
        for item in form.items_from(first) {
            if !item.is_symbol() {
                self.code(item);
            }
        }
    }

    fn variables(&mut self, items: Nodes<'a>, is_sequential: bool) {
        for item in items.clone() {
            self.optional_code(item.item(1));
            if is_sequential {
                self.bind(Namespace::Variable, item.head_or_self(), item.item(1));
            }
        }
        if !is_sequential {
            for item in items {
                self.bind(Namespace::Variable, item.head_or_self(), item.item(1));
            }
        }
    }

    fn local_functions(&mut self, operator: &str, form: Node<'a>) {
        let bind_all = |walk: &mut Self| {
            for function in form.items_of(1) {
                if let Some(name) = function.item(0) {
                    walk.bind(Namespace::Function, name, function.item(1));
                }
            }
        };
        if operator == "labels" {
            bind_all(self);
        }
        for function in form.items_of(1) {
            self.nested(|walk| walk.named_function(function, 0));
        }
        if operator != "labels" {
            bind_all(self);
        }
        self.site.is_quiet |= operator == "macrolet";
        self.body(form.items_from(2));
    }

    /// The name at `position` is that of a block, and the lambda list follows it.
    pub(super) fn named_function(&mut self, form: Node<'a>, position: usize) {
        if let Some(name) = form.item(position) {
            self.bind(Namespace::Block, name, None);
        }
        self.function(form, position + 1);
    }

    pub(super) fn function(&mut self, form: Node<'a>, position: usize) {
        self.site.repeats = true;
        let Some(list) = form.item(position) else { return };
        self.site.is_quiet |= Parameters::of(list).is_none();
        for item in list.children() {
            let default = item.item(1);
            let supplied_flag = item.item(2);
            self.optional_code(default);
            for variable in [Parameters::variable(item), supplied_flag].into_iter().flatten() {
                self.bind(Namespace::Variable, variable, default);
            }
        }
        self.body(form.items_from(position + 1));
    }
}
