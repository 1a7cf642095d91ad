//! The forms that define.

use super::walk::Walk;
use super::{Definition, Name, Origin, Parameters, Role, Sort};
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
        let list = form.item(name_node.position() + 1).filter(|_| is_callable);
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

    pub(super) fn defining_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let Some(name) = form.item(1) else { return false };
        match operator {
            "defun" | "defmacro" => {
                self.site.owner =
                    Some(self.facts.definitions.len() as u32).filter(|_| name.name().is_some());
                self.define(
                    if operator == "defun" { Sort::Function } else { Sort::Macro },
                    Origin::Declared,
                    name,
                    form,
                );
                self.named_function(form, 1);
            }
            "deftest" => {
                self.site.owner =
                    Some(self.facts.definitions.len() as u32).filter(|_| name.name().is_some());
                self.define(Sort::Function, Origin::Guessed, name, form);
                self.bind(super::Namespace::Block, name, None);
                self.body(form.items_from(2));
            }
            "defvar" | "defparameter" | "deflocal" | "defconstant" => {
                self.define(
                    Sort::Variable,
                    if operator == "defconstant" { Origin::Constant } else { Origin::Declared },
                    name,
                    form,
                );
                self.body(form.items_from(2));
            }
            "defmethod" | "defclassmethod" => {
                if name.symbol().is_some() {
                    self.refer(name, Role::Read);
                }
                self.site.class = Some(name.id);
                self.site.is_quiet |= operator == "defclassmethod";
                form.items_from(2).for_each(|method| self.nested(|walk| walk.method(method)));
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
        self.site.owner = Some(self.facts.definitions.len() as u32);
        self.define(Sort::Method, Origin::Declared, selector, method);
        self.named_function(method, 0);
    }

    fn class(&mut self, name: Node<'a>, form: Node<'a>) {
        let option =
            |key| form.item(form.items().find(|item| item.keyword() == Some(key))?.position() + 1);
        let superclass = option(":super");
        superclass.into_iter().for_each(|superclass| self.code(superclass));
        let slots = option(":slots").into_iter().flat_map(Node::items);
        self.class_with_slots(name, superclass.and_then(Node::name).cloned(), slots.clone(), form);
        for forwarded in slots
            .flat_map(|slot| slot.items_from(1))
            .filter(|item| item.keyword() == Some(":forward"))
        {
            self.site.class = Some(name.id);
            // What a class forwards is open, as with `:nomethod`.
            self.define(Sort::Method, Origin::Guessed, forwarded, form);
            self.facts
                .definitions
                .last_mut()
                .into_iter()
                .for_each(|method| method.name = ":nomethod".into());
        }
        form.items_from(2).filter(|item| item.is_list()).for_each(|item| self.data(item));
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
            // Classes are known by their bare names, so its namesake in another package may have any members.
            Some(namesake) if Some(&namesake) == name.name() => {
                Some(format!("another {namesake}").into())
            }
            None if name.symbol() != Some("object") => Some("object".into()),
            other => other.filter(|it| &**it != "nil"),
        };
        self.facts
            .definitions
            .last_mut()
            .into_iter()
            .for_each(|class| class.class = superclass.clone());
        self.site.class = Some(name.id);
        slots.for_each(|slot| {
            self.define(Sort::Slot, Origin::Declared, slot.item(0).unwrap_or(slot), slot)
        });
    }

    fn structure(&mut self, name: Node<'a>, form: Node<'a>) {
        let name = name.item(0).unwrap_or(name);
        self.class_with_slots(name, None, form.items_from(2), form);
        for (before, after) in [("make-", ""), ("copy-", ""), ("", "-p")]
            .into_iter()
            .filter(|_| name.symbol().is_some())
        {
            self.define(Sort::Function, Origin::Guessed, name, form);
            let function = self.facts.definitions.last_mut();
            function.into_iter().for_each(|function| {
                function.name = format!("{before}{}{after}", function.name).into()
            });
        }
    }

    fn guess(&mut self, name: Node<'a>, form: Node<'a>) {
        if name.symbol().is_some() {
            self.define(Sort::Function, Origin::Guessed, name, form);
            self.define(Sort::Variable, Origin::Guessed, name, form);
        }
    }

    pub(super) fn guess_quoted(&mut self, argument: Option<Node<'a>>, form: Node<'a>) {
        argument
            .and_then(|it| it.after(Prefix::Quote))
            .into_iter()
            .for_each(|name| self.guess(name, form));
    }

    /// Calls that make a name known: `(alias 'new 'old)`, `(boundp 'a)`, `(defwhatever name ...)`.
    pub(super) fn definition_by_call(&mut self, form: Node<'a>) {
        match form.item(0).and_then(Node::symbol).unwrap_or_default() {
            "alias" | "set" | "boundp" | "fboundp" | "setfunc" | "functionp" => {
                self.guess_quoted(form.item(1), form)
            }
            operator if operator.starts_with("def") && !operator.starts_with("default") => {
                let names = form.item(1).map(|first| first.item(0).unwrap_or(first));
                let further = form
                    .items_from(2)
                    .filter(|_| operator.ends_with('s'))
                    .filter_map(|item| item.item(0));
                names.into_iter().chain(further).for_each(|name| self.guess(name, form));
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
            "setq" | "setf" => form
                .items_from(1)
                .step_by(2)
                .for_each(|name| self.define(Sort::Variable, Origin::Guessed, name, form)),
            "defmethod" => self.nested(|walk| {
                walk.site.class = Some(name.id);
                for selector in form.items_from(2).map(|method| method.item(0).unwrap_or(method)) {
                    walk.facts.computes_definitions |= is_computed(selector);
                    walk.define(Sort::Method, Origin::Guessed, selector, form);
                }
            }),
            _ => {}
        }
    }
}
