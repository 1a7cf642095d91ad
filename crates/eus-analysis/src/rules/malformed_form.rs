use crate::facts::{Binding, Message, Namespace, Origin, Parameters, Reference, Role, Site};
use crate::project::spelling::{is_one_edit, nearest};
use crate::syntax::{AbsentFeature, Kind, Node, Notation, Prefix};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// A special form, a lambda list or a method that has the wrong shape.
    ///
    /// EusLisp stops at some of these, and drops a part of others in silence. The rule finds an
    /// `if` with no branch or with a third one; `setq` of what is no variable, or without a value;
    /// a binding with two values; a clause of `cond` or `case` that is no list; `lambda` without
    /// `#'`; a definition without a lambda list; an unknown `&` word; a constant, such as `t`, that
    /// is bound or assigned; an assigned `send`; `send` without an object or a selector; Common
    /// Lisp's `loop for`; and a misspelt `#+` or `#-`, such as `#:+linux` or `#+:linxu`.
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

/// The features that scripts test, less those whose names are too short to tell from a slip.
const COMMON_FEATURES: &str = "cygwin darwin linux pthread thread x86_64 xwindow";

fn found(node: Node<'_>, message: impl Into<String>, help: impl Into<String>) -> Option<Finding> {
    Some(Finding::new(RULE.code, node.span(), message).with_help(help))
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        if form.item(0).is_some_and(|head| view.facts.local_function(head.id).is_some()) {
            continue;
        }
        match form.operator() {
            Some("flet" | "labels") => {
                findings.extend(form.items_of(1).filter_map(|function| lambda_list(function, 1)))
            }
            Some("defmethod") => findings.extend(form.items_from(2).filter_map(method)),
            _ => findings.extend(check(view, form, facts.site)),
        }
    }
    findings.extend(
        view.facts.references.iter().filter_map(|reference| assigned_constant(view, reference)),
    );
    findings.extend(view.facts.bindings.iter().filter_map(|local| bound_constant(view, local)));
    findings.extend(view.tree.nodes().filter_map(misspelt_conditional));
    findings
        .extend(view.tree.absent_features().iter().filter_map(|test| misspelt_feature(view, test)));
    findings
}

fn check(view: &View<'_>, form: Node<'_>, site: Site) -> Option<Finding> {
    let operator = form.operator()?;
    match operator {
        "if" if form.items().len() < 3 => {
            found(form, "this `if` has no branch", "is a `)` too early?")
        }
        "if" => found(
            form.item(4)?,
            "an `if` has two branches, so this never runs",
            "put the forms of a branch in a `progn`",
        ),
        "setq" => assignment(view, form, operator),
        "setf" => assignment(view, form, operator)
            .or_else(|| form.items_from(1).step_by(2).find_map(wrong_place)),
        "push" | "pushnew" => wrong_place(form.item(2)?),
        "pop" | "incf" | "decf" => wrong_place(form.item(1)?),
        "let" | "let*" => bindings(form),
        "dolist" | "dotimes" => loop_header(form, operator),
        "cond" => clauses(form, 1),
        "case" | "ecase" => clauses(form, 2),
        "lambda" => bare_lambda(form).or_else(|| lambda_list(form, 1)),
        "defun" | "defmacro" if form.item(1).is_some_and(Node::is_symbol) => lambda_list(form, 2),
        "defun" | "defmacro" => found(
            form,
            format!("this `{operator}` has no name"),
            "write its name and then its parameters",
        ),
        "loop" => loop_keyword(view, form.item(1)?, site),
        "send" | "send*" | "send-super" | "send-all" => message(form, operator),
        _ => None,
    }
}

fn loop_header(form: Node<'_>, operator: &str) -> Option<Finding> {
    let mut header = form.items_of(1);
    if matches!(header.len(), 2 | 3) && header.next().is_some_and(Node::is_symbol) {
        return None;
    }
    found(
        form.item(1).unwrap_or(form),
        format!("`{operator}` needs a variable and one value here"),
        format!("write `({operator} (item ...) body)`"),
    )
}

