//! The names that can go on from what is typed.

use std::collections::BTreeMap;

use eus_reader::Span;

use super::describing::lambda_lists;
use super::meaning::namespace_of;
use super::typing::Typing;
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

struct Offers<'a> {
    view: &'a View<'a>,
    /// What is typed, in lower case: the package with its colons, and the rest.
    qualifier: &'a str,
    start: &'a str,
    found: BTreeMap<String, (Nearness, Sort, String)>,
}

impl Project {
    /// The names, keywords or selectors that start with the text before `offset`, and fit there.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let file = project.insert(Document::new("a.l", "(defun lift (height) (print hei".into(), project.settings()));
    /// assert_eq!(project.completions(file, 31).items()[0].name(), "height");
    /// ```
    pub fn completions(&self, file: FileId, offset: usize) -> Completions {
        let typing = Typing::at(self.document(file), offset, self.settings());
        let typed =
            String::from_utf8_lossy(&self.document(file).text().as_bytes()[typing.typed.clone()]);
        let (typed, view) = (typed.to_ascii_lowercase(), View::of(self, file, &typing.document));
        let colon = typed.rfind(':').filter(|_| !typed.starts_with(':'));
        let (qualifier, start) = typed.split_at(colon.map_or(0, |colon| colon + 1));
        let mut offers = Offers { view: &view, qualifier, start, found: BTreeMap::new() };
        if let Some(name) = typing.name() {
            offers.for_name(name, &typing);
        }
        let mut found = Vec::from_iter(offers.found);
        found.sort_by_key(|(_, (nearness, ..))| *nearness);
        let items = found
            .into_iter()
            .map(|(name, (_, sort, detail))| Completion { name, sort, detail })
            .collect();
        Completions { span: span_of(typing.typed.clone()), items }
    }
}

impl<'a> Offers<'a> {
    fn offer(
        &mut self,
        name: &str,
        nearness: Nearness,
        sort: Sort,
        detail: impl FnOnce() -> String,
    ) {
        if name.starts_with(self.start)
            && !name.contains(|it: char| it.is_whitespace() || it.is_control())
        {
            let name = format!("{}{name}", self.qualifier);
            if self.found.get(&name).is_none_or(|(known, ..)| nearness < *known) {
                self.found.insert(name, (nearness, sort, detail()));
            }
        }
    }

    fn offer_defined(&mut self, definition: &Definition, nearness: Nearness) {
        self.offer(&definition.name, nearness, definition.sort, || {
            let lists = lambda_lists(definition).map(|words| format!("({})", words.join(" ")));
            let class = definition
                .class
                .as_deref()
                .filter(|_| matches!(definition.sort, Sort::Method | Sort::Slot));
            [class.map(String::from), lists].into_iter().flatten().collect::<Vec<_>>().join(" ")
        });
    }

    fn nearness(&self, file: FileId) -> Nearness {
        if self.view.is_near(file) { Nearness::Near } else { Nearness::Far }
    }

