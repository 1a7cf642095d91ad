use hashbrown::HashSet;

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
    /// ROS makes a package for each set of messages, so an unknown package is reported only if it occurs
    /// nowhere else and is one slip away from a known one.
    "unknown-package", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut seen = HashSet::new();
    let code =
        view.facts.references.iter().filter(|reference| view.trust(reference.site) > Trust::None);
    let qualified =
        code.map(|reference| view.node(reference.node)).filter(|node| node.qualifier().is_some());
    qualified.filter(|node| seen.insert(node.text())).filter_map(|node| judge(view, node)).collect()
}

fn judge(view: &View<'_>, node: Node<'_>) -> Option<Finding> {
    let (package, name, packages) = (node.qualifier()?, node.symbol()?, view.project.packages());
    let text = std::str::from_utf8(node.text()).ok()?;
    let (written_package, rest) = text.split_at(text.find(':')?);
    if !packages.exists(package) {
        let is_package = |name: &str| {
            packages.exists(name) || ["_msgs", "_srvs"].iter().any(|end| name.ends_with(end))
        };
        let is_short_slip = |known: &&str| {
            view.project.usage(package).occurrences == 1
                && view.project.definitions_in(known, name).next().is_some()
        };
        let known = packages
            .names()
            .map(|known| &**known)
            .filter(|known| crate::project::spelling::is_one_slip(package, known));
        let meant =
            view.project.typo_of(package, is_package).or(known.filter(is_short_slip).min())?;
        let finding = Finding::new(
            RULE.code,
            node.span(),
            format!("no package is named `{}`", eus_reader::excerpt(written_package)),
        );
        return Some(finding.meaning(Some(format!("{meant}{rest}"))));
    }
    let is_defined = view.project.definitions_in(package, name).next().is_some();
    let is_own = packages.home(package, name) == packages.home(package, "");
    if rest.starts_with("::")
        || packages.exports(package, name) != Some(false)
        || !is_defined
        || !is_own
    {
        return None;
    }
    let meant = format!("{written_package}:{rest}");
    let finding = Finding::new(
        RULE.code,
        node.span(),
        format!("`{package}` does not export `{}`", eus_reader::excerpt(name)),
    );
    let fix = Fix::certain("Write two colons", Edit::new(node.span(), &meant));
    Some(finding.meaning(Some(meant)).fixed_by(fix))
}
