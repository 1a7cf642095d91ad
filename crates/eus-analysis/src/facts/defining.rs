//! The forms that define.

use super::walk::Walk;
use super::{Definition, Name, Namespace, Origin, Parameters, Role, Sort};
use crate::syntax::{Node, Prefix};

impl<'a> Walk<'a> {
    pub(super) fn define(
        &mut self,
        sort: Sort,
        origin: Origin,
        name_node: Node<'a>,
        form: Node<'a>,
    ) {
        let Some(name) = name_node.name() else { return };
        let is_callable = matches!(sort, Sort::Function | Sort::Macro | Sort::Method)
            && origin == Origin::Declared;
        let list = if is_callable { form.item(name_node.position() + 1) } else { None };
        self.facts.definitions.push(Definition {
            sort,
            origin: if self.site.is_quiet { Origin::Guessed } else { origin },
            name: name.clone(),
            package: self.facts.package_of(name_node, self.site).clone(),
            name_node: name_node.id,
            form: form.id,
            parameters: list.and_then(Parameters::of),
            class: self.site.class.and_then(|class| self.tree.node(class).name().cloned()),
        });
    }

    /// Defines the function whose body is walked next.
    fn define_owner(&mut self, sort: Sort, origin: Origin, name: Node<'a>, form: Node<'a>) {
        let index = self.facts.definitions.len() as u32;
        self.site.owner = name.name().is_some().then_some(index);
        self.define(sort, origin, name, form);
    }

