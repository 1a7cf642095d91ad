//! One file as rules and lookups see it: what its names mean, and how far that can be trusted.

mod calls;
mod inference;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

pub(crate) use calls::{Call, receiving_class};
use hashbrown::{HashMap, HashSet};
pub(crate) use inference::Class;
use inference::Inference;

use crate::facts::{
    Definition, EVALUATING_MACROS, Facts, Form, Name, Origin, Reference, Role, Site, Sort,
};
use crate::project::{Ancestry, Neighbourhood};
use crate::syntax::{Node, NodeId, Tree};
use crate::{Document, FileId, Finding, Project};

/// More findings than this in one file are no help, and each costs a search for what was meant.
pub(crate) const MOST_FINDINGS: usize = 1000;
/// What a macro calls the parameter that takes its body.
const BODY_NAMES: [&str; 6] = ["body", "bodies", "forms", "form", "progs", "exprs"];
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
    calls: OnceCell<Vec<Call<'a>>>,
    pub(crate) inference: Inference,
}

impl<'a> View<'a> {
    pub(crate) fn new(project: &'a Project, file: FileId) -> Self {
        View::of(project, file, project.document(file))
    }

    /// `document` stands in for `file`, and the project need not know it.
    pub(crate) fn of(project: &'a Project, file: FileId, document: &'a Document) -> Self {
        let (tree, facts, neighbourhood) =
            (&document.tree, &document.facts, project.neighbourhood(file));
        let (contexts, ancestries, calls, inference) = Default::default();
        let mut view = View {
            project,
            file,
            document,
            tree,
            facts,
            neighbourhood,
            contexts,
            ancestries,
            calls,
            inference,
        };
        let mut operators = HashMap::new();
        for form in &facts.forms {
            let head = tree.node(form.node).item(0).filter(|_| !form.is_understood);
            let operator = head.map_or(Operator::Function, |head| {
                let key = (head.name_id(), head.qualifier(), form.site.package);
                *operators.entry(key).or_insert_with(|| view.operator(head, form.site))
            });
            view.contexts.push(Context {
                operator,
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
        let definitions = self.callables(head, site);
        let body_start = |definition: &Definition| {
            let parameters = definition.parameters.as_ref()?;
            BODY_NAMES.contains(&&**parameters.rest.as_ref()?).then(|| parameters.positional() + 1)
        };
        match definitions.clone().find(|(_, definition)| definition.sort == Sort::Macro) {
            Some(_) if EVALUATING_MACROS.split_whitespace().any(|known| known == name) => {
                Operator::Function
            }
            Some((_, definition)) => Operator::Macro(body_start(definition)),
            None if definitions.clone().any(|(_, it)| it.origin == Origin::Declared)
                || self.is_accessor(name) =>
            {
                Operator::Function
            }
            None if ["with-", "def", "do-", "let"].iter().any(|start| name.starts_with(start)) => {
                Operator::Macro(None)
            }
            None => Operator::Unknown,
        }
    }

    pub(crate) fn callables(
        &self,
        name: Node<'a>,
        site: Site,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> + Clone + use<'a> {
        let definitions = self
            .project
            .definitions_in(self.facts.package_of(name, site), name.symbol().unwrap_or_default());
        definitions.filter(|(_, definition)| definition.sort.is_callable())
    }

    pub(crate) fn is_accessor(&self, name: &str) -> bool {
        self.project.accessed(name).any(|(class, slot)| {
            !self.project.inherited(&class.classes, Sort::Slot, slot).is_empty()
        })
    }

    pub(crate) fn trust(&self, site: Site) -> Trust {
        let outer = site.form.map_or(Trust::Full, |(form, position)| {
            let Context { operator, trust, .. } = self.contexts[form as usize];
            trust.min(match operator {
                Operator::Function => Trust::Full,
                Operator::Macro(Some(body)) if position as usize >= body => Trust::Full,
                Operator::Macro(_) => Trust::Little,
                // This may be the `(item items)` of a macro that binds.
                Operator::Unknown if position == 1 => Trust::Little,
                Operator::Unknown => Trust::Fair,
            })
        });
        if site.is_quiet { Trust::None } else { outer }
    }

    fn binder(&self, site: Site) -> Option<u32> {
        let (form, _) = site.form?;
        let context = self.contexts[form as usize];
        if context.operator == Operator::Function { context.binder } else { Some(form) }
    }

    pub(crate) fn is_inside_macro(&self, site: Site) -> bool {
        self.binder(site).is_some()
    }

    /// Whether a macro around `site` may bind the name: it is in the macro's own text, or in the
    /// arguments before the body.
    pub(crate) fn may_be_bound(&self, symbol: Node<'a>, site: Site) -> bool {
        let binders =
            std::iter::successors(self.binder(site), |&inner| self.contexts[inner as usize].binder);
        let holds = |node: Node<'a>| {
            node.descendants().any(|it| it.name() == symbol.name() && it != symbol)
        };
        binders.take(MOST_MACROS).any(|index| {
            let Form { node, site, .. } = self.facts.forms[index as usize];
            let leading = match self.contexts[index as usize].operator {
                Operator::Macro(body) => body.map_or(usize::MAX, |body| body - 1),
                _ => 1,
            };
            let mut macros =
                self.node(node).item(0).into_iter().flat_map(|head| self.callables(head, site));
            self.node(node).items_from(1).take(leading).any(holds)
                || macros.any(|(file, it)| {
                    let text = self.project.document(file).tree.node(it.form);
                    text.items_from(3)
                        .flat_map(Node::descendants)
                        .any(|inner| inner.name() == symbol.name())
                })
        })
    }

    /// The forms that are code, as far as can be told.
    pub(crate) fn forms(&self) -> impl Iterator<Item = (Node<'a>, &'a Form)> {
        let trusted = self
            .facts
            .forms
            .iter()
            .zip(&self.contexts)
            .filter(|(_, context)| context.trust >= Trust::Fair);
        trusted.map(|(form, _)| (self.node(form.node), form))
    }

    pub(crate) fn calls(&self) -> &[Call<'a>] {
        self.calls.get_or_init(|| {
            self.forms().filter_map(|(node, form)| Call::of(self, node, form.site)).collect()
        })
    }

    /// What `judge` finds about the names in these roles that nothing binds: once for each name in
    /// each function.
    pub(crate) fn judge_free(
        &self,
        roles: &[Role],
        mut judge: impl FnMut(Node<'a>, &'a Reference) -> Option<Finding>,
    ) -> Vec<Finding> {
        let free = self
            .facts
            .references
            .iter()
            .filter(|it| it.binding.is_none() && roles.contains(&it.role));
        let mut reported = HashSet::new();
        let judge_once = |reference: &'a Reference| {
            let node = self.node(reference.node);
            let cause = (reference.site.owner, node.name_id());
            let is_new = self.trust(reference.site) > Trust::None && !reported.contains(&cause);
            is_new.then(|| judge(node, reference))?.inspect(|_| _ = reported.insert(cause))
        };
        free.filter_map(judge_once).take(MOST_FINDINGS).collect()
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
    pub(crate) fn unused_twin(&self, name: &str, sort: Sort) -> Option<String> {
        let (file, twin) = self.project.unused_twin_of(name, sort)?;
        let file =
            self.project.document(file).path().file_name().unwrap_or_default().as_encoded_bytes();
        let [twin, file] = [twin.name.as_bytes(), file].map(eus_reader::escaped);
        Some(format!("nothing uses `{twin}` of {file}; is that meant to be the same name?"))
    }

    /// Whether the settings say that the name is defined elsewhere.
    pub(crate) fn is_granted(&self, name: &str) -> bool {
        self.project.settings().globals.iter().any(|granted| granted == name)
    }

    /// Whether the symbol is written in, or read in, a package whose names are not all known.
    pub(crate) fn is_in_unknown_package(&self, symbol: Node<'a>, site: Site) -> bool {
        let is_inherited =
            site.package == 0 && symbol.qualifier().is_none() && self.neighbourhood.changes_package;
        is_inherited || !self.project.packages().exists(self.facts.package_of(symbol, site))
    }
}

/// `name` with the package that is written before `symbol`.
pub(crate) fn respelt(symbol: Node<'_>, name: &str) -> String {
    let text = String::from_utf8_lossy(symbol.text());
    let qualifier = text
        .rfind(':')
        .filter(|_| symbol.qualifier().is_some())
        .map_or("", |colon| &text[..=colon]);
    format!("{qualifier}{name}")
}
