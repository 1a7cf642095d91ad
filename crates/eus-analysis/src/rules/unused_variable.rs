use crate::Finding;
use crate::facts::{Binding, Namespace};
use crate::view::{Trust, View};

rule! {
    /// A variable of `let` or `let*` that is never read.
    ///
    /// It is often harmless, and sometimes shows that another variable is used in its place.
    ///
    /// ```lisp
    /// (defun area (width) (let ((height 2)) (* width width)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun area (width) (let ((height 2)) (* width height)))
    /// ```
    ///
    /// Names that start with `_` or `*`, and special variables, are left alone.
    "unused-variable", Off, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let judge = |binding: &Binding| {
        let (variable, maker) =
            (view.node(binding.node), &view.facts.forms[binding.maker? as usize]);
        let name = variable.symbol().filter(|name| {
            !name.starts_with(['_', '*', '#']) && !view.facts.mentions.contains(*name)
        })?;
        let is_special = view.project.definitions(name).any(|(_, it)| {
            it.sort == crate::Sort::Variable && it.origin == crate::facts::Origin::Declared
        });
        let is_let = matches!(view.node(maker.node).operator(), Some("let" | "let*"))
            && view.trust(maker.site) >= Trust::Fair;
        let finding = Finding::new(
            RULE.code,
            variable.span(),
            format!("`{}` is never read", variable.shown()),
        );
        (is_let && !is_special).then(|| finding.helped("use it, or drop it"))
    };
    view.facts
        .bindings
        .iter()
        .filter(|it| it.namespace == Namespace::Variable && it.reads == 0)
        .filter_map(judge)
        .collect()
}
