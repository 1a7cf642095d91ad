use crate::Finding;
use crate::facts::{Message, Reference, Role, Sort};
use crate::project::spelling::nearest;
use crate::syntax::Node;
use crate::view::{Trust, View, receiving_class};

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
    /// Where [the class is certain](../lint.md#classes), it must have the method or the field, or for `self`
    /// a subclass must. Otherwise the fields of ROS's common messages, and of the project's own, count as
    /// methods. Where a loaded file or a message may be missing, a selector is reported only if it occurs
    /// nowhere else and is one slip away from a known one, or is one slip away from a method that nothing uses.
    "unknown-selector", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let uses_ros =
        |&file| view.project.document(file).tree.names().iter().any(|(name, _)| &**name == "ros");
    let may_meet_messages = view.neighbourhood.files.iter().any(uses_ros);
    let mut findings = view.judge_free(&[Role::Selector], |node, reference| {
        let message = Message::of(node.parent()?).filter(|&it| view.field_path(it).is_empty())?;
        of_known_class(view, message, reference)
            .or_else(|| of_any_class(view, message, reference, may_meet_messages))
    });
    findings.extend(view.field_findings(RULE.code));
    findings
}

fn is_method(view: &View<'_>, name: &str) -> bool {
    view.project.definitions(name).any(|(_, it)| it.sort == Sort::Method)
}

fn of_known_class<'a>(
    view: &View<'a>,
    message: Message<'a>,
    reference: &Reference,
) -> Option<Finding> {
    let (project, node, name) = (view.project, message.selector, message.selector.keyword()?);
    let classes = receiving_class(view, message, reference.site)?;
    let has = |name| !project.inherited(&classes, Sort::Method, name).is_empty();
    if has(name)
        || has(":nomethod")
        || project.usage(name).mentions > 0
        || view.trust(reference.site) < Trust::Fair
        || view.is_granted(name)
    {
        return None;
    }
    let owners = || project.definitions(name).filter_map(|(_, method)| method.class.as_ref());
    let is_self = message.is_to_self();
    let may_inherit = |owner| {
        Some(view.ancestry(owner))
            .is_some_and(|it| !it.is_complete || it.classes.contains(&classes[0]))
    };
    // A missing file may add methods to the library's classes, but hardly to the project's own.
    let is_extensible = |class: &&crate::facts::Name| {
        !matches!(&***class, "object" | "propertied-object")
            && project.definitions(class).any(|(file, _)| project.is_library(file))
    };
    if is_self && owners().any(may_inherit)
        || view.neighbourhood.is_open && classes.iter().any(|class| is_extensible(&class))
    {
        return None;
    }
    let finding = Finding::new(
        RULE.code,
        node.span(),
        format!("`{}` has no method `{}`", classes[0], node.shown()),
    );
    let finding = match owners().next() {
        Some(owner) => finding.helped(format!("`{owner}` has one")),
        None => finding.helped("define it, or load the file that does"),
    };
    Some(finding.meaning(nearest(
        name,
        project.members(&classes, Sort::Method).map(|(_, method)| &method.name),
    )))
}

fn of_any_class(
    view: &View<'_>,
    message: Message<'_>,
    reference: &Reference,
    may_meet_messages: bool,
) -> Option<Finding> {
    let (project, name) = (view.project, message.selector.keyword()?);
    let unknown = |node: Node<'_>| {
        Finding::new(RULE.code, node.span(), format!("no class has a method `{}`", node.shown()))
    };
    let typo = |node: Node<'_>| {
        let name =
            node.keyword().filter(|name| !is_method(view, name) && !view.is_granted(name))?;
        let meant = project.typo_of(name, |known| is_method(view, known));
        let meant =
            meant.or_else(|| project.typo_of(name, |known| project.usage(known).bindings == 0))?;
        Some(unknown(node).meaning(Some(meant)))
    };
    // A robot hands `(send robot :rarm :elbow-p :joint-angle)` on, selector by selector.
    let is_handed_on = project
        .definitions(name)
        .all(|(_, it)| it.parameters.as_ref().is_none_or(|it| it.keys.is_none()));
    let further =
        message.arguments().into_iter().take_while(|it| is_handed_on && it.keyword().is_some());
    if let Some(finding) = [message.selector].into_iter().chain(further).find_map(typo) {
        return Some(finding);
    }
    let may_lack = !is_method(view, name)
        && !view.is_granted(name)
        && view.trust(reference.site) >= Trust::Fair;
    if let Some(help) = may_lack.then(|| view.unused_twin(name, Sort::Method)).flatten() {
        return Some(unknown(message.selector).helped(help));
    }
    let may_be_field = may_meet_messages && !name.contains('-');
    let is_known =
        is_method(view, name) || project.usage(name).mentions > 0 || view.is_granted(name);
    let is_sure = !is_known
        && !may_be_field
        && !view.neighbourhood.is_open
        && view.trust(reference.site) >= Trust::Fair;
    let meant = || project.nearest(name, |known| is_method(view, known));
    is_sure.then(|| {
        unknown(message.selector).helped("define it, or load the file that does").meaning(meant())
    })
}
