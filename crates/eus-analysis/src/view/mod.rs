//! One file as rules and lookups see it: what its names mean, and how far that can be trusted.

mod calls;
mod effects;
mod formulas;
mod inference;
mod macros;
mod names;
mod numbers;
pub(crate) mod vocabulary;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

pub(crate) use calls::{Call, receiving_class};
pub(crate) use effects::{Effect, Effects};
pub(crate) use formulas::Formula;
use hashbrown::HashMap;
pub(crate) use inference::Class;
use inference::Inference;
use names::NameUse;
pub(crate) use numbers::Numbers;

use crate::facts::{
    Definition, EVALUATING_MACROS, Facts, Form, Name, Origin, Reference, Role, Site, Sort,
};
use crate::project::spelling::is_one_edit;
use crate::project::{Ancestry, Neighbourhood};
use crate::syntax::{Node, NodeId, Tree};
use crate::{Document, FileId, Finding, Project};

/// More findings than this in one file are no help, and each costs a search for what was meant.
pub(crate) const MOST_FINDINGS: usize = 1000;
/// So many macros around a name are asked whether they bind it.
const MOST_MACROS: usize = 50;

/// How sure it is that text is code, with the scope that it seems to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    None,
    /// In the arguments of a macro that may do anything with them.
    Little,
    /// In the arguments of an unknown operator, which is most likely a function.
    Fair,
    Full,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Function,
    /// A macro, and where its body starts if it has one.
    Macro(Option<usize>),
    Unknown,
}

#[derive(Clone, Copy)]
struct Context {
    operator: Operator,
    /// Whether the operator may be a macro that binds variables.
    may_bind: bool,
    trust: Trust,
    /// The innermost call of a macro around the form.
    binder: Option<u32>,
}

pub(crate) struct View<'a> {
    pub(crate) project: &'a Project,
    pub(crate) file: FileId,
    pub(crate) document: &'a Document,
    pub(crate) tree: &'a Tree,
    pub(crate) facts: &'a Facts,
    pub(crate) neighbourhood: Neighbourhood,
    contexts: Vec<Context>,
    ancestries: RefCell<HashMap<Name, Rc<Ancestry>>>,
    near_twins: RefCell<HashMap<(Name, Sort), Option<Name>>>,
    calls: OnceCell<Vec<Call<'a>>>,
    layout: OnceCell<Tree>,
    names: OnceCell<HashMap<Name, NameUse>>,
    pub(crate) inference: Inference,
}

impl<'a> View<'a> {
    pub(crate) fn new(project: &'a Project, file: FileId) -> Self {
        View::of(project, file, project.document(file))
    }

    /// `document` stands in for `file`, and the project need not know it.
    pub(crate) fn of(project: &'a Project, file: FileId, document: &'a Document) -> Self {
        let mut view = View {
            project,
            file,
            document,
            tree: &document.tree,
            facts: &document.facts,
            neighbourhood: project.neighbourhood(file),
            contexts: Vec::new(),
            ancestries: RefCell::default(),
            near_twins: RefCell::default(),
            calls: OnceCell::new(),
            layout: OnceCell::new(),
            names: OnceCell::new(),
            inference: Inference::default(),
        };
        let mut operators = HashMap::new();
        for form in &document.facts.forms {
            let operator = match view.node(form.node).item(0) {
                Some(head) if !form.is_understood => {
                    let key = (head.name_id(), head.qualifier(), form.site.package);
                    *operators.entry(key).or_insert_with(|| view.operator(head, form.site))
                }
                _ => Operator::Function,
            };
            let may_bind = match operator {
                Operator::Function => false,
                Operator::Macro(_) => true,
                Operator::Unknown => view.is_shaped_like_binder(form),
            };
            view.contexts.push(Context {
                operator,
                may_bind,
                trust: view.trust(form.site),
                binder: view.binder(form.site),
            });
        }
        view
    }

