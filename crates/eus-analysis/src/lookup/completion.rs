//! The names that can go on from what is typed.

use std::collections::BTreeMap;

use eus_reader::Span;

use super::cursor_context::CursorContext;
use super::describing::lambda_lists;
use super::meaning::namespace_of;
use crate::facts::{Definition, Message, Namespace, Origin, Parameters, Role, Site, Sort};
use crate::finding::span_of;
use crate::project::messages::selector;
use crate::syntax::Node;
use crate::view::{View, receiving_class};
use crate::{FileId, Project};

/// One name that may be meant.
#[derive(Clone, Debug)]
pub struct Completion {
    name: String,
    sort: Sort,
    detail: String,
}

impl Completion {
    /// The whole name, with the package if that was typed.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it stands for.
    pub fn sort(&self) -> Sort {
        self.sort
    }

    /// Its parameters, or its class. It may be empty.
    pub fn detail(&self) -> &str {
        &self.detail
    }
}

/// What [`Project::completions`] offers.
#[derive(Clone, Debug)]
pub struct Completions {
    span: Span,
    items: Vec<Completion>,
}

impl Completions {
    /// The typed text, which a name replaces.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The names, the likeliest first.
    pub fn items(&self) -> &[Completion] {
        &self.items
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Nearness {
    Local,
    Member,
    Near,
    Far,
}

struct Candidate {
    nearness: Nearness,
    sort: Sort,
    detail: String,
}

struct Candidates<'a> {
    view: &'a View<'a>,
    /// The package that is typed, with its colons, in lower case.
    qualifier: &'a str,
    /// The rest of what is typed, in lower case.
    start: &'a str,
    found: BTreeMap<String, Candidate>,
}

impl Project {
    /// The names, keywords or selectors that start with the text before `offset`, and fit there.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let text = "(defun lift (height) (print hei".into();
    /// let file = project.insert(Document::new("a.l", text, project.settings()));
    /// assert_eq!(project.completions(file, 31).items()[0].name(), "height");
    /// ```
    pub fn completions(&self, file: FileId, offset: usize) -> Completions {
        let context = CursorContext::at(self.document(file), offset, self.settings());
        let typed = &self.document(file).text().as_bytes()[context.typed.clone()];
        let typed = String::from_utf8_lossy(typed).to_ascii_lowercase();
        let view = View::of(self, file, &context.document);
        let (qualifier, start) = match typed.rfind(':') {
            Some(colon) if !typed.starts_with(':') => typed.split_at(colon + 1),
            _ => ("", typed.as_str()),
        };
        let mut candidates = Candidates { view: &view, qualifier, start, found: BTreeMap::new() };
        if let Some(name) = context.name() {
            candidates.for_name(name, &context);
        }
        let mut found = Vec::from_iter(candidates.found);
        found.sort_by_key(|(_, candidate)| candidate.nearness);
        let items = found
            .into_iter()
            .map(|(name, Candidate { sort, detail, .. })| Completion { name, sort, detail })
            .collect();
        Completions { span: span_of(context.typed.clone()), items }
    }
}

impl<'a> Candidates<'a> {
    fn offer(
        &mut self,
        name: &str,
        nearness: Nearness,
        sort: Sort,
        detail: impl FnOnce() -> String,
    ) {
        let is_unprintable = |character: char| character.is_whitespace() || character.is_control();
        if !name.starts_with(self.start) || name.contains(is_unprintable) {
            return;
        }
        let name = format!("{}{name}", self.qualifier);
        if self.found.get(&name).is_none_or(|known| nearness < known.nearness) {
            self.found.insert(name, Candidate { nearness, sort, detail: detail() });
        }
    }

    fn offer_defined(&mut self, definition: &Definition, nearness: Nearness) {
        self.offer(&definition.name, nearness, definition.sort, || {
            let mut parts = Vec::new();
            if let Some(class) = definition.member_of() {
                parts.push(class.to_string());
            }
            if let Some(words) = lambda_lists(definition) {
                parts.push(format!("({})", words.join(" ")));
            }
            parts.join(" ")
        });
    }

    fn nearness(&self, file: FileId) -> Nearness {
        if self.view.is_near(file) { Nearness::Near } else { Nearness::Far }
    }

    fn may_be_keyword(&self, name: Node<'_>) -> bool {
        self.start.is_empty() || name.is_keyword()
    }

    fn for_name(&mut self, name: Node<'a>, context: &'a CursorContext) {
        if self.fields(name) {
            return;
        }
        let site = context.site(name);
        let role = self.view.facts.reference_at(name.id).map(|reference| reference.role);
        let form = name.parent().filter(|form| form.is_list());
        let selector_position = name.parent_operator().and_then(Message::selector_position);
        let is_selector = selector_position == Some(name.position()) && self.may_be_keyword(name);
        if is_selector && let Some(form) = form {
            self.selectors(Some(Message::at(form, name)), site);
            return;
        }
        let has_keys = form.is_some_and(|form| self.keys(form, name));
        if name.keyword().is_some() {
            // A robot hands `:larm :end-coords` on to its limb, and a method may override another.
            if !has_keys || self.found.is_empty() {
                self.selectors(None, site);
                self.other_keywords();
            }
        } else if context.is_in_formula(name) || CursorContext::is_quoted(name) {
            self.symbols(name, Namespace::Variable, site);
            self.symbols(name, Namespace::Function, site);
        } else {
            match role {
                Some(Role::Call | Role::Function) => self.symbols(name, Namespace::Function, site),
                Some(Role::Read | Role::Write) => self.symbols(name, Namespace::Variable, site),
                Some(Role::Block) => self.locals(Namespace::Block, site),
                _ if self.start.starts_with('&') => {
                    for marker in Parameters::MARKERS {
                        self.offer(marker, Nearness::Local, Sort::Keyword, String::new);
                    }
                }
                _ => {}
            }
        }
    }

