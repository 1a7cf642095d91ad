use crate::facts::{Message, Origin, Parameters, Role, Site};
use crate::project::spelling::nearest;
use crate::syntax::{Kind, Node, Prefix};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// A special form, a lambda list or a method that has the wrong shape.
    ///
    /// EusLisp stops at some of these, and drops a part of others in silence. The rule finds an `if` with
    /// no branch or with a third one; `setq` of what is no variable, or without a value; a binding with
    /// two values; a clause of `cond` or `case` that is no list; `lambda` without `#'`; a definition
    /// without a lambda list; an unknown `&` word; a constant or a `send` that is assigned; `send` without an
    /// object or a selector; and Common Lisp's `loop for`.
    ///
    /// ```lisp
    /// (defun greet (is-near) (if is-near (print 1) (print 2) (print 3)))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun greet (is-near) (if is-near (print 1) (progn (print 2) (print 3))))
    /// ```
    ///
    /// `--fix` adds the `#'`, and makes `setf` of a `setq` whose target is an element.
    "malformed-form", Error, Some(find)
}

fn found(node: Node<'_>, message: impl Into<String>, help: impl Into<String>) -> Option<Finding> {
    Some(Finding::new(RULE.code, node.span(), message).helped(help))
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let forms = view.forms().filter(|(form, _)| {
        form.item(0).is_some_and(|head| view.facts.local_function(head.id).is_none())
    });
    forms.flat_map(|(node, form)| judge(view, node, form.site)).chain(constants(view)).collect()
}

fn judge(view: &View<'_>, form: Node<'_>, site: Site) -> Vec<Finding> {
    let (Some(operator), first) = (form.operator(), form.item(1)) else { return Vec::new() };
    let heads = || first.into_iter().flat_map(Node::items);
    Vec::from_iter(match operator {
        "if" if form.items().len() < 3 => {
            found(form, "this `if` has no branch", "is a `)` too early?")
        }
        "if" => form.item(4).and_then(|extra| {
            found(
                extra,
                "an `if` has two branches, so this never runs",
                "put the forms of a branch in a `progn`",
            )
        }),
        "setq" => assignment(view, form, operator),
        "setf" => assignment(view, form, operator)
            .or_else(|| form.items_from(1).step_by(2).find_map(sent_place)),
        "push" | "pushnew" => form.item(2).and_then(sent_place),
        "pop" | "incf" | "decf" => first.and_then(sent_place),
        "let" | "let*" => return bindings(form),
        "dolist" | "dotimes"
            if heads().next().and_then(Node::symbol).is_none()
                || !(2..=3).contains(&heads().count()) =>
        {
            found(
                first.unwrap_or(form),
                format!("`{operator}` needs a variable and one value here"),
                format!("write `({operator} (item ...) body)`"),
            )
        }
        "cond" => clauses(form, 1),
        "case" | "ecase" => clauses(form, 2),
        "lambda" => bare_lambda(form).or_else(|| lambda_list(form, 1)),
        "defun" | "defmacro" if first.and_then(Node::symbol).is_none() => found(
            form,
            format!("this `{operator}` has no name"),
            "write its name and then its parameters",
        ),
        "defun" | "defmacro" => lambda_list(form, 2),
        "flet" | "labels" => {
            return heads().filter_map(|function| lambda_list(function, 1)).collect();
        }
        "defmethod" => return form.items_from(2).filter_map(method).collect(),
        "loop"
            if first.and_then(Node::symbol).is_some_and(|word| {
                !view.facts.scope(site).any(|it| view.node(it.node).symbol() == Some(word))
            }) =>
        {
            found(
                first.unwrap_or(form),
                "EusLisp's `loop` has no such words",
                "write `dolist`, `dotimes` or `while`",
            )
        }
        "send" | "send*" | "send-super" | "send-all" => message(form, operator),
        _ => None,
    })
}

fn assignment(view: &View<'_>, form: Node<'_>, operator: &str) -> Option<Finding> {
    if form.items().len().is_multiple_of(2) {
        let last = form.items().next_back()?;
        return found(
            last,
            format!("`{operator}` takes pairs, and this is left over"),
            "a value is missing, or a `)` is in the wrong place",
        );
    }
    let target = form.items_from(1).step_by(2).find(|it| {
        !matches!(it.kind(), Kind::Symbol { .. } | Kind::Dotted | Kind::Prefixed(Prefix::Eval))
    })?;
    match target.operator() {
        _ if operator == "setf"
            && (target.is_list() || target.kind() == Kind::Prefixed(Prefix::Formula)) =>
        {
            None
        }
        Some(accessor) if operator == "setq" => {
            let edit = Edit::new(form.item(0)?.span(), "setf");
            let is_place =
                matches!(accessor, "elt" | "aref" | "car" | "cdr" | "nth" | "gethash" | "get")
                    || view.is_accessor(accessor);
            let fix = if is_place {
                Fix::certain("Write `setf`", edit)
            } else {
                Fix::likely("Write `setf`", edit)
            };
            found(target, "`setq` sets only variables", "write `setf`")
                .map(|finding| finding.fixed_by(fix))
        }
        _ => found(
            target,
            format!("`{operator}` cannot set `{}`", target.shown()),
            "a variable goes here",
        ),
    }
}

fn sent_place(place: Node<'_>) -> Option<Finding> {
    let place = Some(place).filter(|it| it.operator() == Some("send"))?;
    found(
        place,
        "what a `send` gives is no place to set",
        "give the new value to the method, as its argument",
    )
}

