//! The forms that bind variables, functions and blocks.

use super::walk::Walk;
use super::{Namespace, Parameters};
use crate::syntax::Node;

impl<'a> Walk<'a> {
    pub(super) fn binding_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let first = form.item(1);
        let heads = || first.into_iter().flat_map(Node::items);
        match operator {
            "let" | "let*" => {
                self.variables(first, operator == "let*");
                self.body(form.items_from(2));
            }
            "prog" | "prog*" => {
                self.start_loop(form);
                self.variables(first, operator == "prog*");
                self.statements(form, 2);
            }
            "do" | "do*" => {
                self.start_loop(form);
                self.variables(first, operator == "do*");
                heads().for_each(|variable| self.body(variable.items_from(2)));
                form.item(2).into_iter().for_each(|ending| self.body(ending.items()));
                self.statements(form, 3);
            }
            "dolist"
            | "dotimes"
            | "do-symbols"
            | "do-external-symbols"
            | "do-all-symbols"
            | "do-file-line"
            | "do-file-form" => {
                heads().skip(1).take(1).for_each(|source| self.code(source));
                self.start_loop(form);
                heads().take(1).for_each(|variable| self.bind(Namespace::Variable, variable, None));
                self.site.is_quiet |=
                    first.is_none_or(|first| first.item(0).and_then(Node::symbol).is_none());
                heads().skip(2).for_each(|result| self.code(result));
                self.body(form.items_from(2));
            }
            "with-open-file"
            | "with-open-stream"
            | "with-input-from-string"
            | "with-output-to-string" => {
                heads().skip(1).for_each(|argument| self.code(argument));
                heads().take(1).for_each(|variable| self.bind(Namespace::Variable, variable, None));
                self.body(form.items_from(2));
            }
            "multiple-value-bind" | "destructuring-bind" => {
                form.item(2).into_iter().for_each(|values| self.code(values));
                let variables = first.into_iter().flat_map(Node::descendants);
                variables.for_each(|variable| self.bind(Namespace::Variable, variable, None));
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
                self.site.is_quiet |=
                    operator == "loop" && first.is_some_and(|word| word.symbol().is_some());
                self.body(form.items_from(1));
            }
            "block" => {
                first.into_iter().for_each(|name| self.bind(Namespace::Block, name, None));
                self.body(form.items_from(2));
            }
            "lambda" => self.function(form, 1),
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
    fn statements(&mut self, form: Node<'a>, first: usize) {
        form.items_from(first)
            .filter(|item| item.symbol().is_none())
            .for_each(|item| self.code(item));
    }

    fn variables(&mut self, list: Option<Node<'a>>, is_sequential: bool) {
        let items = || list.into_iter().flat_map(Node::items);
        let bind = |walk: &mut Self, item: Node<'a>| {
            walk.bind(Namespace::Variable, item.item(0).unwrap_or(item), item.item(1))
        };
        for item in items() {
            item.item(1).into_iter().for_each(|value| self.code(value));
            if is_sequential {
                bind(self, item);
            }
        }
        items().filter(|_| !is_sequential).for_each(|item| bind(self, item));
    }

    fn local_functions(&mut self, operator: &str, form: Node<'a>) {
        let functions = || form.item(1).into_iter().flat_map(Node::items);
        let bind_all = |walk: &mut Self| {
            for (name, function) in
                functions().filter_map(|function| Some((function.item(0)?, function)))
            {
                walk.bind(Namespace::Function, name, function.item(1));
            }
        };
        if operator == "labels" {
            bind_all(self);
        }
        functions().for_each(|function| self.nested(|walk| walk.named_function(function, 0)));
        if operator != "labels" {
            bind_all(self);
        }
        self.site.is_quiet |= operator == "macrolet";
        self.body(form.items_from(2));
    }

    /// The name at `position` is that of a block, and the lambda list follows it.
    pub(super) fn named_function(&mut self, form: Node<'a>, position: usize) {
        form.item(position).into_iter().for_each(|name| self.bind(Namespace::Block, name, None));
        self.function(form, position + 1);
    }

    pub(super) fn function(&mut self, form: Node<'a>, position: usize) {
        self.site.repeats = true;
        let Some(list) = form.item(position) else { return };
        self.site.is_quiet |= Parameters::of(list).is_none();
        for item in list.children() {
            item.item(1).into_iter().for_each(|default| self.code(default));
            for variable in Parameters::variable(item).into_iter().chain(item.item(2)) {
                self.bind(Namespace::Variable, variable, item.item(1));
            }
        }
        self.body(form.items_from(position + 1));
    }
}
