//! Operators that were written without spaces, and so became part of a token.

use super::tokens::OPERATORS;

const CONSTANTS: [&[u8]; 4] = [b"pi", b"2pi", b"inf", b"nan"];

fn is_operator(byte: u8) -> bool {
    b"+*/<>=!".contains(&byte)
}

/// Whether a name is a constant such as `-pi` or `pi/2`.
fn is_constant(name: &[u8]) -> bool {
    let unsigned = name.strip_prefix(b"-").unwrap_or(name);
    let mut parts = unsigned.splitn(2, |&byte| byte == b'/');
    let dividend = parts.next().unwrap_or_default();
    let divisor = parts.next().unwrap_or_default();
    CONSTANTS.iter().any(|constant| dividend.eq_ignore_ascii_case(constant))
        && divisor.iter().all(u8::is_ascii_digit)
}

/// Whether a name is written as `*name*` or `+name+`.
fn has_earmuffs(name: &[u8]) -> bool {
    match name {
        [first @ (b'*' | b'+'), inner @ .., last] => first == last && !inner.contains(first),
        _ => false,
    }
}

/// The symbol `name` with spaces around what are most likely operators, if it has any.
///
/// An operator counts only between two operands, which spares `v+`, `1+` and `string=`. A hyphen
/// joins words, so it counts only in front.
pub(super) fn respaced(name: &[u8]) -> Option<Vec<u8>> {
    if has_earmuffs(name) || is_constant(name) {
        return None;
    }
    if let Some(spelling) = with_dots_respaced(name) {
        return Some(spelling);
    }
    let mut spelling = Vec::new();
    let runs: Vec<&[u8]> = name.chunk_by(|&a, &b| is_operator(a) == is_operator(b)).collect();
    for (index, &run) in runs.iter().enumerate() {
        let is_between_operands = is_operator(run[0]) && index > 0 && index + 1 < runs.len();
        let is_arrow = is_between_operands && is_in_arrow(runs[index - 1], run, runs[index + 1]);
        let is_known = OPERATORS.iter().any(|operator| operator.as_bytes() == run);
        let is_negated = matches!(run, [b'-', next, ..] if next.is_ascii_alphanumeric());
        if is_between_operands && is_known && !is_arrow {
            spelling.extend([b" ", run, b" "].concat());
        } else if index == 0 && is_negated {
            spelling.extend([b"- ", &run[1..]].concat());
        } else {
            spelling.extend(run);
        }
    }
    (spelling != name).then_some(spelling)
}

/// Whether `operator` is the head of an arrow, as in `a->b` or `a<-b`.
fn is_in_arrow(before: &[u8], operator: &[u8], after: &[u8]) -> bool {
    before.ends_with(b"-") || (operator == b"<" && after.starts_with(b"-"))
}

/// As [`respaced`], for `a.*b`, `a./b`, `x^2`, `m^T` and `m.T`.
fn with_dots_respaced(name: &[u8]) -> Option<Vec<u8>> {
    if let [matrix @ .., b'^' | b'.', b'T'] = name
        && !matrix.is_empty()
    {
        return Some([matrix, b"'"].concat());
    }
    if let Some(caret) = name.iter().position(|&byte| byte == b'^')
        && (1..name.len() - 1).contains(&caret)
    {
        return Some([&name[..caret], b" ** ", &name[caret + 1..]].concat());
    }
    let dot = name.windows(2).position(|pair| matches!(pair, b".*" | b"./"))?;
    let (left, rest) = name.split_at(dot);
    let (operator, right) = rest.split_at(2);
    let is_between_operands = !left.is_empty() && !right.is_empty();
    if is_between_operands { Some([left, b" ", operator, b" ", right].concat()) } else { None }
}

/// Our spelling of an index such as `0:2`, `1:`, `:` or `0..2`. A name such as `i:j` may be a
/// symbol of a package, so it counts only if it `is_unreadable`.
pub(super) fn range(token: &[u8], is_unreadable: bool) -> Option<String> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b".:-_+*".contains(byte);
    if token == b".." || !token.iter().all(is_plain) {
        return None;
    }
    let token = str::from_utf8(token).ok()?;
    let (start, end) = token.split_once("..").or_else(|| token.split_once(':'))?;
    let is_number = |bound: &str| bound.parse::<i64>().is_ok();
    let has_dots = token.contains("..");
    let is_short_name = is_unreadable && start.len() <= 2;
    let is_range =
        has_dots || is_number(start) || is_short_name || is_number(end) || end.is_empty();
    if !is_range || end.contains(':') {
        return None;
    }
    let start = bound(start);
    let end = bound(end);
    Some(match (&start[..], &end[..]) {
        ("", "") => ":all".into(),
        ("", _) => format!("0 .. {end}"),
        (_, "") => format!("{start} .."),
        _ => format!("{start} .. {end}"),
    })
}

/// Python counts a negative bound from the end.
fn bound(text: &str) -> String {
    match text.strip_prefix('-') {
        Some(distance) => format!("length(a) - {distance}"),
        None => text.replace('+', " + ").replace('*', " * "),
    }
}

/// Two neighbouring expressions with the operator that one of them swallowed, as in `a -1`.
pub(super) fn joined(left: &[u8], right: &[u8]) -> Option<Vec<u8>> {
    let is_sign_or_operator = |byte: u8| byte == b'-' || is_operator(byte);
    match (left, right) {
        // `a'*b`
        (_, [b'\'', operator, rest @ ..]) if is_sign_or_operator(*operator) => {
            Some([left, b"' ", &[*operator], b" ", rest].concat())
        }
        // `a'[0]`
        (_, [b'\'', b'[', ..]) => Some([b"(", left, b"')", &right[1..]].concat()),
        // `a *b`, but not `a *b*`
        (_, [operator, rest @ ..])
            if is_sign_or_operator(*operator) && !rest.ends_with(&[*operator]) =>
        {
            Some([left, b" ", &[*operator], b" ", rest].concat())
        }
        // `a* b`, but not `*a* b`
        ([rest @ .., operator], _)
            if is_sign_or_operator(*operator) && !rest.starts_with(&[*operator]) =>
        {
            Some([rest, b" ", &[*operator], b" ", right].concat())
        }
        // `2 pi`
        ([b'0'..=b'9', ..], _) => Some([left, b" * ", right].concat()),
        _ => None,
    }
}
