//! Plain decimal numbers: `-12`, `0.5`, `1.5e-3`.

use crate::FloatFormat;
use crate::data::Data;

const EXACT_POWERS_OF_TEN: [f64; 19] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18];
const DIGITS_THAT_FIT: usize = 18;

/// Appends the digits at `index` to `value`, and returns the index after them.
#[inline(always)]
fn digits(text: &[u8], mut index: usize, value: &mut u64) -> usize {
    while let Some(digit @ 0..=9) = text.get(index).map(|byte| byte.wrapping_sub(b'0')) {
        *value = value.wrapping_mul(10).wrapping_add(digit.into());
        index += 1;
    }
    index
}

/// The number that starts at `start`, and where it ends. The caller checks that the token ends there.
#[inline(always)]
pub(super) fn number(text: &[u8], start: usize, format: FloatFormat) -> Option<(Data, usize)> {
    let negative = text[start] == b'-';
    let first = start + usize::from(text[start] < b'0');
    let mut value = 0;
    let point = digits(text, first, &mut value);
    if point == first {
        return None;
    }
    let end = match *text.get(point)? {
        b'.' => digits(text, point + 1, &mut value),
        b'e' | b'E' => return any_float(text, start, format),
        _ if point - first > DIGITS_THAT_FIT => return None,
        _ => return Some((Data::Integer(if negative { -(value as i64) } else { value as i64 }), point)),
    };
    if end == point + 1 {
        return None;
    }
    if end - first > DIGITS_THAT_FIT
        || value >= 1 << 53
        || *text.get(end)? | 0x20 == b'e'
        || format != FloatFormat::Double
    {
        return any_float(text, start, format);
    }
    // Both operands are exact, so their quotient is correctly rounded.
    let magnitude = value as i64 as f64 / EXACT_POWERS_OF_TEN[end - point - 1];
    Some((Data::Double(f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63)), end))
}

/// Dialects differ on numbers that are out of range, so those take the general path.
fn any_float(text: &[u8], start: usize, format: FloatFormat) -> Option<(Data, usize)> {
    let text = &text[start..];
    let is_zero = |len: usize| !text[..len].iter().take_while(|&&byte| byte | 0x20 != b'e').any(|&byte| byte > b'0');
    match format {
        FloatFormat::Single => {
            let (value, len) = fast_float2::parse_partial::<f32, _>(text).ok()?;
            (value.is_normal() || is_zero(len)).then_some((Data::Single(value), start + len))
        }
        FloatFormat::Double => {
            let (value, len) = fast_float2::parse_partial::<f64, _>(text).ok()?;
            (value.is_normal() || is_zero(len)).then_some((Data::Double(value), start + len))
        }
    }
}
