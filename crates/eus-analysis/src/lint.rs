//! Linting one file of a project.

use eus_reader::{Severity, Span};
use hashbrown::HashSet;

use crate::check::is_unbalanced;
use crate::finding::spans_touch;
use crate::rules;
use crate::suppressions::Suppressions;
use crate::view::{MOST_FINDINGS, View};
use crate::{Document, FileId, Finding, Project, Rule};

impl Project {
    /// The findings of [`check`](crate::check) and of every rule that is on, in the order of the
    /// text.
    pub fn lint(&self, file: FileId) -> Vec<Finding> {
        let document = self.document(file);
        let view = View::new(self, file);
        let mut findings = self.syntax_findings(document);
        let doubtful = doubtful_spans(document, &findings);
        for rule in Rule::all() {
            let level = self.settings().level(rule.code()).unwrap_or(rule.level());
            let (Some(find), Some(severity)) = (rule.find, level.severity()) else { continue };
            let ignores_syntax = rule.code() == rules::unportable_encoding::RULE.code();
            let is_trusted = |finding: &Finding| {
                ignores_syntax || !doubtful.iter().any(|&span| spans_touch(span, finding.span))
            };
            let found = find(&view).into_iter().filter(is_trusted).take(MOST_FINDINGS);
            findings.extend(found.map(|finding| Finding { severity, ..finding }));
        }
        rules::misplaced_bracket::drop_consequences(&mut findings, document);
        rules::unknown_selector::drop_doubles(&mut findings);

        let suppressions = Suppressions::of(document);
        let mut seen = HashSet::new();
        findings.retain_mut(|finding| {
            if let Some(level) = self.settings().level(finding.code) {
                let Some(severity) = level.severity() else { return false };
                finding.severity = severity;
            }
            !suppressions.covers(finding) && seen.insert((finding.span, finding.message.clone()))
        });
        findings.sort_by_key(|finding| finding.span.start());
        findings
    }

    /// Less those about `#` syntax that another file defines.
    fn syntax_findings(&self, document: &Document) -> Vec<Finding> {
        let mut findings = Vec::new();
        for finding in &document.checked.findings {
            if finding.code == "unknown-dispatch" && self.defines_dispatch(document, finding.span) {
                continue;
            }
            findings.push(rules::stray_close::reclassify(finding.clone(), document));
        }
        rules::stray_close::join_runs(&mut findings);
        findings
    }

    /// Whether any file defines the `#` syntax whose letter ends `span`.
    fn defines_dispatch(&self, document: &Document, span: Span) -> bool {
        let last = span.end().saturating_sub(1) as usize;
        let Some(byte) = document.text().as_bytes().get(last) else { return false };
        let letter = char::from(byte.to_ascii_uppercase());
        self.files().any(|(_, other)| other.checked.reader_macros.dispatched.contains(&letter))
    }
}

/// Where a mistake of syntax may have changed the code, so that rules would report its effects.
fn doubtful_spans(document: &Document, syntax: &[Finding]) -> Vec<Span> {
    let everything = Span::new(0, u64::MAX);
    let tree = &document.tree;
    let form_around = |span: Span| {
        tree.root_before(span.start() as usize).map_or(span, |root| root.span().to(span))
    };
    let reach = |finding: &Finding| match finding.code {
        "unclosed-string" | "unclosed-escape" | "limit" => Some(everything),
        "stray-close" | "uncertain-encoding" | "plain-feature" => None,
        // The bracket has closed some form early, and what follows it is out of place.
        "unmatched-close" if finding.fix.is_none() => {
            let mut before =
                tree.roots().rev().skip_while(|root| root.span().start() > finding.span.start());
            let start = before.find(|&root| rules::stray_close::is_top_level(root, tree));
            Some(Span::new(start.map_or(0, |root| root.span().start()), finding.span.end()))
        }
        _ if is_unbalanced(finding) || finding.severity == Severity::Error => {
            Some(form_around(finding.span))
        }
        _ => {
            let list = tree.node_at(finding.span.start() as usize).and_then(|node| node.parent());
            Some(list.map_or(finding.span, |list| list.span()))
        }
    };
    let mut spans: Vec<_> = syntax.iter().filter_map(reach).collect();
    if document.checked.omitted() > 0 {
        spans.push(everything);
    }
    spans
}

impl Document {
    /// The text with every [certain](crate::Fix::is_certain) fix of `findings` made, and their
    /// number. `None` if the file's encoding does not allow that.
    pub fn fixed(&self, findings: &[Finding]) -> Option<(crate::Text, usize)> {
        let fixes = findings.iter().filter_map(Finding::fix).filter(|fix| fix.is_certain());
        let mut edits: Vec<_> = fixes.map(|fix| fix.edit().clone()).collect();
        edits.sort_by_key(crate::Edit::span);
        edits.dedup_by(|later, earlier| later.span().start() < earlier.span().end());
        let mut text = self.text().edited(&edits)?;
        // A byte order mark is no part of the text, so its fix changes nothing there.
        let drops_bom = edits.iter().any(|edit| edit.span().is_empty() && edit.text().is_empty());
        if drops_bom {
            text = text.without_bom()?;
        }
        Some((text, edits.len()))
    }
}
