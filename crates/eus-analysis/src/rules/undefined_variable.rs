use hashbrown::HashMap;

use crate::facts::{Binding, Definition, Name, Namespace, Origin, Reference, Role, Sort};
use crate::project::is_likely_inherited;
use crate::project::spelling::{MOST_COPIES, is_one_slip, nearest};
use crate::syntax::{Node, NodeId};
use crate::view::{Trust, View, respelt};
use crate::{Edit, FileId, Finding, Fix};

rule! {
    /// A variable, slot or class that nothing defines.
    ///
    /// EusLisp stops with "unbound variable" when the line runs. The usual causes are a typo, a
    /// renamed parameter, and `let` where `let*` is meant.
    ///
    /// ```lisp
    /// (defun lift (height) (print hieght))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun lift (height) (print height))
    /// ```
    ///
    /// A global counts if `defvar` or its like defines it anywhere in the project, or if `setq` makes
    /// it. One that `setq` makes without stars in its name counts only in files that are loaded
    /// together. An assignment is reported only if its variable occurs nowhere else, and is one slip
    /// away from a known one.
    ///
    /// Where a loaded file or a superclass is missing, a name is reported only if it is such a slip, or
    /// if it has no stars, is used as no class, and cannot be a slot.
    "undefined-variable", Error, Some(find)
}

/// So many variables in scope are compared with a name.
const MOST_CANDIDATES: usize = 500;

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut globals = HashMap::new();
    view.judge_free(&[Role::Read, Role::Write], |node, reference| {
        let (name, site) = (node.name()?, reference.site);
        let class = view.class_at(site);
        if let Some(class) = &class
            && (matches!(&**name, "self" | "class")
                || !view.project.inherited(&class.classes, Sort::Slot, name).is_empty())
        {
            return None;
        }
        let package = view.facts.package_of(node, site);
        let is_own =
            || view.project.definitions_in(package, name).any(|(_, it)| it.package == *package);
        if let Some(finding) = view.judge_message_name(node).filter(|_| !is_own()) {
            return finding.filter(|_| view.trust(site) >= Trust::Fair && !view.is_granted(name));
        }
        let origin =
            *globals.entry((package, name)).or_insert_with(|| global_origin(view, package, name));
        match origin {
            Some(Origin::Assigned) if reference.role == Role::Write => {
                misspelt_target(view, node, reference)
            }
            Some(Origin::Assigned) => {
                needs_star(view, node, reference).filter(|_| is_assigned_only_elsewhere(view, name))
            }
            Some(_) => None,
            None if view.is_granted(name)
                || name.starts_with('#')
                || view.may_be_bound(node, site) =>
            {
                None
            }
            None => undefined(view, node, reference),
        }
    })
}

/// Names with stars are meant to be shared.
fn looks_global(name: &str) -> bool {
    name.starts_with(['*', '+']) || name.ends_with('*')
}

fn is_visible(view: &View<'_>, (file, variable): (FileId, &Definition)) -> bool {
    let is_shared =
        variable.origin < Origin::Assigned || looks_global(&variable.name) || view.is_near(file);
    variable.sort.is_global_value() && is_shared && view.project.is_global(variable)
}

fn global_origin(view: &View<'_>, package: &str, name: &str) -> Option<Origin> {
    let origins = view
        .project
        .definitions_in(package, name)
        .filter(|&it| is_visible(view, it))
        .map(|(_, it)| it.origin);
    origins.min_by_key(|&origin| origin == Origin::Assigned)
}

fn is_assigned_only_elsewhere(view: &View<'_>, name: &str) -> bool {
    !looks_global(name) && !view.project.definitions(name).any(|(file, _)| file == view.file)
}

fn locals<'a>(
    view: &View<'a>,
    reference: &Reference,
) -> impl Iterator<Item = (&'a Name, &'a Binding)> + use<'a> {
    let (tree, variables) = (view.tree, view.facts.scope(reference.site).take(MOST_CANDIDATES));
    variables
        .filter(|it| it.namespace == Namespace::Variable)
        .filter_map(|it| Some((tree.name(it.name?), it)))
}

/// The variables and slots in scope.
fn nearby(view: &View<'_>, reference: &Reference) -> Vec<Name> {
    let mut names: Vec<_> = locals(view, reference).map(|(name, _)| name.clone()).collect();
    if let Some(class) = view.class_at(reference.site) {
        names.extend(
            view.project.members(&class.classes, Sort::Slot).map(|(_, slot)| slot.name.clone()),
        );
        names.push("self".into());
    }
    names
}

