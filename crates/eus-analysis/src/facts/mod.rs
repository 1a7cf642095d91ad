//! What one file defines, binds and uses. Finding that out needs no other file.

mod binding;
mod defining;
mod loading;
mod parameters;
mod walk;

use std::sync::Arc;

use hashbrown::HashSet;
pub(crate) use loading::{Load, PackageChange};
pub(crate) use parameters::{Mismatch, Parameters};
pub(crate) use walk::EVALUATING_MACROS;

use crate::syntax::{NameId, Node, NodeId};

pub(crate) type Name = Arc<str>;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// A function.
    Function,
    /// A macro or a special form.
    Macro,
    /// A variable or a constant.
    Variable,
    /// A class, which is also the value of a variable.
    Class,
    /// A slot of a class.
    Slot,
    /// A method.
    Method,
    /// A keyword parameter.
    Keyword,
    /// A package.
    Package,
}

impl Sort {
    pub(crate) fn is_callable(self) -> bool {
        matches!(self, Sort::Function | Sort::Macro)
    }

    pub(crate) fn is_global_value(self) -> bool {
        matches!(self, Sort::Variable | Sort::Class)
    }

    pub(crate) fn is_member(self) -> bool {
        matches!(self, Sort::Method | Sort::Slot)
    }
}

/// How a definition is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Declared,
    Constant,
    /// By `setq` of a variable that is not bound.
    Assigned,
    /// From quoted data, a skipped form, or a macro that looks as if it defines.
    Guessed,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) sort: Sort,
    pub(crate) origin: Origin,
    pub(crate) name: Name,
    pub(crate) package: Name,
    pub(crate) name_node: NodeId,
    pub(crate) form: NodeId,
    pub(crate) parameters: Option<Parameters>,
    /// The class of a method, of a slot or of the method that assigns; the superclass of a class.
    pub(crate) class: Option<Name>,
}

impl Definition {
    /// The class that a method or a slot belongs to.
    pub(crate) fn member_of(&self) -> Option<&Name> {
        if self.sort.is_member() { self.class.as_ref() } else { None }
    }
}

/// Where in the code something stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    /// The innermost form around it, and which of its items holds it.
    pub(crate) form: Option<(u32, u32)>,
    /// The innermost binding.
    pub(crate) scope: Option<u32>,
    /// Bindings with a lower index lie outside a quoted `lambda`, which cannot see them.
    pub(crate) first_visible: u32,
    /// The function or method around it.
    pub(crate) owner: Option<u32>,
    /// The name of the class whose method is around it.
    pub(crate) class: Option<NodeId>,
    /// The current package, by its index.
    pub(crate) package: u32,
    /// Whether it can run more than once.
    pub(crate) repeats: bool,
    /// Whether it may be no code at all, or code for another machine.
    pub(crate) is_quiet: bool,
}

/// A list that is evaluated.
#[derive(Debug)]
pub(crate) struct Form {
    pub(crate) node: NodeId,
    pub(crate) site: Site,
    /// Whether its operator has a meaning of its own to the walk, and so is no unknown macro.
    pub(crate) is_understood: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Namespace {
    Variable,
    Function,
    Block,
}

#[derive(Debug)]
pub(crate) struct Binding {
    pub(crate) namespace: Namespace,
    pub(crate) name: Option<NameId>,
    pub(crate) node: NodeId,
    pub(crate) outer: Option<u32>,
    /// The first value of a variable, or the lambda list of a function.
    pub(crate) value: Option<NodeId>,
    /// The form that makes it, such as a `let`.
    pub(crate) enclosing_form: Option<u32>,
    pub(crate) reads: u32,
    pub(crate) writes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Read,
    Write,
    Call,
    /// A function that is named and not called.
    Function,
    Selector,
    /// The name after `return-from`, or the word `return`.
    Block,
}

#[derive(Debug)]
pub(crate) struct Reference {
    pub(crate) node: NodeId,
    pub(crate) role: Role,
    pub(crate) binding: Option<u32>,
    pub(crate) site: Site,
}

#[derive(Debug, Default)]
pub(crate) struct Facts {
    pub(crate) definitions: Vec<Definition>,
    pub(crate) forms: Vec<Form>,
    pub(crate) bindings: Vec<Binding>,
    pub(crate) references: Vec<Reference>,
    /// For each node, the index of its last reference, or one past them all.
    by_node: Vec<u32>,
    pub(crate) packages: Vec<Name>,
    pub(crate) package_changes: Vec<PackageChange>,
    pub(crate) loads: Vec<Load>,
    pub(crate) provides: Vec<Name>,
    /// Quoted symbols, and keywords that are neither selectors nor arguments of a message.
    pub(crate) mentions: HashSet<Name>,
    /// Whether it defines names that it computes.
    pub(crate) computes_definitions: bool,
}

impl Facts {
    /// The bindings that are in force at `site`, innermost first.
    pub(crate) fn scope(&self, site: Site) -> impl Iterator<Item = &Binding> {
        let binding = |index: Option<u32>| index.map(|index| &self.bindings[index as usize]);
        std::iter::successors(binding(site.scope), move |inner| binding(inner.outer))
    }

