//! Walking code as the evaluator would.

use super::{Binding, Facts, Form, Message, Namespace, Origin, Reference, Role, Site, Sort};
use crate::Settings;
use crate::syntax::{Kind, Node, Nodes, OwnSyntax, Prefix, Tree};

/// The special forms and library macros whose arguments are all code.
pub(crate) const EVALUATING_MACROS: &str = "and assert bench bench2 catch dec decf if inc incf instance instance* \
    mutex null-output or pop prog1 prog2 progn push pushnew send* send-lexpr send-message* send-super send-super* \
    send-super-lexpr throw time timing unless unwind-protect when with-all-output->file with-gc with-save-animgif \
    with-save-mpeg";

pub(super) struct Walk<'a> {
    pub(super) tree: &'a Tree,
    pub(super) facts: Facts,
    pub(super) site: Site,
    settings: &'a Settings,
    /// For each name, whether it holds a character that the file gives a meaning of its own.
    is_foreign: Vec<bool>,
    /// For each namespace and name, the bindings in force. The last row is for the block `nil`.
    visible: [Vec<Vec<u32>>; 3],
}

impl Facts {
    pub(crate) fn of(tree: &Tree, settings: &Settings, own_syntax: &OwnSyntax) -> Facts {
        let mut walk = Walk {
            tree,
            facts: Facts { packages: vec!["user".into()], ..Facts::default() },
            site: Site::default(),
            settings,
            is_foreign: tree
                .names()
                .iter()
                .map(|(name, _)| name.contains(&own_syntax.plain[..]))
                .collect(),
            visible: std::array::from_fn(|_| vec![Vec::new(); tree.names().len() + 1]),
        };
        tree.roots().for_each(|root| walk.code(root));
        walk.site.is_quiet = true;
        tree.skipped().for_each(|root| walk.code(root));
        let mut by_node = vec![u32::MAX; tree.nodes().len()];
        walk.facts
            .references
            .iter()
            .zip(0..)
            .for_each(|(reference, index)| by_node[reference.node.index()] = index);
        Facts { by_node, ..walk.facts }
    }
}

impl<'a> Walk<'a> {
    pub(super) fn code(&mut self, node: Node<'a>) {
        match node.kind() {
            Kind::Symbol { .. } if matches!(node.symbol(), Some("t" | "nil")) => {}
            Kind::Symbol { .. } => self.refer(node, Role::Read),
            Kind::Keyword(_) => self.mention(node),
            Kind::List if node.is_nil() => {}
            Kind::List => self.nested(|walk| walk.form(node)),
            // `(object . slot)` reads a slot.
            Kind::Dotted => {
                self.nested(|walk| node.children().take(1).for_each(|object| walk.code(object)))
            }
            Kind::Prefixed(prefix) => {
                node.children().for_each(|inside| self.nested(|walk| walk.prefixed(prefix, inside)))
            }
            Kind::Number | Kind::String | Kind::Literal => {}
        }
    }

    pub(super) fn body(&mut self, forms: Nodes<'a>) {
        forms.for_each(|form| self.code(form));
    }

    fn prefixed(&mut self, prefix: Prefix, inside: Node<'a>) {
        match prefix {
            Prefix::Quote | Prefix::Backquote => self.data(inside),
            Prefix::Function if inside.symbol().is_some() => self.refer(inside, Role::Function),
            Prefix::Comma | Prefix::Tag => self.quietly(|walk| walk.code(inside)),
            Prefix::Function | Prefix::Eval | Prefix::Formula => self.code(inside),
        }
    }

    /// Quoted data may be evaluated later, so what it would define or send counts.
    pub(super) fn data(&mut self, node: Node<'a>) {
        match node.kind() {
            Kind::Symbol { .. } | Kind::Keyword(_) => self.mention(node),
            Kind::Prefixed(Prefix::Comma) => node.children().for_each(|inside| self.code(inside)),
            _ => self.nested(|walk| {
                walk.definition_in_data(node);
                Message::of(node)
                    .into_iter()
                    .for_each(|message| walk.refer(message.selector, Role::Selector));
                node.children().for_each(|child| walk.data(child));
            }),
        }
    }

    pub(super) fn mention(&mut self, node: Node<'a>) {
        if let Some(name) = node.name().filter(|name| !self.facts.mentions.contains(*name)) {
            self.facts.mentions.insert(name.clone());
        }
    }

    /// Runs `step`, and then ends the bindings that it has made. The package stays.
    pub(super) fn nested(&mut self, step: impl FnOnce(&mut Self)) {
        let outer = self.site;
        stacker::maybe_grow(64 << 10, 2 << 20, || step(self));
        while let Some(index) = self.site.scope.filter(|_| self.site.scope != outer.scope) {
            let Binding { namespace, name, outer, .. } = self.facts.bindings[index as usize];
            self.visible[namespace as usize]
                [name.map_or(self.tree.names().len(), |name| name.index())]
            .pop();
            self.site.scope = outer;
        }
        self.site = Site { package: self.site.package, ..outer };
    }

    pub(super) fn quietly(&mut self, step: impl FnOnce(&mut Self)) {
        self.nested(|walk| {
            walk.site.is_quiet = true;
            step(walk);
        });
    }

    /// A block that `node` does not name is the block `nil`.
    pub(super) fn bind(&mut self, namespace: Namespace, node: Node<'a>, value: Option<Node<'a>>) {
        let name = node.name_id().filter(|_| !node.is_nil());
        if name.is_none() && namespace != Namespace::Block {
            return;
        }
        let index = self.facts.bindings.len() as u32;
        let (outer, value) = (self.site.scope.replace(index), value.map(|value| value.id));
        let maker = self.site.form.map(|(form, _)| form);
        self.facts.bindings.push(Binding {
            namespace,
            name,
            node: node.id,
            outer,
            value,
            maker,
            reads: 0,
            writes: 0,
        });
        self.visible[namespace as usize][name.map_or(self.tree.names().len(), |name| name.index())]
            .push(index);
    }

