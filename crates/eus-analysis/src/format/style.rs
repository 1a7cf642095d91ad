//! Which column a line gets. The habits are those of Emacs's `lisp-indent-function`.

use super::lines::Lines;
use crate::Settings;
use crate::syntax::{Kind, Node};

/// The indentation of a body.
const BODY: usize = 2;
/// How many items back a line looks for one to line up with.
const MOST_ITEMS_BACK: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Items stand under the first.
    Data,
    /// Arguments stand under the first of them.
    Call,
    /// So many arguments come before a body.
    Special(usize),
    /// The second line starts the body.
    Definition,
    Method,
}

fn style_of(list: Node<'_>, settings: &Settings) -> Style {
    let Some(head) = list.children().next() else { return Style::Data };
    let like = |name| settings.macro_like(name).unwrap_or(name);
    let holder = list.parent_operator().map(like);
    if head.is_keyword() && matches!(holder, Some("defmethod" | "defclassmethod")) {
        return Style::Method;
    }
    match head.symbol().map(like) {
        Some("progn") => Style::Special(0),
        Some(
            "let" | "let*" | "when" | "unless" | "while" | "dolist" | "dotimes" | "catch" | "prog1",
        ) => Style::Special(1),
        Some("unwind-protect" | "case" | "ecase" | "block" | "flet" | "labels" | "macrolet") => {
            Style::Special(1)
        }
        Some("eval-when") => Style::Special(1),
        Some("if" | "prog2" | "multiple-value-bind") => Style::Special(2),
        Some("lambda") => Style::Definition,
        Some(name) if name.len() > 3 && name.starts_with("def") => Style::Definition,
        _ if matches!(head.kind(), Kind::Symbol { .. } | Kind::Keyword(_) | Kind::Number) => {
            Style::Call
        }
        _ if head.text().starts_with(b",") && head.children().all(Node::is_symbol) => Style::Call,
        _ => Style::Data,
    }
}

/// Whether the first `count` items show that `list` is a part of a formula with no head: a vector,
/// a matrix, indices, items with commas, or what starts with a transpose.
fn is_sequence(list: Node<'_>, count: usize) -> bool {
    if !list.is_in_formula() {
        return false;
    }
    let mut items = list.children().take(count.min(MOST_ITEMS_BACK));
    let starts_with_transpose = items.clone().nth(1).is_some_and(Node::is_transposing_quote);
    list.opens_with(b'[') || starts_with_transpose || items.any(Node::is_separator)
}

/// The column of a line that follows `count` items of `list`.
pub(super) fn column(
    list: Node<'_>,
    count: usize,
    lines: &Lines<'_>,
    settings: &Settings,
) -> usize {
    let bracket =
        list.start() + list.text().iter().position(|byte| b"([".contains(byte)).unwrap_or(0);
    let margin = lines.column(bracket);
    let style = if is_sequence(list, count) { Style::Data } else { style_of(list, settings) };
    let item = |index: usize| list.children().nth(index).map_or(bracket, Node::start);
    let Some(last) = count.checked_sub(1) else { return margin + 1 };
    let is_second_line = lines.are_together(item(0), item(last));
    let usual = if !is_second_line {
        // Under the last item that starts a line. Items after a closing bracket go on from that.
        let leader =
            (1..=last).rev().take(MOST_ITEMS_BACK).find(|&index| lines.starts_line(item(index)));
        let first_argument =
            usize::from(style != Style::Data && lines.are_together(item(0), item(1)));
        lines.column(item(leader.unwrap_or(first_argument)))
    } else if style == Style::Data || last == 0 || item(0) > bracket + 1 {
        lines.column(item(0))
    } else {
        lines.column(item(1))
    };
    match style {
        Style::Special(leading) if last < leading => margin + 2 * BODY,
        Style::Special(leading) if last == leading && (leading == 0 || margin + BODY <= usual) => {
            margin + BODY
        }
        Style::Definition if is_second_line => margin + BODY,
        Style::Method if is_second_line => margin + 1,
        _ => usual,
    }
}
