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

/// A bit for each byte of a block where something starts.
pub(super) struct Starts {
    /// The first byte of each run between blanks and parentheses.
    pub(super) runs: u64,
    pub(super) opens: u64,
    pub(super) closes: u64,
}

impl Starts {
    /// `is_in_run` tells whether the block before has ended inside a run, and then whether this one does.
    #[inline(always)]
    pub(super) fn of(window: &Window, is_in_run: &mut bool) -> Self {
        let (mut blanks, mut opens, mut closes) = (0, 0, 0);
        for (index, chunk) in window[..BLOCK].as_chunks().0.iter().enumerate() {
            let masks = lanes::separators(chunk).map(|mask| mask << (index * lanes::WIDTH));
            (blanks, opens, closes) = (blanks | masks[0], opens | masks[1], closes | masks[2]);
        }
        let runs = !(blanks | opens | closes);
        let carry = std::mem::replace(is_in_run, runs >> (BLOCK - 1) == 1);
        Starts { runs: runs & !(runs << 1 | u64::from(carry)), opens, closes }
    }
}

/// The index of each bit that is set.
pub(super) struct Bits(pub(super) u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = std::num::NonZeroU64::new(self.0)?.trailing_zeros() as usize % BLOCK;
        self.0 &= self.0 - 1;
        Some(index)
    }
}
