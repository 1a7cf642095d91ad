use eus_reader::Span;

use crate::facts::{Parameters, Site};
use crate::finding::spans_touch;
use crate::syntax::{Kind, Node, Prefix};
use crate::text::indentation_before;
use crate::view::View;
use crate::{Document, Finding};

rule! {
    /// Brackets that balance, with one in the wrong place.
    ///
    /// A `)` too early, made up for by one too late, changes the code without a word from the
    /// reader. The rule finds a clause or a method where a call must be, a call among methods, a
    /// definition that is swallowed by the one before it, a form that is indented as a part of an
    /// `if`, a `when` or a loop that has ended, and a statement that has become an argument of the
    /// `send` before it.
    ///
    /// ```lisp
    /// (defun classify (reading)
    ///   (cond ((< reading 0) :low))
    ///   ((> reading 9) :high))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun classify (reading)
    ///   (cond ((< reading 0) :low)
    ///         ((> reading 9) :high)))
    /// ```
    "misplaced-bracket", Error, Some(find)
}

/// So many forms before a misplaced one are searched for the form that it belongs to.
const MOST_SIBLINGS: usize = 1000;
/// A misplaced form is at most so many levels from its place.
const MOST_LEVELS: usize = 3;

fn find(view: &View<'_>) -> Vec<Finding> {
    let text = view.tree.text();
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        let finding = no_call(form)
            .or_else(|| swallowed(view, form, facts.site))
            .or_else(|| left_out(form, text))
            .or_else(|| taken_in(form, text));
        if let Some(finding) = finding {
            findings.push(finding);
        }
        if form.operator() == Some("defmethod")
            && let Some(finding) = form.items_from(2).find_map(|item| no_method(item, text))
        {
            findings.push(finding);
        }
    }
    // The methods that have fallen out of one `defmethod` have one cause.
    findings.dedup_by(|later, earlier| {
        later.message == earlier.message
            && later.related == earlier.related
            && !later.related.is_empty()
    });
    findings
}

fn closer(list: Node<'_>) -> Span {
    Span::new(list.span().end().saturating_sub(1), list.span().end())
}

/// For a form that is inside the one which `outer` names, and should follow it.
fn nested_in(outer: Node<'_>, span: Span, message: impl Into<String>) -> Finding {
    Finding::new(RULE.code, span, message)
        .with_related("this one has not ended", outer.span())
        .with_help("a `)` is missing before it")
}

/// For a form that follows `ended`, and should be inside it.
fn fallen_out_of(ended: Node<'_>, form: Node<'_>, message: &str) -> Finding {
    Finding::new(RULE.code, form.span(), message).with_related("that has ended here", closer(ended))
}

/// The nearest form with one of these operators that has ended before `form`.
fn ended_before<'t>(form: Node<'t>, operators: &[&str]) -> Option<Node<'t>> {
    let siblings_before = |node: Node<'t>| {
        std::iter::successors(node.previous(), |sibling| sibling.previous()).take(MOST_SIBLINGS)
    };
    let mut before = form.self_and_ancestors().take(MOST_LEVELS).flat_map(siblings_before);
    before.find(|sibling| sibling.operator().is_some_and(|name| operators.contains(&name)))
}

fn no_call(form: Node<'_>) -> Option<Finding> {
    let head = form.item(0)?;
    let may_be_function = match head.kind() {
        Kind::Symbol { .. } => head.symbol() != Some("t"),
        Kind::List => head.operator() == Some("lambda"),
        kind => kind == Kind::Prefixed(Prefix::Eval),
    };
    if may_be_function {
        return None;
    }
    let has_lambda_list = form.item(1).is_some_and(|list| list.is_list() || list.is_nil());
    if head.is_keyword()
        && has_lambda_list
        && let Some(finding) = misplaced_method(form)
    {
        return Some(finding);
    }
    if form.items().len() > 1
        && let Some(finding) = misplaced_clause(form)
    {
        return Some(finding);
    }
    let message = format!("`{}` is no function, so this is no call", head.shown());
    let help = match head.kind() {
        Kind::List => "drop the outer brackets, or write `progn` or `list` after the first",
        Kind::Keyword(_) => "write `send` and an object before it, or quote the list",
        _ => "quote the list, or write `list` after its bracket",
    };
    Some(Finding::new(RULE.code, form.span(), message).with_help(help))
}

fn misplaced_method(form: Node<'_>) -> Option<Finding> {
    for outer in form.ancestors() {
        if outer.parent_operator() == Some("defmethod")
            && let Some(selector) = outer.item(0)
            && selector.is_keyword()
        {
            return Some(nested_in(selector, form.span(), "this method stands inside another"));
        }
    }
    let methods = ended_before(form, &["defmethod"])?;
    let finding = fallen_out_of(methods, form, "this method stands outside its `defmethod`");
    Some(finding.with_help("a `)` too many has ended it"))
}

fn misplaced_clause(form: Node<'_>) -> Option<Finding> {
    let is_last = form.parent().is_some_and(|parent| parent.items().next_back() == Some(form));
    let mut around = form.ancestors().take(MOST_LEVELS);
    if is_last && let Some(clause) = around.find(|outer| outer.parent_operator() == Some("cond")) {
        return Some(nested_in(clause.item(0)?, form.span(), "this clause stands inside another"));
    }
    let clauses = ended_before(form, &["cond", "case"])?;
    let finding = fallen_out_of(clauses, form, "this clause stands outside its `cond` or `case`");
    Some(finding.with_help("move that `)` after the last clause"))
}

