use crate::Finding;
use crate::facts::{Role, Site};
use crate::syntax::Node;
use crate::view::View;

rule! {
    /// A test or a sum whose value is dropped, or a clause of `cond` that is never reached.
    ///
    /// A clause has one test, and a body gives only the value of its last form. The usual causes
    /// are a forgotten `and`, `if` or `setq`, and a misplaced `)`.
    ///
    /// ```lisp
    /// (defun blend (gain gap) (cond ((<= gain 0) (< gap 1) 1.0) (t 0.0)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun blend (gain gap) (cond ((and (<= gain 0) (< gap 1)) 1.0) (t 0.0)))
    /// ```
    "no-effect", Warning, Some(find)
}

const TESTS: &str = "< <= = /= > >= eq eql equal eps= memq member not null string= zerop";
/// These leave their arguments as they are.
const CALCULATIONS: &str = "+ - * / 1+ 1- append cons remove remove-if remove-if-not reverse";

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        findings.extend(dropped_value(view, form, facts.site));
        findings.extend(unreached_clause(form));
    }
    findings
}

fn dropped_value<'a>(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Finding> {
    if !is_dropped(view, form) {
        return None;
    }
    let operator = form.operator()?;
    let is_among = |names: &str| names.split(' ').any(|name| name == operator);
    let help = if is_among(TESTS) {
        "to make it a condition, put it in an `and` or an `if`"
    } else if is_among(CALCULATIONS) {
        "it changes no variable; keep its value with `setq`"
    } else {
        return None;
    };
    let head = form.item(0)?;
    let is_redefined = view.facts.local_function(head.id).is_some()
        || view.callables(head, site).any(|(file, _)| !view.project.is_library(file));
    if is_redefined {
        return None;
    }
    let message = format!("the value of this `{operator}` is dropped");
    Some(Finding::new(RULE.code, form.span(), message).with_help(help))
}

/// Whether it stands in a body, and is not what that gives.
fn is_dropped(view: &View<'_>, form: Node<'_>) -> bool {
    let Some(parent) = form.parent() else { return false };
    // A clause or a binding is no call, whatever its first name is.
    let is_call = |list: Node<'_>| {
        let head = list.item(0).and_then(|head| view.facts.reference_at(head.id));
        head.is_some_and(|head| head.role == Role::Call)
    };
    let body_start = match (parent.parent_operator(), parent.operator()) {
        (Some("cond"), _) => 1,
        (Some("case"), _) if parent.position() > 1 => 1,
        (Some("defmethod"), _) => 2,
        _ if !is_call(parent) => return false,
        (_, Some("progn")) => 1,
        (_, Some("when" | "unless" | "let" | "let*" | "lambda")) => 2,
        (_, Some("defun")) => 3,
        (_, Some("dolist" | "dotimes" | "while")) => return form.position() >= 2,
        _ => return false,
    };
    form.position() >= body_start && form.next_item().is_some()
}

fn unreached_clause(form: Node<'_>) -> Option<Finding> {
    if form.operator()? != "cond" || !form.items_from(1).all(Node::is_list) {
        return None;
    }
    let default = form.items_from(1).find(|clause| clause.head_symbol() == Some("t"))?;
    let unreached = default.next_item()?;
    Some(
        Finding::new(RULE.code, unreached.span(), "this clause is never reached")
            .with_related("this one is always taken", default.head_or_self().span())
            .with_help("put the clause of `t` last; or is a `)` in the wrong place?"),
    )
}
