use hashbrown::HashMap;

use crate::Finding;
use crate::facts::{Definition, Origin, Sort};
use crate::syntax::Node;
use crate::view::View;

rule! {
    /// A method that one `defmethod` defines twice, or a function that one file does.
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
    /// A function may be defined anew with other parameters or another kind of body, such as a loop for a
    /// recursion, or after the earlier one was used, or saved under another name.
    "defined-twice", Warning, Some(find)
}

fn find<'a>(view: &View<'a>) -> Vec<Finding> {
    let mut earlier = HashMap::new();
    let judge = |definition: &Definition| {
        let (form, name) = (view.node(definition.form), view.node(definition.name_node));
        let holder = match definition.sort {
            Sort::Method => form.parent().map(|methods| methods.id),
            Sort::Function | Sort::Macro if form.parent().is_none() => None,
            _ => return None,
        };
        let first = earlier.insert(
            (holder, definition.package.clone(), definition.name.clone()),
            definition.name_node,
        )?;
        let first = view.node(first);
        let list = |name: Node<'a>| name.parent()?.item(name.position() + 1).map(Node::text);
        // A copy starts as its original does. What starts otherwise is a second way to do the same.
        let start = |name: Node<'a>| {
            name.parent()?.items_from(3).find(|it| it.string().is_none())?.operator()
        };
        let is_rewritten = start(first).zip(start(name)).is_some_and(|(old, new)| old != new);
        if holder.is_none() && (list(first) != list(name) || is_rewritten) {
            return None;
        }
        let between = std::iter::successors(form.previous(), |it| it.previous())
            .take_while(|it| it.start() > first.start());
        if holder.is_none()
            && between.take(1000).any(|root| {
                !root.operator().is_some_and(|word| word.starts_with("defun") || word == "defmacro")
            })
        {
            return None;
        }
        let finding =
            Finding::new(RULE.code, name.span(), format!("`{}` is defined twice", name.shown()));
        Some(
            finding
                .related_to("this definition is lost", first.span())
                .helped("rename one, or drop it"),
        )
    };
    view.facts
        .definitions
        .iter()
        .filter(|it| it.origin == Origin::Declared)
        .filter_map(judge)
        .collect()
}
