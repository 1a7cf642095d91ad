use hashbrown::HashMap;

use super::letter_case::{self, differs_in_case, one_name};
use crate::Finding;
use crate::facts::{Namespace, Origin, Sort};
use crate::syntax::Node;
use crate::view::View;

rule! {
    /// A method twice in one `defmethod`, a function twice in one file, or a parameter twice.
    ///
    /// The later definition replaces the earlier in silence. Often it was copied and not renamed.
    ///
    /// ```lisp
    /// (defclass rig :slots (width height))
    /// (defmethod rig
    ///   (:width () width)
    ///   (:width () height))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defclass rig :slots (width height))
    /// (defmethod rig
    ///   (:width () width)
    ///   (:height () height))
    /// ```
    ///
    /// A function may be defined anew with other parameters or another kind of body, such as a loop
    /// for a recursion, or after the earlier one was used, or saved under another name.
    ///
    /// The reader folds case, so `K` and `k` are one name. They are reported where both are
    /// defined, where both are set and read, or where one hides the other and the hidden one is
    /// then used. A slot that a class lists twice is reported too.
    "defined-twice", Warning, Some(find)
}

/// So many forms between two definitions are looked at.
const MOST_FORMS_BETWEEN: usize = 1000;

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut latest = HashMap::new();
    for definition in &view.facts.definitions {
        if definition.origin != Origin::Declared {
            continue;
        }
        let form = view.node(definition.form);
        let holder = match definition.sort {
            Sort::Method | Sort::Slot => form.parent().map(|members| members.id),
            Sort::Function | Sort::Macro if form.parent().is_none() => None,
            Sort::Variable => None,
            _ => continue,
        };
        let name = view.node(definition.name_node);
        let key =
            (holder, definition.sort == Sort::Variable, &definition.package, &definition.name);
        let Some(earlier) = latest.insert(key, name) else { continue };
        if differs_in_case(earlier, name) {
            findings.push(one_name(earlier, name));
            continue;
        }
        if definition.sort == Sort::Variable {
            continue;
        }
        if holder.is_none() && (is_rewritten(earlier, name) || may_be_used_before(earlier, form)) {
            continue;
        }
        let message = format!("`{}` is defined twice", name.shown());
        findings.push(
            Finding::new(RULE.code, name.span(), message)
                .with_related("this definition is lost", earlier.span())
                .with_help("rename one, or drop it"),
        );
    }
    findings.extend(repeated_variables(view));
    findings.extend(letter_case::find(view));
    findings
}

/// The variables that one lambda list has twice, or one `let` in two cases.
fn repeated_variables(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut seen = HashMap::new();
    // For each variable, the first one of its list.
    let mut starts = HashMap::new();
    for (index, binding) in view.facts.bindings.iter().enumerate() {
        let (Namespace::Variable, Some(form)) = (binding.namespace, binding.enclosing_form) else {
            continue;
        };
        let variable = view.node(binding.node);
        let shared_start = binding.outer.and_then(|outer| starts.get(&(form, outer)).copied());
        let start = shared_start.unwrap_or(index);
        starts.insert((form, index as u32), start);
        let key = (start, binding.name, variable.qualifier());
        let Some(earlier) = seen.insert(key, variable) else { continue };
        let form = &view.facts.forms[form as usize];
        if !view.is_code(form.site) {
            continue;
        }
        let is_parameter =
            matches!(view.node(form.node).operator(), Some("defun" | "defmethod" | "lambda"));
        if differs_in_case(earlier, variable) {
            findings.push(one_name(earlier, variable));
        } else if is_parameter {
            let message = format!("two parameters are named `{}`", variable.shown());
            let finding = Finding::new(RULE.code, variable.span(), message);
            findings.push(finding.with_help("rename one, or drop it"));
        }
    }
    findings
}

/// A copy starts as its original does. What starts otherwise is a second way to do the same.
fn is_rewritten<'a>(old_name: Node<'a>, new_name: Node<'a>) -> bool {
    let lambda_list = |name: Node<'a>| name.next_item().map(Node::text);
    let first_operator = |name: Node<'a>| {
        let mut body = name.parent()?.items_from(3);
        body.find(|form| form.string().is_none())?.operator()
    };
    match (first_operator(old_name), first_operator(new_name)) {
        (Some(old), Some(new)) if old != new => true,
        _ => lambda_list(old_name) != lambda_list(new_name),
    }
}

/// Whether anything but functions and macros stands between the name `earlier` and `form`.
fn may_be_used_before(earlier: Node<'_>, form: Node<'_>) -> bool {
    let is_function = |root: Node<'_>| {
        root.operator().is_some_and(|word| word.starts_with("defun") || word == "defmacro")
    };
    let before = std::iter::successors(form.previous(), |root| root.previous());
    let between = before.take_while(|root| root.start() > earlier.start());
    !between.take(MOST_FORMS_BETWEEN).all(is_function)
}
