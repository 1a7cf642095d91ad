//! Writing numbers, symbols, strings and the objects that have no syntax.

use eus_reader::Syntax;
use num_bigint::BigInt;

use super::{Case, Objects, Settings, Style};
use crate::engine::data::{Operator, SymbolId, Value, known, packages};
use crate::engine::machine::Machine;
use crate::engine::machine::function::Function;

pub(crate) fn write(vm: &Machine, value: Value, settings: Settings, text: &mut Vec<u8>) {
    let is_escaped = settings.style != Style::Plain;
    match value {
        Value::Nil => symbol(vm, known::NIL, settings, text),
        Value::Symbol(id) => symbol(vm, id, settings, text),
        Value::Int(integer) if settings.base != 10 => {
            text.extend(BigInt::from(integer).to_str_radix(settings.base).bytes())
        }
        Value::Int(integer) => text.extend(integer.to_string().bytes()),
        Value::Big(id) => text.extend(vm.heap[id].to_str_radix(settings.base).bytes()),
        Value::Ratio(id) => text.extend(vm.heap[id].to_string().bytes()),
        // Outside a vector, `inf` and `nan` would read back as symbols.
        Value::Float(real) if settings.style == Style::Dump && !real.get().is_finite() => {
            text.extend(format!("#.(elt #f({}) 0)", float(real.get(), Style::Dump)).bytes());
        }
        Value::Float(real) => text.extend(float(real.get(), settings.style).bytes()),
        Value::String(_) | Value::Instance(_) => {
            let contents = vm.file_text(value).unwrap_or_default();
            if is_escaped && matches!(value, Value::Instance(_)) {
                text.extend(b"#P");
            }
            if is_escaped {
                delimited(b'"', &contents, settings.style, text)
            } else {
                text.extend(contents)
            }
        }
        _ => opaque(vm, value, settings, text),
    }
}

fn opaque(vm: &Machine, value: Value, settings: Settings, text: &mut Vec<u8>) {
    let function_name = |function| match &vm.heap[function] {
        Function::Builtin(builtin) => {
            vm.heap.accessible(builtin.name.to_uppercase().as_bytes(), packages::LISP)
        }
        Function::Closure(closure) => closure.name.as_symbol(),
        _ => None,
    };
    let (prefix, name) = match value {
        Value::Class(class) => ("#.", Some(vm.heap[class].name)),
        Value::Function(function) => {
            let is_global =
                |&name: &SymbolId| vm.heap[name].operator == Operator::Function(function);
            ("#.#'", function_name(function).filter(is_global))
        }
        _ => ("", None),
    };
    if let Some(name) = name
        && settings.objects != Objects::Opaque
    {
        text.extend(prefix.bytes());
        return symbol(vm, name, settings, text);
    }
    text.extend(b"#<");
    let class_name = vm.heap.class_of(value).map(|class| vm.heap[class].name);
    write(vm, class_name.into(), settings, text);
    text.extend(format!(" #X{:x}", value.address()).bytes());
    if let Value::Package(package) = value {
        text.push(b' ');
        text.extend(&vm.heap[package].names[0]);
    } else if let Some(name) = name {
        text.push(b' ');
        symbol(vm, name, settings, text);
    }
    text.push(b'>');
}

fn delimited(delimiter: u8, contents: &[u8], style: Style, text: &mut Vec<u8>) {
    let keeps_line_ends = style == Style::Dump;
    text.push(delimiter);
    let mut previous = 0;
    for &byte in contents {
        // Escaped and kept apart, CR and LF survive a reader that mends line ends.
        let is_line_end = keeps_line_ends && (byte == b'\r' || (previous, byte) == (b'\r', b'\n'));
        if byte == delimiter || byte == b'\\' || is_line_end {
            text.push(b'\\');
        }
        text.push(byte);
        previous = byte;
    }
    text.push(delimiter);
}

