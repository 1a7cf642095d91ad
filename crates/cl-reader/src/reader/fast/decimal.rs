//! Plain decimal numbers: `-12`, `0.5`, `1.5e-3`.

use super::starts::Window;
use crate::FloatFormat;
use crate::data::Data;

const EXACT_POWERS_OF_TEN: [f64; 19] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18,
];
const DIGITS_THAT_FIT: usize = 18;
/// Every integer below this is exact as an `f64`.
const EXACT_INTEGERS: u64 = 1 << 53;
/// The bit that makes an ASCII letter lower case.
const LOWER_CASE: u8 = 0x20;

/// Appends the digits at `index` to `value`, and returns the index after them.
#[inline(always)]
fn digits(text: &[u8], mut index: usize, value: &mut u64) -> usize {
    while let Some(digit @ 0..=9) = text.get(index).map(|byte| byte.wrapping_sub(b'0')) {
        *value = value.wrapping_mul(10).wrapping_add(digit.into());
        index += 1;
    }
    index
}

/// A number of up to four digits and eight decimals, as nearly all in robot data are.
pub(super) enum Short {
    Integer(i64),
    Float(f64),
}

impl Short {
    /// The number that the `len` bytes at `index` spell.
    #[inline(always)]
    pub(super) fn at(window: &Window, index: usize, len: u32) -> Option<Short> {
        let (number, parsed) = Short::parse(window[index..].first_chunk()?)?;
        (parsed == len as usize).then_some(number)
    }

    /// Parses each run of digits at once, with no branch on its length (SWAR): each multiplication
    /// joins neighbouring groups of digits. Also returns the number of bytes that were used.
    #[inline(always)]
    fn parse(window: &[u8; 16]) -> Option<(Short, usize)> {
        const EACH: u64 = 0x0101_0101_0101_0101;
        let is_negative = window[0] == b'-';
        let sign_len = usize::from(is_negative);

        // A digit becomes its value, and any other byte becomes 10 or more.
        let values = u32::from_le_bytes(*window[sign_len..].first_chunk()?) ^ 0x3030_3030;
        // A carry spoils only bytes after a non-ASCII one, where the number has ended.
        let non_digits = (values.wrapping_add(0x7676_7676) | values) & 0x8080_8080;
        let count = non_digits.trailing_zeros() / 8;
        let aligned = values.checked_shl(32 - count * 8)?;
        let pairs = (aligned.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF;
        let whole = u64::from(pairs.wrapping_mul(100 << 16 | 1) >> 16);
        let point = sign_len + count as usize;
        if window[point] != b'.' {
            let integer = if is_negative { -(whole as i64) } else { whole as i64 };
            return Some((Short::Integer(integer), point));
        }

        let values = u64::from_le_bytes(*window[point + 1..].first_chunk()?) ^ (EACH * 0x30);
        let non_digits = (values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80);
        let decimals = non_digits.trailing_zeros() as usize / 8;
        if decimals == 0 {
            return None;
        }
        // Zeros take the place of what follows, so there are always eight decimals.
        let first_non_digit = non_digits & non_digits.wrapping_neg();
        let bytes = values & (first_non_digit >> 7).wrapping_sub(1);
        let pairs = (bytes.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let digits = whole * 100_000_000 + (fours.wrapping_mul(10_000 << 32 | 1) >> 32);
        let float = digits as i64 as f64 / [1e8, -1e8][sign_len];
        Some((Short::Float(float), point + 1 + decimals))
    }
}

/// Both operands are exact, so their quotient is correctly rounded.
#[inline(always)]
fn scaled(digits: u64, decimals: usize, is_negative: bool) -> f64 {
    // The sign goes on the divisor, so that nothing but the store waits for the division.
    let sign_bit = u64::from(is_negative) << 63;
    let divisor = f64::from_bits(EXACT_POWERS_OF_TEN[decimals].to_bits() | sign_bit);
    digits as i64 as f64 / divisor
}

/// The number that the `len` bytes at `start` spell.
#[inline(always)]
pub(super) fn parse_exact(
    text: &[u8],
    start: usize,
    len: u32,
    format: FloatFormat,
) -> Option<Data> {
    let (number, end) = number(text, start, format)?;
    if end == start + len as usize { Some(number) } else { None }
}

/// The number that starts at `start`, and where it ends. The caller checks that the token ends
/// there.
#[inline(never)]
pub(super) fn number(text: &[u8], start: usize, format: FloatFormat) -> Option<(Data, usize)> {
    let negative = text[start] == b'-';
    let has_sign = text[start] < b'0';
    let first = start + usize::from(has_sign);
    let mut value = 0;
    let point = digits(text, first, &mut value);
    if point == first {
        return None;
    }
    let end = match *text.get(point)? {
        b'.' => digits(text, point + 1, &mut value),
        b'e' | b'E' => return any_float(text, start, format),
        _ if point - first > DIGITS_THAT_FIT => return None,
        _ => {
            let integer = if negative { -(value as i64) } else { value as i64 };
            return Some((Data::Integer(integer), point));
        }
    };
    if end == point + 1 {
        return None;
    }
    let is_too_long = end - first > DIGITS_THAT_FIT || value >= EXACT_INTEGERS;
    if is_too_long || *text.get(end)? | LOWER_CASE == b'e' || format != FloatFormat::Double {
        return any_float(text, start, format);
    }
    Some((Data::Double(scaled(value, end - point - 1, negative)), end))
}

/// Dialects differ on numbers that are out of range, so those take the general path.
fn any_float(text: &[u8], start: usize, format: FloatFormat) -> Option<(Data, usize)> {
    let text = &text[start..];
    let is_zero = |len: usize| {
        let mut mantissa = text[..len].iter().take_while(|&&byte| byte | LOWER_CASE != b'e');
        !mantissa.any(|&byte| byte > b'0')
    };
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