    /// Offers the fields of a ROS message, if one of those goes here.
    fn fields(&mut self, name: Node<'a>) -> bool {
        let Some(message) = message_before(name) else { return false };
        if !self.may_be_keyword(name) {
            return false;
        }
        let path = self.view.field_path(message);
        let is_key = |key: Node<'a>| {
            key.keyword() == Some(":init") && (name.position() + key.position()) % 2 == 1
        };
        let Some((class, key)) = path.iter().find(|(_, key)| *key == name || is_key(*key)) else {
            return false;
        };
        for field in class.definition.fields() {
            self.offer(&selector(field.name()), Nearness::Member, Sort::Method, || {
                field.written_type().into()
            });
        }
        if *key == name {
            self.offer(":init", Nearness::Near, Sort::Method, String::new);
        }
        true
    }

    /// Offers the keyword parameters that are not given yet, and tells whether there are no more.
    fn keys(&mut self, form: Node<'a>, name: Node<'a>) -> bool {
        let Some((callee, definitions)) = self.view.callee(form) else { return false };
        if callee == name {
            return false;
        }
        let local_function = self.view.facts.local_function(callee.id);
        let local =
            local_function.and_then(|function| Parameters::of(self.view.node(function.value?)));
        let likeliest = self.view.likeliest(&definitions).into_iter();
        let lists = likeliest.filter_map(|(_, definition)| definition.parameters.as_ref());
        let arguments_before = name.position().saturating_sub(callee.position() + 1);
        let mut is_closed = false;
        for parameters in lists.chain(&local) {
            let after_positional = arguments_before.checked_sub(parameters.positional());
            let expects_key = after_positional.is_some_and(|count| count % 2 == 0);
            if !expects_key {
                continue;
            }
            for key in parameters.keys.iter().flatten() {
                let is_given = form.items().any(|item| item != name && item.name() == Some(key));
                if !is_given {
                    self.offer(key, Nearness::Local, Sort::Keyword, || callee.shown());
                }
            }
            is_closed |= parameters.keys.is_some() && !parameters.allows_other_keys;
        }
        is_closed
    }

    fn selectors(&mut self, message: Option<Message<'a>>, site: Site) {
        let project = self.view.project;
        let classes = message.and_then(|message| receiving_class(self.view, message, site));
        let own_class =
            if message.is_some_and(Message::is_to_self) { self.view.class_at(site) } else { None };
        let known = classes.as_deref().or(own_class.as_ref().map(|class| &class.classes[..]));
        for (_, method) in project.members(known.unwrap_or_default(), Sort::Method) {
            self.offer_defined(method, Nearness::Member);
        }
        if classes.is_none() || self.found.is_empty() {
            for name in project.names_starting(self.start).filter(|name| name.starts_with(':')) {
                for (file, method) in project.definitions_of(name, Sort::Method) {
                    self.offer_defined(method, self.nearness(file));
                }
            }
        }
    }

    fn other_keywords(&mut self) {
        let project = self.view.project;
        for name in project.names_starting(self.start) {
            // What is being typed occurs once.
            if **name != *self.start || project.usage(name).occurrences > 1 {
                self.offer(name, Nearness::Far, Sort::Keyword, String::new);
            }
        }
    }

    fn locals(&mut self, namespace: Namespace, site: Site) {
        let sort = if namespace == Namespace::Variable { Sort::Variable } else { Sort::Function };
        for binding in self.view.facts.scope(site) {
            if binding.namespace == namespace
                && let Some(name) = binding.name
            {
                self.offer(self.view.tree.name(name), Nearness::Local, sort, String::new);
            }
        }
    }

    fn slots(&mut self, site: Site) {
        let Some(class) = self.view.class_at(site) else { return };
        self.offer("self", Nearness::Local, Sort::Variable, String::new);
        for (_, slot) in self.view.project.members(&class.classes, Sort::Slot) {
            self.offer_defined(slot, Nearness::Member);
        }
    }

    fn symbols(&mut self, typed: Node<'a>, namespace: Namespace, site: Site) {
        if self.qualifier.is_empty() {
            self.locals(namespace, site);
            if namespace == Namespace::Variable {
                self.slots(site);
            }
            if !self.start.is_empty() {
                for name in self.view.project.packages().names() {
                    self.offer(&format!("{name}::"), Nearness::Far, Sort::Package, String::new);
                }
            }
        }
        self.globals(self.view.facts.package_of(typed, site), namespace);
    }

    fn globals(&mut self, package: &str, namespace: Namespace) {
        let project = self.view.project;
        let home = project.packages().full_name(package);
        for name in project.names_starting(self.start) {
            for (file, definition) in project.definitions_in(package, name) {
                let sort = definition.sort;
                let is_in_namespace = (sort.is_callable() || sort.is_global_value())
                    && namespace_of(sort) == namespace;
                let is_in_package = self.qualifier.is_empty()
                    || project.packages().full_name(&definition.package) == home;
                let is_being_typed = **name == *self.start
                    && definition.origin >= Origin::Assigned
                    && project.usage(name).occurrences == 1;
                let fits = is_in_namespace && is_in_package && !is_being_typed;
                if fits && project.is_global(definition) {
                    self.offer_defined(definition, self.nearness(file));
                }
            }
        }
    }
}

/// The message whose selector is `name`, or stands before it.
fn message_before(name: Node<'_>) -> Option<Message<'_>> {
    let form = name.parent()?;
    let position = Message::selector_position(form.operator()?)?;
    if position > name.position() {
        return None;
    }
    Some(Message::at(form, form.item(position)?))
}
