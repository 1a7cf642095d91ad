use hashbrown::HashSet;

use super::limbs::{LimbMessage, is_known_to_limbs};
use crate::Finding;
use crate::facts::{Definition, Message, Name, Role, Site, Sort};
use crate::project::spelling::nearest;
use crate::syntax::Node;
use crate::view::{View, receiving_class};

rule! {
    /// A message that no class has a method for.
    ///
    /// EusLisp stops with "cannot find method" when the line runs.
    ///
    /// ```lisp
    /// (defun where (frame) (send frame :worldpso))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun where (frame) (send frame :worldpos))
    /// ```
    ///
    /// Where [the class is certain](../lint.md#classes), it must have the method or the field, or
    /// for `self` a subclass must. Otherwise the fields of ROS's common messages, and of the
    /// project's own, count as methods. Where a loaded file or a message may be missing, a selector
    /// is reported only if it is one slip away from a method of the library, of the files that are
    /// loaded together, or that nothing uses; or if it is rare, and one slip away from a known one.
    ///
    /// What a robot hands on to a limb is checked too, also where the limb is a variable, as in
    /// `(send robot arm :elbow-p :joint-angle 0)`.
    "unknown-selector", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let uses_ros = |&file| view.project.document(file).tree.find_name("ros").is_some();
    let may_meet_messages = view.neighbourhood.files.iter().any(uses_ros);
    let mut findings = view.check_free_names(&[Role::Selector], |node, reference| {
        let message = Message::of(node.parent()?)?;
        let is_to_ros_message = !view.field_path(message).is_empty();
        if is_to_ros_message {
            return None;
        }
        of_known_class(view, message, reference.site)
            .or_else(|| misspelt_in(view, message))
            .or_else(|| of_any_class(view, message.selector, reference.site, may_meet_messages))
    });
    findings.extend(view.field_findings(RULE.code));
    let reported: HashSet<_> = findings.iter().map(Finding::span).collect();
    let through_limbs = LimbMessage::all(view).filter_map(|message| through_limb(view, &message));
    findings.extend(through_limbs.filter(|finding| !reported.contains(&finding.span())));
    findings
}

fn through_limb(view: &View<'_>, message: &LimbMessage<'_>) -> Option<Finding> {
    if let Some(finding) = message.misspelt_selector(view) {
        return Some(finding);
    }
    // A chain that starts with a written limb is checked as any other is.
    let has_written_limb = message.selector.previous()?.is_keyword();
    if has_written_limb || !message.is_surely_to_limb || message.solves_kinematics() {
        return None;
    }
    let mut chain = message.items().take_while(|item| item.is_keyword());
    chain.find_map(|selector| misspelt(view, selector))
}

fn is_method(view: &View<'_>, name: &str) -> bool {
    view.project.defines(name, Sort::Method)
}

fn of_known_class<'a>(view: &View<'a>, message: Message<'a>, site: Site) -> Option<Finding> {
    let project = view.project;
    let node = message.selector;
    let name = node.keyword()?;
    let classes = receiving_class(view, message, site)?;
    let has_method = |name| project.inherits(&classes, Sort::Method, name);
    let may_have_it =
        has_method(name) || has_method(":nomethod") || project.usage(name).mentions > 0;
    if may_have_it || !view.is_code(site) || view.is_configured_global(name) {
        return None;
    }
    let owners = || project.definitions(name).filter_map(|(_, method)| method.class.as_ref());
    let may_be_subclass = |owner| {
        let ancestry = view.ancestry(owner);
        !ancestry.is_complete || ancestry.classes.contains(&classes[0])
    };
    if message.is_to_self() && owners().any(may_be_subclass) {
        return None;
    }
    // A missing file may add methods to the library's classes, but hardly to the project's own.
    let is_extensible = |class: &Name| {
        !matches!(&**class, "object" | "propertied-object")
            && project.definitions(class).any(|(file, _)| project.is_library(file))
    };
    if view.neighbourhood.is_open && classes.iter().any(is_extensible) {
        return None;
    }
    let text = format!("`{}` has no method `{}`", classes[0], node.shown());
    let help = match owners().next() {
        Some(owner) => format!("`{owner}` has one"),
        None => "define it, or load the file that does".into(),
    };
    let selectors = project.members(&classes, Sort::Method).map(|(_, method)| &method.name);
    Some(
        Finding::new(RULE.code, node.span(), text)
            .with_help(help)
            .suggesting(nearest(name, selectors)),
    )
}

fn unknown(selector: Node<'_>) -> Finding {
    let message = format!("no class has a method `{}`", selector.shown());
    Finding::new(RULE.code, selector.span(), message)
}

/// A robot hands `(send robot :rarm :elbow-p :joint-angle)` on, selector by selector.
fn misspelt_in(view: &View<'_>, message: Message<'_>) -> Option<Finding> {
    if let Some(finding) = misspelt(view, message.selector) {
        return Some(finding);
    }
    let takes_keys = |method: &Definition| {
        method.parameters.as_ref().is_some_and(|parameters| parameters.keys.is_some())
    };
    if view.project.definitions(message.selector.keyword()?).any(|(_, method)| takes_keys(method)) {
        return None;
    }
    let mut further = message.arguments().into_iter().take_while(|argument| argument.is_keyword());
    further.find_map(|selector| misspelt(view, selector))
}

fn misspelt(view: &View<'_>, selector: Node<'_>) -> Option<Finding> {
    let project = view.project;
    let name = selector.keyword()?;
    if is_known_to_limbs(view, name) && selector.position() > 2 {
        return None;
    }
    if is_method(view, name) || view.is_configured_global(name) {
        return None;
    }
    // Without a hyphen it may be a field of any message, and a key is no selector.
    let is_distinctive = name.contains('-') && project.usage(name).bindings == 0;
    let near_twin = || {
        if is_distinctive { view.near_twin(name, Sort::Method) } else { None }
    };
    let meant = project
        .typo_of(name, |known| is_method(view, known))
        .or_else(|| project.typo_of(name, |known| project.usage(known).bindings == 0))
        .or_else(near_twin)?;
    Some(unknown(selector).suggesting(Some(meant)))
}

fn of_any_class(
    view: &View<'_>,
    selector: Node<'_>,
    site: Site,
    may_meet_messages: bool,
) -> Option<Finding> {
    let name = selector.keyword()?;
    if is_method(view, name) || view.is_configured_global(name) || !view.is_code(site) {
        return None;
    }
    if let Some(help) = view.misspelt_definition_help(name, Sort::Method) {
        return Some(unknown(selector).with_help(help));
    }
    let may_be_field = may_meet_messages && !name.contains('-');
    if may_be_field || view.project.usage(name).mentions > 0 || view.neighbourhood.is_open {
        return None;
    }
    let meant = view.project.nearest(name, |known| is_method(view, known));
    Some(unknown(selector).with_help("define it, or load the file that does").suggesting(meant))
}
