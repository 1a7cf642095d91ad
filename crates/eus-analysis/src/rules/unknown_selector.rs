use hashbrown::HashSet;

use super::callbacks::{callback_of, handed_selector, idle_namesake};
use super::limbs::{LimbMessage, is_known_to_limbs, is_limb_selector};
use crate::Finding;
use crate::facts::{Definition, Message, Name, Role, Site, Sort};
use crate::project::spelling::{is_fumbled, letter_count, nearest};
use crate::syntax::Node;
use crate::view::vocabulary::{is_of_robot_interface, meant_for_robot_interface};
use crate::view::{MOST_FINDINGS, View, receiving_class};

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
    /// `(send robot arm :elbow-p :joint-angle 0)`, and so is the selector after `#'send`. Slips in
    /// the usual selectors of `*ri*`, such as `:wait-interpolation`, are found without its files.
    "unknown-selector", Error, Some(find)
}

/// A shorter word that is one letter off a method may well be a field of some message.
const FEWEST_WORD_LETTERS: usize = 7;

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
            .or_else(|| chain_from(view, message.selector).find_map(|key| misspelt(view, key)))
            .or_else(|| of_any_class(view, message.selector, reference.site, may_meet_messages))
    });
    findings.extend(view.field_findings(RULE.code));
    let reported: HashSet<_> = findings.iter().map(Finding::span).collect();
    let through_limbs = LimbMessage::all(view).filter_map(|message| through_limb(view, &message));
    let handed = view.forms().filter_map(|(form, _)| misspelt_callback(view, form));
    let further = through_limbs.chain(handed).take(MOST_FINDINGS);
    findings.extend(further.filter(|finding| !reported.contains(&finding.span())));
    findings
}

fn misspelt_callback(view: &View<'_>, form: Node<'_>) -> Option<Finding> {
    let selector = handed_selector(form)?;
    let name = selector.keyword()?;
    if let Some(finding) = misspelt(view, selector) {
        return Some(finding);
    }
    if callback_of(form).is_none() || is_method(view, name) || view.is_configured_global(name) {
        return None;
    }
    Some(unknown(selector).suggesting(Some(idle_namesake(view, name, Sort::Method)?)))
}

fn through_limb(view: &View<'_>, message: &LimbMessage<'_>) -> Option<Finding> {
    if let Some(finding) = message.wrong_selector(view) {
        return Some(finding);
    }
    // A chain that starts with a written limb is checked as any other is.
    let has_written_limb = message.selector.previous()?.is_keyword();
    if has_written_limb || !message.is_surely_to_limb || message.solves_kinematics() {
        return None;
    }
    chain_from(view, message.selector).find_map(|selector| misspelt(view, selector))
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

/// The keywords from `first` on that may be selectors, since a robot hands
/// `(send robot :rarm :elbow-p :joint-angle)` on, selector by selector.
pub(super) fn chain_from<'a>(view: &View<'_>, first: Node<'a>) -> impl Iterator<Item = Node<'a>> {
    let takes_keys = |method: &Definition| {
        method.parameters.as_ref().is_some_and(|parameters| parameters.keys.is_some())
    };
    let needs_argument = |method: &Definition| {
        method.parameters.as_ref().is_some_and(|parameters| !parameters.required.is_empty())
    };
    std::iter::successors(Some(first), move |selector| {
        let next = selector.next_item().filter(|next| next.is_keyword())?;
        let name = selector.keyword()?;
        let mut methods = view.project.definitions_of(name, Sort::Method).map(|(_, found)| found);
        let is_last = methods.clone().any(takes_keys)
            || methods.any(needs_argument) && !is_limb_selector(name);
        if is_last { None } else { Some(next) }
    })
}

fn misspelt(view: &View<'_>, selector: Node<'_>) -> Option<Finding> {
    let project = view.project;
    let name = selector.keyword()?;
    if is_known_to_limbs(view, name) && selector.position() > 2 {
        return None;
    }
    if is_method(view, name) || view.is_configured_global(name) || is_of_robot_interface(name) {
        return None;
    }
    let near_twin = || {
        // A key is no selector.
        if project.usage(name).bindings > 0 {
            return None;
        }
        let meant = view.near_twin(name, Sort::Method)?;
        let is_to_self = selector.previous().and_then(Node::symbol) == Some("self");
        let may_be_field = !name.contains('-') && !is_to_self && may_be_other_word(name, meant);
        if may_be_field { None } else { Some(meant) }
    };
    let meant = project
        .typo_of(name, |known| is_method(view, known))
        .or_else(|| project.typo_of(name, |known| project.usage(known).bindings == 0))
        .or_else(near_twin)
        .or_else(|| meant_for_robot_interface(view, name))?;
    Some(unknown(selector).suggesting(Some(meant)))
}

pub(super) fn may_be_other_word(name: &str, meant: &str) -> bool {
    let is_long = letter_count(meant) >= FEWEST_WORD_LETTERS;
    // ROS writes an underscore where Lisp has a hyphen.
    let is_in_ros_style = name.contains('_') && !meant.contains('_');
    let is_singular = !name.contains('-') && meant.strip_suffix('s') == Some(name);
    is_in_ros_style || is_singular || !is_long && !is_fumbled(name, meant)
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

/// After a limb, a misspelt word may look both like a selector and like a keyword.
pub(crate) fn drop_doubles(findings: &mut Vec<Finding>) {
    let selectors = findings.iter().filter(|finding| finding.code == RULE.code);
    let spans: HashSet<_> = selectors.map(Finding::span).collect();
    findings.retain(|finding| finding.code != "unknown-keyword" || !spans.contains(&finding.span));
}
