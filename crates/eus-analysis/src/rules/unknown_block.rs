use crate::facts::{Namespace, Role};
use crate::view::{Trust, View};
use crate::{Edit, Finding, Fix};

rule! {
    /// A `return-from` or `return` with no such block around it.
    ///
    /// A function is a block with its name, a method one with its selector, colon and all, and a loop one
    /// named `nil`, which `return` leaves. EusLisp stops with "no such block" when the line runs, which
    /// is often only after something else has gone wrong.
    ///
    /// ```lisp
    /// (defmethod coordinates
    ///   (:safe-pos () (return-from safe-pos nil)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defmethod coordinates
    ///   (:safe-pos () (return-from :safe-pos nil)))
    /// ```
    "unknown-block", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.judge_free(&[Role::Block], |node, reference| {
        let site = reference.site;
        let is_nil = node.position() == 0 || node.is_nil();
        if view.trust(site) < Trust::Fair
            || view.may_be_bound(node, site)
            || is_nil && view.is_inside_macro(site)
        {
            return None;
        }
        let blocks = view.facts.scope(site).filter(|binding| binding.namespace == Namespace::Block);
        let innermost =
            blocks.filter_map(|block| block.name.map(|_| view.node(block.node).shown())).next();
        let message = if is_nil {
            "no loop or block `nil` is around this".into()
        } else {
            format!("no block around this is named `{}`", node.shown())
        };
        let finding = Finding::new(RULE.code, node.span(), message);
        Some(match innermost {
            Some(name) if node.position() == 0 => {
                let fix = Fix::likely(
                    format!("Return from `{name}`"),
                    Edit::new(node.span(), format!("return-from {name}")),
                );
                finding
                    .helped(format!("to leave `{name}`, write `(return-from {name} ...)`"))
                    .fixed_by(fix)
            }
            Some(name) => finding.meaning(Some(name)),
            None => finding.helped("put a `block` around it; to end a script, call `exit`"),
        })
    })
}
