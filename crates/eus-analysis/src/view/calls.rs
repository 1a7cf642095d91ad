//! Calls and messages, with the lambda lists that they may meet.

use std::borrow::Cow;

use super::View;
use super::inference::Class;
use super::vocabulary::is_of_robot_interface;
use crate::FileId;
use crate::facts::{Definition, Message, Mismatch, Name, Parameters, Receiver, Site, Sort};
use crate::project::Ancestry;
use crate::syntax::Node;

pub(crate) struct Call<'a> {
    pub(crate) form: Node<'a>,
    /// The operator or the selector.
    pub(crate) name: Node<'a>,
    pub(crate) arguments: Vec<Node<'a>>,
    spreads: bool,
    pub(crate) candidates: Vec<Cow<'a, Parameters>>,
    /// Whether nothing but the candidates can be called.
    pub(crate) is_certain: bool,
}

/// The classes in which the method is looked for, if they are all known.
pub(crate) fn receiving_class<'a>(
    view: &View<'a>,
    message: Message<'a>,
    site: Site,
) -> Option<Vec<Name>> {
    let ancestry = receiving_ancestry(view, message, site)?;
    if ancestry.is_complete && !ancestry.classes.is_empty() { Some(ancestry.classes) } else { None }
}

/// The same, as far as they are known.
fn receiving_ancestry<'a>(view: &View<'a>, message: Message<'a>, site: Site) -> Option<Ancestry> {
    let ancestry = match message.receiver {
        Receiver::Super => view.class_at(site)?,
        Receiver::Object(_) if message.is_to_self() => view.class_at(site)?,
        Receiver::Object(object) => match view.class_of(object)? {
            Class::Lisp(class) => view.ancestry(&class),
            Class::Message(_) => return None,
        },
        Receiver::InstanceOf(class) if names_lisp_class(view, class, site) => {
            view.ancestry(class.name()?)
        }
        Receiver::InstanceOf(_) | Receiver::Unknown => return None,
    };
    let classes = match message.receiver {
        Receiver::Super => &ancestry.classes[1..],
        _ => &ancestry.classes[..],
    };
    Some(Ancestry { classes: classes.to_vec(), is_complete: ancestry.is_complete })
}

/// Whether the symbol is a defined global, and so neither a local variable nor a ROS message.
fn names_lisp_class<'a>(view: &View<'a>, class: Node<'a>, site: Site) -> bool {
    let Some(name) = class.symbol() else { return false };
    let package = view.facts.package_of(class, site);
    view.named_message(class).is_none()
        && !view.facts.scope(site).any(|binding| binding.name == class.name_id())
        && view.project.definitions_in(package, name).next().is_some()
        && view.project.packages().exists(package)
}

impl<'a> Call<'a> {
    pub(crate) fn of(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Self> {
        let Some(message) = Message::of(form) else { return Call::of_function(view, form, site) };
        let name = message.selector.keyword()?;
        let mut arguments = message.arguments();
        if message.spreads {
            arguments.pop();
        }
        if matches!(view.receiver_class(message), Some(Class::Message(_))) {
            return None;
        }
        let all = || view.project.definitions_of(name, Sort::Method);
        // A method hides those of the superclasses, so these may be missing. But namesakes in
        // several packages count as one class, and it is not known which one has the method.
        let has_namesake =
            |class: &Name| view.project.definitions_of(class, Sort::Class).count() > 1;
        let classes = match receiving_ancestry(view, message, site) {
            Some(Ancestry { classes, is_complete: true }) => classes,
            Some(Ancestry { classes, .. }) if !classes.iter().any(has_namesake) => classes,
            _ => Vec::new(),
        };
        let mut methods = view.project.inherited(&classes, Sort::Method, name);
        // Any object may be a ROS message, whose fields have no hyphens, or be of a missing class.
        let is_distinctive = name.contains('-') && all().any(|(file, _)| view.is_near(file));
        // A missing class hardly shares a name of several words with the project's own, unless
        // a method hands on to its namesake, or the file sends a short one to several objects.
        let owner = site.owner.map(|index| &*view.facts.definitions[index as usize].name);
        let is_shared = owner == Some(name)
            || is_of_robot_interface(name)
            || name.matches('-').count() < 3 && view.use_of(name).has_several_receivers;
        let is_own = !is_shared && all().all(|(file, _)| !view.project.is_library(file));
        let is_certain =
            !methods.is_empty() || is_distinctive && (is_own || !view.neighbourhood.is_open);
        if methods.is_empty() {
            methods.extend(all());
        } else if message.is_to_self() {
            // `self` may be of a subclass, which overrides the method.
            let is_subclass = |class: &Name| view.ancestry(class).classes.contains(&classes[0]);
            methods
                .extend(all().filter(|(_, method)| method.class.as_ref().is_some_and(is_subclass)));
        }
        let candidates = lambda_lists(methods)?;
        Some(Call {
            form,
            name: message.selector,
            arguments,
            spreads: message.spreads,
            candidates,
            is_certain,
        })
    }

    fn of_function(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Self> {
        let name = form.item(0)?;
        if view.project.settings().macro_like(name.symbol()?).is_some() {
            return None;
        }
        // Its package is installed elsewhere, and a namesake here says nothing of it.
        if name.qualifier().is_some_and(|package| !view.project.packages().exists(package))
            && view.callables(name, site).all(|(_, found)| Some(&found.package) != name.qualifier())
        {
            return None;
        }
        let local = view.facts.local_function(name.id);
        let (candidates, is_certain) = match local {
            Some(function) => {
                let parameters = Parameters::of(view.node(function.value?))?;
                (vec![Cow::Owned(parameters)], true)
            }
            None => {
                let all = view.callables(name, site);
                let near: Vec<_> = all.clone().filter(|&(file, _)| view.is_near(file)).collect();
                let is_certain = !near.is_empty() || !view.neighbourhood.is_open;
                let reachable = if near.is_empty() { all.collect() } else { near };
                (lambda_lists(reachable)?, is_certain)
            }
        };
        Some(Call {
            form,
            name,
            arguments: form.items_from(1).collect(),
            spreads: false,
            candidates,
            is_certain,
        })
    }

    /// How the arguments miss the lambda list that they fit best, if they fit none.
    pub(crate) fn mismatch(&self) -> Option<(Mismatch<'a>, &Parameters)> {
        let mut misses = Vec::new();
        for parameters in &self.candidates {
            misses.push((parameters.mismatch(&self.arguments, self.spreads)?, &**parameters));
        }
        misses.into_iter().max_by_key(|(mismatch, _)| match mismatch {
            Mismatch::UnknownKey(node)
            | Mismatch::KeyExpected(node)
            | Mismatch::ValueMissing(node) => node.start(),
            Mismatch::TooFew | Mismatch::TooMany(_) => 0,
        })
    }
}

/// `None` if there are no definitions, or the parameters of any are unknown.
fn lambda_lists(definitions: Vec<(FileId, &Definition)>) -> Option<Vec<Cow<'_, Parameters>>> {
    if definitions.is_empty() {
        return None;
    }
    definitions
        .into_iter()
        .map(|(_, definition)| definition.parameters.as_ref().map(Cow::Borrowed))
        .collect()
}
