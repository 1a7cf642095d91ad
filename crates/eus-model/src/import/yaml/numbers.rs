//! The numbers of YAML 1.1, as PyYAML tells them from text and reads them.

fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Whether it has nothing but digits and underscores.
fn is_digits(text: &str, radix: u32) -> bool {
    text.chars().all(|letter| letter == '_' || letter.is_digit(radix))
}

fn is_decimal(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && is_digits(text, 10)
}

/// Whether it is a decimal number, with any places of base 60 after it, as in `1:30`.
fn is_decimal_or_base_60(text: &str) -> bool {
    let mut places = text.split(':');
    places.next().is_some_and(is_decimal)
        && places
            .all(|place| matches!(place.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'5', b'0'..=b'9']))
}

/// The digits of a binary, octal or hexadecimal integer, and their radix.
fn split_radix(unsigned: &str) -> Option<(&str, u32)> {
    for (prefix, radix) in [("0b", 2), ("0x", 16), ("0", 8)] {
        if let Some(digits) = unsigned.strip_prefix(prefix)
            && !digits.is_empty()
        {
            return Some((digits, radix));
        }
    }
    None
}

pub(super) fn is_integer(text: &str) -> bool {
    let unsigned = without_sign(text);
    match split_radix(unsigned) {
        Some((digits, radix)) => is_digits(digits, radix),
        None => is_decimal_or_base_60(unsigned),
    }
}

/// A float needs a point, and its exponent a sign: `1e-3` and `1.0e3` are text.
pub(super) fn is_float(text: &str) -> bool {
    let unsigned = without_sign(text);
    if matches!(unsigned, ".inf" | ".Inf" | ".INF") || matches!(text, ".nan" | ".NaN" | ".NAN") {
        return true;
    }
    let Some((whole, mut fraction)) = unsigned.split_once('.') else { return false };
    if let Some((digits, exponent)) = fraction.split_once(['e', 'E']) {
        let Some(power) = exponent.strip_prefix(['+', '-']) else { return false };
        if !is_decimal(power) || power.contains('_') || whole.contains(':') {
            return false;
        }
        fraction = digits;
    }
    if whole.is_empty() {
        return text.starts_with('.') && is_decimal(fraction);
    }
    is_decimal_or_base_60(whole) && is_digits(fraction, 10)
}

/// Gives nothing for one that needs more than 128 bits.
pub(super) fn integer(text: &str) -> Option<i128> {
    let text = text.trim().replace('_', "");
    let unsigned = without_sign(&text);
    let mut size: i128 = 0;
    if let Some((digits, radix)) = split_radix(unsigned) {
        size = i128::from_str_radix(digits, radix).ok()?;
    } else {
        for place in unsigned.split(':') {
            size = size.checked_mul(60)?.checked_add(place.parse().ok()?)?;
        }
    }
    if text.starts_with('-') { size.checked_neg() } else { Some(size) }
}

pub(super) fn float(text: &str) -> Option<f64> {
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let size = match without_sign(&text) {
        ".inf" => f64::INFINITY,
        ".nan" => f64::NAN,
        unsigned => {
            let mut sum = 0.0;
            for place in unsigned.split(':') {
                sum = sum * 60.0 + place.parse::<f64>().ok()?;
            }
            sum
        }
    };
    Some(if text.starts_with('-') { -size } else { size })
}

/// For text that most languages would read as a float, the way to write that in YAML 1.1.
pub(super) fn respelled(text: &str) -> Option<String> {
    let float: f64 = text.parse().ok()?;
    if !float.is_finite() || !text.contains(['.', 'e', 'E']) {
        return None;
    }
    let shortest = format!("{float:?}");
    let Some((digits, exponent)) = shortest.split_once('e') else { return Some(shortest) };
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    Some(format!("{digits}{point}e{sign}{exponent}"))
}