    pub(crate) fn reference_at(&self, node: NodeId) -> Option<&Reference> {
        self.references.get(*self.by_node.get(node.index())? as usize)
    }

    /// The function of `flet` or `labels` that the head of a call names.
    pub(crate) fn local_function(&self, head: NodeId) -> Option<&Binding> {
        let binding = &self.bindings[self.reference_at(head)?.binding? as usize];
        (binding.namespace == Namespace::Function).then_some(binding)
    }

    pub(crate) fn package_of<'a>(&'a self, symbol: Node<'a>, site: Site) -> &'a Name {
        symbol.qualifier().unwrap_or(&self.packages[site.package as usize])
    }
}

/// Who gets a message.
#[derive(Clone, Copy)]
pub(crate) enum Receiver<'t> {
    Object(Node<'t>),
    Super,
    InstanceOf(Node<'t>),
    Unknown,
}

/// A form that sends a message.
#[derive(Clone, Copy)]
pub(crate) struct Message<'t> {
    pub(crate) receiver: Receiver<'t>,
    pub(crate) selector: Node<'t>,
    /// Whether the last argument is a list of further ones.
    pub(crate) spreads: bool,
}

impl<'t> Message<'t> {
    /// Where the selector stands after this operator.
    pub(crate) fn selector_position(operator: &str) -> Option<usize> {
        match operator {
            "send-super" | "send-super*" | "send-super-lexpr" => Some(1),
            "send" | "send*" | "send-lexpr" | "send-all" | "instance" | "instance*" => Some(2),
            "send-message" | "send-message*" => Some(3),
            _ => None,
        }
    }

    pub(crate) fn of(form: Node<'t>) -> Option<Self> {
        let position = Message::selector_position(form.operator()?)?;
        let selector = form.item(position).filter(|selector| selector.is_keyword())?;
        Some(Message::at(form, selector))
    }

    pub(crate) fn at(form: Node<'t>, selector: Node<'t>) -> Self {
        let operator = form.operator().unwrap_or_default();
        let base_operator = operator.trim_end_matches('*').trim_end_matches("-lexpr");
        let receiver = match (base_operator, form.item(1)) {
            ("send", Some(object)) => Receiver::Object(object),
            ("send-super", _) => Receiver::Super,
            ("instance", Some(class)) => Receiver::InstanceOf(class),
            _ => Receiver::Unknown,
        };
        Message {
            receiver,
            selector,
            spreads: operator.ends_with('*') || operator.ends_with("-lexpr"),
        }
    }

    pub(crate) fn is_to_self(self) -> bool {
        matches!(self.receiver, Receiver::Object(object) if object.symbol() == Some("self"))
    }

    pub(crate) fn arguments(self) -> Vec<Node<'t>> {
        let Some(form) = self.selector.parent() else { return Vec::new() };
        form.items_from(self.selector.position() + 1).collect()
    }
}
