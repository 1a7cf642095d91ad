//! The part of `merged-side-effect` that needs the project: equal calls in a formula, which are
//! made once, of the project's own functions and of those that copy.

use eus_reader::Span;
use eus_reader::infix::{self, InfixError};
use hashbrown::HashMap;

use crate::Finding;
use crate::syntax::Node;
use crate::view::{Effect, Effects, View};

pub(super) const CODE: &str = "merged-side-effect";

const COPIERS: &str = "copy-seq copy-list copy-tree copy-object copy-matrix copy-coords";
/// Arithmetic may share what these make, so they count only where it is kept.
const MAKERS: &str = "instance instantiate float-vector integer-vector make-array make-list \
    make-string make-sequence make-matrix unit-matrix make-coords make-cascoords";

#[derive(Clone, Copy)]
enum Harm {
    Shares,
    Skips(Effect),
}

pub(super) fn find(view: &View<'_>) -> Vec<Finding> {
    let mut effects = Effects::new(view);
    let mut findings = Vec::new();
    for formula in view.translations() {
        let mut harms = HashMap::new();
        for (name, calls) in calls_by_name(view, formula) {
            if calls.len() > 1
                && let Some(harm) = harm_of_merging(name, &calls, &mut effects)
            {
                harms.insert(name, harm);
            }
        }
        if !harms.is_empty() {
            findings.extend(merged(formula, &harms));
        }
    }
    findings
}

fn calls_by_name<'a>(view: &View<'a>, formula: Node<'a>) -> HashMap<&'a str, Vec<Node<'a>>> {
    let mut calls = HashMap::<_, Vec<_>>::new();
    for call in formula.descendants() {
        if let Some(head) = call.item(0)
            && let Some(name) = head.symbol()
            && view.facts.reference_at(head.id).is_some_and(|found| view.is_code(found.site))
        {
            calls.entry(name).or_default().push(call);
        }
    }
    calls
}

fn harm_of_merging<'a>(
    name: &str,
    calls: &[Node<'a>],
    effects: &mut Effects<'_, 'a>,
) -> Option<Harm> {
    let is_among = |names: &str| names.split_whitespace().any(|known| known == name);
    let is_kept =
        |call: &Node<'_>| matches!(call.parent_operator(), Some("list" | "cons" | "vector"));
    if is_among(COPIERS) || is_among(MAKERS) && calls.iter().any(is_kept) {
        return Some(Harm::Shares);
    }
    effects.of_call(calls[0].item(0)?).map(Harm::Skips)
}

/// Only the translator knows which calls it merges, so it is told of these functions, and asked.
fn merged(formula: Node<'_>, harms: &HashMap<&str, Harm>) -> Vec<Finding> {
    let options = infix::Options::new().side_effects(harms.keys().copied());
    let Ok(text) = str::from_utf8(formula.text()) else { return Vec::new() };
    let Ok(translation) = options.translate(text) else { return Vec::new() };
    let start = formula.span().start();
    let mut findings = Vec::new();
    for warning in translation.warnings() {
        let Some(InfixError::MergedSideEffect(name)) = warning.downcast_ref() else { continue };
        let harm = harms.iter().find(|(known, _)| eus_reader::excerpt(known) == *name);
        let does = match harm {
            Some((_, Harm::Shares)) => "makes a new object",
            Some((_, Harm::Skips(Effect::Draws))) => "draws random numbers",
            Some((_, Harm::Skips(Effect::Reads))) => "reads input or the clock",
            Some((_, Harm::Skips(Effect::Sets))) => "sets something",
            None => continue,
        };
        let span = Span::new(start + warning.span().start(), start + warning.span().end());
        let message = format!("`{name}` {does}, but equal calls are merged into one");
        let help = "bind each call to a variable outside the formula";
        findings.push(Finding::new(CODE, span, message).with_help(help));
    }
    findings
}
