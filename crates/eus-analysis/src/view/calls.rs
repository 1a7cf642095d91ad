//! Calls and messages, with the lambda lists that they may meet.

use std::borrow::Cow;

use super::View;
use super::inference::Class;
use crate::FileId;
use crate::facts::{Definition, Message, Mismatch, Name, Parameters, Receiver, Site, Sort};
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
    let (ancestry, skipped) = match message.receiver {
        Receiver::Object(object) if object.symbol() == Some("self") => (view.class_at(site)?, 0),
        Receiver::Super => (view.class_at(site)?, 1),
        Receiver::Object(object) => match view.class_of(object)? {
            Class::Lisp(class) => (view.ancestry(&class), 0),
            Class::Message(_) => return None,
        },
        Receiver::InstanceOf(class) if view.named_message(class).is_some() => return None,
        Receiver::InstanceOf(class)
            if !view.facts.scope(site).any(|it| it.name == class.name_id()) =>
        {
            let package = view.facts.package_of(class, site);
            view.project
                .definitions_in(package, class.symbol()?)
                .find(|_| view.project.packages().exists(package))?;
            (view.ancestry(class.name()?), 0)
        }
        _ => return None,
    };
    Some(ancestry.classes[skipped..].to_vec())
        .filter(|classes| ancestry.is_complete && !classes.is_empty())
}

impl<'a> Call<'a> {
    pub(crate) fn of(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Self> {
        let Some(message) = Message::of(form) else { return Call::of_function(view, form, site) };
        let (name, mut arguments) = (message.selector.keyword()?, message.arguments());
        arguments.truncate(arguments.len().saturating_sub(message.spreads.into()));
        if matches!(view.receiver_class(message), Some(Class::Message(_))) {
            return None;
        }
        let all = || view.project.definitions(name).filter(|(_, it)| it.sort == Sort::Method);
        let classes = receiving_class(view, message, site).unwrap_or_default();
        let mut methods = view.project.inherited(&classes, Sort::Method, name);
        // Any object may be a ROS message, whose fields have no hyphens, or be of a class that is missing.
        let is_distinctive = name.contains('-') && all().any(|(file, _)| view.is_near(file));
        let is_certain = !methods.is_empty() || is_distinctive && !view.neighbourhood.is_open;
        if methods.is_empty() {
            methods.extend(all());
        } else if message.is_to_self() {
            methods.extend(all().filter(|(_, it)| {
                it.class.as_ref().is_some_and(|it| view.ancestry(it).classes.contains(&classes[0]))
            }));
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
        let name = form.item(0).filter(|name| {
            name.symbol().is_some_and(|name| view.project.settings().macro_like(name).is_none())
        })?;
        let local = view.facts.local_function(name.id);
        let (candidates, is_certain) = match local {
            Some(function) => (vec![Cow::Owned(Parameters::of(view.node(function.value?))?)], true),
            None => {
                let all = view.callables(name, site);
                let near: Vec<_> = all.clone().filter(|&(file, _)| view.is_near(file)).collect();
                let is_certain = !near.is_empty() || !view.neighbourhood.is_open;
                (lambda_lists(if near.is_empty() { all.collect() } else { near })?, is_certain)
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
        let misses = self
            .candidates
            .iter()
            .map(|it| Some((it.mismatch(&self.arguments, self.spreads)?, &**it)));
        misses.collect::<Option<Vec<_>>>()?.into_iter().max_by_key(|(mismatch, _)| match mismatch {
            Mismatch::UnknownKey(node)
            | Mismatch::KeyExpected(node)
            | Mismatch::ValueMissing(node) => node.start(),
            Mismatch::TooFew | Mismatch::TooMany(_) => 0,
        })
    }
}

/// `None` if there are no definitions, or the parameters of any are unknown.
fn lambda_lists(definitions: Vec<(FileId, &Definition)>) -> Option<Vec<Cow<'_, Parameters>>> {
    let lists = definitions.into_iter().map(|(_, it)| it.parameters.as_ref().map(Cow::Borrowed));
    lists.collect::<Option<Vec<_>>>().filter(|lists| !lists.is_empty())
}
