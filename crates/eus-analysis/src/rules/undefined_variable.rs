use eus_support::spelling::slips;
use hashbrown::HashMap;

use super::fields::MessageName;
use super::unbound_local::{
    self, class_as_object, is_class_name, leaked, needs_star, read_before_set,
};
use crate::facts::{Binding, Definition, Name, Namespace, Origin, Role, Site, Sort};
use crate::project::likely_inherited;
use crate::project::spelling::{MOST_COPIES, is_fumbled, is_one_edit, nearest};
use crate::syntax::Node;
use crate::view::{View, with_qualifier_of};
use crate::{FileId, Finding};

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
    /// A global counts if `defvar` or its like defines it anywhere in the project, or if `setq`
    /// makes it. One that `setq` makes without stars in its name counts only in files that are
    /// loaded together. An assignment is reported only if its variable occurs nowhere else, and is
    /// one slip away from a known one.
    ///
    /// Where a loaded file or a superclass is missing, a name is reported only if it is such a
    /// slip, or if it has no stars, is used as no class, and cannot be a slot. Outside functions it
    /// must also be a stray letter or two, or a local variable elsewhere in the file. The name of a
    /// function is taken for a call that has lost its brackets.
    ///
    /// A method may name a slot of a subclass.
    ///
    /// The rule also finds a variable that a quoted `lambda` cannot see, one that its function
    /// reads before anything sets it, and a class such as `body` where a variable is meant.
    "undefined-variable", Error, Some(find)
}

/// So many variables in scope are compared with a name.
const MOST_CANDIDATES: usize = 500;
/// The edit distance to a longer name is not worth its cost.
const LONGEST_CANDIDATE: usize = 79;
/// A name with no more letters than this is no global that a file would offer.
const LONGEST_STRAY: usize = 2;

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut origins = HashMap::new();
    let mut findings = view.check_free_names(&[Role::Read, Role::Write], |node, reference| {
        let name = node.name()?;
        let site = reference.site;
        if is_bound_by_class(view, name, site) {
            return None;
        }
        let package = view.facts.package_of(node, site);
        match view.check_message_name(node) {
            MessageName::Unsettled => {}
            _ if is_defined_in(view, package, name) => {}
            MessageName::Wrong(finding)
                if view.is_code(site) && !view.is_configured_global(name) =>
            {
                return Some(*finding);
            }
            MessageName::Wrong(_) | MessageName::Accepted => return None,
        }
        let origin =
            *origins.entry((package, name)).or_insert_with(|| global_origin(view, package, name));
        match origin {
            Some(Origin::Assigned) if reference.role == Role::Write => {
                misspelt_target(view, node, site)
            }
            _ if view.is_configured_global(name) || name.starts_with('#') => None,
            Some(_) if looks_global(name) && name.len() > 1 => None,
            Some(_) if view.may_be_bound(node, site) => None,
            Some(Origin::Assigned) => needs_star(view, node, site)
                .or_else(|| read_before_set(view, node, site))
                .or_else(|| leaked(view, node, site)),
            Some(_) if is_unbracketed_call(view, node, site) => {
                Some(with_call_advice(not_found(view, node, site), node))
            }
            Some(_) if view.project.defines(name, Sort::Class) => {
                needs_star(view, node, site).or_else(|| class_as_object(view, node, site))
            }
            Some(_) => None,
            None => needs_star(view, node, site).or_else(|| undefined(view, node, site)),
        }
    });
    findings.extend(unbound_local::of_bound_names(view));
    findings
}

/// `+` and `float-vector` are variables too, but hardly come before the operands in a message.
fn is_unbracketed_call(view: &View<'_>, node: Node<'_>, site: Site) -> bool {
    let is_operator = matches!(node.symbol(), Some("+" | "-" | "*" | "float-vector"));
    let has_operand = node.next_item().is_some_and(|next| !next.is_keyword());
    is_operator
        && has_operand
        && node.parent_operator() == Some("send")
        && node.position() > 2
        && view.is_code(site)
}

fn not_found(view: &View<'_>, node: Node<'_>, site: Site) -> Finding {
    let noun = if view.class_at(site).is_some() { "variable or slot" } else { "variable" };
    Finding::new(RULE.code, node.span(), format!("no {noun} is named `{}`", node.shown()))
}

fn with_call_advice(finding: Finding, node: Node<'_>) -> Finding {
    let name = with_qualifier_of(node, node.symbol().unwrap_or_default());
    finding.with_help(format!(
        "a function has this name: write `({name})` to call it, or `#'{name}` to pass it"
    ))
}