fn symbol(vm: &Machine, id: SymbolId, settings: Settings, text: &mut Vec<u8>) {
    let own = &vm.heap[id].name;
    match vm.heap[id].package {
        None => text.extend(b"#:"),
        Some(packages::KEYWORD) => text.push(b':'),
        Some(_) if vm.heap.accessible(own, vm.heap.current_package()) == Some(id) => {}
        Some(home) => {
            let is_external = vm.heap[home].symbols.get(own).is_some_and(|entry| entry.external);
            let qualifier = &vm.heap[home].names[0];
            name(qualifier, qualifier.iter().any(u8::is_ascii_lowercase), settings, text);
            text.extend(if is_external { &b":"[..] } else { b"::" });
        }
    }
    name(own, needs_bars(vm, own), settings, text);
}

fn needs_bars(vm: &Machine, name: &[u8]) -> bool {
    let table = if let Value::Readtable(id) = vm.heap[known::READTABLE].value {
        Some(&vm.heap[id].syntax)
    } else {
        None
    };
    let is_special = |&byte: &u8| {
        let has_role = byte.is_ascii()
            && table.is_some_and(|table| !matches!(table.syntax(byte.into()), Syntax::Constituent));
        has_role || byte.is_ascii_lowercase() || byte == b':'
    };
    let is_number = || {
        let may_be = name.iter().all(|byte| b"0123456789+-./EDFL".contains(byte));
        may_be
            && eus_reader::read_slice(name)
                .is_ok_and(|forms| forms.iter().any(|form| form.value().as_f64().is_some()))
    };
    matches!(name, b"" | b".")
        || name.iter().any(is_special)
        || (!name[0].is_ascii_alphabetic() && is_number())
}

fn name(name: &[u8], needs_bars: bool, settings: Settings, text: &mut Vec<u8>) {
    if needs_bars && settings.style != Style::Plain {
        return delimited(b'|', name, settings.style, text);
    }
    text.extend(name.iter().enumerate().map(|(index, byte)| match settings.case {
        Case::Upper => *byte,
        Case::Capitalized if index == 0 || !name[index - 1].is_ascii_alphanumeric() => *byte,
        _ => byte.to_ascii_lowercase(),
    }));
}

/// EusLisp's floats lack the two lowest bits, which decides which way `0.45` rounds to one decimal.
/// Where so many digits are asked for that those bits could show, they stay.
pub(crate) fn for_rounding(float: f64, decimals: usize) -> f64 {
    if decimals <= 10 && float.abs() < 1e9 && float.is_normal() {
        f64::from_bits(float.to_bits() & !3)
    } else {
        float
    }
}

/// Whether EusLisp writes the float without an exponent.
pub(crate) fn is_moderate(float: f64) -> bool {
    float == 0.0 || (float.abs() > 1e-4 && float.abs() <= 1e5)
}

fn non_finite(float: f64) -> String {
    let sign = if float.is_sign_negative() { "-" } else { "" };
    let name = if float.is_nan() { "nan" } else { "inf" };
    format!("{sign}{name}")
}

/// C's `%f`.
pub(crate) fn fixed(float: f64, decimals: usize) -> String {
    if float.is_finite() {
        format!("{:.decimals$}", for_rounding(float, decimals))
    } else {
        non_finite(float)
    }
}

/// C's `%e`.
pub(crate) fn scientific(float: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$e}", for_rounding(float, decimals));
    if let Some((mantissa, exponent)) = text.split_once('e')
        && let Ok(exponent) = exponent.parse::<i32>()
    {
        return format!("{mantissa}e{exponent:+03}");
    }
    non_finite(float)
}

/// Six significant digits and at most six decimals; in a dump, the shortest digits that are exact.
pub(crate) fn float(float: f64, style: Style) -> String {
    if style == Style::Dump && float.is_finite() {
        return format!("{float:?}");
    }
    if !is_moderate(float) {
        return scientific(float, 6);
    }
    let whole_digits = (float.abs() as u32).checked_ilog10().map_or(0, |log| log as usize + 1);
    let decimals = 6usize.saturating_sub(whole_digits).max(1);
    // Adding zero takes the sign off `-0.0`.
    let mut text = fixed(float + 0.0, decimals);
    text.truncate(text.trim_end_matches('0').len());
    if text.ends_with('.') {
        text.push('0');
    }
    text
}