fn no_method(item: Node<'_>, text: &[u8]) -> Option<Finding> {
    let head = item.item(0).filter(|head| !head.is_keyword())?;
    let finding = Finding::new(RULE.code, item.span(), "this stands among methods, and is none");
    if head.symbol().is_some_and(|name| name.starts_with("def")) {
        return Some(finding.with_help("a `)` is missing before it"));
    }
    if let Some(before) = item.previous()
        && before.is_list()
        && indentation_before(text, before.start()) != indentation_before(text, item.start())
    {
        let finding = finding.with_related("the method before it ends here", closer(before));
        return Some(finding.with_help("a `)` has ended that too early"));
    }
    // A selector need not be a keyword, though nearly all are.
    if head.is_symbol() && item.item(1).and_then(Parameters::of).is_some() {
        return None;
    }
    Some(finding.with_help("a method starts with its selector and its parameters"))
}

/// A definition at the left margin, inside a function.
fn swallowed(view: &View<'_>, form: Node<'_>, site: Site) -> Option<Finding> {
    if !matches!(form.operator()?, "defun" | "defmethod" | "defclass" | "defmacro") {
        return None;
    }
    let owner = view.node(view.facts.definitions[site.owner? as usize].name_node);
    if !indentation_before(view.tree.text(), form.start())?.is_empty() {
        return None;
    }
    let message = format!("this definition stands inside `{}`", owner.shown());
    Some(nested_in(owner, form.item(0)?.span(), message))
}

/// A form that lines up with the body of a conditional or a loop just before it. Blanks are
/// compared as text, since the width of a tab is not known.
fn left_out(form: Node<'_>, text: &[u8]) -> Option<Finding> {
    let before = form.previous()?;
    let word = before.operator()?;
    let has_room = match word {
        "if" => before.items().len() == 3,
        _ => matches!(word, "when" | "unless" | "dolist" | "dotimes" | "while"),
    };
    if !has_room {
        return None;
    }
    let indentation = |node: Node<'_>| indentation_before(text, node.start());
    let own = indentation(form)?;
    let outer = indentation(before)?;
    let last = before.items_from(2).next_back()?;
    let lines_up =
        own.len() > outer.len() && own.starts_with(outer) && indentation(last) == Some(own);
    let follows_at_once = last.end() + 1 == before.end()
        && indentation_before(text, last.end() - 1).is_none()
        && memchr::memchr_iter(b'\n', &text[before.end()..form.start()]).count() == 1;
    // Where everything after it is indented alike, the layout has merely drifted.
    let mut later = form.parent()?.items_from(form.position() + 1).filter_map(indentation);
    let has_drifted = later.clone().next().is_some() && later.all(|blanks| blanks != outer);
    if !lines_up || !follows_at_once || has_drifted {
        return None;
    }
    let message =
        format!("this is indented as a part of the `{word}` before it, but stands after it");
    Some(
        Finding::new(RULE.code, form.span(), message)
            .with_related("that ends here", closer(before))
            .with_help("move the `)`, or mend the indentation"),
    )
}

/// A last argument that lines up with its `send`, as the next statement would.
fn taken_in(message: Node<'_>, text: &[u8]) -> Option<Finding> {
    if message.operator()? != "send" {
        return None;
    }
    let last = message.items_from(3).next_back().filter(|last| last.is_list())?;
    let before = last.previous()?;
    let indentation = |node: Node<'_>| indentation_before(text, node.start());
    // Some write every argument without indentation.
    let is_only_one = message.items_from(1).filter_map(indentation).count() == 1;
    if indentation(last)? != indentation(message)? || !is_only_one {
        return None;
    }
    let is_statement = matches!(
        last.head_symbol()?,
        "send" | "setq" | "when" | "unless" | "dolist" | "dotimes" | "while" | "sleep" | "usleep"
    );
    let is_value_of_key = before.is_keyword() && before.position() > 2;
    if !is_statement || is_value_of_key {
        return None;
    }
    let text = "this is indented as a statement, but is an argument of the `send` before it";
    Some(nested_in(message.item(0)?, last.span(), text))
}

/// Drops what a misplaced bracket has caused: other findings on the form that it has moved, and
/// about the variables that have lost their scope.
pub(crate) fn drop_consequences(findings: &mut Vec<Finding>, document: &Document) {
    let misplaced = findings.iter().filter(|finding| finding.code == RULE.code);
    let causes: Vec<_> = misplaced.map(|finding| finding.span).collect();
    findings.retain(|finding| !causes.iter().any(|&cause| follows_from(finding, cause, document)));
}

fn follows_from(finding: &Finding, cause: Span, document: &Document) -> bool {
    match finding.code {
        "undefined-variable" if !finding.related.is_empty() => {
            let root = document.tree.root_before(cause.start() as usize);
            root.is_some_and(|root| spans_touch(root.span(), finding.span))
        }
        "undefined-function" => {
            let call = document.tree.node_at(finding.span.start() as usize).and_then(Node::parent);
            let last_argument = call.and_then(|call| call.items().next_back());
            last_argument.map(Node::span) == Some(cause)
        }
        "malformed-form" | "argument-count" => spans_touch(cause, finding.span),
        _ => false,
    }
}