/// The global of this file that a name with wrong stars, or with fumbled letters, stands for.
fn meant_global(view: &View<'_>, node: Node<'_>, site: Site) -> Option<String> {
    let name = node.symbol()?;
    if !view.is_code(site) || node.qualifier().is_some() {
        return None;
    }
    let is_commoner = |known: &str| view.occurrences(known) > view.occurrences(name);
    let starred = format!("*{}*", name.replace('*', ""));
    if starred == name {
        let twins = view.project.one_edit_from(name).into_iter();
        let mut fumbled = twins.filter(|known| is_fumbled(name, known) && !has_digits(known));
        return fumbled.find(|known| is_commoner(known)).map(|known| known.to_string());
    }
    let is_known = view.occurrences(&starred) > 0 || is_visible_global(view, &starred);
    let may_be_slot = view.class_at(site).is_some_and(|class| !class.is_complete);
    let is_receiver = node.parent_operator() == Some("send") && node.position() == 1;
    let may_be_own =
        !name.contains('*') && (may_be_slot || !is_receiver && may_be_class(view, node));
    if is_known && !may_be_own { Some(starred) } else { None }
}

/// Whether it has several, so that swapping them makes another number.
fn has_digits(name: &str) -> bool {
    name.bytes().filter(u8::is_ascii_digit).count() > 1
}

/// Whether it stands where a selector does, and is one but for its colon.
fn has_lost_colon(view: &View<'_>, node: Node<'_>) -> bool {
    let selector = format!(":{}", node.symbol().unwrap_or_default());
    node.parent_operator() == Some("send")
        && node.position() == 2
        && (view.project.defines(&selector, Sort::Method) || view.occurrences(&selector) > 0)
}

fn is_bound_by_class(view: &View<'_>, name: &str, site: Site) -> bool {
    let Some(class) = view.class_at(site) else { return false };
    if matches!(name, "self" | "class") || view.project.inherits(&class.classes, Sort::Slot, name) {
        return true;
    }
    // EusLisp looks for the slot in the object, which may be of a subclass.
    let slots = view.project.definitions_of(name, Sort::Slot);
    let mut owners = slots.filter_map(|(_, slot)| slot.class.as_ref());
    owners.any(|owner| view.ancestry(owner).classes.contains(&class.classes[0]))
}

fn is_defined_in(view: &View<'_>, package: &Name, name: &str) -> bool {
    view.project.definitions_in(package, name).any(|(_, definition)| definition.package == *package)
}

/// Names with stars are meant to be shared.
pub(super) fn looks_global(name: &str) -> bool {
    name.starts_with(['*', '+']) || name.ends_with('*')
}

fn is_visible(view: &View<'_>, file: FileId, variable: &Definition) -> bool {
    let is_shared =
        variable.origin < Origin::Assigned || looks_global(&variable.name) || view.is_near(file);
    variable.sort.is_global_value() && is_shared && view.project.is_global(variable)
}

fn is_visible_global(view: &View<'_>, name: &str) -> bool {
    view.project.definitions(name).any(|(file, variable)| is_visible(view, file, variable))
}

/// It is `Assigned` only if the global has no other origin.
fn global_origin(view: &View<'_>, package: &str, name: &str) -> Option<Origin> {
    view.project
        .definitions_in(package, name)
        .filter(|&(file, variable)| is_visible(view, file, variable))
        .map(|(_, variable)| variable.origin)
        .min_by_key(|&origin| origin == Origin::Assigned)
}

fn locals<'a>(
    view: &View<'a>,
    site: Site,
) -> impl Iterator<Item = (&'a Name, &'a Binding)> + use<'a> {
    let tree = view.tree;
    let bindings = view.facts.scope(site).take(MOST_CANDIDATES);
    bindings
        .filter(|binding| binding.namespace == Namespace::Variable)
        .filter_map(|binding| Some((tree.name(binding.name?), binding)))
}

fn unread_locals<'a>(view: &View<'a>, site: Site) -> impl Iterator<Item = &'a Name> + use<'a> {
    locals(view, site).filter(|(_, binding)| binding.reads == 0).map(|(name, _)| name)
}

/// The variables and slots in scope.
fn names_in_scope(view: &View<'_>, site: Site) -> Vec<Name> {
    let mut names: Vec<_> = locals(view, site).map(|(name, _)| name.clone()).collect();
    if let Some(class) = view.class_at(site) {
        let slots = view.project.members(&class.classes, Sort::Slot);
        names.extend(slots.map(|(_, slot)| slot.name.clone()));
        names.push("self".into());
        if !class.is_complete {
            names.extend(likely_inherited().map(Name::from));
        }
    }
    names
}