fn bindings(form: Node<'_>) -> Vec<Finding> {
    let Some(list) = form.item(1).filter(|list| list.is_list() || list.is_nil()) else {
        return Vec::from_iter(found(
            form.item(1).unwrap_or(form),
            "a list of variables goes here",
            "write `(let ((name value)) body)`",
        ));
    };
    let judge = |item: Node<'_>| match (item.item(0).unwrap_or(item).symbol(), item.item(2)) {
        (None, _) if item.is_nil() => None,
        (None, _) => found(
            item,
            "this is no variable",
            "each goes in brackets with its value, as in `(let ((name value)) body)`",
        ),
        (_, Some(extra)) => {
            found(extra, "a variable has one value, so this never runs", "is a bracket missing?")
        }
        _ => None,
    };
    list.items().find_map(judge).into_iter().collect()
}

fn clauses(form: Node<'_>, first: usize) -> Option<Finding> {
    let clause = form.items_from(first).find(|clause| !clause.is_list() && !clause.is_nil())?;
    found(clause, "a clause must be a list", "write `(test forms...)`")
}

fn bare_lambda(form: Node<'_>) -> Option<Finding> {
    let parent = form.parent()?;
    if parent.after(Prefix::Function).is_some() || parent.is_list() && form.position() == 0 {
        return None;
    }
    let edit = Edit::new(eus_reader::Span::new(form.span().start(), 0), "#'");
    let finding =
        found(form.item(0)?, "`lambda` is no function in EusLisp", "write `#'(lambda ...)`")?;
    Some(finding.fixed_by(Fix::certain("Add `#'`", edit)))
}

fn method(method: Node<'_>) -> Option<Finding> {
    match method.item(0) {
        Some(selector) if selector.keyword().is_some() => lambda_list(method, 1),
        _ if method.kind() == Kind::String
            || method.is_nil()
            || method.kind() == Kind::Prefixed(Prefix::Eval) =>
        {
            None
        }
        // A form that has slipped out of a method is another rule's.
        Some(_) => None,
        None => {
            found(method, "this stands among methods, and is none", "is a `)` in the wrong place?")
        }
    }
}

fn lambda_list(form: Node<'_>, position: usize) -> Option<Finding> {
    let missing =
        |node| found(node, "a list of parameters goes here", "write `()` if there are none");
    let Some(list) = form.item(position) else { return missing(form) };
    let mut is_required = true;
    for item in list.items() {
        match item.symbol() {
            Some(word) if word.starts_with('&') && !Parameters::MARKERS.contains(&word) => {
                let meant = if word == "&body" {
                    Some("&rest")
                } else {
                    nearest(word, Parameters::MARKERS)
                };
                let finding = found(
                    item,
                    format!("EusLisp takes `{}` for a parameter", item.shown()),
                    "it has `&optional`, `&rest`, `&key` and `&aux`",
                );
                return finding.map(|finding| finding.meaning(meant));
            }
            Some(word) => is_required &= !word.starts_with('&'),
            None if is_required && item.items().len() == 2 && form.item(position + 1).is_some() => {
                return found(
                    item,
                    "a required parameter has no default value",
                    "write `&optional` or `&key` before it, or `()` if this is the body",
                );
            }
            None if is_required || Parameters::variable(item).is_none() => return missing(list),
            None if item.items().len() > 3
                || item.item(2).is_some_and(|it| it.symbol().is_none()) =>
            {
                return found(
                    item.item(2)?,
                    "a parameter has one default value",
                    "is a `)` in the wrong place?",
                );
            }
            None => {}
        }
    }
    Parameters::of(list).map_or_else(|| missing(list), |_| None)
}

fn message(form: Node<'_>, operator: &str) -> Option<Finding> {
    let position = Message::selector_position(operator)?;
    match (form.item(1), form.item(position)) {
        (Some(first), _)
            if position == 2
                && first.keyword().is_some()
                && form.item(2).is_none_or(|it| it.keyword() != Some(":pname")) =>
        {
            found(
                first,
                format!("`{operator}` needs an object before the selector"),
                "in a method, that is often `self`",
            )
        }
        (_, None) => {
            found(form, format!("this `{operator}` has no selector"), "is a `)` too early?")
        }
        (_, Some(selector))
            if matches!(selector.kind(), Kind::Number | Kind::String | Kind::Literal) =>
        {
            found(selector, "a selector goes here", "a selector is a keyword, such as `:pos`")
        }
        _ => None,
    }
}

fn constants<'a>(view: &'a View<'_>) -> impl Iterator<Item = Finding> + 'a {
    let is_constant = |name: &str| {
        let mut of_library = view
            .project
            .definitions_in("user", name)
            .take_while(|it| view.project.is_library(it.0));
        of_library.any(|(_, it)| it.origin == Origin::Constant)
    };
    let assigned =
        view.facts.references.iter().filter(|it| it.role == Role::Write && it.binding.is_none());
    let assigned = assigned
        .filter(|it| view.trust(it.site) >= crate::view::Trust::Fair && it.site.class.is_none());
    let assigned = assigned
        .map(|it| view.node(it.node))
        .filter(move |node| node.qualifier().is_none() && node.symbol().is_some_and(is_constant));
    assigned.filter_map(|node| {
        found(node, format!("`{}` is a constant", node.shown()), "choose another name")
    })
}
