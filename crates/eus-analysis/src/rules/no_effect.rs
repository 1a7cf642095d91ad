use super::fixed_tests;
use crate::Finding;
use crate::facts::{Reference, Role, Site, Sort};
use crate::syntax::Node;
use crate::view::View;

rule! {
    /// A value that is dropped, or a test whose outcome is fixed.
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
    ///
    /// The rule also finds a clause of `cond` or `case` that is never reached, `eq` or `case` with
    /// a string, which never matches, and a constant that ends a test, as in `(or (eq a :x) :y)`.
    "no-effect", Warning, Some(find)
}

const TESTS: &str = "< <= = /= > >= assoc atom boundp consp derivedp eps< eps<= eps= eps> eps>= eq \
    eql equal evenp find-method floatp functionp integerp keywordp listp member memq minusp not \
    null numberp oddp plusp string-equal string= stringp substringp symbolp vectorp zerop";
/// These leave their arguments as they are.
const CALCULATIONS: &str = "+ - * / 1+ 1- abs append butlast concatenate cons deg2rad float-vector \
    rad2deg remove remove-duplicates remove-if remove-if-not reverse subseq";
/// These do so, unless a third argument takes the result.
const VECTOR_CALCULATIONS: &str = "m* scale transform v* v+ v-";

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        findings.extend(dropped_value(view, form, facts.site));
        findings.extend(fixed_tests::check(form));
    }
    findings.extend(view.facts.references.iter().filter_map(|used| dropped_variable(view, used)));
    findings
}

fn is_test(form: Node<'_>) -> bool {
    let is_plain = |item: Node<'_>| item.is_symbol() || item.is_call_of(TESTS);
    form.is_call_of(TESTS) || form.is_call_of("and or") && form.items_from(1).all(is_plain)
}

fn is_calculation(form: Node<'_>) -> bool {
    form.is_call_of(CALCULATIONS)
        || form.is_call_of(VECTOR_CALCULATIONS) && form.items().len() == 3
        || form.is_call_of("format") && form.item(1).is_some_and(Node::is_nil)
}

fn dropped_value<'a>(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Finding> {
    if !is_dropped(view, form) {
        return None;
    }
    let help = if is_test(form) {
        "to make it a condition, put it in an `and` or an `if`"
    } else if is_calculation(form) {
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
    let message = format!("the value of this `{}` is dropped", form.operator()?);
    Some(Finding::new(RULE.code, form.span(), message).with_help(help))
}

/// A variable after the test of a clause, or a stray letter that happens to name a global.
fn dropped_variable(view: &View<'_>, reference: &Reference) -> Option<Finding> {
    let node = view.node(reference.node);
    let name = node.symbol()?;
    let is_defined = reference.binding.is_some() || view.project.defines(name, Sort::Variable);
    if reference.role != Role::Read || !is_defined || !view.is_code(reference.site) {
        return None;
    }
    let is_in_clause = node.parent().and_then(Node::parent_operator) == Some("cond");
    let help = if is_in_clause && node.position() == 1 && node.next_item().is_some() {
        "to make it a condition, put it in an `and` with the test"
    } else if name.len() == 1
        && reference.binding.is_none()
        && (node.parent().is_none() || is_dropped(view, node))
    {
        "is it a stray letter?"
    } else {
        return None;
    };
    let message = format!("the value of `{}` is dropped", node.shown());
    Some(Finding::new(RULE.code, node.span(), message).with_help(help))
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
