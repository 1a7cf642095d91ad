use crate::facts::{Namespace, Role};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// A `return-from` or `return` with no such block around it.
    ///
    /// A function is a block with its name, a method one with its selector, colon and all, and a
    /// loop one named `nil`, which `return` leaves. EusLisp stops with "no such block" when the
    /// line runs, which is often only after something else has gone wrong.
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
    view.check_free_names(&[Role::Block], |node, reference| {
        let site = reference.site;
        let is_return = node.position() == 0;
        let is_nil = is_return || node.is_nil();
        let macro_may_make_it =
            view.may_be_bound(node, site) || is_nil && view.is_inside_macro(site);
        if !view.is_code(site) || macro_may_make_it {
            return None;
        }
        let innermost = view
            .facts
            .scope(site)
            .find(|binding| binding.namespace == Namespace::Block && binding.name.is_some())
            .map(|block| view.node(block.node).shown());
        let message = if is_nil {
            "no loop or block `nil` is around this".into()
        } else {
            format!("no block around this is named `{}`", node.shown())
        };
        let finding = Finding::new(RULE.code, node.span(), message);
        Some(match innermost {
            Some(name) if is_return => {
                let fix = Fix::likely(
                    format!("Return from `{name}`"),
                    Edit::new(node.span(), format!("return-from {name}")),
                );
                finding
                    .with_help(format!("to leave `{name}`, write `(return-from {name} ...)`"))
                    .with_fix(fix)
            }
            Some(name) => finding.suggesting(Some(name)),
            None => finding.with_help("put a `block` around it; to end a script, call `exit`"),
        })
    })
}
