//! The class of a value, where the text makes it certain.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use eus_reader::ros::{Count, Field, FieldType};
use hashbrown::HashMap;

use super::{Trust, View};
use crate::facts::{Message, Name, Origin, Receiver, Reference, Role, Sort};
use crate::project::messages::{MessageClass, header, selector};
use crate::syntax::{Kind, NameId, Node, NodeId, Prefix};

/// The library's functions that always give one class.
const MAKERS: [(&str, &str); 8] = [
    ("coordinates", "make-coords coords"),
    ("cascaded-coords", "make-cascoords cascoords"),
    ("body", "make-cube make-cylinder make-cone make-prism make-torus make-icosahedron"),
    ("line", "make-line"),
    ("bounding-box", "make-bounding-box"),
    ("camera-model", "make-camera-from-param"),
    ("float-vector", "float-vector v+ v- v* scale normalize-vector transform"),
    ("array", "matrix make-matrix unit-matrix m* m+ m- transpose scale-matrix"),
];
/// So many variables in a row may hand a value on.
const LONGEST_CHAIN: usize = 20;

#[derive(Clone)]
pub(crate) enum Class {
    Lisp(Name),
    Message(Arc<MessageClass>),
}

impl PartialEq for Class {
    fn eq(&self, other: &Class) -> bool {
        match (self, other) {
            (Class::Lisp(one), Class::Lisp(other)) => one == other,
            (Class::Message(one), Class::Message(other)) => {
                one.definition.full_name() == other.definition.full_name()
            }
            _ => false,
        }
    }
}

/// A local variable by its binding, or a global one or a slot by its name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Local(u32),
    Free(NameId),
}

#[derive(Default)]
pub(crate) struct Inference {
    /// The references that may give each variable a value.
    changes: OnceCell<HashMap<Variable, Vec<NodeId>>>,
    /// The message classes that each function or method is subscribed with.
    subscriptions: OnceCell<HashMap<NameId, Vec<NodeId>>>,
    known: RefCell<HashMap<Variable, Option<Class>>>,
}

fn all_alike(mut classes: impl Iterator<Item = Option<Class>>) -> Option<Class> {
    let first = classes.next()??;
    classes.all(|other| other.as_ref() == Some(&first)).then_some(first)
}

fn is_subscription(form: Node<'_>) -> bool {
    form.item(0).is_some_and(|head| {
        head.symbol() == Some("subscribe") && head.qualifier().is_some_and(|it| &**it == "ros")
    })
}

impl MessageClass {
    pub(crate) fn field(&self, keyword: &str) -> Option<&Field> {
        self.definition.fields().iter().find(|field| selector(field.name()) == keyword)
    }
}

impl<'a> View<'a> {
    fn message_class(&self, package: &str, name: &str) -> Option<Arc<MessageClass>> {
        match self.project.message_package(self.document.path(), package) {
            Some(package) => package.classes.get(&name.to_ascii_lowercase())?.1.clone(),
            None => (package == "std_msgs" && name.eq_ignore_ascii_case("header")).then(header)?,
        }
    }

    /// The class of a message that a symbol such as `std_msgs::string` names.
    pub(crate) fn named_message(&self, symbol: Node<'a>) -> Option<Arc<MessageClass>> {
        self.message_class(symbol.qualifier()?, symbol.symbol()?)
    }

    /// That of a field which holds one message.
    pub(crate) fn field_class(&self, field: &Field) -> Option<Arc<MessageClass>> {
        let (FieldType::Message(name), Count::One) = (field.element(), field.count()) else {
            return None;
        };
        name.split_once('/').and_then(|(package, name)| self.message_class(package, name))
    }

    /// The class of a message's receiver, unless that is `self`, which may be of a subclass.
    pub(crate) fn receiver_class(&self, message: Message<'a>) -> Option<Class> {
        match message.receiver {
            Receiver::Object(object) => self.class_of(object),
            Receiver::InstanceOf(class) => self.named_message(class).map(Class::Message),
            _ => None,
        }
    }

    pub(crate) fn class_of(&self, value: Node<'a>) -> Option<Class> {
        self.infer(value, LONGEST_CHAIN)
    }

