use crate::facts::Site;
use crate::finding::meet;
use crate::syntax::{Kind, Node};
use crate::text::indentation_before;
use crate::view::View;
use crate::{Document, Finding};

rule! {
    /// Brackets that balance, with one in the wrong place.
    ///
    /// A `)` too early, made up for by one too late, changes the code without a word from the reader.
    /// The rule finds a clause or a method where a call must be, a call among methods, a definition that
    /// is swallowed by the one before it, and a form that is indented as a part of an `if`, a `when` or a
    /// loop that has ended.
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

fn find(view: &View<'_>) -> Vec<Finding> {
    let text = view.tree.text();
    let mut findings = Vec::new();
    for (form, facts) in view.forms() {
        findings.extend(
            no_call(form)
                .or_else(|| swallowed(view, form, facts.site))
                .or_else(|| left_out(form, text)),
        );
        if form.operator() == Some("defmethod") {
            findings.extend(form.items_from(2).find_map(|item| no_method(item, text)));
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

fn closer(list: Node<'_>) -> eus_reader::Span {
    eus_reader::Span::new(list.span().end().saturating_sub(1), list.span().end())
}

fn siblings_before<'t>(form: Node<'t>) -> impl Iterator<Item = Node<'t>> {
    std::iter::successors(form.previous(), |node| node.previous()).take(1000)
}

fn no_call(form: Node<'_>) -> Option<Finding> {
    let head = form.item(0)?;
    let found = |message: &str| Finding::new(RULE.code, form.span(), message);
    let ended = |operators: &[&str]| {
        let around = [form].into_iter().chain(form.ancestors().take(2));
        around
            .flat_map(siblings_before)
            .find(|it| it.operator().is_some_and(|name| operators.contains(&name)))
    };
    let has_lambda_list = form.item(1).is_some_and(|list| list.is_list() || list.is_nil());
    match head.kind() {
        Kind::Symbol { .. } if head.symbol() != Some("t") => return None,
        Kind::List if head.operator() == Some("lambda") => return None,
        Kind::Prefixed(crate::syntax::Prefix::Eval) => return None,
        Kind::Keyword(_) if has_lambda_list => {
            if let Some(method) = form.ancestors().find(|it| {
                it.item(0).and_then(Node::keyword).is_some()
                    && it.parent().and_then(Node::operator) == Some("defmethod")
            }) {
                let finding = found("this method stands inside another")
                    .related_to("this one has not ended", method.item(0)?.span());
                return Some(finding.helped("a `)` is missing before it"));
            }
            if let Some(methods) = ended(&["defmethod"]) {
                let finding = found("this method stands outside its `defmethod`")
                    .related_to("that has ended here", closer(methods));
                return Some(finding.helped("a `)` too many has ended it"));
            }
        }
        _ => {}
    }
    let clause =
        form.ancestors().take(3).find(|it| it.parent().and_then(Node::operator) == Some("cond"));
    if let Some(clause) = clause.filter(|_| {
        form.items().len() > 1
            && form.parent().is_some_and(|it| it.items().next_back() == Some(form))
    }) {
        let finding =
            found("this clause stands inside another").helped("a `)` is missing before it");
        return Some(finding.related_to("this one has not ended", clause.item(0)?.span()));
    }
    let finding = found(&format!("`{}` is no function, so this is no call", head.shown()));
    Some(match ended(&["cond", "case"]).filter(|_| form.items().len() > 1) {
        Some(clauses) => found("this clause stands outside its `cond` or `case`")
            .related_to("that has ended here", closer(clauses))
            .helped("move that `)` after the last clause"),
        None if head.is_list() => {
            finding.helped("drop the outer brackets, or write `progn` or `list` after the first")
        }
        None if head.keyword().is_some() => {
            finding.helped("write `send` and an object before it, or quote the list")
        }
        None => finding.helped("quote the list, or write `list` after its bracket"),
    })
}

fn no_method(item: Node<'_>, text: &[u8]) -> Option<Finding> {
    let head = item.item(0).filter(|head| head.keyword().is_none())?;
    let finding = Finding::new(RULE.code, item.span(), "this stands among methods, and is none");
    let is_aligned = |before: Node<'_>| {
        indentation_before(text, before.start()) == indentation_before(text, item.start())
    };
    match item.previous().filter(|before| before.is_list()) {
        _ if head.symbol().is_some_and(|name| name.starts_with("def")) => {
            Some(finding.helped("a `)` is missing before it"))
        }
        Some(before) if !is_aligned(before) => Some(
            finding
                .related_to("the method before it ends here", closer(before))
                .helped("a `)` has ended that too early"),
        ),
        // A selector need not be a keyword, though nearly all are.
        _ if head.symbol().is_some()
            && item.item(1).and_then(crate::facts::Parameters::of).is_some() =>
        {
            None
        }
        _ => Some(finding.helped("a method starts with its selector and its parameters")),
    }
}

/// A definition at the left margin, inside a function.
fn swallowed(view: &View<'_>, form: Node<'_>, site: Site) -> Option<Finding> {
    form.operator()
        .filter(|name| matches!(*name, "defun" | "defmethod" | "defclass" | "defmacro"))?;
    let owner = &view.facts.definitions[site.owner? as usize];
    indentation_before(view.tree.text(), form.start()).filter(|blanks| blanks.is_empty())?;
    let message = format!("this definition stands inside `{}`", view.node(owner.name_node).shown());
    let finding =
        Finding::new(RULE.code, form.item(0)?.span(), message).helped("a `)` is missing before it");
    Some(finding.related_to("this one has not ended", view.node(owner.name_node).span()))
}

/// A form that lines up with the body of a conditional or a loop just before it. Blanks are compared
/// as text, since the width of a tab is not known.
fn left_out(form: Node<'_>, text: &[u8]) -> Option<Finding> {
    let before = form.previous()?;
    let word = before.operator().filter(|name| {
        matches!(*name, "if" | "when" | "unless" | "dolist" | "dotimes" | "while")
    })?;
    let [own, outer] = [form, before].map(|node| indentation_before(text, node.start()));
    let (own, outer, last) = (own?, outer?, before.items_from(2).next_back()?);
    let is_deeper = own.len() > outer.len()
        && own.starts_with(outer)
        && indentation_before(text, last.start()) == Some(own);
    let is_tight = last.end() + 1 == before.end()
        && indentation_before(text, last.end() - 1).is_none()
        && memchr::memchr_iter(b'\n', &text[before.end()..form.start()]).count() == 1;
    // Where everything after it is indented alike, the layout has merely drifted.
    let mut later = form
        .parent()?
        .items_from(form.position() + 1)
        .filter_map(|it| indentation_before(text, it.start()));
    let returns = later.clone().next().is_none() || later.any(|blanks| blanks == outer);
    if !is_deeper || !is_tight || !returns || word == "if" && before.items().len() != 3 {
        return None;
    }
    let finding = Finding::new(
        RULE.code,
        form.span(),
        format!("this is indented as a part of the `{word}` before it, but stands after it"),
    );
    Some(
        finding
            .related_to("that ends here", closer(before))
            .helped("move the `)`, or mend the indentation"),
    )
}

/// Drops what a misplaced bracket has caused: other findings on the form that it has moved, and about
/// the variables that have lost their scope.
pub(crate) fn drop_consequences(findings: &mut Vec<Finding>, document: &Document) {
    let causes: Vec<_> = findings
        .iter()
        .filter(|it| it.code == RULE.code)
        .map(|it| (it.span, document.tree.root_before(it.span.start() as usize).map(Node::span)))
        .collect();
    let follows = |finding: &Finding| {
        causes.iter().any(|&(cause, root)| match finding.code {
            "undefined-variable" => {
                !finding.related.is_empty() && root.is_some_and(|root| meet(root, finding.span))
            }
            "undefined-function" => {
                let call =
                    document.tree.node_at(finding.span.start() as usize).and_then(Node::parent);
                call.is_some_and(|call| {
                    call.items().next_back().is_some_and(|last| last.span() == cause)
                })
            }
            "malformed-form" | "argument-count" => meet(cause, finding.span),
            _ => false,
        })
    };
    findings.retain(|finding| !follows(finding));
}