fn typo(view: &View<'_>, name: &str, site: Site) -> Option<String> {
    let project = view.project;
    if project.usage(name).occurrences > MOST_COPIES {
        return None;
    }
    for known in names_in_scope(view, site) {
        if project.is_typo(name, &known) {
            return Some(known.to_string());
        }
    }
    let may_be_global = |known: &str| is_visible_global(view, known) || project.is_only_used(known);
    project.typo_of(name, may_be_global).map(String::from)
}

fn near_twin(view: &View<'_>, name: &str, site: Site) -> Option<String> {
    if !view.is_code(site) {
        return None;
    }
    let in_scope = if looks_global(name) { Vec::new() } else { names_in_scope(view, site) };
    for known in in_scope {
        if view.project.is_near_twin(name, &known) {
            return Some(known.to_string());
        }
    }
    view.near_twin(name, Sort::Variable).map(String::from)
}

fn misspelt_target(view: &View<'_>, node: Node<'_>, site: Site) -> Option<Finding> {
    let name = node.symbol()?;
    let occurs_once = |name: &str| view.project.usage(name).occurrences == 1;
    let message = format!("this makes a new global variable, `{}`", node.shown());
    let finding = Finding::new(RULE.code, node.span(), message);
    for (local, binding) in locals(view, site) {
        let is_unused = binding.reads == 0 && binding.writes == 0 && occurs_once(local);
        if is_unused && view.project.is_typo(local, name) {
            let finding =
                finding.with_related("this one is never used", view.node(binding.node).span());
            return Some(finding.with_help(format!("is `{local}` meant to be the same variable?")));
        }
    }
    if !occurs_once(name) {
        return None;
    }
    let meant = typo(view, name, site)?;
    Some(finding.suggesting(Some(with_qualifier_of(node, &meant))))
}

fn undefined<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> Option<Finding> {
    let name = node.symbol()?;
    // A package whose definitions cannot be found is never doubted.
    if node.qualifier().is_some() && view.is_in_unknown_package(node, site) {
        return None;
    }
    if view.is_of_absent_package(node) {
        return None;
    }
    if view.may_be_bound(node, site) {
        return None;
    }
    let finding = not_found(view, node, site);
    if let Some(meant) = typo(view, name, site).or_else(|| near_twin(view, name, site)) {
        return Some(finding.suggesting(Some(with_qualifier_of(node, &meant))));
    }
    if has_lost_colon(view, node) && view.is_code(site) {
        return Some(finding.suggesting(Some(format!(":{name}"))));
    }
    if !is_surely_undefined(view, node, site) {
        return Some(finding.suggesting(Some(meant_global(view, node, site)?)));
    }
    Some(with_advice(finding, view, node, site))
}

/// Whether no missing file or superclass is likely to define it.
fn is_surely_undefined<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> bool {
    let name = node.symbol().unwrap_or_default();
    if !view.is_code(site) || view.is_in_unknown_package(node, site) {
        return false;
    }
    if unread_locals(view, site).any(|local| local.len() > 2 && is_one_edit(name, local)) {
        return true;
    }
    let is_plain = !looks_global(name) && node.qualifier().is_none();
    if is_plain && view.class_at(site).is_some_and(|class| !class.is_complete) {
        return is_no_inherited_slot(view, node, site);
    }
    if has_lost_brackets(view, node, site) {
        return true;
    }
    if !view.neighbourhood.is_open {
        return is_plain || view.project.usage(name).occurrences == 1;
    }
    let has_scope = site.owner.is_some() || !names_in_scope(view, site).is_empty();
    let stands_alone = node.parent().is_none();
    is_plain
        && (has_scope || stands_alone || name.len() <= LONGEST_STRAY || view.use_of(name).is_local)
        && !may_be_class(view, node)
}

/// Whether it names a function, and so is most likely a call without its brackets.
fn has_lost_brackets<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> bool {
    let mut functions = view.callables(node, site);
    let name = node.symbol().unwrap_or_default();
    let is_declared = functions.any(|(_, function)| function.origin == Origin::Declared);
    (is_declared || view.use_of(name).is_called) && !looks_global(name) && !may_be_class(view, node)
}

