use eus_reader::infix::advice_for;
use hashbrown::HashMap;

use super::callbacks::{callback_of, idle_namesake};
use crate::Finding;
use crate::facts::{Namespace, Origin, Role, Site, Sort};
use crate::project::spelling::{is_one_edit, nearest};
use crate::syntax::{Node, Notation};
use crate::view::{View, with_qualifier_of};

rule! {
    /// A call of a function that nothing defines.
    ///
    /// EusLisp stops with "undefined function" when the line runs. Beside typos, this finds a
    /// function of another package, such as `usleep` for `unix:usleep`, a variable in brackets, and
    /// functions of Common Lisp that EusLisp lacks.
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
    /// For `inv`, `det` and their kin of NumPy and MATLAB, it says what to write. It also finds
    /// `trace(m)` in a formula, since EusLisp's `trace` is for the calls of a function.
    ///
    /// Where a loaded file is missing, any other name is reported only if it is one slip away from
    /// a builtin, from a function of the files that are loaded together, or from one that nothing
    /// uses; or if it is rare, and one slip away from any known name. So is a callback of ROS, if
    /// the file has an unused function of nearly that name.
    "undefined-function", Error, Some(find)
}

/// What people bring from other languages, and what EusLisp calls it.
const FOREIGN_NAMES: [(&str, &str); 10] = [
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
/// So many bindings in scope are compared with a name.
const MOST_CANDIDATES: usize = 500;

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut known = HashMap::new();
    let mut findings = view.check_free_names(&[Role::Call, Role::Function], |node, reference| {
        let name = node.symbol()?;
        let site = reference.site;
        let is_known = *known.entry((name, node.qualifier(), site.package)).or_insert_with(|| {
            view.callables(node, site).next().is_some()
                || view.is_accessor(name)
                || view.is_configured_global(name)
                || view.project.settings().macro_like(name).is_some()
                || matches!(name, "lambda" | "lambda-closure" | "t")
                || is_of_translation(node, name)
        });
        if is_known || view.may_be_bound(node, site) { None } else { undefined(view, node, site) }
    });
    findings.extend(view.forms().filter_map(|(node, form)| matrix_trace(view, node, form.site)));
    findings
}

/// `trace(m)` in a formula, where `m` is no function.
fn matrix_trace<'a>(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Finding> {
    if form.operator() != Some("trace") || form.items().len() != 2 || !form.is_in_formula() {
        return None;
    }
    let head = form.item(0)?;
    let is_redefined = view.facts.local_function(head.id).is_some()
        || view.callables(head, site).any(|(file, _)| !view.project.is_library(file));
    let argument = form.item(1)?;
    let is_variable = |name| local_names(view, site, Namespace::Variable).any(|own| own == name);
    let is_traceable =
        argument.symbol().is_some_and(|name| is_function(view, name) && !is_variable(name));
    if is_redefined || is_traceable {
        return None;
    }
    let message = format!("`trace` needs a function, which `{}` is not", argument.shown());
    Some(Finding::new(RULE.code, head.span(), message).with_help(advice_for("trace")?))
}

/// A formula's translation may be pasted into a file.
fn is_of_translation(symbol: Node<'_>, name: &str) -> bool {
    symbol.is_qualified_by("eusread") && Notation::translated_to(name.as_bytes()).is_some()
}

fn is_function(view: &View<'_>, name: &str) -> bool {
    view.project.definitions(name).any(|(_, definition)| definition.sort.is_callable())
        || view.is_accessor(name)
}

fn local_names<'a>(
    view: &View<'a>,
    site: Site,
    namespace: Namespace,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let tree = view.tree;
    let bindings = view.facts.scope(site).take(MOST_CANDIDATES);
    bindings
        .filter(move |binding| binding.namespace == namespace)
        .filter_map(|binding| Some(&**tree.name(binding.name?)))
}

/// The keyword at `position` in the call that starts with `head`.
fn keyword_at(head: Node<'_>, position: usize) -> Option<&str> {
    if head.position() != 0 {
        return None;
    }
    head.parent()?.item(position)?.keyword()
}

