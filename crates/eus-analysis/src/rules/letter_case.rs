//! Names such as `K` and `k`, which are meant as two, and which the reader makes one.

use hashbrown::{HashMap, HashSet};

use super::defined_twice::RULE;
use crate::Finding;
use crate::facts::{Binding, Reference, Role, Sort};
use crate::syntax::{NameId, Node};
use crate::view::View;

/// So many bindings in scope are compared with a name.
const MOST_BINDINGS: usize = 500;

/// A local variable by its binding, or another by its name and the function that uses it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Local(u32),
    Free { name: Option<NameId>, owner: Option<u32> },
}

impl Variable {
    fn of(view: &View<'_>, reference: &Reference) -> Variable {
        let name = view.node(reference.node).name_id();
        match reference.binding {
            Some(index) => Variable::Local(index),
            None => Variable::Free { name, owner: reference.site.owner },
        }
    }
}

pub(super) fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = set_in_two_cases(view);
    for reference in &view.facts.references {
        findings.extend(hidden_by_case(view, reference));
    }
    findings
}

pub(super) fn differs_in_case(one: Node<'_>, other: Node<'_>) -> bool {
    one.text() != other.text() && one.text().eq_ignore_ascii_case(other.text())
}

pub(super) fn one_name(earlier: Node<'_>, later: Node<'_>) -> Finding {
    let message = format!("`{}` and `{}` are one name", earlier.shown(), later.shown());
    Finding::new(RULE.code, later.span(), message)
        .with_related("the first is here", earlier.span())
        .with_help("the reader folds case, so rename one")
}

/// A variable that is given a value, and read, in each of two spellings.
fn set_in_two_cases(view: &View<'_>) -> Vec<Finding> {
    let uses = view.facts.references.iter().filter(|reference| view.is_code(reference.site));
    let mut read = HashSet::new();
    for reference in uses.clone().filter(|reference| reference.role == Role::Read) {
        read.insert((Variable::of(view, reference), view.node(reference.node).text()));
    }
    // For each variable, where it first gets a value in a spelling that is read.
    let mut first_set = HashMap::new();
    for (index, binding) in view.facts.bindings.iter().enumerate() {
        let variable = Variable::Local(index as u32);
        let name = view.node(binding.node);
        if read.contains(&(variable, name.text())) {
            first_set.insert(variable, name);
        }
    }
    let mut findings = Vec::new();
    for reference in uses.filter(|reference| reference.role == Role::Write) {
        let variable = Variable::of(view, reference);
        let name = view.node(reference.node);
        if !read.contains(&(variable, name.text())) {
            continue;
        }
        let first = *first_set.entry(variable).or_insert(name);
        // A word in capitals is only an older style.
        let letters = first.text().iter().zip(name.text());
        let differing = letters.filter(|(one, other)| one != other).count();
        if differs_in_case(first, name) && differing == 1 {
            findings.push(one_name(first, name));
            read.remove(&(variable, name.text()));
        }
    }
    findings
}

/// A use of `K` that means an outer `K` or a slot, and gets an inner `k`.
fn hidden_by_case(view: &View<'_>, reference: &Reference) -> Option<Finding> {
    let binding = &view.facts.bindings[reference.binding? as usize];
    let inner = view.node(binding.node);
    let used = view.node(reference.node);
    if !differs_in_case(inner, used) || !view.is_code(reference.site) {
        return None;
    }
    let is_meant = |outer: &&Binding| {
        outer.namespace == binding.namespace && view.node(outer.node).text() == used.text()
    };
    if let Some(outer) = view.facts.scope(reference.site).take(MOST_BINDINGS).find(is_meant) {
        return Some(one_name(view.node(outer.node), inner));
    }
    let class = view.class_at(reference.site)?;
    let slots = view.project.inherited(&class.classes, Sort::Slot, used.symbol()?);
    let &(_, slot) = slots.iter().find(|&&(file, _)| file == view.file)?;
    let slot = view.node(slot.name_node);
    if slot.text() == used.text() { Some(one_name(slot, inner)) } else { None }
}
