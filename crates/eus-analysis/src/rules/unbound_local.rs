//! Names that are meant as local variables, where they are not in scope. Some other variable or a
//! class of that name may hide the mistake from a search for undefined names.

use hashbrown::{HashMap, HashSet};

use super::undefined_variable::{RULE, looks_global};
use crate::facts::{Definition, Message, Origin, Reference, Role, Site, Sort};
use crate::syntax::{Node, Prefix};
use crate::view::{MOST_FINDINGS, Trust, View};
use crate::{Edit, FileId, Finding, Fix};

/// So many forms around a name are asked whether they are a `let` that binds it.
const MOST_ANCESTORS: usize = 100;
/// So many assignments of a global are looked at.
const MOST_ASSIGNMENTS: usize = 100;

/// The mistakes at names that some local variable is in scope for.
pub(super) fn of_bound_names(view: &View<'_>) -> Vec<Finding> {
    // The unread variables of each name.
    let mut unread = HashMap::<_, HashSet<_>>::new();
    for binding in view.facts.bindings.iter().filter(|binding| binding.reads == 0) {
        unread.entry(binding.name).or_default().insert(binding.node);
    }
    let check = |reference: &Reference| {
        let node = view.node(reference.node);
        let index = reference.binding?;
        if reference.role != Role::Read || looks_global(node.symbol()?) {
            return None;
        }
        if index < reference.site.first_visible {
            return uncaptured(view, node, reference.site);
        }
        // An outer variable may be meant, but then the inner one would have some other use.
        let unread = unread.get(&node.name_id())?;
        if !unread.contains(&earlier_in_let(node)?.variable.id) {
            return None;
        }
        needs_star(view, node, reference.site)
    };
    view.facts.references.iter().filter_map(check).take(MOST_FINDINGS).collect()
}

fn uncaptured(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    let is_global = view.project.defines(node.symbol()?, Sort::Variable);
    // What follows a comma is evaluated outside.
    let is_filled_in = || node.ancestors().any(|outer| outer.has_prefix(Prefix::Comma));
    if !view.is_code(site) || is_global || is_filled_in() {
        return None;
    }
    let message = format!("a quoted `lambda` does not see the variable `{}`", node.shown());
    Some(Finding::new(RULE.code, node.span(), message).with_help("write `#'(lambda ...)`"))
}

struct Earlier<'t> {
    /// The word `let`, or its like.
    operator: Node<'t>,
    variable: Node<'t>,
}

/// An earlier variable of this name, in the `let` in whose first values it stands.
fn earlier_in_let(node: Node<'_>) -> Option<Earlier<'_>> {
    node.ancestors().take(MOST_ANCESTORS).find_map(|binding| {
        let list = binding.parent()?;
        if list.position() != 1 || !matches!(list.parent_operator()?, "let" | "do" | "prog") {
            return None;
        }
        let before = list.items().take(binding.position()).take(MOST_ANCESTORS);
        let variable = before.map(Node::head_or_self).find(|other| other.name() == node.name())?;
        Some(Earlier { operator: list.previous()?, variable })
    })
}

pub(super) fn needs_star(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    if view.trust(site) == Trust::None || is_class_name(node) {
        return None;
    }
    let Earlier { operator, variable } = earlier_in_let(node)?;
    let word = operator.symbol()?;
    let message = format!("`{}` is not bound yet", node.shown());
    let edit = Edit::new(operator.span(), format!("{word}*"));
    Some(
        Finding::new(RULE.code, node.span(), message)
            .with_help(format!("`{word}` binds its variables all at once; write `{word}*`"))
            .with_related("it is bound here", variable.span())
            .with_fix(Fix::likely(format!("Write `{word}*`"), edit)),
    )
}

pub(super) fn is_class_name(node: Node<'_>) -> bool {
    match node.parent_operator() {
        Some("instance" | "instance*" | "instantiate") => node.position() == 1,
        Some("derivedp" | "subclassp") => node.position() == 2,
        Some("defmethod" | "defclass") => true,
        _ => false,
    }
}

/// A class such as `body` or `joint` that gets a message which only its instances answer.
pub(super) fn class_as_object(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    let name = node.symbol()?;
    if node.parent_operator() != Some("send") || node.position() != 1 || !view.is_code(site) {
        return None;
    }
    let selector = Message::of(node.parent()?)?.selector.keyword()?;
    let of_classes = view.ancestry(&"vectorclass".into());
    let may_answer = view.project.inherits(&of_classes.classes, Sort::Method, selector)
        || view.project.defines(name, Sort::Variable)
        || may_be_slot(view, site);
    // `defclassmethod` defines its methods by guess.
    let mut methods = view.project.definitions_of(selector, Sort::Method);
    if may_answer || methods.any(|(_, method)| method.origin == Origin::Guessed) {
        return None;
    }
    let message = format!("no variable is named `{}`, so this is the class", node.shown());
    let finding = Finding::new(RULE.code, node.span(), message);
    Some(finding.with_help("bind it with `let`, or make it a parameter"))
}

/// A global that only one function sets, and that this function reads first.
pub(super) fn read_before_set(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    let function = view.node(view.facts.definitions[site.owner? as usize].form);
    let is_later = |(file, assignment): (_, &Definition)| {
        if file != view.file {
            return false;
        }
        let end = view.node(assignment.name_node).next_item().map_or(0, Node::end);
        (node.end()..function.end()).contains(&end)
    };
    let name = node.symbol()?;
    if !view.is_code(site) || may_be_slot(view, site) || !assignments(view, name)?.all(is_later) {
        return None;
    }
    let message = format!("`{}` is read before anything sets it", node.shown());
    let finding = Finding::new(RULE.code, node.span(), message);
    Some(finding.with_help("bind it with `let`, or make it a parameter"))
}

/// A name that this file binds elsewhere, and that is global only because a function of another
/// file sets it without binding it.
pub(super) fn leaked(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    let name = node.symbol()?;
    if site.owner.is_none() || !view.use_of(name).is_local || may_be_slot(view, site) {
        return None;
    }
    let is_leak = |(file, assignment): (_, &Definition)| {
        let form = view.project.document(file).tree.node(assignment.form);
        let mut around = form.ancestors().take(MOST_ANCESTORS);
        file != view.file
            && around.any(|outer| matches!(outer.operator(), Some("defun" | "defmethod")))
    };
    if !view.is_code(site) || !assignments(view, name)?.all(is_leak) {
        return None;
    }
    let message = format!("`{}` is not bound here, and only another file sets it", node.shown());
    let finding = Finding::new(RULE.code, node.span(), message);
    Some(finding.with_help("make it a parameter; or, if it is meant to be global, write `defvar`"))
}

fn may_be_slot(view: &View<'_>, site: Site) -> bool {
    view.class_at(site).is_some_and(|class| !class.is_complete)
}

/// Where the files that are loaded together set a global, unless that is in too many places.
fn assignments<'a>(
    view: &View<'a>,
    name: &str,
) -> Option<impl Iterator<Item = (FileId, &'a Definition)>> {
    let definitions = view.project.definitions(name);
    if definitions.clone().nth(MOST_ASSIGNMENTS).is_some() {
        return None;
    }
    Some(definitions.filter(|&(file, found)| {
        found.sort.is_global_value() && view.is_near(file) && view.project.is_global(found)
    }))
}