    /// Walks `form` and returns true, if `operator` is one that defines.
    pub(super) fn defining_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let Some(name) = form.item(1) else { return false };
        match operator {
            "defun" | "defmacro" => {
                let sort = if operator == "defun" { Sort::Function } else { Sort::Macro };
                self.define_owner(sort, Origin::Declared, name, form);
                self.named_function(form, 1);
            }
            "deftest" => {
                self.define_owner(Sort::Function, Origin::Guessed, name, form);
                self.bind(Namespace::Block, name, None);
                self.body(form.items_from(2));
            }
            "defvar" | "defparameter" | "deflocal" | "defconstant" => {
                let origin =
                    if operator == "defconstant" { Origin::Constant } else { Origin::Declared };
                self.define(Sort::Variable, origin, name, form);
                self.body(form.items_from(2));
            }
            "defmethod" | "defclassmethod" => {
                if name.symbol().is_some() {
                    self.refer(name, Role::Read);
                }
                self.site.class = Some(name.id);
                self.site.is_quiet |= operator == "defclassmethod";
                for method in form.items_from(2) {
                    self.nested(|walk| walk.method(method));
                }
            }
            "defclass" => self.class(name, form),
            "defstruct" => self.structure(name, form),
            _ => return false,
        }
        true
    }

    pub(super) fn method(&mut self, method: Node<'a>) {
        let Some(selector) = method.item(0).filter(|selector| selector.keyword().is_some()) else {
            // A form that has slipped in among the methods, which a rule reports.
            return self.quietly(|walk| walk.code(method));
        };
        self.define_owner(Sort::Method, Origin::Declared, selector, method);
        self.named_function(method, 0);
    }

    fn class(&mut self, name: Node<'a>, form: Node<'a>) {
        let superclass = form.keyword_argument(":super");
        self.optional_code(superclass);
        let slots = form.keyword_argument(":slots").into_iter().flat_map(Node::items);
        self.class_with_slots(name, superclass.and_then(Node::name).cloned(), slots.clone(), form);
        for option in slots.flat_map(|slot| slot.items_from(1)) {
            if option.keyword() != Some(":forward") {
                continue;
            }
            self.site.class = Some(name.id);
            // What a class forwards is open, as with `:nomethod`.
            self.define(Sort::Method, Origin::Guessed, option, form);
            if let Some(method) = self.facts.definitions.last_mut() {
                method.name = ":nomethod".into();
            }
        }
        for list in form.items_from(2).filter(|item| item.is_list()) {
            self.data(list);
        }
    }

    fn class_with_slots(
        &mut self,
        name: Node<'a>,
        superclass: Option<Name>,
        slots: impl Iterator<Item = Node<'a>>,
        form: Node<'a>,
    ) {
        if name.symbol().is_none() {
            return;
        }
        self.define(Sort::Class, Origin::Declared, name, form);
        let superclass = match superclass {
            // Classes go by their bare names, so a namesake in another package may have any member.
            Some(namesake) if Some(&namesake) == name.name() => {
                Some(format!("another {namesake}").into())
            }
            None if name.symbol() != Some("object") => Some("object".into()),
            Some(other) if &*other == "nil" => None,
            other => other,
        };
        if let Some(class) = self.facts.definitions.last_mut() {
            class.class = superclass;
        }
        self.site.class = Some(name.id);
        for slot in slots {
            self.define(Sort::Slot, Origin::Declared, slot.head_or_self(), slot);
        }
    }

    fn structure(&mut self, name: Node<'a>, form: Node<'a>) {
        let name = name.head_or_self();
        if !name.is_symbol() {
            return;
        }
        self.class_with_slots(name, None, form.items_from(2), form);
        for (prefix, suffix) in [("make-", ""), ("copy-", ""), ("", "-p")] {
            self.define(Sort::Function, Origin::Guessed, name, form);
            if let Some(function) = self.facts.definitions.last_mut() {
                function.name = format!("{prefix}{}{suffix}", function.name).into();
            }
        }
    }

    fn guess(&mut self, name: Node<'a>, form: Node<'a>) {
        if name.symbol().is_some() {
            self.define(Sort::Function, Origin::Guessed, name, form);
            self.define(Sort::Variable, Origin::Guessed, name, form);
        }
    }

    pub(super) fn guess_quoted(&mut self, argument: Option<Node<'a>>, form: Node<'a>) {
        if let Some(name) = argument.and_then(|argument| argument.after(Prefix::Quote)) {
            self.guess(name, form);
        }
    }

    /// Calls that make a name known: `(alias 'new 'old)`, `(boundp 'a)`, `(defwhatever name ...)`.
    pub(super) fn definition_by_call(&mut self, form: Node<'a>) {
        match form.head_symbol().unwrap_or_default() {
            "alias" | "fboundp" | "setfunc" | "functionp" => self.guess_quoted(form.item(1), form),
            "set" | "boundp" => {
                if let Some(name) = form.item(1).and_then(|first| first.after(Prefix::Quote))
                    && name.is_symbol()
                {
                    self.define(Sort::Variable, Origin::Guessed, name, form);
                }
            }
            operator if operator.starts_with("def") && !operator.starts_with("default") => {
                if let Some(first) = form.item(1) {
                    self.guess(first.head_or_self(), form);
                }
                // A plural defines several names.
                if operator.ends_with('s') {
                    for name in form.items_from(2).filter_map(|item| item.item(0)) {
                        self.guess(name, form);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn definition_in_data(&mut self, form: Node<'a>) {
        let is_computed = |node: Node<'a>| node.after(Prefix::Comma).is_some();
        let Some(name) = form.item(1) else { return };
        match form.operator().unwrap_or_default() {
            "defun" | "defmacro" | "defvar" | "defparameter" | "defconstant" | "defclass" => {
                self.facts.computes_definitions |= is_computed(name);
                self.guess(name, form);
            }
            "setq" | "setf" => {
                for name in form.items_from(1).step_by(2) {
                    self.define(Sort::Variable, Origin::Guessed, name, form);
                }
            }
            "defmethod" => self.nested(|walk| {
                walk.site.class = Some(name.id);
                for selector in form.items_from(2).map(Node::head_or_self) {
                    walk.facts.computes_definitions |= is_computed(selector);
                    walk.define(Sort::Method, Origin::Guessed, selector, form);
                }
            }),
            _ => {}
        }
    }
}
