//! Tests whose outcome is known before they run, and the clauses that are lost by them.

use hashbrown::HashMap;

use super::no_effect::RULE;
use crate::Finding;
use crate::syntax::{Kind, Node};

/// A test of these alone gives the same each time.
const COMPARISONS: &str =
    "< <= = /= > >= and derivedp eq eql equal member memq not null or string=";
/// So many nodes of a test are looked at.
const MOST_NODES: usize = 100;

pub(super) fn check(form: Node<'_>) -> Option<Finding> {
    match form.operator()? {
        "cond" if form.items_from(1).all(Node::is_list) => {
            after_default(form, 1).or_else(|| repeated_test(form))
        }
        "case" if form.items_from(2).all(Node::is_list) => {
            after_default(form, 2).or_else(|| wrong_key(form))
        }
        "eq" | "eql" => string_compared(form).or_else(|| choice_of_constants(form)),
        "if" | "when" | "unless" => constant_alternative(form.item(1)?),
        _ => None,
    }
}

fn is_constant(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::Keyword(_) | Kind::Number | Kind::String)
}

fn never_reached(clause: Node<'_>) -> Finding {
    Finding::new(RULE.code, clause.span(), "this clause is never reached")
}

/// `first` is the position of the first clause.
fn after_default(form: Node<'_>, first: usize) -> Option<Finding> {
    let is_cond = form.operator() == Some("cond");
    let is_default = |test: Node<'_>| test.symbol() == Some("t") || is_cond && is_constant(test);
    let default = form.items_from(first).find(|clause| is_default(clause.head_or_self()))?;
    let help = if default.head_symbol() == Some("t") {
        "put the clause of `t` last; or is a `)` in the wrong place?"
    } else {
        "`cond` takes tests; to compare a value with constants, write `case`"
    };
    let finding = never_reached(default.next_item()?).with_help(help);
    Some(finding.with_related("this one is always taken", default.head_or_self().span()))
}

fn is_operator(node: Node<'_>) -> bool {
    node.symbol().is_some_and(|name| COMPARISONS.split(' ').any(|known| known == name))
}

fn is_comparison(form: Node<'_>) -> bool {
    form.item(0).is_some_and(is_operator)
}

fn has_no_effect(test: Node<'_>) -> bool {
    test.descendants()
        .enumerate()
        .all(|(count, node)| count < MOST_NODES && (!node.is_list() || is_comparison(node)))
}

fn repeated_test(form: Node<'_>) -> Option<Finding> {
    let mut seen = HashMap::new();
    for clause in form.items_from(1) {
        let test = clause.item(0)?;
        if let Some(finding) = constant_alternative(test) {
            return Some(finding);
        }
        if !has_no_effect(test) {
            seen.clear();
        } else if let Some(earlier) = seen.insert(test.text(), test) {
            let finding = never_reached(clause).with_help("change one of the tests");
            return Some(finding.with_related("this test is the same", earlier.span()));
        }
    }
    None
}

fn wrong_key(form: Node<'_>) -> Option<Finding> {
    let mut seen = HashMap::new();
    for clause in form.items_from(2) {
        let key = clause.item(0)?;
        if key.kind() == Kind::String {
            let finding = Finding::new(RULE.code, key.span(), "`case` never matches a string");
            return Some(finding.with_help("write a `cond` that tests with `string=`"));
        }
        if is_comparison(key) && !key.items().all(Node::is_symbol) {
            let message = "`case` takes this for a list of keys, and runs no test";
            return Some(Finding::new(RULE.code, key.span(), message).with_help("write `cond`"));
        }
        if let Some(earlier) = seen.insert(key.text(), key) {
            let finding = never_reached(clause).with_help("change one of the keys");
            return Some(finding.with_related("this key is the same", earlier.span()));
        }
    }
    None
}

fn string_compared(form: Node<'_>) -> Option<Finding> {
    form.items_from(1).find(|item| item.kind() == Kind::String)?;
    let head = form.item(0)?;
    let message = format!("`{}` never matches a written string", head.shown());
    Some(Finding::new(RULE.code, head.span(), message).suggesting(Some("equal")))
}

/// `(eq side (or :left :right))`.
fn choice_of_constants(form: Node<'_>) -> Option<Finding> {
    let choice = form.items_from(1).find(|item| item.operator() == Some("or"))?;
    let first = choice.item(1).filter(|&first| is_constant(first))?;
    let message = format!("this `or` always gives `{}`", first.shown());
    let finding = Finding::new(RULE.code, choice.span(), message);
    Some(finding.with_help("to compare with several values, write `member`"))
}

/// `(or (eq side :left) :right)`, as a test.
fn constant_alternative(test: Node<'_>) -> Option<Finding> {
    if test.operator()? != "or" {
        return None;
    }
    let constant = test.items_from(1).find(|&item| is_constant(item))?;
    let message = format!("`{}` makes this test always true", constant.shown());
    let finding = Finding::new(RULE.code, constant.span(), message);
    Some(finding.with_help("compare it with something, or write `member`"))
}
