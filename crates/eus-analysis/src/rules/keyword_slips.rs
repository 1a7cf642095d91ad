//! Misspelt keywords that are handed on, so that no lambda list tells which are right.

use hashbrown::HashMap;

use super::limbs::{LimbMessage, is_known_to_limbs};
use super::unknown_keyword::{RULE, untaken_key};
use super::unknown_selector::{chain_from, may_be_other_word};
use crate::Finding;
use crate::facts::{Message, Receiver, Sort};
use crate::project::spelling::{is_one_edit, nearest};
use crate::syntax::Node;
use crate::view::vocabulary::{is_of_robot_interface, meant_for_robot_interface};
use crate::view::{Class, MOST_FINDINGS, View};

/// What a motion may be relative to, and the selectors that take that.
const FRAMES: [&str; 3] = [":world", ":local", ":parent"];
const MOTIONS: &str = ":locate :move-end :move-end-pos :move-end-rot :move-to :orient :rotate \
    :transform :translate";
/// The library's methods that get the keywords of `:inverse-kinematics`.
const SOLVERS: [&str; 4] =
    [":inverse-kinematics", ":inverse-kinematics-loop", ":move-joints", ":move-joints-avoidance"];
/// A key with so many bytes is told from the others after more than one slip.
const LONG_KEY: usize = 12;

pub(super) fn find(view: &View<'_>) -> Vec<Finding> {
    let solver_keys: Vec<_> = SOLVERS.iter().flat_map(|name| library_keys(view, name)).collect();
    let mut findings = Vec::new();
    for message in LimbMessage::all(view).filter(LimbMessage::solves_kinematics) {
        let mut keys = message.items().skip(1);
        findings.extend(keys.find_map(|key| for_solver(view, message.selector, key, &solver_keys)));
    }
    let mut twins = HashMap::new();
    for (form, _) in view.forms() {
        if findings.len() >= MOST_FINDINGS {
            break;
        }
        let Some(message) = Message::of(form).or_else(|| after_variable_limb(form)) else {
            findings.extend(for_maker(view, form));
            continue;
        };
        findings.extend(misspelt_frame(view, message));
        findings.extend(form.items().find_map(truth_as_keyword));
        if !view.field_path(message).is_empty() {
            continue;
        }
        let last_selector = chain_from(view, message.selector).last().unwrap_or(message.selector);
        for key in form.items_from(last_selector.position() + 1) {
            let Some(name) = key.keyword() else { continue };
            let has_value = key.next_item().is_some();
            let search = || twin(view, name, has_value);
            if let Some(meant) = *twins.entry((name, has_value)).or_insert_with(search) {
                findings.push(unknown(last_selector, key, meant));
            }
        }
    }
    findings
}

/// `(send robot arm :elbow-p)`, as if it had no limb.
fn after_variable_limb(form: Node<'_>) -> Option<Message<'_>> {
    let selector = form.item(3).filter(|item| item.is_keyword())?;
    if !matches!(form.operator()?, "send" | "send*") {
        return None;
    }
    Some(Message { receiver: Receiver::Unknown, selector, spreads: false })
}

fn unknown(callee: Node<'_>, key: Node<'_>, meant: &str) -> Finding {
    let text = format!("`{}` has no keyword `{}`", callee.shown(), key.shown());
    Finding::new(RULE.code, key.span(), text).suggesting(Some(meant))
}

fn library_keys<'a>(view: &View<'a>, selector: &str) -> Vec<&'a str> {
    let mut keys = Vec::new();
    for (file, method) in view.project.definitions_of(selector, Sort::Method) {
        if view.project.is_library(file)
            && let Some(parameters) = &method.parameters
        {
            keys.extend(parameters.keys.iter().flatten().map(|key| &**key));
        }
    }
    keys
}

fn for_solver(
    view: &View<'_>,
    selector: Node<'_>,
    key: Node<'_>,
    solver_keys: &[&str],
) -> Option<Finding> {
    let name = untaken_key(view, key)?;
    let is_alike = |known: &&str| {
        let starts_alike = name.bytes().take(2).eq(known.bytes().take(2));
        known.len() >= LONG_KEY && starts_alike || is_one_edit(name, known)
    };
    let is_key = |known: &str| view.project.usage(known).bindings > 0;
    let meant = nearest(name, solver_keys.iter().copied().filter(is_alike))
        .or_else(|| view.project.near_twin_of(name, is_key))?;
    Some(unknown(selector, key, meant))
}

/// `make-coords` and its kin hand their keywords to `:init`.
fn for_maker<'a>(view: &View<'a>, form: Node<'a>) -> Option<Finding> {
    if !form.operator()?.starts_with("make-") {
        return None;
    }
    let Class::Lisp(class) = view.class_of(form)? else { return None };
    let ancestry = view.ancestry(&class);
    let mut keys = Vec::new();
    for class in &ancestry.classes {
        for (_, method) in
            view.project.inherited(std::slice::from_ref(class), Sort::Method, ":init")
        {
            keys.extend(method.parameters.iter().flat_map(|list| list.keys.iter().flatten()));
        }
    }
    form.items().find_map(|key| {
        let name = untaken_key(view, key)?;
        let meant = keys.iter().find(|known| is_one_edit(name, known))?;
        Some(unknown(form.item(0)?, key, meant))
    })
}

fn misspelt_frame(view: &View<'_>, message: Message<'_>) -> Option<Finding> {
    let is_motion = |item: &Node<'_>| {
        item.keyword().is_some_and(|name| MOTIONS.split(' ').any(|known| known == name))
    };
    let form = message.selector.parent()?;
    let motion = form.items().find(is_motion)?;
    // The amount comes first, and a rotation has its axis too.
    form.items_from(motion.position() + 2).take(2).find_map(|frame| {
        let name = frame.keyword().filter(|name| !view.is_configured_global(name))?;
        let meant = FRAMES.into_iter().find(|known| is_one_edit(name, known))?;
        let text = format!("no frame is named `{}`", frame.shown());
        Some(Finding::new(RULE.code, frame.span(), text).suggesting(Some(meant)))
    })
}

fn truth_as_keyword(key: Node<'_>) -> Option<Finding> {
    if !matches!(key.keyword()?, ":rotation-axis" | ":translation-axis") {
        return None;
    }
    let value = key.next_item()?;
    let name = value.keyword().filter(|name| matches!(*name, ":t" | ":nil"))?;
    let text = format!("no axis is named `{name}`");
    Some(Finding::new(RULE.code, value.span(), text).suggesting(Some(&name[1..])))
}

/// The key, or the keyword of this file, that an argument is a slip for.
fn twin<'a>(view: &View<'a>, name: &str, has_value: bool) -> Option<&'a str> {
    let project = view.project;
    let usage = project.usage(name);
    let is_known = usage.bindings > 0 || usage.mentions > 0 || is_known_to_limbs(view, name);
    if is_known || view.is_configured_global(name) || is_of_robot_interface(name) {
        return None;
    }
    let is_candidate = |known: &str| {
        let is_commoner_here = view.occurrences(known) > 2 * view.occurrences(name);
        let is_key = has_value && project.usage(known).bindings > 0;
        let is_taken = is_key || project.defines(known, Sort::Method);
        is_commoner_here || is_taken && !may_be_other_word(name, known)
    };
    project.near_twin_of(name, is_candidate).or_else(|| meant_for_robot_interface(view, name))
}