fn with_advice<'a>(finding: Finding, view: &View<'a>, node: Node<'a>, site: Site) -> Finding {
    let name = node.symbol().unwrap_or_default();
    if let Some(meant) = nearest(name, &names_in_scope(view, site)) {
        return finding.suggesting(Some(meant));
    }
    let is_alike = |local: &&Name| {
        local.len() <= LONGEST_CANDIDATE && slips(name.as_bytes(), local.as_bytes()).is_some()
    };
    if name.len() > 3
        && let Some(meant) = unread_locals(view, site).find(is_alike)
    {
        return finding.suggesting(Some(meant));
    }
    if let Some(ended) = ended_binding(view, node, site) {
        return finding
            .with_related("a variable of this name is bound here", ended.span())
            .with_help("its scope does not reach this far; is a `)` in the wrong place?");
    }
    for (_, other) in view.project.definitions(name) {
        if other.sort.is_global_value() && other.origin < Origin::Assigned {
            return finding.suggesting(Some(format!("{}::{name}", other.package)));
        }
    }
    let mut functions = view.project.definitions_of(name, Sort::Function);
    if functions.any(|(_, function)| function.origin == Origin::Declared) {
        return with_call_advice(finding, node);
    }
    let starred = format!("*{}*", name.trim_matches('*'));
    let meant = if is_visible_global(view, &starred) {
        Some(starred.as_str())
    } else {
        view.project.nearest(name, |known| is_visible_global(view, known))
    };
    finding
        .with_help("bind it with `let`, or make it a parameter")
        .suggesting(meant.map(|meant| with_qualifier_of(node, meant)))
}

fn may_be_class(view: &View<'_>, node: Node<'_>) -> bool {
    let name = node.symbol().unwrap_or_default();
    // ROS generates the class of each robot.
    let is_named_like_robot = name.ends_with("-robot") || name.ends_with("-interface");
    if is_named_like_robot && view.project.usage(name).bindings <= 0 {
        return true;
    }
    let mut symbols = view.facts.references.iter().map(|reference| view.node(reference.node));
    view.project.defines(name, Sort::Class)
        || symbols.any(|symbol| symbol.name_id() == node.name_id() && is_class_name(symbol))
}

/// An unknown superclass may have any slot. But its subclasses hardly hide one with their
/// variables, and `obj` beside `obj-box`, where other functions bind `obj`, is left over from a
/// renaming.
fn is_no_inherited_slot<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> bool {
    let name = node.symbol().unwrap_or_default();
    if likely_inherited().any(|slot| slot == name) {
        return false;
    }
    let methods = site.class.and_then(|class| view.node(class).parent());
    let methods = methods.map_or(0..0, |methods| methods.start()..methods.end());
    let is_inside = |id| methods.contains(&view.node(id).start());
    let is_same = |id| view.node(id).name_id() == node.name_id();
    let free_uses =
        view.facts.references.iter().filter(|other| other.binding.is_none() && is_same(other.node));
    let is_used_by_other_method = free_uses.clone().any(|other| {
        other.role != Role::Call && is_inside(other.node) && other.site.owner != site.owner
    });
    // Slots have longer names than a stray letter, and are not named after functions of many words.
    let is_stray = name.len() == 1 && !is_used_by_other_method;
    if is_stray || name.contains('-') && has_lost_brackets(view, node, site) {
        return true;
    }
    let namesakes = view.facts.bindings.iter().filter(|binding| is_same(binding.node));
    let bound_in_class = namesakes.filter(|binding| is_inside(binding.node)).count();
    if is_used_by_other_method {
        // The slip may have been copied, if most methods bind the name.
        return bound_in_class > 2 * free_uses.count();
    }
    let is_local_in_file = view.use_of(name).is_local;
    if bound_in_class > 0 || is_local_in_file && !view.project.defines(name, Sort::Slot) {
        return true;
    }
    let is_longer_form =
        |local: &str| local.strip_prefix(name).is_some_and(|rest| rest.starts_with('-'));
    view.project.usage(name).bindings > 0
        && !view.project.defines(name, Sort::Slot)
        && locals(view, site).any(|(local, _)| is_longer_form(local))
        && free_uses.count() == 1
}

/// The last variable of this name that the function has bound before `node`.
fn ended_binding<'a>(view: &View<'a>, node: Node<'_>, site: Site) -> Option<Node<'a>> {
    let owner = view.node(view.facts.definitions[site.owner? as usize].form);
    view.facts
        .bindings
        .iter()
        .filter(|binding| {
            binding.name == node.name_id() && binding.namespace == Namespace::Variable
        })
        .map(|binding| view.node(binding.node))
        .rfind(|variable| (owner.start()..node.start()).contains(&variable.start()))
}
