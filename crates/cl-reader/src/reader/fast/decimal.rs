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

/// A number whose digits and point take at most eight bytes, as nearly all in robot data do.
pub(super) struct Short {
    digits: u64,
    is_negative: bool,
    /// The number of digits after the point; 0 for an integer.
    pub(super) decimals: usize,
    /// The caller checks that the token ends here.
    pub(super) end: usize,
}

impl Short {
    /// Parses all eight bytes at once, with no branch on their number.
    #[inline(always)]
    pub(super) fn parse(text: &[u8], start: usize) -> Option<Short> {
        const EACH: u64 = 0x0101_0101_0101_0101;
        let window: &[u8; 9] = text.get(start..)?.first_chunk()?;
        let is_negative = window[0] == b'-';
        let word = u64::from_le_bytes(*window[usize::from(is_negative)..].first_chunk()?);
        let values = word ^ (EACH * u64::from(b'0'));
        // A carry spoils only bytes after a non-ASCII one, where the number has ended.
        let others = (values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80);
        let whole = others.trailing_zeros() / 8;
        let has_point = word.checked_shr(whole * 8)? as u8 == b'.';
        let len = if has_point { (others & (others - 1)).trailing_zeros() / 8 } else { whole };
        let count = len - u32::from(has_point);
        if whole == 0 || has_point && count == whole {
            return None;
        }
        let before_point = (1 << (whole * 8)) - 1;
        let bytes = (values & before_point | (values >> 8) & !before_point) << (64 - count * 8);
        let pairs = (bytes.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let digits = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
        let end = start + usize::from(is_negative) + len as usize;
        Some(Short { digits, is_negative, decimals: (count - whole) as usize, end })
    }

    #[inline(always)]
    pub(super) fn integer(&self) -> i64 {
        if self.is_negative { -(self.digits as i64) } else { self.digits as i64 }
    }

    #[inline(always)]
    pub(super) fn float(&self) -> f64 {
        // The integer `-0` is 0.
        if self.decimals == 0 { self.integer() as f64 } else { scaled(self.digits, self.decimals, self.is_negative) }
    }
}

/// Both operands are exact, so their quotient is correctly rounded.
#[inline(always)]
fn scaled(digits: u64, decimals: usize, is_negative: bool) -> f64 {
    // The sign goes on the divisor, so that nothing but the store waits for the division.
    digits as i64 as f64 / f64::from_bits(EXACT_POWERS_OF_TEN[decimals].to_bits() | u64::from(is_negative) << 63)
}

/// The number that starts at `start`, and where it ends. The caller checks that the token ends there.
#[inline(never)]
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
    Some((Data::Double(scaled(value, end - point - 1, negative)), end))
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
