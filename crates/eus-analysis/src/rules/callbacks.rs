//! Functions and methods that are handed to another to be called, as by `ros::subscribe`.

use crate::facts::{Definition, Origin, Sort};
use crate::project::spelling::{is_one_edit, words};
use crate::syntax::{Node, Prefix};
use crate::view::View;

/// So many definitions are compared with a callback.
const MOST_DEFINITIONS: usize = 1000;

/// The callback of a form, if that subscribes to a topic or offers a service.
pub(super) fn callback_of(form: Node<'_>) -> Option<Node<'_>> {
    let head = form.item(0)?;
    let takes_callback = matches!(head.symbol()?, "subscribe" | "advertise-service");
    if takes_callback && head.is_qualified_by("ros") { form.item(3) } else { None }
}

/// Whether it is `#'send`.
pub(super) fn is_send_function(node: Node<'_>) -> bool {
    node.after(Prefix::Function).and_then(Node::symbol) == Some("send")
}

/// The selector in `(... #'send object :selector)`.
pub(super) fn handed_selector(form: Node<'_>) -> Option<Node<'_>> {
    let function = form.items().find(|&item| is_send_function(item))?;
    form.item(function.position() + 2).filter(|selector| selector.is_keyword())
}

/// A function or a method of this file that nothing uses, and that is named like the callback.
pub(super) fn idle_namesake<'a>(view: &View<'a>, callback: &str, sort: Sort) -> Option<&'a str> {
    let is_idle = |definition: &&Definition| {
        definition.sort == sort
            && definition.origin == Origin::Declared
            && view.project.usage(&definition.name).occurrences == 1
    };
    let idle = view.facts.definitions.iter().take(MOST_DEFINITIONS).filter(is_idle);
    let mut names = idle.map(|definition| &*definition.name);
    names.find(|name| is_one_edit(callback, name) || topic_words(name).eq(topic_words(callback)))
}

/// The words of a callback's name that tell it from others.
fn topic_words(name: &str) -> impl Iterator<Item = &str> {
    words(name).filter(|word| !matches!(*word, "cb" | "callback"))
}
