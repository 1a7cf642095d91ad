use crate::Finding;
use crate::syntax::Node;
use crate::view::{Class, View};

rule! {
    /// What eusread can do and EusLisp cannot.
    ///
    /// `portable = true` in `eusread.toml` makes it an error. It finds the functions of the package
    /// `eusread`, and arithmetic on what is certain to be a vector, a matrix or coordinates.
    ///
    /// ```lisp
    /// (defun above (point) %(point + #f(0 0 100)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun above (point) (v+ point #f(0 0 100)))
    /// ```
    "only-in-eusread", Off, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let own_names = view.tree.nodes().filter(|node| node.is_qualified_by("eusread"));
    let own = own_names.map(|name| {
        Finding::new(RULE.code, name.span(), format!("EusLisp has no `{}`", name.shown()))
    });
    let arithmetic = view
        .forms()
        .filter(|(form, _)| matches!(form.operator(), Some("+" | "-" | "*" | "/" | "expt")));
    own.chain(arithmetic.filter_map(|(form, _)| check(view, form))).collect()
}

fn check<'a>(view: &View<'a>, form: Node<'a>) -> Option<Finding> {
    let (kind, forms) = form.items_from(1).find_map(|operand| match view.class_of(operand)? {
        Class::Lisp(class) if &*class == "float-vector" => {
            Some(("vectors", "`v+`, `v-`, `scale` and `transform`"))
        }
        Class::Lisp(class) if &*class == "array" => {
            Some(("matrices", "`m+`, `m*`, `scale-matrix` and `transform`"))
        }
        Class::Lisp(class) if view.ancestry(&class).classes.contains(&"coordinates".into()) => {
            Some(("coordinates", "`:transform-vector` and `:transform`"))
        }
        _ => None,
    })?;
    let message = format!("EusLisp has no arithmetic on {kind}");
    Some(Finding::new(RULE.code, form.span(), message).with_help(format!("it has {forms}")))
}
