use hashbrown::HashSet;

use crate::project::spelling::{is_fumbled, is_one_edit};
use crate::syntax::Node;
use crate::view::{Trust, View};
use crate::{Edit, Finding, Fix};

rule! {
    /// A misspelt package, or one colon before a symbol that is not exported.
    ///
    /// EusLisp cannot even read such a form, so the whole file stops loading there.
    ///
    /// ```lisp
    /// (ros:spin-once)
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (ros::spin-once)
    /// ```
    ///
    /// ROS makes a package for each set of messages, so an unknown package is reported only if it
    /// occurs nowhere else and is one slip away from a known one, and no string of the file names
    /// it, as that of `ros::load-ros-manifest` does.
    "unknown-package", Error, Some(find)
}

const LONGEST_ACRONYM: usize = 4;

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut seen = HashSet::new();
    let mut findings = Vec::new();
    for reference in &view.facts.references {
        let node = view.node(reference.node);
        let may_be_code = view.trust(reference.site) > Trust::None;
        if node.qualifier().is_some()
            && may_be_code
            && seen.insert(node.text())
            && let Some(finding) = check(view, node)
        {
            findings.push(finding);
        }
    }
    findings
}

fn check(view: &View<'_>, node: Node<'_>) -> Option<Finding> {
    let package = node.qualifier()?;
    let name = node.symbol()?;
    let packages = view.project.packages();
    let text = std::str::from_utf8(node.text()).ok()?;
    let (written_package, rest) = text.split_at(text.find(':')?);
    if !packages.exists(package) {
        let meant = meant_package(view, package, name)?;
        if is_asked_for(view, package) {
            return None;
        }
        let message = format!("no package is named `{}`", eus_reader::excerpt(written_package));
        let finding = Finding::new(RULE.code, node.span(), message);
        return Some(finding.suggesting(Some(format!("{meant}{rest}"))));
    }
    let is_defined = view.project.definitions_in(package, name).next().is_some();
    let is_own = packages.home(package, name) == packages.home(package, "");
    let is_internal = is_defined && is_own && packages.exports(package, name) == Some(false);
    if !is_internal || rest.starts_with("::") {
        return None;
    }
    let meant = format!("{written_package}:{rest}");
    let message = format!("`{package}` does not export `{}`", eus_reader::excerpt(name));
    let fix = Fix::certain("Write two colons", Edit::new(node.span(), &meant));
    Some(Finding::new(RULE.code, node.span(), message).suggesting(Some(meant)).with_fix(fix))
}

/// The package that `written` is a typo of, before `name`.
fn meant_package<'a>(view: &View<'a>, written: &str, name: &str) -> Option<&'a str> {
    let project = view.project;
    let packages = project.packages();
    let is_package = |known: &str| {
        packages.exists(known) || known.ends_with("_msgs") || known.ends_with("_srvs")
    };
    if let Some(meant) = project.typo_of(written, is_package) {
        return if is_other_acronym(written, meant) { None } else { Some(meant) };
    }
    if project.usage(written).occurrences != 1 {
        return None;
    }
    // A name too short to count as a typo is one if the other package has the symbol.
    let has_symbol = |known: &str| project.definitions_in(known, name).next().is_some();
    let names = packages.names().map(|known| &**known);
    names.filter(|known| is_one_edit(written, known) && has_symbol(known)).min()
}

/// Whether they differ as `nao_msgs` and `nav_msgs` do, in a letter of a short first word.
fn is_other_acronym(written: &str, meant: &str) -> bool {
    let (Some((stem, ending)), Some((known_stem, known_ending))) =
        (written.split_once('_'), meant.split_once('_'))
    else {
        return false;
    };
    ending == known_ending
        && stem.len() == known_stem.len()
        && stem.len() <= LONGEST_ACRONYM
        && !is_fumbled(stem, known_stem)
}

fn is_asked_for(view: &View<'_>, package: &str) -> bool {
    let mut strings = view.tree.nodes().filter_map(Node::string);
    strings.any(|text| text.split('/').any(|part| part.eq_ignore_ascii_case(package)))
}
