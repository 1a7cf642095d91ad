//! What the bytes of a block are, found many at a time.

use wide::i8x16;

pub(super) const BLOCK: usize = 64;
pub(super) const BLANKS: &[u8] = b" \t\n\r";

/// What most names are made of.
pub(super) const fn is_word_byte(byte: u8) -> bool {
    matches!(byte.to_ascii_uppercase(), b'<'..=b'Z' | b'-'..=b'9' | b'*' | b'+' | b'_')
}

/// A bit for each byte of a block that is of some kind.
#[derive(Debug, PartialEq)]
pub(super) struct ByteMasks {
    pub(super) blanks: u64,
    pub(super) opens: u64,
    pub(super) closes: u64,
    pub(super) words: u64,
    pub(super) upcased: [u8; BLOCK],
}

/// Works on any processor.
#[inline(always)]
pub(super) fn masks(block: &[u8; BLOCK]) -> ByteMasks {
    let mut masks = ByteMasks { blanks: 0, opens: 0, closes: 0, words: 0, upcased: [0; BLOCK] };
    let (chunks, _) = block.as_chunks::<16>();
    for (index, chunk) in chunks.iter().enumerate() {
        let bytes = i8x16::from(chunk.map(u8::cast_signed));
        let case_bits = between(bytes, b'a', b'z') & i8x16::splat((b'a' ^ b'A').cast_signed());
        let upper = bytes ^ case_bits;
        let bits = |lanes: i8x16| u64::from(lanes.to_bitmask()) << (index * 16);
        masks.blanks |=
            bits(equal(bytes, b' ') | between(bytes, b'\t', b'\n') | equal(bytes, b'\r'));
        masks.opens |= bits(equal(bytes, b'('));
        masks.closes |= bits(equal(bytes, b')'));
        let marks = between(bytes, b'*', b'+') | equal(bytes, b'_');
        masks.words |= bits(between(upper, b'<', b'Z') | between(bytes, b'-', b'9') | marks);
        let (upcased_chunks, _) = masks.upcased.as_chunks_mut();
        upcased_chunks[index] = upper.to_array().map(i8::cast_unsigned);
    }
    masks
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