fn typo<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> Option<&'a str> {
    let name = node.symbol()?;
    let project = view.project;
    if let Some(local) = nearest(name, local_names(view, site, Namespace::Function)) {
        return Some(local);
    }
    let is_message =
        keyword_at(node, 2).is_some_and(|selector| project.defines(selector, Sort::Method));
    if is_message && is_one_edit(name, "send") {
        return Some("send");
    }
    if let Some(reference) = node.parent()
        && reference.parent().and_then(callback_of) == Some(reference)
        && let Some(meant) = idle_namesake(view, name, Sort::Function)
    {
        return Some(meant);
    }
    let near_twin = || match in_other_package(view, name) {
        Some(_) => None,
        None => view.near_twin(name, Sort::Function),
    };
    project
        .typo_of(name, |known| is_function(view, known))
        .or_else(|| project.typo_of(name, |known| project.is_only_used(known)))
        .or_else(near_twin)
}

/// The name with its package, if another package has such a function.
fn in_other_package(view: &View<'_>, name: &str) -> Option<String> {
    let (_, function) = view.project.definitions(name).find(|&(file, definition)| {
        definition.sort.is_callable() && definition.origin == Origin::Declared && view.is_near(file)
    })?;
    let packages = view.project.packages();
    let home = packages.home(&function.package, name).unwrap_or(&function.package);
    let colons = if packages.exports(home, name) == Some(true) { ":" } else { "::" };
    Some(format!("{home}{colons}{name}"))
}

fn undefined<'a>(view: &View<'a>, node: Node<'a>, site: Site) -> Option<Finding> {
    let name = node.symbol()?;
    let project = view.project;
    if node.qualifier().is_some() && view.is_in_unknown_package(node, site) {
        return None;
    }
    if view.is_of_absent_package(node) {
        return None;
    }
    let message = format!("no function is named `{}`", node.shown());
    let finding = Finding::new(RULE.code, node.span(), message);
    let has_stars = name.starts_with('*') && name.ends_with('*');
    let is_object = name == "self" || has_stars;
    if is_object && keyword_at(node, 1).is_some() && view.is_code(site) {
        return Some(finding.with_help("to send it a message, put `send` before it"));
    }
    // `inv` is no slip for `inc`.
    let advice = advice_for(name);
    if advice.is_none()
        && let Some(meant) = typo(view, node, site)
    {
        return Some(finding.suggesting(Some(with_qualifier_of(node, meant))));
    }
    if !view.is_code(site) || view.is_in_unknown_package(node, site) {
        return None;
    }
    if !is_function(view, name)
        && let Some(help) = view.misspelt_definition_help(name, Sort::Function)
    {
        return Some(finding.with_help(help));
    }
    let class_has = |sort, member: &str| {
        view.class_at(site).is_some_and(|class| project.inherits(&class.classes, sort, member))
    };
    let is_local = local_names(view, site, Namespace::Variable).any(|local| local == name);
    if is_local || class_has(Sort::Slot, name) {
        let help = format!("`{name}` is a variable: drop the brackets, or call it with `funcall`");
        return Some(finding.with_help(help));
    }
    if let Some(advice) = advice {
        // A file that is missing may define it.
        return if view.neighbourhood.is_open { None } else { Some(finding.with_help(advice)) };
    }
    if let Some(meant) = in_other_package(view, name) {
        return Some(finding.suggesting(Some(meant)));
    }
    if let Some((_, meant)) = FOREIGN_NAMES.into_iter().find(|&(foreign, _)| foreign == name) {
        return Some(finding.with_help(format!("EusLisp has `{meant}`")));
    }
    let selector = format!(":{name}");
    // A method may wrap the function that it is named after.
    let owner = site.owner.map(|index| &*view.facts.definitions[index as usize].name);
    let is_wrapped = view.neighbourhood.is_open && owner == Some(&selector);
    if class_has(Sort::Method, &selector) && project.usage(name).occurrences == 1 && !is_wrapped {
        let help = format!("its class has such a method: write `(send self {selector} ...)`");
        return Some(finding.with_help(help));
    }
    let is_of_system =
        ["unix", "lisp", "sys", "system"].iter().any(|package| node.is_qualified_by(package));
    // Labs add to the package ROS, but for logging only variants such as `ros-info-green`.
    let is_logger =
        node.is_qualified_by("ros") && name.starts_with("ros-") && name.matches('-').count() == 1;
    if view.neighbourhood.is_open && !is_of_system && !is_logger {
        return None;
    }
    let meant = project.nearest(name, |known| is_function(view, known));
    let finding = finding.with_help("define it, or load the file that does");
    Some(finding.suggesting(meant.map(|meant| with_qualifier_of(node, meant))))
}