    pub(super) fn refer(&mut self, node: Node<'a>, role: Role) {
        let Some(name) = node.name_id() else { return };
        let is_nil_block = role == Role::Block && (node.is_nil() || node.position() == 0);
        let row = if is_nil_block { self.tree.names().len() } else { name.index() };
        let namespace = match role {
            Role::Read | Role::Write => Some(Namespace::Variable),
            Role::Call | Role::Function => Some(Namespace::Function),
            Role::Block => Some(Namespace::Block),
            Role::Selector => None,
        };
        let binding =
            namespace.and_then(|namespace| self.visible[namespace as usize][row].last().copied());
        match binding.map(|index| &mut self.facts.bindings[index as usize]) {
            Some(binding) if role == Role::Write => binding.writes += 1,
            Some(binding) => binding.reads += 1,
            None if role == Role::Write => {
                self.define(Sort::Variable, Origin::Assigned, node, node.parent().unwrap_or(node))
            }
            None => {}
        }
        let site =
            Site { is_quiet: self.site.is_quiet || self.is_foreign[name.index()], ..self.site };
        self.facts.references.push(Reference { node: node.id, role, binding, site });
    }

    fn form(&mut self, form: Node<'a>) {
        let Some(head) = form.item(0) else { return };
        self.site.is_quiet |= form
            .items()
            .any(|item| item.name_id().is_some_and(|name| self.is_foreign[name.index()]));
        let index = self.facts.forms.len();
        self.facts.forms.push(Form { node: form.id, site: self.site, is_understood: true });
        if head.symbol().is_some() {
            self.refer(head, Role::Call);
        }
        let is_local = head.symbol().is_some()
            && self.facts.references.last().is_some_and(|it| it.binding.is_some());
        self.site.form = Some((index as u32, 0));
        let like = head.symbol().and_then(|name| self.settings.macro_like(name));
        let operator = like.or(form.operator()).filter(|_| !is_local).unwrap_or_default();
        if self.binding_form(operator, form)
            || self.defining_form(operator, form)
            || self.control_form(operator, form)
        {
            return;
        }
        match head.kind() {
            Kind::Symbol { .. } => {}
            _ if head.operator() == Some("lambda") => self.code(head),
            // A rule reports the form as a whole. It is often a clause or a method that has lost its place.
            _ => return self.misplaced(form),
        }
        self.loading_form(form);
        self.definition_by_call(form);
        self.facts.forms[index].is_understood = is_local || head.is_list();
        let selector = Message::of(form).map(|message| message.selector.position());
        for (position, argument) in form.items().enumerate().skip(1) {
            self.site.form = Some((index as u32, position as u32));
            match selector {
                Some(selector) if position == selector => self.refer(argument, Role::Selector),
                Some(_) if argument.keyword().is_some() => {}
                _ => self.code(argument),
            }
        }
    }

    fn misplaced(&mut self, form: Node<'a>) {
        self.quietly(|walk| match form.item(0).and_then(Node::keyword) {
            Some(_) => walk.method(form),
            None => walk.body(form.items()),
        });
    }

    fn control_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let first = form.item(1);
        match operator {
            "quote" => form.items_from(1).for_each(|item| self.data(item)),
            "function" => form.items_from(1).for_each(|item| self.prefixed(Prefix::Function, item)),
            "declare" | "go" | "trace" | "untrace" => self.data(form),
            "the" | "eval-when" => self.body(form.items_from(2)),
            "progn" => self.body(form.items_from(1)),
            "tagbody" => {
                form.items().filter(|item| item.symbol().is_none()).for_each(|item| self.code(item))
            }
            "setq" | "psetq" | "setf" => self.assignments(form),
            "multiple-value-setq" => {
                first
                    .into_iter()
                    .flat_map(Node::items)
                    .for_each(|variable| self.refer(variable, Role::Write));
                self.body(form.items_from(2));
            }
            "cond" => form.items_from(1).for_each(|clause| self.clause(clause)),
            "case" | "ecase" | "typecase" | "read-char-case" => {
                first.into_iter().for_each(|key| self.code(key));
                for clause in form.items_from(2) {
                    clause.items().take(1).for_each(|keys| self.data(keys));
                    self.body(clause.items_from(1));
                }
            }
            "return" => {
                form.items().take(1).for_each(|word| self.refer(word, Role::Block));
                self.body(form.items_from(1));
            }
            "return-from" => {
                first.into_iter().for_each(|name| self.refer(name, Role::Block));
                self.body(form.items_from(2));
            }
            _ => return false,
        }
        true
    }

    fn clause(&mut self, clause: Node<'a>) {
        // In `(cond (< a b) ...)` the clause has lost its brackets, and a rule says so.
        let has_lost_brackets =
            clause.parent().is_some_and(|form| form.items_from(1).any(|other| !other.is_list()));
        self.nested(|walk| {
            walk.site.is_quiet |= has_lost_brackets;
            walk.body(clause.items());
        });
    }

    fn assignments(&mut self, form: Node<'a>) {
        self.site.is_quiet |= form.items().len().is_multiple_of(2);
        for item in form.items_from(1) {
            match item.symbol() {
                Some(_) if item.position() % 2 == 1 => self.refer(item, Role::Write),
                _ => self.code(item),
            }
            if let (1, Some("symbol-function" | "symbol-value")) =
                (item.position() % 2, item.operator())
            {
                self.guess_quoted(item.item(1), form);
            }
        }
    }
}