fn loop_keyword(view: &View<'_>, first: Node<'_>, site: Site) -> Option<Finding> {
    let word = first.symbol()?;
    if view.facts.scope(site).any(|binding| view.node(binding.node).symbol() == Some(word)) {
        return None;
    }
    found(first, "EusLisp's `loop` has no such words", "write `dolist`, `dotimes` or `while`")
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
    let may_be_variable = |target: Node<'_>| {
        matches!(target.kind(), Kind::Symbol { .. } | Kind::Dotted | Kind::Prefixed(Prefix::Eval))
    };
    let target = form.items_from(1).step_by(2).find(|&target| !may_be_variable(target))?;
    let may_be_place = matches!(
        target.kind(),
        Kind::List | Kind::Prefixed(Prefix::Formula) | Kind::Notation(Notation::Slice)
    );
    if operator == "setf" && may_be_place {
        return None;
    }
    if operator == "setq"
        && let Some(accessor) = target.operator()
    {
        let edit = Edit::new(form.item(0)?.span(), "setf");
        let is_place =
            matches!(accessor, "elt" | "aref" | "car" | "cdr" | "nth" | "gethash" | "get")
                || view.is_accessor(accessor);
        let fix = if is_place {
            Fix::certain("Write `setf`", edit)
        } else {
            Fix::likely("Write `setf`", edit)
        };
        return Some(found(target, "`setq` sets only variables", "write `setf`")?.with_fix(fix));
    }
    found(target, format!("`{operator}` cannot set `{}`", target.shown()), "a variable goes here")
}

fn wrong_place(place: Node<'_>) -> Option<Finding> {
    if matches!(place.kind(), Kind::Number | Kind::String | Kind::Keyword(_)) {
        let message = format!("`{}` is no place to set", place.shown());
        return found(place, message, "a variable goes here");
    }
    if place.operator() != Some("send") {
        return None;
    }
    found(
        place,
        "what a `send` gives is no place to set",
        "give the new value to the method, as its argument",
    )
}

fn bindings(form: Node<'_>) -> Option<Finding> {
    match form.item(1) {
        Some(list) if list.is_list() || list.is_nil() => list.items().find_map(binding),
        other => found(
            other.unwrap_or(form),
            "a list of variables goes here",
            "write `(let ((name value)) body)`",
        ),
    }
}

fn binding(item: Node<'_>) -> Option<Finding> {
    if !item.head_or_self().is_symbol() && !item.is_nil() {
        let help = "each goes in brackets with its value, as in `(let ((name value)) body)`";
        return found(item, "this is no variable", help);
    }
    found(item.item(2)?, "a variable has one value, so this never runs", "is a bracket missing?")
}

fn clauses(form: Node<'_>, first: usize) -> Option<Finding> {
    let clause = form.items_from(first).find(|clause| !clause.is_list() && !clause.is_nil())?;
    found(clause, "a clause must be a list", "write `(test forms...)`")
}

fn bare_lambda(form: Node<'_>) -> Option<Finding> {
    let parent = form.parent()?;
    let is_quoted = parent.after(Prefix::Function).or(parent.after(Prefix::Quote)).is_some()
        || parent.has_prefix(Prefix::Backquote);
    if is_quoted || parent.is_list() && form.position() == 0 {
        return None;
    }
    let edit = Edit::new(eus_reader::Span::new(form.span().start(), 0), "#'");
    let finding =
        found(form.item(0)?, "`lambda` is no function in EusLisp", "write `#'(lambda ...)`")?;
    Some(finding.with_fix(Fix::certain("Add `#'`", edit)))
}

fn method(method: Node<'_>) -> Option<Finding> {
    match method.item(0) {
        Some(selector) if selector.keyword().is_some() => lambda_list(method, 1),
        _ if method.kind() == Kind::String
            || method.is_nil()
            || method.has_prefix(Prefix::Eval) =>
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
        if let Some(word) = item.symbol() {
            if word.starts_with('&') && !Parameters::MARKERS.contains(&word) {
                return unknown_marker(item, word);
            }
            is_required &= !word.starts_with('&');
            continue;
        }
        if is_required && item.items().len() == 2 && list.next_item().is_some() {
            return found(
                item,
                "a required parameter has no default value",
                "write `&optional` or `&key` before it, or `()` if this is the body",
            );
        }
        if is_required || Parameters::variable(item).is_none() {
            return missing(list);
        }
        // Only the variable that tells whether the argument was given may follow the default.
        if let Some(third) = item.item(2)
            && (item.items().len() > 3 || !third.is_symbol())
        {
            return found(
                third,
                "a parameter has one default value",
                "is a `)` in the wrong place?",
            );
        }
    }
    if Parameters::of(list).is_none() { missing(list) } else { None }
}

