//! Sixteen bytes at a time, so that the length of a name or a run of blanks costs no branch.

use wide::i8x16;

pub(super) const WIDTH: usize = 16;
pub(super) const BLANKS: &[u8] = b" \t\n\r";

/// What most names are made of.
pub(super) fn is_word_byte(byte: u8) -> bool {
    matches!(byte.to_ascii_uppercase(), b'<'..=b'Z' | b'-'..=b'9' | b'*' | b'+' | b'&' | b'_')
}

#[inline(always)]
fn load(chunk: &[u8; WIDTH]) -> i8x16 {
    chunk.map(u8::cast_signed).into()
}

#[inline(always)]
fn between(bytes: i8x16, low: u8, high: u8) -> i8x16 {
    // At the top of the signed range, both bounds take one comparison.
    let raised = bytes + i8x16::splat(i8::MAX - high.cast_signed());
    raised.simd_gt(i8x16::splat(i8::MAX - 1 - (high - low).cast_signed()))
}

#[inline(always)]
fn equal(bytes: i8x16, byte: u8) -> i8x16 {
    bytes.simd_eq(i8x16::splat(byte.cast_signed()))
}

/// The bytes in upper case, and a bit for each that is a [word byte](is_word_byte) other than `&` and `+`.
#[inline(always)]
pub(super) fn upcased_word(chunk: &[u8; WIDTH]) -> ([u8; WIDTH], u16) {
    let bytes = load(chunk);
    let upper = bytes ^ (between(bytes, b'a', b'z') & i8x16::splat((b'a' ^ b'A').cast_signed()));
    let is_word = between(upper, b'<', b'Z') | between(bytes, b'-', b'9') | equal(bytes, b'*') | equal(bytes, b'_');
    (upper.to_array().map(i8::cast_unsigned), is_word.to_bitmask() as u16)
}

/// A bit for each of [`BLANKS`], for each `(` and for each `)`.
#[inline(always)]
pub(super) fn separators(chunk: &[u8; WIDTH]) -> [u64; 3] {
    let bytes = load(chunk);
    let blanks = equal(bytes, b' ') | between(bytes, b'\t', b'\n') | equal(bytes, b'\r');
    [blanks, equal(bytes, b'('), equal(bytes, b')')].map(|lanes| lanes.to_bitmask().into())
}
