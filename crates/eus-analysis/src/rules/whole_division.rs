use crate::syntax::{Kind, Node};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// Whole numbers that a `%` formula divides, and so loses the rest of.
    ///
    /// As in C, `1 / 2` is 0.
    ///
    /// ```lisp
    /// (defun energy (mass speed) %(1 / 2 * mass * speed ** 2))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun energy (mass speed) %(1.0 / 2 * mass * speed ** 2))
    /// ```
    "whole-division", Warning, Some(find)
}

fn integer(node: Node<'_>) -> Option<i64> {
    if node.operator() == Some("-") && node.items().len() == 2 {
        return integer_literal(node.item(1)?)?.checked_neg();
    }
    integer_literal(node)
}

fn integer_literal(node: Node<'_>) -> Option<i64> {
    if node.kind() != Kind::Number {
        return None;
    }
    str::from_utf8(node.text()).ok()?.parse().ok()
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.forms().filter_map(|(form, _)| check(form)).collect()
}

fn check(form: Node<'_>) -> Option<Finding> {
    let head = form.item(0)?;
    // In a formula, the operator is not where the translation has it.
    if form.operator() != Some("/") || head.text() == b"/" {
        return None;
    }
    let first = form.item(1)?;
    let mut quotient = integer(first)?;
    for divisor in form.items_from(2).map_while(integer) {
        if quotient.checked_rem(divisor)? != 0 {
            let message = format!("{quotient} / {divisor} is {}", quotient / divisor);
            let float = format!("{}.0", first.shown());
            let help = format!("write `{float}`, so that the rest is kept");
            let fix = Fix::likely(format!("Write `{float}`"), Edit::new(first.span(), float));
            return Some(
                Finding::new(RULE.code, head.span(), message).with_help(help).with_fix(fix),
            );
        }
        quotient /= divisor;
    }
    None
}
