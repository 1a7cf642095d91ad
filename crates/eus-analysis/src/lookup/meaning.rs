//! What a name in the text stands for.

use crate::FileId;
use crate::facts::{Definition, Message, Namespace, Origin, Parameters, Role, Site, Sort};
use crate::syntax::{Node, Prefix, Tree};
use crate::view::{View, receiving_class};

pub(super) type Definitions<'a> = Vec<(FileId, &'a Definition)>;

pub(super) enum Meaning<'a> {
    /// A binding of the file, by its index.
    Local(u32),
    /// A function, a variable, a class or a slot. Nothing may define it.
    Global(Namespace, Definitions<'a>),
    Selector(Definitions<'a>),
    /// A keyword parameter of these functions or methods.
    Key(Definitions<'a>),
}

impl<'a> Meaning<'a> {
    pub(super) fn definitions(&self) -> &[(FileId, &'a Definition)] {
        match self {
            Meaning::Local(_) => &[],
            Meaning::Global(_, definitions)
            | Meaning::Selector(definitions)
            | Meaning::Key(definitions) => definitions,
        }
    }
}

/// Whether the node is a name that stands in the text, and is no addition of a formula's
/// translator.
pub(super) fn is_written(node: Node<'_>) -> bool {
    let text = node.text();
    if node.is_added_operator() {
        return false;
    }
    node.name().is_some_and(|name| {
        let tail = &text[text.len().saturating_sub(name.len())..];
        tail.eq_ignore_ascii_case(name.as_bytes()) || text.contains(&b'|') || text.contains(&b'\\')
    })
}

/// The outermost formula that holds `offset`.
pub(super) fn formula_at(tree: &Tree, offset: usize) -> Option<Node<'_>> {
    let node = tree.node_at(offset)?;
    node.self_and_ancestors().filter(|outer| outer.has_prefix(Prefix::Formula)).last()
}

pub(super) fn name_at(tree: &Tree, offset: usize) -> Option<Node<'_>> {
    let is_here =
        |node: &Node<'_>| (node.start()..=node.end()).contains(&offset) && is_written(*node);
    // The parts of a translation are not nested as the text is, and a skipped form is in no root.
    let formula = formula_at(tree, offset);
    let elsewhere =
        || formula.into_iter().chain(tree.skipped()).flat_map(Node::descendants).find(is_here);
    tree.node_at(offset).filter(is_here).or_else(elsewhere)
}

/// The definitions for which `is_better` holds, if there are any.
fn prefer<'a>(
    all: Definitions<'a>,
    is_better: impl Fn(FileId, &Definition) -> bool,
) -> Definitions<'a> {
    let better: Vec<_> =
        all.iter().copied().filter(|&(file, definition)| is_better(file, definition)).collect();
    if better.is_empty() { all } else { better }
}

pub(super) fn namespace_of(sort: Sort) -> Namespace {
    if sort.is_callable() { Namespace::Function } else { Namespace::Variable }
}