/// Whether a name is a global, or is used as one that a missing file defines.
fn is_global_name(view: &View<'_>, name: &str) -> bool {
    let mut definitions = view.project.definitions(name);
    definitions.any(|it| is_visible(view, it))
        || view.project.usage(name).bindings == 0 && view.project.definitions(name).next().is_none()
}

fn typo(view: &View<'_>, name: &str, reference: &Reference) -> Option<String> {
    if view.project.usage(name).occurrences > MOST_COPIES {
        return None;
    }
    let nearby =
        nearby(view, reference).into_iter().find(|known| view.project.is_typo(name, known));
    nearby.map(|name| name.to_string()).or_else(|| {
        view.project.typo_of(name, |known| is_global_name(view, known)).map(String::from)
    })
}

fn misspelt_target(view: &View<'_>, node: Node<'_>, reference: &Reference) -> Option<Finding> {
    let name = node.symbol()?;
    let is_unused = |binding: &Binding| binding.reads + binding.writes == 0;
    let is_lone = |local: &str| {
        view.project.usage(local).occurrences == 1 && view.project.is_typo(local, name)
    };
    let finding = Finding::new(
        RULE.code,
        node.span(),
        format!("this makes a new global variable, `{}`", node.shown()),
    );
    if let Some((local, binding)) =
        locals(view, reference).find(|(local, binding)| is_unused(binding) && is_lone(local))
    {
        let finding = finding.related_to("this one is never used", view.node(binding.node).span());
        return Some(finding.helped(format!("is `{local}` meant to be the same variable?")));
    }
    let meant =
        (view.project.usage(name).occurrences == 1).then(|| typo(view, name, reference))??;
    Some(finding.meaning(Some(respelt(node, &meant))))
}

/// The name is that of an earlier variable of the `let` in whose first values it stands.
fn needs_star(view: &View<'_>, node: Node<'_>, reference: &Reference) -> Option<Finding> {
    let (form, earlier) = node.ancestors().take(MOST_CANDIDATES).find_map(|binding| {
        let list = binding.parent().filter(|list| list.position() == 1)?;
        let form =
            list.parent().filter(|form| matches!(form.operator(), Some("let" | "do" | "prog")))?;
        let mut earlier =
            list.items().take(binding.position()).map(|item| item.item(0).unwrap_or(item));
        Some((form.item(0)?, earlier.find(|variable| variable.name() == node.name())?))
    })?;
    let (word, is_code) = (form.symbol()?, view.trust(reference.site) >= Trust::Fair);
    let finding =
        Finding::new(RULE.code, node.span(), format!("`{}` is not bound yet", node.shown()))
            .helped(format!("`{word}` binds its variables all at once; write `{word}*`"))
            .related_to("it is bound here", earlier.span())
            .fixed_by(Fix::likely(
                format!("Write `{word}*`"),
                Edit::new(form.span(), format!("{word}*")),
            ));
    is_code.then_some(finding)
}

fn undefined<'a>(view: &View<'a>, node: Node<'a>, reference: &Reference) -> Option<Finding> {
    if let Some(finding) = needs_star(view, node, reference) {
        return Some(finding);
    }
    let (name, site) = (node.symbol()?, reference.site);
    let class = view.class_at(site);
    let noun = if class.is_some() { "variable or slot" } else { "variable" };
    let finding =
        Finding::new(RULE.code, node.span(), format!("no {noun} is named `{}`", node.shown()));
    // A package whose definitions cannot be found is never doubted.
    if node.qualifier().is_some() && view.is_in_unknown_package(node, site) {
        return None;
    }
    if let Some(meant) = typo(view, name, reference) {
        return Some(finding.meaning(Some(respelt(node, &meant))));
    }
    let nearby = nearby(view, reference);
    let is_twin_of_unused = || {
        locals(view, reference)
            .any(|(local, it)| it.reads == 0 && local.len() > 2 && is_one_slip(name, local))
    };
    let is_plain = !looks_global(name) && node.qualifier().is_none();
    let is_sure = match () {
        _ if view.trust(site) < Trust::Fair || view.is_in_unknown_package(node, site) => false,
        _ if is_twin_of_unused() => true,
        _ if class.as_ref().is_some_and(|class| !class.is_complete) && is_plain => {
            is_no_inherited_slot(view, node, reference)
        }
        _ if !view.neighbourhood.is_open => is_plain || view.project.usage(name).occurrences == 1,
        _ => is_plain && !may_be_class(view, node) && (site.owner.is_some() || !nearby.is_empty()),
    };
    if !is_sure {
        return None;
    }
    let definitions = || view.project.definitions(name).map(|(_, definition)| definition);
    let is_unused_twin = |(local, it): &(&Name, &Binding)| {
        it.reads == 0
            && eus_support::spelling::slips(name.as_bytes(), local.as_bytes()).is_some()
            && name.len() > 3
    };
    let twin = || {
        locals(view, reference)
            .filter(|(local, _)| local.len() < 80)
            .find(is_unused_twin)
            .map(|(local, _)| local)
    };
    if let Some(meant) = nearest(name, &nearby).or_else(twin) {
        return Some(finding.meaning(Some(meant)));
    }
    if let Some(ended) = ended_binding(view, node, reference) {
        let finding = finding.related_to("a variable of this name is bound here", ended.span());
        return Some(
            finding.helped("its scope does not reach this far; is a `)` in the wrong place?"),
        );
    }
    if let Some(other) =
        definitions().find(|it| it.sort.is_global_value() && it.origin < Origin::Assigned)
    {
        return Some(finding.meaning(Some(format!("{}::{name}", other.package))));
    }
    if definitions().any(|it| it.sort == Sort::Function && it.origin == Origin::Declared) {
        return Some(finding.helped(format!(
            "a function has this name: write `({name})` to call it, or `#'{name}` to pass it"
        )));
    }
    let starred = format!("*{}*", name.trim_matches('*'));
    let is_global = |name: &str| view.project.definitions(name).any(|it| is_visible(view, it));
    let meant = Some(&*starred)
        .filter(|starred| is_global(starred))
        .or_else(|| view.project.nearest(name, is_global));
    Some(
        finding
            .helped("bind it with `let`, or make it a parameter")
            .meaning(meant.map(|meant| respelt(node, meant))),
    )
}

