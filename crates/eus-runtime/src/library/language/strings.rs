//! Strings, which are bytes, and characters, which are integers.

use std::cmp::Ordering;

use crate::engine::print::Style;
use crate::engine::{Machine, Result, Value, builtins, invalid};

builtins! {
    "stringp" 1 => |_, arguments| Ok(matches!(arguments[0], Value::String(_)).into());
    "string" 1 => string;
    "make-string" 1 => |vm, arguments| Ok(vm.heap.string(vec![0; vm.size(arguments[0])?]));
    "char" 2 => |vm, arguments| vm.element(arguments[0], arguments[1]);
    "schar" 2 => |vm, arguments| vm.element(arguments[0], arguments[1]);
    "setchar" 3 => |vm, arguments| vm.set_element(arguments[0], arguments[1], arguments[2]);
    "string=" 2..any => |vm, arguments| are_equal(vm, arguments, <[u8]>::eq);
    "string-equal" 2..any => |vm, arguments| are_equal(vm, arguments, <[u8]>::eq_ignore_ascii_case);
    "string<" 2 => |vm, arguments| strings_ordered(vm, arguments, Ordering::is_lt);
    "string>" 2 => |vm, arguments| strings_ordered(vm, arguments, Ordering::is_gt);
    "string<=" 2 => |vm, arguments| strings_ordered(vm, arguments, Ordering::is_le);
    "string>=" 2 => |vm, arguments| strings_ordered(vm, arguments, Ordering::is_ge);
    "string-upcase" 1..any => string_upcase;
    "string-downcase" 1..any => string_downcase;
    "string-left-trim" 2 => |vm, arguments| trim(vm, arguments, true, false);
    "string-right-trim" 2 => |vm, arguments| trim(vm, arguments, false, true);
    "string-trim" 2 => |vm, arguments| trim(vm, arguments, true, true);
    "substringp" 2 => substringp;
    "parse-integer" 1..any => parse_integer;
    "digit-char-p" 1 => |vm, arguments| is_ascii(vm, arguments[0], u8::is_ascii_digit);
    "alpha-char-p" 1 => |vm, arguments| is_ascii(vm, arguments[0], u8::is_ascii_alphabetic);
    "alphanumericp" 1 => |vm, arguments| is_ascii(vm, arguments[0], u8::is_ascii_alphanumeric);
    "upper-case-p" 1 => |vm, arguments| is_ascii(vm, arguments[0], u8::is_ascii_uppercase);
    "lower-case-p" 1 => |vm, arguments| is_ascii(vm, arguments[0], u8::is_ascii_lowercase);
    "char-upcase" 1 => |vm, arguments| Ok(vm.byte(arguments[0])?.to_ascii_uppercase().into());
    "char-downcase" 1 => |vm, arguments| Ok(vm.byte(arguments[0])?.to_ascii_lowercase().into());
    "char=" 1..any => |vm, arguments| characters_ordered(vm, arguments, Ordering::is_eq);
    "char/=" 1..any => crate::library::math::all_different;
    "char<" 1..any => |vm, arguments| characters_ordered(vm, arguments, Ordering::is_lt);
    "char>" 1..any => |vm, arguments| characters_ordered(vm, arguments, Ordering::is_gt);
    "char<=" 1..any => |vm, arguments| characters_ordered(vm, arguments, Ordering::is_le);
    "char>=" 1..any => |vm, arguments| characters_ordered(vm, arguments, Ordering::is_ge);
}

fn string_upcase(vm: &mut Machine, arguments: &[Value]) -> Result {
    change_case(vm, arguments, <[u8]>::make_ascii_uppercase)
}

fn string_downcase(vm: &mut Machine, arguments: &[Value]) -> Result {
    change_case(vm, arguments, <[u8]>::make_ascii_lowercase)
}

