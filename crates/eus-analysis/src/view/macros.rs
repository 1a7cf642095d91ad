//! What a macro does with its arguments, judged by its definition or by the look of its call.

use super::{Operator, View};
use crate::FileId;
use crate::facts::{Definition, Form, Sort};
use crate::syntax::{Node, Prefix};

/// What a macro calls the parameter that takes its body.
const BODY_NAMES: [&str; 6] = ["body", "bodies", "forms", "form", "progs", "exprs"];
/// The special forms and macros that bind nothing, and take no argument for data.
const PLAIN_FORMS: &str = "and if or pop prog1 progn push setf setq unless when";
/// So many nodes of a call or of a definition are looked at.
const MOST_NODES: usize = 200;

/// What an operator that nothing defines is taken for.
pub(super) fn by_name(name: &str) -> Operator {
    if name.starts_with("with-") || name.starts_with("do-") {
        // A header comes first, and then the body.
        Operator::Macro(Some(2))
    } else if name.starts_with("def") || name.starts_with("let") {
        Operator::Macro(None)
    } else {
        Operator::Unknown
    }
}

/// The position of a macro's body in a call, if its last parameter is named like one.
pub(super) fn body_start(definition: &Definition) -> Option<usize> {
    let parameters = definition.parameters.as_ref()?;
    let rest = parameters.rest.as_deref()?;
    BODY_NAMES.contains(&rest).then_some(parameters.positional() + 1)
}

impl<'a> View<'a> {
    /// Whether the macro is one template that only hands its arguments to functions and
    /// assignments, as `(setq ,items (append ,items (list ,item)))` does.
    pub(super) fn only_evaluates(&self, file: FileId, definition: &Definition) -> bool {
        let form = self.project.document(file).tree.node(definition.form);
        let mut body = form.items_from(3).filter(|item| item.string().is_none());
        let (Some(template), None) = (body.next(), body.next()) else { return false };
        let is_plain = |node: Node<'_>| {
            if node.has_prefix(Prefix::Comma) {
                return node.children().all(Node::is_symbol);
            }
            if !node.is_list() {
                return node == template || node.children().len() == 0;
            }
            node.head_symbol().is_some_and(|name| {
                PLAIN_FORMS.split(' ').any(|plain| plain == name)
                    || self.project.defines(name, Sort::Function)
                        && !self.project.defines(name, Sort::Macro)
            })
        };
        template.has_prefix(Prefix::Backquote)
            && template.descendants().nth(MOST_NODES).is_none()
            && template.descendants().all(is_plain)
    }

    pub(super) fn is_own_macro(&self, name: &str) -> bool {
        let mut macros = self.project.definitions_of(name, Sort::Macro);
        macros.any(|(file, _)| !self.project.is_library(file))
    }

    /// Whether it is like `(for-each (item items) (print item))`: a header, and then a body.
    pub(super) fn is_shaped_like_binder(&self, form: &Form) -> bool {
        let call = self.node(form.node);
        let Some(header) = call.item(1) else { return false };
        let is_defined = |head| self.callables(head, form.site).next().is_some();
        if let Some(head) = header.item(0)
            && head.symbol().is_some_and(|name| name.contains('-'))
        {
            return !is_defined(head) && may_be_read_later(head, call);
        }
        // A variable may well be named `list` or `step`.
        let is_call = header.head_symbol() == Some("send");
        let has_body = call.items_from(2).any(Node::is_list);
        let is_other_list = header.item(0).is_some_and(|head| !is_defined(head));
        is_other_list || has_body && !is_call
    }
}

/// Whether the name is a variable in what follows the header of `call`.
fn may_be_read_later(name: Node<'_>, call: Node<'_>) -> bool {
    let mut later = call.items_from(2).flat_map(Node::descendants).enumerate();
    later.any(|(count, node)| {
        count == MOST_NODES || node.name_id() == name.name_id() && node.position() > 0
    })
}