    pub(crate) fn node(&self, id: NodeId) -> Node<'a> {
        self.tree.node(id)
    }

    pub(crate) fn operator(&self, head: Node<'a>, site: Site) -> Operator {
        let name = head.symbol().unwrap_or_default();
        let mut definitions = self.callables(head, site);
        let is_macro = |(_, found): &(FileId, &Definition)| found.sort == Sort::Macro;
        if let Some((file, definition)) = definitions.clone().find(is_macro) {
            let evaluates = EVALUATING_MACROS.split_whitespace().any(|known| known == name)
                || self.only_evaluates(file, definition);
            if evaluates || self.is_derivative(head, site) {
                return Operator::Function;
            }
            return Operator::Macro(macros::body_start(definition));
        }
        if definitions.any(|(_, found)| found.origin == Origin::Declared) || self.is_accessor(name)
        {
            Operator::Function
        } else {
            macros::by_name(name)
        }
    }

    pub(crate) fn callables(
        &self,
        name: Node<'a>,
        site: Site,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone + use<'a> {
        let package = self.facts.package_of(name, site);
        let definitions = self.project.definitions_in(package, name.symbol().unwrap_or_default());
        definitions.filter(|(_, definition)| definition.sort.is_callable())
    }

    pub(crate) fn is_accessor(&self, name: &str) -> bool {
        self.project
            .accessed(name)
            .any(|(class, slot)| self.project.inherits(&class.classes, Sort::Slot, slot))
    }

    pub(crate) fn trust(&self, site: Site) -> Trust {
        if site.is_quiet {
            return Trust::None;
        }
        let Some((form, position)) = site.form else { return Trust::Full };
        let context = self.contexts[form as usize];
        let as_argument = match context.operator {
            Operator::Function => Trust::Full,
            Operator::Macro(Some(body)) if position as usize >= body => Trust::Full,
            Operator::Macro(_) => Trust::Little,
            // This may be the `(item items)` of a macro that binds.
            Operator::Unknown if position == 1 && context.may_bind => Trust::Little,
            Operator::Unknown => Trust::Fair,
        };
        context.trust.min(as_argument)
    }

    /// Whether what stands at `site` is code, as far as can be told.
    pub(crate) fn is_code(&self, site: Site) -> bool {
        self.trust(site) >= Trust::Fair
    }

    fn binder(&self, site: Site) -> Option<u32> {
        let (form, _) = site.form?;
        let context = self.contexts[form as usize];
        if context.may_bind { Some(form) } else { context.binder }
    }

    pub(crate) fn is_inside_macro(&self, site: Site) -> bool {
        self.binder(site).is_some()
    }

    /// Whether a macro around `site` may bind the name: it is in the macro's own text, or in the
    /// arguments before the body.
    pub(crate) fn may_be_bound(&self, symbol: Node<'a>, site: Site) -> bool {
        let binders =
            std::iter::successors(self.binder(site), |&inner| self.contexts[inner as usize].binder);
        binders.take(MOST_MACROS).any(|binder| self.macro_may_bind(binder as usize, symbol))
    }

    fn macro_may_bind(&self, form_index: usize, symbol: Node<'a>) -> bool {
        let Form { node, site, .. } = self.facts.forms[form_index];
        let call = self.node(node);
        let before_body = match self.contexts[form_index].operator {
            Operator::Macro(Some(body)) => body - 1,
            Operator::Macro(None) => usize::MAX,
            _ => 1,
        };
        let mut arguments = call.items_from(1).take(before_body).flat_map(Node::descendants);
        if arguments.any(|node| node.name() == symbol.name() && node != symbol) {
            return true;
        }
        let Some(head) = call.item(0) else { return false };
        self.callables(head, site).any(|(file, definition)| {
            let body = self.project.document(file).tree.node(definition.form).items_from(3);
            body.flat_map(Node::descendants).any(|node| node.name() == symbol.name())
        })
    }

    /// The forms that are code, as far as can be told.
    pub(crate) fn forms(&self) -> impl Iterator<Item = (Node<'a>, &'a Form)> {
        let forms = self.facts.forms.iter().zip(&self.contexts);
        let trusted = forms.filter(|(_, context)| context.trust >= Trust::Fair);
        trusted.map(|(form, _)| (self.node(form.node), form))
    }

    pub(crate) fn calls(&self) -> &[Call<'a>] {
        self.calls.get_or_init(|| {
            self.forms().filter_map(|(node, form)| Call::of(self, node, form.site)).collect()
        })
    }

    /// What `judge` finds about the names in these roles that nothing binds: once for each name in
    /// each function, since one binding may mend them all, and for a misspelt call once in each
    /// line.
    pub(crate) fn check_free_names(
        &self,
        roles: &[Role],
        mut check: impl FnMut(Node<'a>, &'a Reference) -> Option<Finding>,
    ) -> Vec<Finding> {
        let mut findings = Vec::new();
        // For each cause, where it may be reported again.
        let mut reported = HashMap::new();
        for reference in &self.facts.references {
            if reference.binding.is_some() || !roles.contains(&reference.role) {
                continue;
            }
            let node = self.node(reference.node);
            let cause = (reference.site.owner, node.name_id());
            let is_reported = reported.get(&cause).is_some_and(|&end| node.start() < end);
            if self.trust(reference.site) == Trust::None || is_reported {
                continue;
            }
            let Some(finding) = check(node, reference) else { continue };
            let rest = self.tree.text().get(node.start()..).unwrap_or_default();
            let name = node.symbol().unwrap_or_default();
            let is_slip = finding.fix().is_some_and(|fix| is_one_edit(name, fix.edit().text()));
            let next_line = match memchr::memchr(b'\n', rest) {
                Some(length) if is_slip && reference.role == Role::Call => node.start() + length,
                _ => usize::MAX,
            };
            reported.insert(cause, next_line);
            findings.push(finding);
            if findings.len() == MOST_FINDINGS {
                break;
            }
        }
        findings
    }

    pub(crate) fn ancestry(&self, class: &Name) -> Rc<Ancestry> {
        self.ancestries
            .borrow_mut()
            .entry(class.clone())
            .or_insert_with(|| self.project.ancestry(class).into())
            .clone()
    }

    /// The class whose method is around `site`.
    pub(crate) fn class_at(&self, site: Site) -> Option<Rc<Ancestry>> {
        Some(self.ancestry(self.node(site.class?).name()?))
    }

    /// Whether definitions in `file` may be in memory beside this one.
    pub(crate) fn is_near(&self, file: FileId) -> bool {
        self.project.is_library(file) || self.neighbourhood.files.contains(&file)
    }

    /// The help for a name that is right where it is used, and misspelt where it is defined.
    pub(crate) fn misspelt_definition_help(&self, name: &str, sort: Sort) -> Option<String> {
        let (file, twin) = self.project.misspelt_definition_of(name, sort)?;
        let path = self.project.document(file).path();
        let file = eus_reader::escaped(path.file_name().unwrap_or_default().as_encoded_bytes());
        let twin = eus_reader::escaped(twin.name.as_bytes());
        Some(format!("nothing uses `{twin}` of {file}; is that meant to be the same name?"))
    }

    /// The builtin, or the name of this file or of one beside it, that `name` is a slip for. No
    /// missing file is likely to define such a twin.
    pub(crate) fn near_twin(&self, name: &str, sort: Sort) -> Option<&'a str> {
        let is_alike = |other: Sort| match sort {
            Sort::Function => other.is_callable(),
            Sort::Variable => other.is_global_value(),
            _ => other == sort,
        };
        let is_candidate = |known: &str| {
            let mut definitions = self.project.definitions(known);
            definitions.any(|(file, definition)| is_alike(definition.sort) && self.is_near(file))
        };
        let mut twins = self.near_twins.borrow_mut();
        let search = || self.project.near_twin_of(name, is_candidate).map(Name::from);
        let twin = twins.entry((name.into(), sort)).or_insert_with(search).as_ref()?;
        let (_, definition) = self.project.definitions(twin).next()?;
        Some(&definition.name)
    }

    /// Whether its package is named as those of ROS are, and the project defines nothing like it
    /// there. Such a package is installed elsewhere, in whichever version.
    pub(crate) fn is_of_absent_package(&self, symbol: Node<'_>) -> bool {
        let (Some(package), Some(name)) = (symbol.qualifier(), symbol.symbol()) else {
            return false;
        };
        let is_in_package = |known: &str| {
            self.project.definitions(known).any(|(_, definition)| definition.package == *package)
        };
        package.contains('_') && self.project.near_twin_of(name, is_in_package).is_none()
    }

    /// Whether the settings say that the name is defined elsewhere.
    pub(crate) fn is_configured_global(&self, name: &str) -> bool {
        self.project.settings().globals.iter().any(|global| global == name)
    }

    /// Whether the symbol is written in, or read in, a package whose names are not all known.
    pub(crate) fn is_in_unknown_package(&self, symbol: Node<'a>, site: Site) -> bool {
        let is_inherited =
            site.package == 0 && symbol.qualifier().is_none() && self.neighbourhood.changes_package;
        is_inherited || !self.project.packages().exists(self.facts.package_of(symbol, site))
    }
}

/// `name` with the package that is written before `symbol`.
pub(crate) fn with_qualifier_of(symbol: Node<'_>, name: &str) -> String {
    let text = String::from_utf8_lossy(symbol.text());
    let qualifier = match text.rfind(':') {
        Some(colon) if symbol.qualifier().is_some() => &text[..=colon],
        _ => "",
    };
    format!("{qualifier}{name}")
}
