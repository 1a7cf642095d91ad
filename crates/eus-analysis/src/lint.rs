//! Linting one file of a project.

use eus_reader::{Severity, Span};
use hashbrown::HashSet;

use crate::check::is_unbalanced;
use crate::finding::meet;
use crate::rules;
use crate::silence::Silence;
use crate::view::{MOST_FINDINGS, View};
use crate::{Document, FileId, Finding, Project, Rule};

impl Project {
    /// The findings of [`check`](crate::check) and of every rule that is on, in the order of the text.
    pub fn lint(&self, file: FileId) -> Vec<Finding> {
        let (document, view) = (self.document(file), View::new(self, file));
        let mut findings: Vec<_> = self
            .syntax_findings(document)
            .map(|it| rules::stray_close::told_apart(it, document))
            .collect();
        rules::stray_close::join_runs(&mut findings);
        let doubtful = doubtful_spans(document, &findings);
        for (rule, find) in Rule::all().iter().filter_map(|rule| Some((rule, rule.find?))) {
            let Some(severity) =
                self.settings().level(rule.code()).unwrap_or(rule.level()).severity()
            else {
                continue;
            };
            let is_trusted = |finding: &Finding| {
                rule.code() == rules::unportable_encoding::RULE.code()
                    || !doubtful.iter().any(|&span| meet(span, finding.span))
            };
            let found = find(&view).into_iter().filter(is_trusted).take(MOST_FINDINGS);
            findings.extend(found.map(|finding| Finding { severity, ..finding }));
        }
        rules::misplaced_bracket::drop_consequences(&mut findings, document);
        let (silence, mut seen) = (Silence::of(document), HashSet::new());
        findings.retain_mut(|finding| {
            let severity = self
                .settings()
                .level(finding.code)
                .map_or(Some(finding.severity), |level| level.severity());
            finding.severity = severity.unwrap_or(finding.severity);
            severity.is_some()
                && !silence.covers(finding)
                && seen.insert((finding.span, finding.message.clone()))
        });
        findings.sort_by_key(|finding| finding.span.start());
        findings
    }

    /// Less those about `#` syntax that another file defines.
    fn syntax_findings<'a>(&'a self, document: &'a Document) -> impl Iterator<Item = Finding> {
        let is_defined = |finding: &Finding| {
            let letter =
                document.text().as_bytes().get(finding.span.end().saturating_sub(1) as usize);
            let letter = letter.map(|&letter| char::from(letter.to_ascii_uppercase()));
            letter.is_some_and(|letter| {
                self.files().any(|(_, other)| other.checked.own_syntax.dispatched.contains(&letter))
            })
        };
        document
            .checked
            .findings
            .iter()
            .filter(move |it| it.code != "unknown-dispatch" || !is_defined(it))
            .cloned()
    }
}

/// Where a mistake of syntax may have changed the code, so that rules would report its consequences.
fn doubtful_spans(document: &Document, syntax: &[Finding]) -> Vec<Span> {
    let everything = Span::new(0, u64::MAX);
    let form_around = |span: Span| {
        document.tree.root_before(span.start() as usize).map_or(span, |root| root.span().to(span))
    };
    let reach = |finding: &Finding| match finding.code {
        "unclosed-string" | "unclosed-escape" | "limit" => Some(everything),
        "stray-close" | "uncertain-encoding" | "plain-feature" => None,
        // The bracket has closed some form early, and what follows it is out of place.
        "unmatched-close" if finding.fix.is_none() => {
            let mut before = document
                .tree
                .roots()
                .rev()
                .skip_while(|root| root.span().start() > finding.span.start());
            let start = before.find(|&root| rules::stray_close::is_at_home(root, &document.tree));
            Some(Span::new(start.map_or(0, |root| root.span().start()), finding.span.end()))
        }
        _ if is_unbalanced(finding) || finding.severity == Severity::Error => {
            Some(form_around(finding.span))
        }
        _ => {
            let list =
                document.tree.node_at(finding.span.start() as usize).and_then(|node| node.parent());
            Some(list.map_or(finding.span, |list| list.span()))
        }
    };
    syntax
        .iter()
        .filter_map(reach)
        .chain((document.checked.omitted() > 0).then_some(everything))
        .collect()
}

impl Document {
    /// The text with every [certain](crate::Fix::is_certain) fix of `findings` made, and their
    /// number. `None` if the file's encoding does not allow that.
    pub fn fixed(&self, findings: &[Finding]) -> Option<(crate::Text, usize)> {
        let fixes = findings.iter().filter_map(Finding::fix).filter(|fix| fix.is_certain());
        let mut edits: Vec<_> = fixes.map(|fix| fix.edit().clone()).collect();
        edits.sort_by_key(crate::Edit::span);
        edits.dedup_by(|later, earlier| later.span().start() < earlier.span().end());
        let text = self.text().edited(&edits)?;
        // A byte order mark is no part of the text, so its fix changes nothing there.
        let drops_mark = edits.iter().any(|edit| edit.span().is_empty() && edit.text().is_empty());
        Some((if drops_mark { text.without_mark()? } else { text }, edits.len()))
    }
}