    fn for_name(&mut self, name: Node<'a>, typing: &'a Typing) {
        let (site, role) =
            (typing.site(name), self.view.facts.reference_at(name.id).map(|it| it.role));
        let form = name.parent().filter(|form| form.is_list());
        let selector = form.and_then(Node::operator).and_then(Message::selector_position)
            == Some(name.position());
        if let Some(form) =
            form.filter(|_| selector && (self.start.is_empty() || name.keyword().is_some()))
        {
            return if !self.fields(name) {
                self.selectors(Some(Message::at(form, name)), site)
            };
        }
        if self.fields(name) {
            return;
        }
        let has_keys = form.is_some_and(|form| self.keys(form, name));
        if name.keyword().is_some() {
            // A robot hands `:larm :end-coords` on to its limb, and a method may override another.
            if !has_keys || self.found.is_empty() {
                self.selectors(None, site);
                self.other_keywords();
            }
        } else if typing.is_in_formula(name) || Typing::is_quoted(name) {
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
        let position = |form: Node<'a>| {
            Message::selector_position(form.operator()?).filter(|&it| it <= name.position())
        };
        let message =
            name.parent().and_then(|form| Some(Message::at(form, form.item(position(form)?)?)));
        let path = message
            .filter(|_| self.start.is_empty() || name.keyword().is_some())
            .map(|it| self.view.field_path(it))
            .unwrap_or_default();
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

    /// Offers the keyword parameters that are not given yet, and tells whether there are no others.
    fn keys(&mut self, form: Node<'a>, name: Node<'a>) -> bool {
        let Some((callee, definitions)) =
            self.view.callee(form).filter(|(callee, _)| *callee != name)
        else {
            return false;
        };
        let local = self
            .view
            .facts
            .local_function(callee.id)
            .and_then(|it| Parameters::of(self.view.node(it.value?)));
        let (before, mut is_closed) =
            (name.position().saturating_sub(callee.position() + 1), false);
        let lists = self
            .view
            .likeliest(&definitions)
            .into_iter()
            .filter_map(|(_, it)| it.parameters.as_ref());
        for parameters in lists.chain(&local) {
            if before.checked_sub(parameters.positional()).is_some_and(|count| count % 2 == 0) {
                let is_new =
                    |key: &&_| !form.items().any(|item| item != name && item.name() == Some(key));
                for key in parameters.keys.iter().flatten().filter(is_new) {
                    self.offer(key, Nearness::Local, Sort::Keyword, || callee.shown());
                }
                is_closed |= parameters.keys.is_some() && !parameters.allows_other_keys;
            }
        }
        is_closed
    }

    fn selectors(&mut self, message: Option<Message<'a>>, site: Site) {
        let project = self.view.project;
        let classes = message.and_then(|message| receiving_class(self.view, message, site));
        let own = message.filter(|it| it.is_to_self());
        let known =
            classes.clone().or_else(|| Some(own.and(self.view.class_at(site))?.classes.clone()));
        for (_, method) in project.members(known.as_deref().unwrap_or_default(), Sort::Method) {
            self.offer_defined(method, Nearness::Member);
        }
        if classes.is_none() || self.found.is_empty() {
            for name in project.names_starting(self.start).filter(|name| name.starts_with(':')) {
                for (file, method) in
                    project.definitions(name).filter(|(_, it)| it.sort == Sort::Method)
                {
                    self.offer_defined(method, self.nearness(file));
                }
            }
        }
    }

    fn other_keywords(&mut self) {
        let project = self.view.project;
        // What is being typed occurs once.
        let start = self.start;
        for name in project
            .names_starting(start)
            .filter(|name| ***name != *start || project.usage(name).occurrences > 1)
        {
            self.offer(name, Nearness::Far, Sort::Keyword, String::new);
        }
    }

    fn locals(&mut self, namespace: Namespace, site: Site) {
        let sort = if namespace == Namespace::Variable { Sort::Variable } else { Sort::Function };
        for binding in self.view.facts.scope(site).filter(|binding| binding.namespace == namespace)
        {
            binding.name.into_iter().for_each(|name| {
                self.offer(self.view.tree.name(name), Nearness::Local, sort, String::new)
            });
        }
    }

    fn symbols(&mut self, typed: Node<'a>, namespace: Namespace, site: Site) {
        let (project, package) = (self.view.project, self.view.facts.package_of(typed, site));
        if self.qualifier.is_empty() {
            self.locals(namespace, site);
            if let Some(class) =
                self.view.class_at(site).filter(|_| namespace == Namespace::Variable)
            {
                self.offer("self", Nearness::Local, Sort::Variable, String::new);
                project
                    .members(&class.classes, Sort::Slot)
                    .for_each(|(_, it)| self.offer_defined(it, Nearness::Member));
            }
            for name in project.packages().names().filter(|_| !self.start.is_empty()) {
                self.offer(&format!("{name}::"), Nearness::Far, Sort::Package, String::new);
            }
        }
        let home = project.packages().full_name(package);
        for name in project.names_starting(self.start) {
            for (file, definition) in project.definitions_in(package, name) {
                let fits = (definition.sort.is_callable() || definition.sort.is_global_value())
                    && namespace_of(definition.sort) == namespace
                    && (self.qualifier.is_empty()
                        || project.packages().full_name(&definition.package) == home);
                let is_being_typed =
                    definition.origin >= Origin::Assigned && project.usage(name).occurrences == 1;
                if fits
                    && !(is_being_typed && **name == *self.start)
                    && project.is_global(definition)
                {
                    self.offer_defined(definition, self.nearness(file));
                }
            }
        }
    }
}
