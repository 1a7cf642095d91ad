use hashbrown::HashSet;

use crate::Finding;
use crate::syntax::{Kind, Node, Notation, Prefix};
use crate::view::{Class, Formula, View};

rule! {
    /// What eusread can do and EusLisp cannot.
    ///
    /// `portable = true` in `eusread.toml` makes it an error. It finds the functions of the package
    /// `eusread`, and in formulas transposes, literals, slices, `.*`, `./` and commas. On what is
    /// certain to be a vector, a matrix or coordinates, it finds arithmetic, functions such as
    /// `abs`, and a row such as `j[1]`. Code after `#+:eusread` is passed over.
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

/// In EusLisp, these take only numbers.
const ELEMENTWISE: [&str; 21] = [
    "abs", "min", "max", "signum", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos",
    "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "deg2rad", "rad2deg",
];

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    // What a conditional such as `#+:eusread` leaves out is not run by EusLisp.
    let mut live_formulas = HashSet::new();
    for node in view.tree.roots().flat_map(Node::descendants) {
        match node.kind() {
            Kind::Notation(notation) => findings.extend(own_notation(node, notation)),
            Kind::Prefixed(Prefix::Formula) => _ = live_formulas.insert(node.id),
            _ if node.is_qualified_by("eusread") => findings.push(own_name(node)),
            _ => {}
        }
    }
    for formula in view.formulas() {
        if live_formulas.contains(&formula.translated.id) {
            findings.extend(commas(formula));
        }
    }
    for (form, _) in view.forms() {
        findings.extend(match form.operator() {
            Some("-") if is_subtracted(form) => None,
            Some("+" | "-" | "*" | "/" | "expt") => arithmetic(view, form),
            Some("aref") => row(view, form),
            Some(function) if ELEMENTWISE.contains(&function) => elementwise(view, form, function),
            _ => None,
        });
    }
    findings
}

/// Whether it is the `- b` of a formula's `a - b`, which is marked whole.
fn is_subtracted(negation: Node<'_>) -> bool {
    let operator = negation.parent().and_then(|sum| sum.item(0));
    operator.is_some_and(|plus| plus.symbol() == Some("+") && plus.is_added_operator())
}

fn own_name(name: Node<'_>) -> Finding {
    let finding =
        Finding::new(RULE.code, name.span(), format!("EusLisp has no `{}`", name.shown()));
    if name.symbol() != Some("derivative") {
        return finding;
    }
    finding.with_help("`eusread infix --derive` prints a derivative as plain EusLisp")
}

fn lacking(node: Node<'_>, what: &str, instead: &str) -> Finding {
    Finding::new(RULE.code, node.span(), format!("EusLisp's formulas have no {what}"))
        .with_help(format!("it has {instead}"))
}

fn own_notation(node: Node<'_>, notation: Notation) -> Option<Finding> {
    let is_row = node.parent()?.kind() == Kind::Notation(Notation::Stack);
    let (what, instead) = match notation {
        Notation::Join | Notation::Stack if is_row => return None,
        Notation::Join => ("vector literals", "`float-vector(x y z)`"),
        Notation::Stack => ("matrix literals", "`make-matrix(2 2 list(list(a b) list(c d)))`"),
        Notation::Transpose => ("transposes", "`transpose(m)`, and `v.(a b)` for `a' * b`"),
        Notation::Slice => {
            ("slices", "`subseq(v 0 2)`, `matrix-row(m 0)` and `matrix-column(m 0)`")
        }
        Notation::Elementwise => ("`.*` or `./`", "`(map float-vector #'* a b)`"),
    };
    Some(lacking(node, what, instead))
}

/// The first comma in each pair of brackets, but for those of a literal, which is marked whole.
fn commas(formula: Formula<'_>) -> Vec<Finding> {
    let mut literal_starts = HashSet::new();
    for node in formula.translated.descendants() {
        if let Kind::Notation(Notation::Join | Notation::Stack) = node.kind()
            && let Some(bracket) = memchr::memchr(b'[', node.text())
        {
            literal_starts.insert(node.start() + bracket);
        }
    }
    let mut findings = Vec::new();
    for list in formula.written.descendants() {
        if !literal_starts.contains(&list.start())
            && let Some(comma) = list.items().find(|item| item.is_separator())
        {
            findings.push(lacking(comma, "commas", "blanks between the items: `f(a b)`"));
        }
    }
    findings
}

fn is_of_class<'a>(view: &View<'a>, value: Node<'a>, class: &str) -> bool {
    matches!(view.class_of(value), Some(Class::Lisp(known)) if *known == *class)
}

fn row<'a>(view: &View<'a>, form: Node<'a>) -> Option<Finding> {
    if form.items().len() != 3 || !is_of_class(view, form.item(1)?, "array") {
        return None;
    }
    let finding = Finding::new(RULE.code, form.span(), "in EusLisp, one index gives no row");
    Some(finding.with_help("it has `matrix-row` and `set-matrix-row`"))
}

fn elementwise<'a>(view: &View<'a>, form: Node<'a>, function: &str) -> Option<Finding> {
    let is_array =
        |operand| is_of_class(view, operand, "float-vector") || is_of_class(view, operand, "array");
    if !form.items_from(1).any(is_array) {
        return None;
    }
    let message = format!("EusLisp's `{function}` takes only numbers");
    let help = match function {
        "min" | "max" => format!("for vectors it has `v{function}`"),
        _ => format!("for a vector it has `(map float-vector #'{function} v)`"),
    };
    Some(Finding::new(RULE.code, form.span(), message).with_help(help))
}

fn arithmetic<'a>(view: &View<'a>, form: Node<'a>) -> Option<Finding> {
    let (kind, forms) = form.items_from(1).find_map(|operand| match view.class_of(operand)? {
        Class::Lisp(class) if &*class == "float-vector" => {
            Some(("vectors", "`v+`, `v-`, `scale` and `transform`"))
        }
        Class::Lisp(class) if &*class == "array" => {
            Some(("matrices", "`m+`, `m*`, `scale-matrix`, `inverse-matrix` and `transform`"))
        }
        Class::Lisp(class) if view.ancestry(&class).classes.contains(&"coordinates".into()) => {
            Some(("coordinates", "`:transform-vector`, `:transform` and `:inverse-transformation`"))
        }
        _ => None,
    })?;
    let message = format!("EusLisp has no arithmetic on {kind}");
    Some(Finding::new(RULE.code, form.span(), message).with_help(format!("it has {forms}")))
}