fn unknown_marker(item: Node<'_>, word: &str) -> Option<Finding> {
    let meant = if word == "&body" { Some("&rest") } else { nearest(word, Parameters::MARKERS) };
    let message = format!("EusLisp takes `{}` for a parameter", item.shown());
    let finding = found(item, message, "it has `&optional`, `&rest`, `&key` and `&aux`")?;
    Some(finding.suggesting(meant))
}

fn message(form: Node<'_>, operator: &str) -> Option<Finding> {
    let position = Message::selector_position(operator)?;
    let takes_object = position == 2;
    // A keyword is an object too, and may be asked for its name.
    let asks_for_name = form.item(2).and_then(Node::keyword) == Some(":pname");
    if takes_object
        && !asks_for_name
        && let Some(first) = form.item(1)
        && first.is_keyword()
    {
        let message = format!("`{operator}` needs an object before the selector");
        return found(first, message, "in a method, that is often `self`");
    }
    let Some(selector) = form.item(position) else {
        return found(form, format!("this `{operator}` has no selector"), "is a `)` too early?");
    };
    match selector.kind() {
        Kind::Number | Kind::String | Kind::Literal => {
            found(selector, "a selector goes here", "a selector is a keyword, such as `:pos`")
        }
        _ => None,
    }
}

fn assigned_constant(view: &View<'_>, reference: &Reference) -> Option<Finding> {
    let site = reference.site;
    let sets_global =
        reference.role == Role::Write && reference.binding.is_none() && site.class.is_none();
    if !sets_global || !view.is_code(site) {
        return None;
    }
    constant(view, view.node(reference.node))
}

fn bound_constant(view: &View<'_>, binding: &Binding) -> Option<Finding> {
    let form = &view.facts.forms[binding.enclosing_form? as usize];
    if binding.namespace != Namespace::Variable || !view.is_code(form.site) {
        return None;
    }
    constant(view, view.node(binding.node))
}

fn constant(view: &View<'_>, node: Node<'_>) -> Option<Finding> {
    let definitions = view.project.definitions_in("user", node.symbol()?);
    let mut of_library = definitions.take_while(|&(file, _)| view.project.is_library(file));
    let is_constant = of_library.any(|(_, definition)| definition.origin == Origin::Constant);
    if !is_constant || node.qualifier().is_some() {
        return None;
    }
    found(node, format!("`{}` is a constant", node.shown()), "choose another name")
}

fn misspelt_conditional(node: Node<'_>) -> Option<Finding> {
    if !node.is_symbol() && !node.is_keyword() {
        return None;
    }
    let (sign, feature) = match node.text() {
        [b'#', b':', sign @ (b'+' | b'-'), feature @ ..]
        | [b':', b'#', sign @ (b'+' | b'-'), feature @ ..]
        | [sign @ (b'+' | b'-'), b'#', feature @ ..] => (char::from(*sign), feature),
        _ => return None,
    };
    let feature = eus_reader::excerpt(feature.strip_prefix(b":").unwrap_or(feature));
    let message = format!("`{}` is a symbol, and no conditional", node.shown());
    found(node, message, format!("write `#{sign}:{feature}`"))
}

fn misspelt_feature(view: &View<'_>, feature: &AbsentFeature) -> Option<Finding> {
    let name = &feature.name;
    let mut common = COMMON_FEATURES.split(' ');
    // The project may push it on `*features*`.
    let is_own = view.project.usage(&format!(":{name}")).occurrences > 0;
    if is_own || common.clone().any(|known| known == name) {
        return None;
    }
    let meant = common.find(|known| is_one_edit(name, known))?;
    let message = format!("no feature is named `:{}`", eus_reader::excerpt(name));
    Some(
        Finding::new(RULE.code, feature.conditional, message).suggesting(Some(format!(":{meant}"))),
    )
}
