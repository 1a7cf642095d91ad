//! Where items start, found 64 bytes at a time.
//!
//! The processor can then begin an item before it has finished the one before.

use super::lanes;

const BLOCK: usize = 64;

/// The index of each parenthesis, and of the first byte of each run between those and blanks.
pub(super) struct Starts<'t> {
    text: &'t [u8],
    /// Where the next block begins.
    block_end: usize,
    /// A bit for each start in the current block that is still to come.
    pending: u64,
    /// 1 if the current block ends inside a run.
    carry: u64,
}

impl<'t> Starts<'t> {
    #[inline(always)]
    pub(super) fn new(text: &'t [u8], index: usize) -> Self {
        Starts { text, block_end: index, pending: 0, carry: 0 }
    }

    #[inline(always)]
    fn scan(&mut self, block: &[u8; BLOCK]) {
        let (mut blanks, mut parentheses) = (0, 0);
        for (index, chunk) in block.as_chunks().0.iter().enumerate() {
            let masks = lanes::blanks_and_parentheses(chunk);
            blanks |= masks.0 << (index * lanes::WIDTH);
            parentheses |= masks.1 << (index * lanes::WIDTH);
        }
        let runs = !(blanks | parentheses);
        self.pending = parentheses | runs & !(runs << 1 | self.carry);
        self.carry = runs >> (BLOCK - 1);
        self.block_end += BLOCK;
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; BLOCK] {
    let mut block = [b' '; BLOCK];
    block[..rest.len()].copy_from_slice(rest);
    block
}

impl Iterator for Starts<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.pending == 0 {
            let rest = self.text.get(self.block_end..)?;
            match rest.first_chunk() {
                Some(block) => self.scan(block),
                None => self.scan(&padded(rest)),
            }
        }
        let index = self.block_end - BLOCK + self.pending.trailing_zeros() as usize;
        self.pending &= self.pending - 1;
        Some(index)
    }
}
