use hashbrown::HashMap;

use crate::Finding;
use crate::facts::{Namespace, Origin, Reference, Role, Sort};
use crate::project::spelling::{is_one_slip, nearest};
use crate::syntax::Node;
use crate::view::{Trust, View, respelt};

rule! {
    /// A call of a function that nothing defines.
    ///
    /// EusLisp stops with "undefined function" when the line runs. Beside typos, this finds a function
    /// of another package, such as `usleep` for `unix:usleep`, a variable in brackets, and functions of
    /// Common Lisp that EusLisp lacks.
    ///
    /// ```lisp
    /// (defun wait () (usleep 100))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun wait () (unix:usleep 100))
    /// ```
    ///
    /// Where a loaded file is missing, any other name is reported only if it occurs nowhere else and is
    /// one slip away from a known one, or is one slip away from a function that nothing uses.
    "undefined-function", Error, Some(find)
}

/// What people bring from other languages, and what EusLisp calls it.
const HABITS: [(&str, &str); 10] = [
    ("!=", "/="),
    ("==", "="),
    ("&&", "and"),
    ("concat", "concatenate"),
    ("else", "t"),
    ("equalp", "equal"),
    ("len", "length"),
    ("pow", "expt"),
    ("printf", "format"),
    ("println", "print"),
];

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut known = HashMap::new();
    view.judge_free(&[Role::Call, Role::Function], |node, reference| {
        let name = node.symbol()?;
        let is_known =
            *known.entry((name, node.qualifier(), reference.site.package)).or_insert_with(|| {
                view.callables(node, reference.site).next().is_some()
                    || view.is_accessor(name)
                    || view.is_granted(name)
                    || view.project.settings().macro_like(name).is_some()
                    || matches!(name, "lambda" | "t")
            });
        (!is_known && !view.may_be_bound(node, reference.site))
            .then(|| undefined(view, node, reference))?
    })
}

fn undefined<'a>(view: &View<'a>, node: Node<'a>, reference: &Reference) -> Option<Finding> {
    let (name, site, project) = (node.symbol()?, reference.site, view.project);
    let finding =
        Finding::new(RULE.code, node.span(), format!("no function is named `{}`", node.shown()));
    let is_function = |name: &str| {
        project.definitions(name).any(|(_, it)| it.sort.is_callable()) || view.is_accessor(name)
    };
    let is_only_called = |name: &str| {
        project.usage(name).bindings == 0 && project.definitions(name).next().is_none()
    };
    let scope = || {
        view.facts
            .scope(site)
            .take(500)
            .filter_map(|it| Some((it.namespace, &**view.tree.name(it.name?))))
    };
    let local_functions =
        scope().filter(|(namespace, _)| *namespace == Namespace::Function).map(|(_, name)| name);
    let selector =
        node.parent().and_then(|form| form.item(2)?.keyword()).filter(|_| node.position() == 0);
    let is_message = selector.is_some_and(|selector| {
        project.definitions(selector).any(|(_, it)| it.sort == Sort::Method)
    });
    if node.qualifier().is_some() && view.is_in_unknown_package(node, site) {
        return None;
    }
    let is_object = name == "self"
        || name.starts_with('*') && name.ends_with('*') && project.usage(name).occurrences > 1;
    let first =
        node.parent().and_then(|form| form.item(1)?.keyword()).filter(|_| node.position() == 0);
    if is_object && first.is_some() && view.trust(site) >= Trust::Fair {
        return Some(finding.helped("to send it a message, put `send` before it"));
    }
    let typo = (is_message && is_one_slip(name, "send")).then_some("send");
    let typo = typo
        .or_else(|| project.typo_of(name, is_function))
        .or_else(|| project.typo_of(name, is_only_called));
    if let Some(meant) = nearest(name, local_functions).or(typo) {
        return Some(finding.meaning(Some(respelt(node, meant))));
    }
    if view.trust(site) < Trust::Fair || view.is_in_unknown_package(node, site) {
        return None;
    }
    if let Some(help) = view.unused_twin(name, Sort::Function).filter(|_| !is_function(name)) {
        return Some(finding.helped(help));
    }
    let is_slot = view
        .class_at(site)
        .is_some_and(|it| !project.inherited(&it.classes, Sort::Slot, name).is_empty());
    if is_slot || scope().any(|binding| binding == (Namespace::Variable, name)) {
        let help = format!("`{name}` is a variable: drop the brackets, or call it with `funcall`");
        return Some(finding.helped(help));
    }
    let mut elsewhere = project
        .definitions(name)
        .filter(|(_, it)| it.sort.is_callable() && it.origin == Origin::Declared);
    if let Some((_, other)) = elsewhere.find(|&(file, _)| view.is_near(file)) {
        let home = project.packages().home(&other.package, name).unwrap_or(&other.package);
        let colons = if project.packages().exports(home, name) == Some(true) { ":" } else { "::" };
        return Some(finding.meaning(Some(format!("{home}{colons}{name}"))));
    }
    if let Some((_, meant)) = HABITS.into_iter().find(|&(habit, _)| habit == name) {
        return Some(finding.helped(format!("EusLisp has `{meant}`")));
    }
    let selector = format!(":{name}");
    let class = view
        .class_at(site)
        .filter(|class| !project.inherited(&class.classes, Sort::Method, &selector).is_empty());
    if class.is_some() && project.usage(name).occurrences == 1 {
        return Some(
            finding
                .helped(format!("its class has such a method: write `(send self {selector} ...)`")),
        );
    }
    let meant = || project.nearest(name, is_function).map(|meant| respelt(node, meant));
    let is_all_known = !view.neighbourhood.is_open
        || node.qualifier().is_some_and(|it| matches!(&**it, "unix" | "lisp" | "sys" | "system"));
    is_all_known.then(|| finding.helped("define it, or load the file that does").meaning(meant()))
}