    fn infer(&self, value: Node<'a>, steps: usize) -> Option<Class> {
        let (steps, lisp) = (steps.checked_sub(1)?, |name: &str| Some(Class::Lisp(name.into())));
        match value.kind() {
            Kind::Symbol { .. } => {
                return self.variable_class(self.facts.reference_at(value.id)?, steps);
            }
            Kind::Literal => {
                let start = value.text().get(..4)?.to_ascii_lowercase();
                return if start.starts_with(b"#f(") {
                    lisp("float-vector")
                } else {
                    lisp("array").filter(|_| start == b"#2f(")
                };
            }
            _ => {}
        }
        let (head, operator) = (value.item(0)?, value.operator()?);
        let site = self.facts.reference_at(head.id).filter(|it| it.binding.is_none())?.site;
        match operator {
            "instance" | "instance*" | "instantiate" => {
                let class = value.item(1).filter(|it| {
                    self.facts.reference_at(it.id).is_some_and(|it| it.binding.is_none())
                })?;
                let package = self.facts.package_of(class, site);
                let mut definitions =
                    self.project.definitions_in(package, class.symbol()?).peekable();
                let is_class = definitions.peek().is_some()
                    && definitions.all(|(_, it)| {
                        it.sort != Sort::Variable
                            || it.origin == Origin::Declared && !it.name.starts_with('*')
                    });
                let own =
                    class.name().filter(|_| is_class && self.project.packages().exists(package));
                self.named_message(class)
                    .map(Class::Message)
                    .or_else(|| own.cloned().map(Class::Lisp))
            }
            "send" if value.items().len() > 2 => {
                let Class::Message(whole) = self.infer(value.item(1)?, steps)? else { return None };
                value
                    .items_from(2)
                    .try_fold(whole, |it, key| self.field_class(it.field(key.keyword()?)?))
                    .map(Class::Message)
            }
            _ => {
                let (class, _) =
                    MAKERS.iter().find(|(_, makers)| makers.split(' ').any(|it| it == operator))?;
                lisp(class).filter(|_| {
                    self.callables(head, site).all(|(file, _)| self.project.is_library(file))
                })
            }
        }
    }

    fn variable_of(&self, reference: &Reference) -> Option<Variable> {
        reference
            .binding
            .map(Variable::Local)
            .or(self.node(reference.node).name_id().map(Variable::Free))
    }

    fn variable_class(&self, reference: &Reference, steps: usize) -> Option<Class> {
        let variable = self.variable_of(reference)?;
        if let Some(known) = self.inference.known.borrow().get(&variable) {
            return known.clone();
        }
        // A variable that depends on itself stays unknown.
        self.inference.known.borrow_mut().insert(variable, None);
        let class = self.infer_variable(variable, self.node(reference.node), steps);
        self.inference.known.borrow_mut().insert(variable, class.clone());
        class
    }

