//! Where items start, found 64 bytes at a time.
//!
//! The processor can then begin an item before it has finished the one before.

use super::lanes;

pub(super) const BLOCK: usize = 64;
/// What a short item that starts at the end of a block may need of the next.
const OVERHANG: usize = 2 * lanes::WIDTH;

/// A block and what follows it. Nothing in it needs a check of bounds.
pub(super) type Window = [u8; BLOCK + OVERHANG];

/// The window at `index`. Near the end of the text it is made in `spare`, with zeros, which end no token.
#[inline(always)]
pub(super) fn window<'t>(text: &'t [u8], index: usize, spare: &'t mut Option<Window>) -> &'t Window {
    text[index..].first_chunk().unwrap_or_else(|| pad(&text[index..], spare))
}

#[cold]
fn pad<'t>(rest: &[u8], spare: &'t mut Option<Window>) -> &'t Window {
    let window = spare.insert([0; BLOCK + OVERHANG]);
    window[..rest.len()].copy_from_slice(rest);
    window
}

/// The index of each parenthesis of a block, and of the first byte of each run between those and blanks.
pub(super) struct Starts(u64);

impl Starts {
    /// `is_in_run` tells whether the block before has ended inside a run, and then whether this one does.
    #[inline(always)]
    pub(super) fn of(window: &Window, is_in_run: &mut bool) -> Self {
        let (mut separators, mut parentheses) = (0, 0);
        for (index, chunk) in window[..BLOCK].as_chunks().0.iter().enumerate() {
            let masks = lanes::separators_and_parentheses(chunk);
            separators |= masks.0 << (index * lanes::WIDTH);
            parentheses |= masks.1 << (index * lanes::WIDTH);
        }
        let runs = !separators;
        let carry = std::mem::replace(is_in_run, runs >> (BLOCK - 1) == 1);
        Starts(parentheses | runs & !(runs << 1 | u64::from(carry)))
    }
}

impl Iterator for Starts {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = std::num::NonZeroU64::new(self.0)?.trailing_zeros() as usize % BLOCK;
        self.0 &= self.0 - 1;
        Some(index)
    }
}
