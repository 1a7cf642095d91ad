use std::cell::OnceCell;
use std::collections::VecDeque;

use super::only_in_eusread;
use crate::syntax::{Kind, Node, Prefix};
use crate::view::{Formula, Numbers, View};
use crate::{Finding, Level};

rule! {
    /// A `%` formula that EusLisp 9.27 computes differently, or cannot read.
    ///
    /// eusread gives the value that the formula means. EusLisp makes 1 of a negative power, drops
    /// what follows a sign after an operator and the index after a call, does not call `f()`, and
    /// has no `==` or `!=`. The script then behaves differently on the robot.
    ///
    /// ```lisp
    /// (defun fall (height) %(height ** -2))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun fall (height) %(1.0 / height ** 2))
    /// ```
    ///
    /// `s ** -1` is how an inverse is written, so it is reported only with `portable = true`, or
    /// where the variable is a number: it is given one, or its function compares it or takes its
    /// root. Where nothing shows what it is, a name such as `height` or `wheel-radius` counts. A
    /// formula with a transpose, a literal, a slice, `.*`, `./` or a comma is not meant for
    /// EusLisp, and is left to [`only-in-eusread`](only-in-eusread.md).
    "formula-differs", Warning, Some(find)
}

const COMPARISONS: [&str; 5] = ["<", ">", "<=", ">=", "/="];
const ARITHMETIC: [&str; 5] = ["+", "-", "*", "/", "**"];
const EQUALS_SIGNS: [&str; 3] = ["=", "==", "!="];
const CONDITIONALS: [&str; 5] = ["if", "and", "or", "when", "unless"];
/// Quantities that are never a matrix or a frame.
const SCALARS: &str = "angle area count depth distance duration height length radius speed time \
    volume width";
/// So many calls in a conditional are compared.
const MOST_CALLS: usize = 1000;

/// What EusLisp does with a formula, and what to write.
struct Difference {
    effect: &'static str,
    help: &'static str,
}

const INVERSE: Difference = Difference {
    effect: "makes 1 of a negative power",
    help: "divide by a number, or call `inverse-matrix`",
};

fn find(view: &View<'_>) -> Vec<Finding> {
    let level = view.project.settings().level(only_in_eusread::RULE.code);
    let is_portable = level.is_some_and(|level| level != Level::Off);
    let formulas = view.formulas().into_iter().filter(|&formula| !has_own_notation(formula));
    let numbers = OnceCell::new();
    let check_formula = |formula: Formula<'_>| {
        let is_inverse = |operator: Node<'_>| {
            let Some(base) = inverted_base(operator) else { return false };
            !is_number(view, base, numbers.get_or_init(|| view.numbers()))
        };
        check(formula.written, is_portable, is_inverse)
    };
    formulas.filter_map(check_formula).collect()
}

/// Such a formula is not meant for EusLisp, and no hint of this rule would make it run there.
fn has_own_notation(formula: Formula<'_>) -> bool {
    formula.written.descendants().any(Node::is_separator)
        || formula.translated.descendants().any(|node| matches!(node.kind(), Kind::Notation(_)))
}

fn check(
    formula: Node<'_>,
    is_portable: bool,
    is_inverse: impl Fn(Node<'_>) -> bool,
) -> Option<Finding> {
    let mut pending = VecDeque::from([formula]);
    while let Some(list) = pending.pop_front() {
        for item in list.children() {
            let difference = match is_inverse(item) {
                true if is_portable => Some(INVERSE),
                true => continue,
                false => difference_at(item, list),
            };
            if let Some(Difference { effect, help }) = difference {
                let message = format!("EusLisp 9.27 {effect}");
                return Some(Finding::new(RULE.code, formula.span(), message).with_help(help));
            }
            if item.is_list() || item.has_prefix(Prefix::Formula) {
                pending.push_back(item);
            }
        }
    }
    None
}

/// The `s` of `s ** -1`, if `item` is its operator.
fn inverted_base(item: Node<'_>) -> Option<Node<'_>> {
    let inverts = is_among(item, &["**"]) && item.next_sibling()?.text() == b"-1";
    if inverts { item.previous() } else { None }
}

/// `base` is a node of the formula as it is written.
fn is_number(view: &View<'_>, base: Node<'_>, numbers: &Numbers) -> bool {
    let Some(name) = base.symbol() else { return base.kind() == Kind::Number };
    if let Some(variable) = numbers.variable_at(base.start()) {
        if numbers.contains(view, variable) {
            return true;
        }
        if view.class_of(view.node(variable)).is_some() {
            return false;
        }
    }
    SCALARS.split(' ').any(|word| Some(word) == name.rsplit('-').next())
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

fn is_negative_integer(node: Node<'_>) -> bool {
    let digits = node.text().strip_prefix(b"-");
    node.kind() == Kind::Number
        && digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_digit))
}

fn is_outermost(list: Node<'_>) -> bool {
    list.parent()
        .is_some_and(|parent| parent.has_prefix(Prefix::Formula) && parent.children().len() == 1)
}

/// Whether `**` follows the operand that starts with `first`, which may be a call.
fn is_raised(first: Node<'_>) -> bool {
    let mut after = first.next_sibling();
    if is_name(first)
        && let Some(arguments) = after
        && arguments.is_list()
    {
        after = arguments.next_sibling();
    }
    after.is_some_and(|operator| is_among(operator, &["**"]))
}

/// What EusLisp does otherwise at one item of `list`.
fn difference_at(item: Node<'_>, list: Node<'_>) -> Option<Difference> {
    let next = item.next_sibling();
    let arguments = next.filter(|&next| next.opens_with(b'('));
    let is_indexed =
        arguments.and_then(Node::next_sibling).is_some_and(|index| index.opens_with(b'['));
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
