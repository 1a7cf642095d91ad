//! The class of a value, where the text makes it certain.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use eus_msgs::{Count, Field, FieldType};
use hashbrown::HashMap;

use super::{Trust, View};
use crate::facts::{Definition, Message, Name, Origin, Receiver, Reference, Role, Site, Sort};
use crate::project::messages::{MessageClass, header};
use crate::syntax::{Kind, NameId, Node, NodeId, Notation, Prefix};

/// The library's functions that always give one class.
const CONSTRUCTORS: [(&str, &str); 8] = [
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
/// Places in `(ros::subscribe topic class #'callback)`, and in `(... #'send object :selector)`.
const CLASS_POSITION: usize = 2;
const CALLBACK_POSITION: usize = 3;
const SELECTOR_POSITION: usize = 5;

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
    form.item(0)
        .is_some_and(|head| head.symbol() == Some("subscribe") && head.is_qualified_by("ros"))
}

fn literal_class(literal: Node<'_>) -> Option<Class> {
    let start = literal.text().get(..4)?.to_ascii_lowercase();
    if start.starts_with(b"#f(") {
        Some(Class::Lisp("float-vector".into()))
    } else if start == b"#2f(" {
        Some(Class::Lisp("array".into()))
    } else {
        None
    }
}

/// The value that `setq` or `setf` gives to `target`.
fn assigned_value(target: Node<'_>) -> Option<Node<'_>> {
    let is_assignment = matches!(target.parent_operator(), Some("setq" | "setf"));
    if is_assignment && target.position() % 2 == 1 { target.next_item() } else { None }
}

impl<'a> View<'a> {
    fn message_class(&self, package: &str, name: &str) -> Option<Arc<MessageClass>> {
        match self.project.message_package(self.document.path(), package) {
            Some(package) => package.classes.get(&name.to_ascii_lowercase())?.class.clone(),
            None if package == "std_msgs" && name.eq_ignore_ascii_case("header") => header(),
            None => None,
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
        let (package, name) = name.split_once('/')?;
        self.message_class(package, name)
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
        let steps = steps.checked_sub(1)?;
        match value.kind() {
            Kind::Symbol { .. } => self.variable_class(self.facts.reference_at(value.id)?, steps),
            Kind::Literal => literal_class(value),
            Kind::Prefixed(Prefix::Formula) => self.infer(value.children().next()?, steps),
            Kind::Notation(notation) => self.notation_class(notation, value, steps),
            _ => self.call_class(value, steps),
        }
    }

    fn notation_class(&self, notation: Notation, value: Node<'a>, steps: usize) -> Option<Class> {
        let vector = Class::Lisp("float-vector".into());
        let matrix = Class::Lisp("array".into());
        let mut operands = value.children();
        match notation {
            Notation::Stack => Some(matrix),
            // Any other item may be a block, which makes a matrix.
            Notation::Join => {
                let is_flat = operands.all(|item| {
                    item.kind() == Kind::Number || self.infer(item, steps).as_ref() == Some(&vector)
                });
                if is_flat { Some(vector) } else { None }
            }
            Notation::Transpose => {
                self.infer(operands.next()?, steps).filter(|class| *class == matrix)
            }
            Notation::Slice => {
                let whole = self.infer(operands.next()?, steps)?;
                let is_range = |index: &Node<'_>| {
                    index.keyword() == Some(":all") || index.operator() == Some("list")
                };
                if whole == matrix && operands.clone().all(|index| is_range(&index)) {
                    return Some(matrix);
                }
                if whole == matrix || whole == vector { Some(vector) } else { None }
            }
            Notation::Elementwise => {
                let arrays = operands.filter(|operand| operand.kind() != Kind::Number);
                all_alike(arrays.map(|array| self.infer(array, steps)))
            }
        }
    }

    fn call_class(&self, call: Node<'a>, steps: usize) -> Option<Class> {
        let head = call.item(0)?;
        let operator = call.operator()?;
        let site = self.free_reference(head)?.site;
        match operator {
            "instance" | "instance*" | "instantiate" => self.instance_class(call.item(1)?, site),
            "+" | "-" => all_alike(call.items_from(1).map(|term| self.infer(term, steps))),
            "send" if call.items().len() > 2 => {
                let Class::Message(mut class) = self.infer(call.item(1)?, steps)? else {
                    return None;
                };
                for key in call.items_from(2) {
                    class = self.field_class(class.field(key.keyword()?)?)?;
                }
                Some(Class::Message(class))
            }
            _ => {
                let has_operator =
                    |functions: &str| functions.split(' ').any(|name| name == operator);
                let &(class, _) =
                    CONSTRUCTORS.iter().find(|(_, functions)| has_operator(functions))?;
                let is_redefined =
                    self.callables(head, site).any(|(file, _)| !self.project.is_library(file));
                if is_redefined { None } else { Some(Class::Lisp(class.into())) }
            }
        }
    }

    /// The reference at a symbol that nothing binds.
    fn free_reference(&self, symbol: Node<'a>) -> Option<&'a Reference> {
        self.facts.reference_at(symbol.id).filter(|reference| reference.binding.is_none())
    }

    /// The class that `symbol` names in `(instance symbol ...)`.
    fn instance_class(&self, symbol: Node<'a>, site: Site) -> Option<Class> {
        self.free_reference(symbol)?;
        if let Some(message) = self.named_message(symbol) {
            return Some(Class::Message(message));
        }
        let package = self.facts.package_of(symbol, site);
        let may_hold_any_class = |definition: &Definition| {
            definition.sort == Sort::Variable
                && (definition.origin != Origin::Declared || definition.name.starts_with('*'))
        };
        let mut definitions = self.project.definitions_in(package, symbol.symbol()?).peekable();
        let is_class = definitions.peek().is_some()
            && !definitions.any(|(_, definition)| may_hold_any_class(definition))
            && self.project.packages().exists(package);
        if is_class { symbol.name().cloned().map(Class::Lisp) } else { None }
    }

    fn variable_of(&self, reference: &Reference) -> Option<Variable> {
        match reference.binding {
            Some(index) => Some(Variable::Local(index)),
            None => self.node(reference.node).name_id().map(Variable::Free),
        }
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

    fn infer_variable(&self, variable: Variable, symbol: Node<'a>, steps: usize) -> Option<Class> {
        let name = symbol.symbol()?;
        let changes = self.inference.changes.get_or_init(|| self.find_changes());
        let mut values = Vec::new();
        for &target in changes.get(&variable).into_iter().flatten() {
            values.push(assigned_value(self.node(target))?);
        }
        match variable {
            // It is special, so any function may set it.
            Variable::Local(_) if name.starts_with('*') => return None,
            Variable::Local(index) => {
                let binding = &self.facts.bindings[index as usize];
                let enclosing_form =
                    self.node(self.facts.forms[binding.enclosing_form? as usize].node);
                if !matches!(enclosing_form.operator(), Some("let" | "let*")) {
                    let parameter = self.node(binding.node);
                    return if values.is_empty() { self.subscribed_class(parameter) } else { None };
                }
                if let Some(value) = binding.value {
                    values.push(self.node(value));
                }
            }
            Variable::Free(id) if self.may_change_unseen(id) => return None,
            Variable::Free(_) => {
                for (file, definition) in self.project.definitions_of(name, Sort::Variable) {
                    if file == self.file
                        && definition.origin < Origin::Assigned
                        && let Some(value) = self.node(definition.form).item(2)
                    {
                        values.push(value);
                    }
                }
            }
        }
        values.retain(|value| !value.is_nil());
        all_alike(values.into_iter().map(|value| self.infer(value, steps)))
    }

    fn find_changes(&self) -> HashMap<Variable, Vec<NodeId>> {
        let mut changes = HashMap::<_, Vec<_>>::new();
        for reference in &self.facts.references {
            if self.may_assign(reference)
                && let Some(variable) = self.variable_of(reference)
            {
                changes.entry(variable).or_default().push(reference.node);
            }
        }
        changes
    }

    fn may_assign(&self, reference: &Reference) -> bool {
        if reference.role != Role::Read {
            return reference.role == Role::Write;
        }
        match self.node(reference.node).parent_operator() {
            Some("push" | "pushnew" | "pop") => true,
            Some("send") => false,
            Some(name) if self.is_own_macro(name) => true,
            // A macro may assign what it is given.
            _ => self.trust(reference.site) < Trust::Fair,
        }
    }

    /// Whether a global or a slot may get a value otherwise than by an assignment in this file.
    fn may_change_unseen(&self, id: NameId) -> bool {
        let name = self.tree.name(id);
        let usage = self.project.usage(name);
        let occurrences_here = self.tree.names()[id.index()].occurrences;
        if usage.occurrences != i64::from(occurrences_here) || usage.bindings > 0 {
            return true;
        }
        let mut slots = self.project.definitions_of(name, Sort::Slot);
        let slot_count = slots.clone().count();
        if usage.mentions > 0 {
            // A slot's own definition mentions it too. Any further mention quotes it.
            let symbols = self.facts.references.iter().map(|reference| self.node(reference.node));
            let uses = symbols.filter(|symbol| symbol.name_id() == Some(id)).count();
            if uses + slot_count != occurrences_here as usize {
                return true;
            }
        }
        let is_accessed = |slot: &Definition| {
            let accessor = format!("{}-{}", slot.class.as_deref().unwrap_or_default(), slot.name);
            self.project.usage(&accessor).occurrences > 0
                || self.dotted_names().any(|dotted| dotted.name_id() == Some(id))
        };
        let missing_file_may_set = self.neighbourhood.is_open && name.starts_with('*');
        slot_count > 1 || slots.any(|(_, slot)| is_accessed(slot)) || missing_file_may_set
    }

    /// The slots in each `(object . slot)`.
    pub(crate) fn dotted_names(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let pairs = self.tree.nodes().filter(|node| node.kind() == Kind::Dotted);
        pairs.filter_map(|pair| pair.children().next_back())
    }

    /// The class of the one parameter of a callback, if nothing else calls that.
    fn subscribed_class(&self, parameter: Node<'a>) -> Option<Class> {
        let list = parameter.parent().filter(|list| list.items().len() == 1)?;
        let function = list.parent()?;
        let name = list.previous()?;
        if function.operator() == Some("lambda") {
            return self.subscribed_class_of_lambda(function);
        }
        let subscriptions = self.inference.subscriptions.get_or_init(|| self.find_subscriptions());
        let classes = subscriptions.get(&name.name_id()?)?;
        let calls = self.project.usage(name.name()?).occurrences - 1;
        if calls != classes.len() as i64 {
            return None;
        }
        all_alike(
            classes.iter().map(|&class| self.named_message(self.node(class)).map(Class::Message)),
        )
    }

    fn subscribed_class_of_lambda(&self, lambda: Node<'a>) -> Option<Class> {
        let quoted = lambda.parent().filter(|parent| parent.has_prefix(Prefix::Function));
        let callback = quoted.unwrap_or(lambda);
        let form = callback.parent()?;
        if !is_subscription(form) || callback.position() != CALLBACK_POSITION {
            return None;
        }
        self.named_message(form.item(CLASS_POSITION)?).map(Class::Message)
    }

    fn find_subscriptions(&self) -> HashMap<NameId, Vec<NodeId>> {
        let callback_name = |form: Node<'a>| {
            let function = form.item(CALLBACK_POSITION)?.after(Prefix::Function)?;
            match function.symbol() {
                Some("send") => form.item(SELECTOR_POSITION)?.name_id(),
                _ => function.name_id(),
            }
        };
        let mut subscriptions = HashMap::<_, Vec<_>>::new();
        for (form, _) in self.forms() {
            if is_subscription(form)
                && let Some(name) = callback_name(form)
                && let Some(class) = form.item(CLASS_POSITION)
            {
                subscriptions.entry(name).or_default().push(class.id);
            }
        }
        subscriptions
    }
}
