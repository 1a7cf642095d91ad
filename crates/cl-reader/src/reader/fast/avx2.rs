//! Runs the fast path with AVX2, where the processor has it. That saves a fifth of the instructions
//! of reading code.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _mm256_add_epi8, _mm256_and_si256, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8,
    _mm256_movemask_epi8, _mm256_set1_epi8, _mm256_shuffle_epi8, _mm256_srli_epi16,
    _mm256_xor_si256,
};

use wide::bytemuck::cast;

use super::lanes::{BLANKS, BLOCK, ByteMasks, is_word_byte};
use super::starts::{Scan, block_of};

#[inline(always)]
pub(super) fn run_if_possible(scan: impl Scan) -> usize {
    let is_possible = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt");
    // SAFETY: the processor has every feature that the function is compiled for.
    if is_possible { unsafe { run(scan) } } else { scan.run_anywhere() }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
fn run(scan: impl Scan) -> usize {
    scan.run(|window| masks(block_of(window)))
}

/// By the low half of a byte, the blank that ends so.
const BLANK_BY_LOW: [u8; 16] = {
    let mut table = [0x80; 16];
    let mut index = 0;
    while index < BLANKS.len() {
        table[BLANKS[index] as usize % 16] = BLANKS[index];
        index += 1;
    }
    table
};

/// The entries for the two halves of a byte have a bit in common if it is a word byte.
const WORDS_BY_HIGH: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];
const WORDS_BY_LOW: [u8; 16] = {
    let mut table = [0; 16];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize % 16] |= (is_word_byte(byte) as u8) << (byte / 16);
        byte += 1;
    }
    table
};

#[inline]
#[target_feature(enable = "avx2")]
fn masks(block: &[u8; BLOCK]) -> ByteMasks {
    let [first, second]: [__m256i; 2] = cast(*block);
    let each = |byte: u8| _mm256_set1_epi8(byte.cast_signed());
    // A bit for each byte that passes a test. As a macro, it is sure to be inlined with AVX2.
    macro_rules! bits {
        ($test:expr) => {{
            let bits = |bytes| u64::from(_mm256_movemask_epi8($test(bytes)).cast_unsigned());
            bits(first) | bits(second) << 32
        }};
    }
    // A byte beyond ASCII finds a zero.
    let look_up = |table: [u8; 16], bytes| _mm256_shuffle_epi8(cast([table; 2]), bytes);
    let word_bits = |bytes| {
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), each(15));
        _mm256_and_si256(look_up(WORDS_BY_LOW, bytes), look_up(WORDS_BY_HIGH, high))
    };
    let upcased = |bytes| {
        // At the top of the signed range, both bounds take one comparison.
        let raised = _mm256_add_epi8(bytes, each(127 - b'z'));
        let is_lower = _mm256_cmpgt_epi8(raised, each(126 - (b'z' - b'a')));
        _mm256_xor_si256(bytes, _mm256_and_si256(is_lower, each(b'a' ^ b'A')))
    };
    ByteMasks {
        blanks: bits!(|bytes| _mm256_cmpeq_epi8(bytes, look_up(BLANK_BY_LOW, bytes))),
        opens: bits!(|bytes| _mm256_cmpeq_epi8(bytes, each(b'('))),
        closes: bits!(|bytes| _mm256_cmpeq_epi8(bytes, each(b')'))),
        words: !bits!(|bytes| _mm256_cmpeq_epi8(word_bits(bytes), each(0))),
        upcased: cast([upcased(first), upcased(second)]),
    }
}

#[cfg(test)]
mod tests {
    use super::super::starts::Window;
    use super::*;

    struct SameMasks(Window);

    impl Scan for SameMasks {
        fn run(self, fastest: impl Fn(&Window) -> ByteMasks) -> usize {
            let masks = fastest(&self.0);
            assert_eq!(masks, super::super::lanes::masks(block_of(&self.0)));
            for (index, &byte) in block_of(&self.0).iter().enumerate() {
                let bits = [masks.blanks, masks.opens, masks.closes, masks.words]
                    .map(|bits| bits >> index & 1 == 1);
                assert_eq!(
                    bits,
                    [BLANKS.contains(&byte), byte == b'(', byte == b')', is_word_byte(byte)]
                );
                assert_eq!(masks.upcased[index], byte.to_ascii_uppercase());
            }
            0
        }
    }

    /// The other tests take only the way that this processor has, and all that differs is here.
    #[test]
    fn both_ways_know_every_byte_in_every_place() {
        for first in 0..=u8::MAX {
            SameMasks(std::array::from_fn(|index| first.wrapping_add(index as u8))).run_fastest();
        }
    }
}
