use crate::Finding;
use crate::facts::{Binding, Namespace, Origin, Sort};
use crate::view::View;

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
    view.facts.bindings.iter().filter_map(|binding| check(view, binding)).collect()
}

fn check(view: &View<'_>, binding: &Binding) -> Option<Finding> {
    if binding.namespace != Namespace::Variable || binding.reads > 0 {
        return None;
    }
    let enclosing_form = &view.facts.forms[binding.enclosing_form? as usize];
    if !matches!(view.node(enclosing_form.node).operator()?, "let" | "let*")
        || !view.is_code(enclosing_form.site)
    {
        return None;
    }
    let variable = view.node(binding.node);
    let name = variable.symbol()?;
    let mut globals = view.project.definitions_of(name, Sort::Variable);
    let is_special = globals.any(|(_, global)| global.origin == Origin::Declared);
    if is_special || name.starts_with(['_', '*', '#']) || view.facts.mentions.contains(name) {
        return None;
    }
    let message = format!("`{}` is never read", variable.shown());
    Some(Finding::new(RULE.code, variable.span(), message).with_help("use it, or drop it"))
}