fn string(vm: &mut Machine, arguments: &[Value]) -> Result {
    let text = match arguments[0] {
        string @ Value::String(_) => return Ok(string),
        number if number.is_number() => vm.printed(number, Style::Plain)?,
        other => vm.file_text(other)?,
    };
    Ok(vm.heap.string(text))
}

fn part(vm: &Machine, string: Value, start: Option<Value>, end: Option<Value>) -> Result<&[u8]> {
    let text = vm.text(string)?;
    Ok(&text[vm.bounds(start, end, text.len())?])
}

fn are_equal(vm: &mut Machine, arguments: &[Value], same: fn(&[u8], &[u8]) -> bool) -> Result {
    let [start1, end1, start2, end2] =
        vm.keywords(&arguments[2..], ["start1", "end1", "start2", "end2"])?;
    let left = string(vm, &arguments[..1])?;
    let right = string(vm, &arguments[1..2])?;
    Ok(same(part(vm, left, start1, end1)?, part(vm, right, start2, end2)?).into())
}

fn strings_ordered(vm: &Machine, arguments: &[Value], holds: fn(Ordering) -> bool) -> Result {
    Ok(holds(vm.text(arguments[0])?.cmp(vm.text(arguments[1])?)).into())
}

fn characters_ordered(vm: &Machine, arguments: &[Value], holds: fn(Ordering) -> bool) -> Result {
    let codes =
        arguments.iter().map(|&character| vm.integer(character)).collect::<Result<Vec<_>>>()?;
    Ok(codes.is_sorted_by(|left, right| holds(left.cmp(right))).into())
}

fn is_ascii(vm: &Machine, character: Value, test: fn(&u8) -> bool) -> Result {
    Ok(u8::try_from(vm.integer(character)?).is_ok_and(|byte| test(&byte)).into())
}

fn change_case(vm: &mut Machine, arguments: &[Value], change: fn(&mut [u8])) -> Result {
    let [start, end] = vm.keywords(&arguments[1..], ["start", "end"])?;
    let mut text = vm.text(arguments[0])?.to_vec();
    let range = vm.bounds(start, end, text.len())?;
    change(&mut text[range]);
    Ok(vm.heap.string(text))
}

fn trim(vm: &mut Machine, arguments: &[Value], left: bool, right: bool) -> Result {
    let bag = vm.items(arguments[0])?;
    let is_trimmed = |byte: &&u8| bag.contains(&(**byte).into());
    let text = vm.text(arguments[1])?;
    let start = if left { text.iter().take_while(is_trimmed).count() } else { 0 };
    let text = &text[start..];
    let dropped = if right { text.iter().rev().take_while(is_trimmed).count() } else { 0 };
    Ok(vm.heap.string(text[..text.len() - dropped].to_vec()))
}

/// Letter case does not matter, as in EusLisp.
fn substringp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let part = vm.text(arguments[0])?;
    let whole = vm.text(arguments[1])?;
    let is_part = |window: &[u8]| window.eq_ignore_ascii_case(part);
    let is_inside = part.is_empty() || whole.windows(part.len()).any(is_part);
    Ok(is_inside.into())
}

fn parse_integer(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start, end, radix, junk_allowed] =
        vm.keywords(&arguments[1..], ["start", "end", "radix", "junk-allowed"])?;
    let text = String::from_utf8_lossy(part(vm, arguments[0], start, end)?);
    let radix = radix.map_or(Ok(10), |radix| vm.natural(radix))?;
    let radix = u32::try_from(radix).unwrap_or(u32::MAX);
    let parsed = if junk_allowed.is_some_and(Value::is_true) {
        eus_reader::parse_integer_prefix(&text, .., radix).map(|(integer, _)| integer)
    } else {
        eus_reader::parse_integer(&text, .., radix).map(Some)
    };
    let integer = parsed.map_err(|error| invalid(error.message()))?;
    Ok(integer.map(|integer| vm.heap.integer(integer)).into())
}
