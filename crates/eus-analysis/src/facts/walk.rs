//! Walking code as the evaluator would.

use super::{
    Binding, Facts, Form, Message, Namespace, Origin, Parameters, Reference, Role, Site, Sort,
};
use crate::Settings;
use crate::syntax::{Kind, NameId, Node, Nodes, Prefix, ReaderMacros, Tree};

/// The special forms and library macros whose arguments are all code.
pub(crate) const EVALUATING_MACROS: &str = "and assert bench bench2 catch dec decf if inc incf \
    instance instance* mutex null-output or pop prog1 prog2 progn push pushnew send* send-lexpr \
    send-message* send-super send-super* send-super-lexpr throw time timing unless unwind-protect \
    when with-all-output->file with-gc with-save-animgif with-save-mpeg";
/// The place of the parameters in `(lambda-closure nil 0 0 (data) ...)`, which scripts write for a
/// function that captures nothing.
pub(super) const CLOSURE_PARAMETERS: usize = 4;
/// With fewer bytes of stack than this, the walk goes on in a new segment.
const STACK_RED_ZONE: usize = 64 << 10;
const STACK_SEGMENT: usize = 2 << 20;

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
    pub(crate) fn of(tree: &Tree, settings: &Settings, reader_macros: &ReaderMacros) -> Facts {
        let is_foreign = tree
            .names()
            .iter()
            .map(|known| known.name.contains(&reader_macros.plain[..]))
            .collect();
        let mut walk = Walk {
            tree,
            facts: Facts { packages: vec!["user".into()], ..Facts::default() },
            site: Site::default(),
            settings,
            is_foreign,
            visible: std::array::from_fn(|_| vec![Vec::new(); tree.names().len() + 1]),
        };
        for root in tree.roots() {
            walk.code(root);
        }
        walk.site.is_quiet = true;
        for root in tree.skipped() {
            walk.code(root);
        }
        let mut by_node = vec![u32::MAX; tree.nodes().len()];
        for (index, reference) in walk.facts.references.iter().enumerate() {
            by_node[reference.node.index()] = index as u32;
        }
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
            Kind::Dotted => self.nested(|walk| walk.optional_code(node.children().next())),
            Kind::Prefixed(prefix) => {
                for inside in node.children() {
                    self.nested(|walk| walk.prefixed(prefix, inside));
                }
            }
            Kind::Notation(_) => self.nested(|walk| walk.body(node.children())),
            Kind::Number | Kind::String | Kind::Literal => {}
        }
    }

    pub(super) fn optional_code(&mut self, node: Option<Node<'a>>) {
        if let Some(node) = node {
            self.code(node);
        }
    }

    pub(super) fn body(&mut self, forms: Nodes<'a>) {
        for form in forms {
            self.code(form);
        }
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
            Kind::Prefixed(Prefix::Comma) => self.body(node.children()),
            _ if is_quoted_lambda(node) => {
                for part in node.descendants() {
                    self.mention(part);
                }
                self.nested(|walk| {
                    walk.site.first_visible = walk.facts.bindings.len() as u32;
                    walk.code(node);
                });
            }
            _ => self.nested(|walk| {
                walk.definition_in_data(node);
                if let Some(message) = Message::of(node) {
                    walk.refer(message.selector, Role::Selector);
                }
                for child in node.children() {
                    walk.data(child);
                }
            }),
        }
    }

    pub(super) fn mention(&mut self, node: Node<'a>) {
        if let Some(name) = node.name()
            && !self.facts.mentions.contains(name)
        {
            self.facts.mentions.insert(name.clone());
        }
    }

    /// Runs `step`, and then ends the bindings that it has made. The package stays.
    pub(super) fn nested(&mut self, step: impl FnOnce(&mut Self)) {
        let outer = self.site;
        stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || step(self));
        while self.site.scope != outer.scope
            && let Some(index) = self.site.scope
        {
            let Binding { namespace, name, outer, .. } = self.facts.bindings[index as usize];
            self.bindings_of(namespace, name).pop();
            self.site.scope = outer;
        }
        self.site = Site { package: self.site.package, ..outer };
    }

    /// The bindings in force for a name, the innermost last. No name means the block `nil`.
    fn bindings_of(&mut self, namespace: Namespace, name: Option<NameId>) -> &mut Vec<u32> {
        let row = name.map_or(self.tree.names().len(), NameId::index);
        &mut self.visible[namespace as usize][row]
    }

    pub(super) fn quietly(&mut self, step: impl FnOnce(&mut Self)) {
        self.nested(|walk| {
            walk.site.is_quiet = true;
            step(walk);
        });
    }

    /// A block that `node` does not name is the block `nil`.
    pub(super) fn bind(&mut self, namespace: Namespace, node: Node<'a>, value: Option<Node<'a>>) {
        let name = if node.is_nil() { None } else { node.name_id() };
        if name.is_none() && namespace != Namespace::Block {
            return;
        }
        let index = self.facts.bindings.len() as u32;
        let outer = self.site.scope.replace(index);
        let value = value.map(|value| value.id);
        let enclosing_form = self.site.form.map(|(form, _)| form);
        self.facts.bindings.push(Binding {
            namespace,
            name,
            node: node.id,
            outer,
            value,
            enclosing_form,
            reads: 0,
            writes: 0,
        });
        self.bindings_of(namespace, name).push(index);
    }

    pub(super) fn refer(&mut self, node: Node<'a>, role: Role) {
        let Some(name) = node.name_id() else { return };
        let is_nil_block = role == Role::Block && (node.is_nil() || node.position() == 0);
        let bound_name = if is_nil_block { None } else { Some(name) };
        let namespace = match role {
            Role::Read | Role::Write => Some(Namespace::Variable),
            Role::Call | Role::Function => Some(Namespace::Function),
            Role::Block => Some(Namespace::Block),
            Role::Selector => None,
        };
        let binding =
            namespace.and_then(|namespace| self.bindings_of(namespace, bound_name).last().copied());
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
        let is_foreign = |name: NameId| self.is_foreign[name.index()];
        self.site.is_quiet |= form.items().filter_map(Node::name_id).any(is_foreign);
        let index = self.facts.forms.len();
        self.facts.forms.push(Form { node: form.id, site: self.site, is_understood: true });
        let mut is_local = false;
        if head.is_symbol() {
            self.refer(head, Role::Call);
            is_local = self.facts.references.last().is_some_and(|call| call.binding.is_some());
        }
        self.site.form = Some((index as u32, 0));
        let like = head.symbol().and_then(|name| self.settings.macro_like(name));
        let operator = if is_local { "" } else { like.or(form.operator()).unwrap_or_default() };
        if self.binding_form(operator, form)
            || self.defining_form(operator, form)
            || self.control_form(operator, form)
        {
            return;
        }
        match head.kind() {
            Kind::Symbol { .. } => {}
            _ if head.operator() == Some("lambda") => self.code(head),
            // A rule reports the form as a whole. It is often a misplaced clause or method.
            _ => return self.misplaced(form),
        }
        self.loading_form(form);
        self.definition_by_call(form);
        self.facts.forms[index].is_understood = is_local || head.is_list();
        let selector = Message::of(form).map(|message| message.selector.position());
        let is_message = selector.is_some() || matches!(operator, "send" | "send*");
        for (position, argument) in form.items().enumerate().skip(1) {
            self.site.form = Some((index as u32, position as u32));
            match selector {
                Some(selector) if position == selector => self.refer(argument, Role::Selector),
                _ if argument.is_keyword() && is_message => {}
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

    /// Walks `form` and returns true, if `operator` does not simply evaluate its arguments.
    fn control_form(&mut self, operator: &str, form: Node<'a>) -> bool {
        let first = form.item(1);
        match operator {
            "quote" => {
                for item in form.items_from(1) {
                    self.data(item);
                }
            }
            "function" => {
                for item in form.items_from(1) {
                    self.prefixed(Prefix::Function, item);
                }
            }
            "declare" | "go" | "trace" | "untrace" => self.data(form),
            "the" | "eval-when" => self.body(form.items_from(2)),
            "progn" => self.body(form.items_from(1)),
            "tagbody" => self.statements(form, 0),
            "setq" | "psetq" | "setf" => self.assignments(form),
            "multiple-value-setq" => {
                for variable in form.items_of(1) {
                    self.refer(variable, Role::Write);
                }
                self.body(form.items_from(2));
            }
            "cond" => {
                for clause in form.items_from(1) {
                    self.clause(clause);
                }
            }
            "case" | "ecase" | "typecase" | "read-char-case" => {
                self.optional_code(first);
                for clause in form.items_from(2) {
                    if let Some(keys) = clause.item(0) {
                        self.data(keys);
                    }
                    self.body(clause.items_from(1));
                }
            }
            "return" => {
                if let Some(word) = form.item(0) {
                    self.refer(word, Role::Block);
                }
                self.body(form.items_from(1));
            }
            "return-from" => {
                if let Some(name) = first {
                    self.refer(name, Role::Block);
                }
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
            let is_place = item.position() % 2 == 1;
            if is_place && item.is_symbol() {
                self.refer(item, Role::Write);
            } else {
                self.code(item);
            }
            if is_place && matches!(item.operator(), Some("symbol-function" | "symbol-value")) {
                self.guess_quoted(item.item(1), form);
            }
        }
    }
}

/// Whether quoted data is a whole function, as `'(lambda (data) ...)` is.
fn is_quoted_lambda(node: Node<'_>) -> bool {
    const MOST_ANCESTORS: usize = 20;
    let parameters = match node.operator() {
        Some("lambda") => node.item(1),
        Some("lambda-closure") => node.item(CLOSURE_PARAMETERS),
        _ => None,
    };
    if parameters.and_then(Parameters::of).is_none() {
        return false;
    }
    let is_quote = |outer: Node<'_>| outer.after(Prefix::Quote).is_some();
    let is_backquote = |outer: Node<'_>| outer.has_prefix(Prefix::Backquote);
    let is_quoted = node.parent().is_some_and(|parent| is_quote(parent) || is_backquote(parent));
    if !is_quoted || node.ancestors().nth(MOST_ANCESTORS).is_some() {
        return false;
    }
    if !node.ancestors().any(is_backquote) {
        return true;
    }
    // A macro, or code around it in the template, may give it further variables.
    let mut template = node.ancestors().take_while(|&outer| !is_backquote(outer));
    !node.ancestors().any(|outer| outer.operator() == Some("defmacro"))
        && !template.any(|outer| outer.head_symbol().is_some())
        && !node.descendants().any(changes_shape)
}

/// Whether it is a comma that fills in more than a value.
fn changes_shape(node: Node<'_>) -> bool {
    node.has_prefix(Prefix::Comma) && (node.text().starts_with(b",@") || !is_argument(node))
}

/// Whether it stands where a call, a binding or an assignment takes a value.
fn is_argument(node: Node<'_>) -> bool {
    let position = node.position();
    match node.parent_operator() {
        Some("setq" | "setf") => position.is_multiple_of(2),
        Some("let" | "let*" | "lambda" | "dolist" | "dotimes") => position > 1,
        Some("lambda-closure") => position > CLOSURE_PARAMETERS,
        Some("cond" | "case") => false,
        _ => position > 0 || node.parent().is_some_and(|parent| parent.has_prefix(Prefix::Quote)),
    }
}
