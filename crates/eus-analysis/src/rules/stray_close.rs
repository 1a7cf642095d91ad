use eus_reader::Severity;

use crate::finding::span_of;
use crate::syntax::{Node, Tree};
use crate::text::{indentation_before, line_at};
use crate::{Document, Edit, Finding, Fix};

rule! {
    /// A `)` between top-level forms that closes nothing and changes nothing.
    ///
    /// EusLisp skips it. It is worth removing, since it hides the next `)` that goes missing. One
    /// that has ended a form early is `unmatched-close` instead.
    ///
    /// ```lisp
    /// (defun stop ()
    ///   (print :stop)))
    /// ```
    ///
    /// Write instead, or let `--fix` do so:
    ///
    /// ```lisp
    /// (defun stop ()
    ///   (print :stop))
    /// ```
    "stray-close", Warning, None
}

/// Whether a top-level form looks as if it is meant to be one.
pub(crate) fn is_top_level(root: Node<'_>, tree: &Tree) -> bool {
    let is_at_margin = indentation_before(tree.text(), root.start()).is_some_and(<[u8]>::is_empty);
    is_at_margin && root.head_symbol().is_some()
}

pub(crate) fn is_harmless(finding: &Finding, tree: &Tree) -> bool {
    let offset = finding.span.start() as usize;
    let follows_whole_form = tree
        .root_before(offset)
        .is_none_or(|root| root.end() <= offset && is_top_level(root, tree));
    finding.code == "unmatched-close" && finding.fix.is_none() && follows_whole_form
}

/// Makes a `stray-close` of an `unmatched-close` that does no harm.
pub(crate) fn reclassify(finding: Finding, document: &Document) -> Finding {
    if !is_harmless(&finding, &document.tree) {
        return finding;
    }
    let text = document.text().as_bytes();
    let offset = finding.span.start() as usize;
    let line = line_at(text, offset);
    let is_alone = text[line.clone()].trim_ascii().len() == 1;
    let removed =
        if is_alone { span_of(line.start..text.len().min(line.end + 1)) } else { finding.span };
    let finding = Finding {
        code: RULE.code,
        severity: Severity::Warning,
        message: format!("{}, and does no harm", finding.message),
        ..finding
    };
    // Without it, the tokens on its two sides could run together.
    let separates = text.get(offset + 1).is_some_and(|next| !b" \t\r\n();".contains(next));
    let edit = Edit::new(removed, if separates { " " } else { "" });
    finding.with_help("remove it").with_fix(Fix::certain("Remove this bracket", edit))
}

/// Makes one finding of `)))`.
pub(crate) fn join_runs(findings: &mut Vec<Finding>) {
    findings.dedup_by(|later, earlier| {
        let is_run = later.code == RULE.code
            && earlier.code == RULE.code
            && earlier.span.end() == later.span.start();
        if is_run && let Some(last) = later.fix() {
            earlier.span = earlier.span.to(later.span);
            let edit = Edit::new(earlier.span, last.edit().text());
            earlier.fix = Some(Fix::certain("Remove these brackets", edit));
        }
        is_run
    });
}
