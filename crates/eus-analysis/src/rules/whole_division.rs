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

fn whole(node: Node<'_>) -> Option<i64> {
    match node.operator() {
        Some("-") if node.items().len() == 2 => {
            whole(node.item(1).filter(|it| !it.is_list())?)?.checked_neg()
        }
        _ => str::from_utf8(node.text()).ok().filter(|_| node.kind() == Kind::Number)?.parse().ok(),
    }
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let judge = |form: Node<'_>| {
        // In a formula, the operator is not where the translation has it.
        let (head, first) = (form.item(0).filter(|it| it.text() != b"/")?, form.item(1)?);
        let mut quotient = whole(first)?;
        for divisor in form.items_from(2).map_while(whole) {
            if quotient.checked_rem(divisor)? != 0 {
                let (message, float) = (
                    format!("{quotient} / {divisor} is {}", quotient / divisor),
                    format!("{}.0", first.shown()),
                );
                let finding = Finding::new(RULE.code, head.span(), message)
                    .helped(format!("write `{float}`, so that the rest is kept"));
                return Some(finding.fixed_by(Fix::likely(
                    format!("Write `{float}`"),
                    Edit::new(first.span(), float),
                )));
            }
            quotient /= divisor;
        }
        None
    };
    view.forms()
        .filter(|(form, _)| form.operator() == Some("/"))
        .filter_map(|(form, _)| judge(form))
        .collect()
}
