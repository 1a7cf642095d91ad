//! Sixteen bytes at a time, so that the length of a name or a run of blanks costs no branch.

use wide::u8x16;

pub(super) const WIDTH: usize = 16;
pub(super) const BLANKS: &[u8] = b" \t\n\r";

/// What most names are made of.
pub(super) fn is_word_byte(byte: u8) -> bool {
    matches!(byte.to_ascii_uppercase(), b'<'..=b'Z' | b'-'..=b'9' | b'*' | b'+' | b'&' | b'_')
}

#[inline(always)]
fn between(bytes: u8x16, low: u8, high: u8) -> u8x16 {
    let offset = bytes - u8x16::splat(low);
    offset.min(u8x16::splat(high - low)).simd_eq(offset)
}

/// The bytes in upper case, and how many at their start are [word bytes](is_word_byte).
#[inline(always)]
pub(super) fn upcased_word(chunk: &[u8; WIDTH]) -> ([u8; WIDTH], usize) {
    let bytes = u8x16::from(*chunk);
    let upper = bytes ^ (between(bytes, b'a', b'z') & u8x16::splat(b'a' ^ b'A'));
    let is_word = between(upper, b'<', b'Z')
        | between(bytes, b'-', b'9')
        | between(bytes, b'*', b'+')
        | bytes.simd_eq(u8x16::splat(b'&'))
        | bytes.simd_eq(u8x16::splat(b'_'));
    (upper.to_array(), is_word.to_bitmask().trailing_ones() as usize)
}

/// A bit for each byte that is a parenthesis or one of [`BLANKS`], and a bit for each parenthesis.
#[inline(always)]
pub(super) fn separators_and_parentheses(chunk: &[u8; WIDTH]) -> (u64, u64) {
    let bytes = u8x16::from(*chunk);
    let blanks = bytes.simd_eq(u8x16::splat(b' ')) | between(bytes, b'\t', b'\n') | bytes.simd_eq(u8x16::splat(b'\r'));
    let parentheses = between(bytes, b'(', b')');
    ((blanks | parentheses).to_bitmask().into(), parentheses.to_bitmask().into())
}
