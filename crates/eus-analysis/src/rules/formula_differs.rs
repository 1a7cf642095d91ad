use crate::Finding;
use crate::syntax::{Detail, Kind, Node, Prefix, ReaderMacros, Tree};
use crate::view::View;

rule! {
    /// A `%` formula that EusLisp 9.27 computes differently, or cannot read.
    ///
    /// eusread gives the value that the formula means. EusLisp makes 1 of a negative power, drops
    /// what follows a sign after an operator and the index after a call, does not call `f()`, and
    /// has no `==` or `!=`. The script then behaves differently on the robot.
    ///
    /// ```lisp
    /// (defun fall (height) %(height ** -1))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun fall (height) %(1.0 / height))
    /// ```
    "formula-differs", Warning, Some(find)
}

const COMPARISONS: [&str; 5] = ["<", ">", "<=", ">=", "/="];
const ARITHMETIC: [&str; 5] = ["+", "-", "*", "/", "**"];
const EQUALS_SIGNS: [&str; 3] = ["=", "==", "!="];
const CONDITIONALS: [&str; 5] = ["if", "and", "or", "when", "unless"];
/// So many forms around a list are asked whether they quote it.
const MOST_ANCESTORS: usize = 100;
/// So many calls in a conditional are compared.
const MOST_CALLS: usize = 1000;

/// What EusLisp does with a formula, and what to write.
struct Difference {
    effect: &'static str,
    help: &'static str,
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let mut formulas: Vec<_> =
        view.tree.nodes().filter(|node| node.has_prefix(Prefix::Formula)).collect();
    formulas.sort_by_key(|formula| formula.start());
    // One that stands in another is read with it.
    formulas.dedup_by(|later, earlier| later.start() < earlier.end());
    formulas.into_iter().filter_map(|formula| check(view, formula)).collect()
}

fn check(view: &View<'_>, formula: Node<'_>) -> Option<Finding> {
    // Read as data, as EusLisp's translator gets it.
    let text = [b"(", formula.text().get(1..)?, b")"].concat().into();
    let options = view.project.settings().options();
    let tree = Tree::read(&text, &options, &ReaderMacros::default(), &[], Detail::Layout);
    let mut lists = tree.nodes().filter(|&node| node.is_list() && !is_quoted(node));
    let Difference { effect, help } =
        lists.find_map(|list| list.items().find_map(|item| difference_at(item, list)))?;
    Some(Finding::new(RULE.code, formula.span(), format!("EusLisp 9.27 {effect}")).with_help(help))
}

fn is_quoted(list: Node<'_>) -> bool {
    list.ancestors().take(MOST_ANCESTORS).any(|outer| {
        matches!(outer.kind(), Kind::Prefixed(Prefix::Tag | Prefix::Comma | Prefix::Eval))
    })
}

fn is_among(node: Node<'_>, operators: &[&str]) -> bool {
    node.symbol().is_some_and(|name| operators.contains(&name))
}

fn is_name(node: Node<'_>) -> bool {
    node.is_symbol()
        && !is_among(node, &ARITHMETIC)
        && !is_among(node, &COMPARISONS)
        && !is_among(node, &EQUALS_SIGNS)
}

fn opens_with(node: Node<'_>, bracket: u8) -> bool {
    node.is_list() && node.text().first() == Some(&bracket)
}

fn is_negative_integer(node: Node<'_>) -> bool {
    let digits = node.text().strip_prefix(b"-");
    node.kind() == Kind::Number
        && digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_digit))
}

fn is_outermost(list: Node<'_>) -> bool {
    let Some(parent) = list.parent() else { return false };
    let is_whole_text = parent.parent().is_none() && parent.items().len() == 1;
    parent.has_prefix(Prefix::Formula) || is_whole_text
}

/// Whether `**` follows the operand that starts with `first`, which may be a call.
fn is_raised(first: Node<'_>) -> bool {
    let mut after = first.next_item();
    if is_name(first)
        && let Some(arguments) = after
        && arguments.is_list()
    {
        after = arguments.next_item();
    }
    after.is_some_and(|operator| is_among(operator, &["**"]))
}

/// What EusLisp does otherwise at one item of `list`.
fn difference_at(item: Node<'_>, list: Node<'_>) -> Option<Difference> {
    let next = item.next_item();
    let arguments = next.filter(|&next| opens_with(next, b'('));
    let is_indexed =
        arguments.and_then(Node::next_item).is_some_and(|index| opens_with(index, b'['));
    let is_power = is_among(item, &["**"]);
    let is_before_sign = next.is_some_and(|next| is_among(next, &["-", "+"]));
    let (effect, help) = if is_power && next.is_some_and(is_negative_integer) {
        ("makes 1 of a negative power", "divide by the positive power, or call `expt`")
    } else if is_among(item, &ARITHMETIC) && is_before_sign {
        ("takes the sign for an operand, and drops what follows", "put the signed term in brackets")
    } else if is_power && next.is_some_and(is_raised) {
        ("cannot read a power of a power", "put one of them in brackets")
    } else if is_among(item, &["==", "!="]) {
        ("has no `==` or `!=`", "compare outside the formula with `=`, or write `/=`")
    } else if is_name(item) && arguments.is_some_and(Node::is_nil) {
        ("does not call a function without arguments", "call it outside the formula")
    } else if is_name(item) && is_indexed {
        ("drops an index after a call", "write `elt(f(x) 0)`")
    } else if is_among(item, &COMPARISONS) && !is_outermost(list) {
        ("does not translate a comparison inside brackets", "compare outside the formula")
    } else if item.kind() == Kind::Number && arguments.is_some() {
        ("calls the number before a bracket", "put the number in brackets too")
    } else if item.has_prefix(Prefix::Quote) {
        ("cannot read a quote in a formula", "bind the value to a variable first")
    } else if is_among(item, &CONDITIONALS) && next.is_some_and(repeats_a_call) {
        (
            "makes a repeated call before the condition is tested",
            "write the condition outside the formula",
        )
    } else {
        return None;
    };
    Some(Difference { effect, help })
}

fn repeats_a_call(arguments: Node<'_>) -> bool {
    let lists = arguments.descendants().filter(|&node| node.is_list() && node != arguments);
    let calls = lists.filter_map(|list| {
        let name = list.previous()?;
        let is_call = is_name(name) && list.parent() == name.parent();
        is_call.then_some((name.text(), list.text()))
    });
    let mut seen = hashbrown::HashSet::new();
    calls.take(MOST_CALLS).any(|call| !seen.insert(call))
}