impl<'a> View<'a> {
    pub(super) fn meaning(&self, node: Node<'a>) -> Option<Meaning<'a>> {
        let name = node.name()?;
        if node.keyword().is_some() {
            return Some(self.keyword_meaning(node, name));
        }
        if let Some(reference) = self.facts.reference_at(node.id) {
            let namespace = match reference.role {
                Role::Read | Role::Write => Namespace::Variable,
                _ => Namespace::Function,
            };
            let Some(index) = reference.binding else {
                return Some(Meaning::Global(
                    namespace,
                    self.globals(node, namespace, reference.site),
                ));
            };
            let binding = &self.facts.bindings[index as usize];
            let bound_name = self.node(binding.node);
            // A function or a method is a block of its own name.
            if binding.namespace == Namespace::Block && self.defined_at(bound_name).is_some() {
                return self.meaning(bound_name);
            }
            return Some(self.bound(index));
        }
        if let Some(definition) = self.defined_at(node) {
            let definitions = match (definition.sort, &definition.class) {
                (Sort::Slot, Some(class)) => {
                    self.project.inherited(std::slice::from_ref(class), Sort::Slot, name)
                }
                (sort, _) => self.of_package(&definition.package, name, namespace_of(sort)),
            };
            return Some(Meaning::Global(namespace_of(definition.sort), definitions));
        }
        if let Some(index) = self.facts.bindings.iter().position(|binding| binding.node == node.id)
        {
            return Some(self.bound(index as u32));
        }
        // A quoted name most often stands for a function.
        let all = self.project.definitions(name).filter(|(_, found)| found.sort != Sort::Slot);
        let definitions = prefer(all.collect(), |_, found| found.sort.is_callable());
        let &(_, first) = definitions.first()?;
        Some(Meaning::Global(namespace_of(first.sort), definitions))
    }

    fn defined_at(&self, node: Node<'a>) -> Option<&'a Definition> {
        self.facts.definitions.iter().find(|definition| definition.name_node == node.id)
    }

    /// Binding a special variable makes no new one.
    fn bound(&self, index: u32) -> Meaning<'a> {
        let binding = &self.facts.bindings[index as usize];
        let (Namespace::Variable, Some(name)) = (binding.namespace, binding.name) else {
            return Meaning::Local(index);
        };
        let makes_special = |&(file, variable): &(FileId, &Definition)| {
            variable.origin == Origin::Declared
                && (file == self.file || variable.name.starts_with('*'))
        };
        let globals = self.project.definitions_of(self.tree.name(name), Sort::Variable);
        let declarations: Vec<_> = globals.filter(makes_special).collect();
        if declarations.is_empty() {
            return Meaning::Local(index);
        }
        Meaning::Global(Namespace::Variable, declarations)
    }

    fn keyword_meaning(&self, keyword: Node<'a>, name: &str) -> Meaning<'a> {
        let everywhere = || self.project.definitions_of(name, Sort::Method).collect();
        let Some(form) = keyword.parent() else { return Meaning::Selector(everywhere()) };
        if let Some(class) = self.defined_at(keyword).and_then(|method| method.class.as_ref()) {
            let classes = std::slice::from_ref(class);
            return Meaning::Selector(self.project.inherited(classes, Sort::Method, name));
        }
        let path = Message::of(form).map(|message| self.field_path(message)).unwrap_or_default();
        if let Some((class, _)) = path.iter().find(|(_, key)| *key == keyword) {
            return Meaning::Selector(prefer(everywhere(), |file, _| {
                self.project.document(file).path() == class.file
            }));
        }
        match self.callee(form) {
            Some((selector, methods)) if selector == keyword => Meaning::Selector(methods),
            Some((_, mut callees)) => {
                let has_key = |parameters: &Parameters| {
                    parameters.keys.iter().flatten().any(|key| **key == *name)
                };
                callees.retain(|(_, callee)| callee.parameters.as_ref().is_some_and(has_key));
                if callees.is_empty() {
                    Meaning::Selector(everywhere())
                } else {
                    Meaning::Key(callees)
                }
            }
            None => Meaning::Selector(everywhere()),
        }
    }

    /// The operator or the selector of a form, and the functions or methods that it may reach.
    pub(super) fn callee(&self, form: Node<'a>) -> Option<(Node<'a>, Definitions<'a>)> {
        let head = form.item(0)?;
        let reference = self.facts.reference_at(head.id)?;
        if reference.role != Role::Call {
            return None;
        }
        let Some(message) = Message::of(form) else {
            let functions = match reference.binding {
                Some(_) => Vec::new(),
                None => self.globals(head, Namespace::Function, reference.site),
            };
            return Some((head, functions));
        };
        let selector = message.selector.keyword()?;
        let classes = receiving_class(self, message, reference.site).unwrap_or_default();
        let mut methods = self.project.inherited(&classes, Sort::Method, selector);
        if methods.is_empty() {
            methods.extend(self.project.definitions_of(selector, Sort::Method));
        }
        Some((message.selector, methods))
    }

    fn globals(&self, symbol: Node<'a>, namespace: Namespace, site: Site) -> Definitions<'a> {
        let name = symbol.symbol().unwrap_or_default();
        let mut found = Vec::new();
        if namespace == Namespace::Variable
            && let Some(class) = self.class_at(site)
        {
            found = self.project.inherited(&class.classes, Sort::Slot, name);
        }
        if found.is_empty() {
            found = self.of_package(self.facts.package_of(symbol, site), name, namespace);
        }
        if found.is_empty() && namespace == Namespace::Function {
            let accessed = self.project.accessed(name);
            found.extend(accessed.flat_map(|(class, slot)| {
                self.project.inherited(&class.classes, Sort::Slot, slot)
            }));
        }
        found
    }

    fn of_package(&self, package: &'a str, name: &'a str, namespace: Namespace) -> Definitions<'a> {
        let fits = |(_, definition): &(FileId, &Definition)| match namespace {
            Namespace::Function => definition.sort.is_callable(),
            _ => definition.sort.is_global_value() && self.project.is_global(definition),
        };
        let all = self.project.definitions_in(package, name).filter(fits).collect();
        // Those of USER count in another package only since their file may be loaded into it.
        prefer(all, |_, definition| package == "user" || &*definition.package != "user")
    }

    /// The definitions that a reader of this file most likely means, the best first.
    pub(super) fn likeliest(&self, definitions: &[(FileId, &'a Definition)]) -> Definitions<'a> {
        let is_method = definitions.iter().all(|(_, found)| found.sort == Sort::Method);
        let mut best = prefer(definitions.to_vec(), |_, found| found.origin < Origin::Guessed);
        // Any class may be the receiver's, but no function of a script that is not loaded is meant.
        best = prefer(best, |file, _| is_method || self.is_near(file));
        best = prefer(best, |_, found| found.origin < Origin::Assigned);
        best.sort_by_key(|&(file, _)| {
            (file != self.file, !self.is_near(file), self.project.is_library(file), file)
        });
        // Of a file's assignments, the first is enough.
        best.dedup_by(|(file, later), (earlier_file, _)| {
            file == earlier_file && later.origin >= Origin::Assigned
        });
        best
    }
}