fn may_be_class(view: &View<'_>, node: Node<'_>) -> bool {
    let name = node.symbol().unwrap_or_default();
    let is_same = |id: &NodeId| view.node(*id).name_id() == node.name_id();
    let is_local_elsewhere = view.project.usage(name).bindings > 0;
    // ROS generates the class of each robot.
    !is_local_elsewhere && ["-robot", "-interface"].iter().any(|end| name.ends_with(end))
        || view.project.definitions(name).any(|(_, it)| it.sort == Sort::Class)
        || view
            .facts
            .references
            .iter()
            .map(|it| it.node)
            .filter(is_same)
            .any(|id| is_class_name(view.node(id)))
}

fn is_class_name(node: Node<'_>) -> bool {
    let form = node.parent().and_then(Node::operator).unwrap_or_default();
    matches!(
        (form, node.position()),
        ("instance" | "instance*" | "instantiate" | "defmethod" | "defclass", _)
            | ("derivedp" | "subclassp", 2)
    ) && (node.position() == 1 || !form.starts_with("inst"))
}

/// An unknown superclass may have any slot. But its subclasses hardly hide one with their variables,
/// and `obj` beside `obj-box`, where other functions bind `obj`, is left over from a renaming.
fn is_no_inherited_slot(view: &View<'_>, node: Node<'_>, reference: &Reference) -> bool {
    let name = node.symbol().unwrap_or_default();
    if is_likely_inherited(name) {
        return false;
    }
    let is_same = |id| view.node(id).name_id() == node.name_id();
    let free =
        || view.facts.references.iter().filter(|it| it.binding.is_none() && is_same(it.node));
    let is_longer_form =
        |local: &str| local.strip_prefix(name).is_some_and(|rest| rest.starts_with('-'));
    let is_left_over = || {
        view.project.usage(name).bindings > 0
            && view.project.definitions(name).all(|(_, it)| it.sort != Sort::Slot)
            && locals(view, reference).any(|(local, _)| is_longer_form(local))
            && free().count() == 1
    };
    let methods = reference.site.class.and_then(|class| view.node(class).parent());
    let is_inside = |id| {
        methods.is_some_and(|methods| {
            (methods.start()..methods.end()).contains(&view.node(id).start())
        })
    };
    free()
        .filter(|it| it.role != Role::Call && is_inside(it.node))
        .all(|it| it.site.owner == reference.site.owner)
        && (view.facts.bindings.iter().any(|it| is_same(it.node) && is_inside(it.node))
            || is_left_over())
}

fn ended_binding<'a>(view: &View<'a>, node: Node<'_>, reference: &Reference) -> Option<Node<'a>> {
    let owner = view.node(view.facts.definitions[reference.site.owner? as usize].form);
    let same = view
        .facts
        .bindings
        .iter()
        .filter(|it| it.name == node.name_id() && it.namespace == Namespace::Variable);
    same.map(|binding| view.node(binding.node))
        .rfind(|variable| (owner.start()..node.start()).contains(&variable.start()))
}