    fn infer_variable(&self, variable: Variable, name: Node<'a>, steps: usize) -> Option<Class> {
        let changes = self.inference.changes.get_or_init(|| {
            // A macro may assign what it is given.
            let is_place = |it: &Reference| {
                matches!(
                    self.node(it.node).parent().and_then(Node::operator),
                    Some("push" | "pushnew" | "pop")
                )
            };
            let may_change = |it: &&Reference| {
                it.role == Role::Write
                    || it.role == Role::Read
                        && (self.trust(it.site) < Trust::Fair
                            && self.node(it.node).parent().and_then(Node::operator) != Some("send")
                            || is_place(it))
            };
            let mut changes = HashMap::<_, Vec<_>>::new();
            for reference in self.facts.references.iter().filter(may_change) {
                self.variable_of(reference)
                    .into_iter()
                    .for_each(|it| changes.entry(it).or_default().push(reference.node));
            }
            changes
        });
        let assigned = |&target: &NodeId| {
            let (target, form) = (self.node(target), self.node(target).parent()?);
            form.item(target.position() + 1).filter(|_| {
                matches!(form.operator(), Some("setq" | "setf")) && target.position() % 2 == 1
            })
        };
        let mut values = changes
            .get(&variable)
            .into_iter()
            .flatten()
            .map(assigned)
            .collect::<Option<Vec<_>>>()?;
        let definitions = self
            .project
            .definitions(name.symbol()?)
            .filter(|(_, it)| matches!(it.sort, Sort::Variable | Sort::Slot));
        match variable {
            Variable::Local(index) => {
                let binding = &self.facts.bindings[index as usize];
                let maker = self.node(self.facts.forms[binding.maker? as usize].node);
                if name.symbol()?.starts_with('*') {
                    return None;
                } else if !matches!(maker.operator(), Some("let" | "let*")) {
                    return self
                        .subscribed_class(self.node(binding.node))
                        .filter(|_| values.is_empty());
                }
                values.extend(binding.value.map(|value| self.node(value)));
            }
            Variable::Free(id) => {
                let (usage, own) =
                    (self.project.usage(name.symbol()?), self.tree.names()[id.index()].1);
                let mut slots = definitions.clone().filter(|(_, it)| it.sort == Sort::Slot);
                let is_reached_otherwise = |(_, slot): (_, &crate::facts::Definition)| {
                    let accessor =
                        format!("{}-{}", slot.class.as_deref().unwrap_or_default(), slot.name);
                    self.project.usage(&accessor).occurrences > 0
                        || self.dotted_names().any(|it| it.name_id() == Some(id))
                };
                // A slot's own definition mentions it too.
                let uses = || {
                    self.facts
                        .references
                        .iter()
                        .filter(|it| self.node(it.node).name_id() == Some(id))
                        .count()
                };
                let is_quoted =
                    usage.mentions > 0 && uses() + slots.clone().count() != own as usize;
                let is_shared =
                    usage.occurrences != i64::from(own) || usage.bindings > 0 || is_quoted;
                if is_shared
                    || slots.clone().count() > 1
                    || slots.any(is_reached_otherwise)
                    || self.neighbourhood.is_open && name.symbol()?.starts_with('*')
                {
                    return None;
                }
                let declared = definitions
                    .filter(|(_, it)| it.sort == Sort::Variable && it.origin < Origin::Assigned);
                values.extend(
                    declared
                        .filter(|it| it.0 == self.file)
                        .filter_map(|(_, it)| self.node(it.form).item(2)),
                );
            }
        }
        all_alike(
            values
                .into_iter()
                .filter(|value| !value.is_nil())
                .map(|value| self.infer(value, steps)),
        )
    }

    /// The slots in each `(object . slot)`.
    pub(crate) fn dotted_names(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.tree
            .nodes()
            .filter(|it| it.kind() == Kind::Dotted)
            .filter_map(|it| it.children().next_back())
    }

    /// The class of the one parameter of a callback, if nothing else calls that.
    fn subscribed_class(&self, parameter: Node<'a>) -> Option<Class> {
        let list = parameter.parent().filter(|list| list.items().len() == 1)?;
        let subscription = |callback: Node<'a>| {
            callback.parent().filter(|it| is_subscription(*it) && callback.position() == 3)
        };
        let (function, name) = (list.parent()?, list.previous()?);
        if function.operator() == Some("lambda") {
            let callback = function
                .parent()
                .filter(|it| it.kind() == Kind::Prefixed(Prefix::Function))
                .unwrap_or(function);
            return self.named_message(subscription(callback)?.item(2)?).map(Class::Message);
        }
        let all = self.inference.subscriptions.get_or_init(|| {
            let mut all = HashMap::<_, Vec<_>>::new();
            for (form, _) in self.forms().filter(|(form, _)| is_subscription(*form)) {
                let callback = form.item(3).and_then(|it| it.after(Prefix::Function));
                let callback = if callback.and_then(Node::symbol) == Some("send") {
                    form.item(5)
                } else {
                    callback
                };
                callback
                    .and_then(Node::name_id)
                    .zip(form.item(2))
                    .into_iter()
                    .for_each(|(name, class)| all.entry(name).or_default().push(class.id));
            }
            all
        });
        let classes = all.get(&name.name_id()?)?;
        let is_only_subscribed = name
            .name()
            .is_some_and(|it| self.project.usage(it).occurrences == 1 + classes.len() as i64);
        all_alike(
            classes
                .iter()
                .filter(|_| is_only_subscribed)
                .map(|&class| self.named_message(self.node(class)).map(Class::Message)),
        )
    }
}
