//! Where items start, found 64 bytes at a time.
//!
//! The processor can then begin an item before it has finished the one before.

use super::lanes::{self, BLOCK, ByteMasks};

/// What a number that starts at the end of a block may look at in the next.
const OVERHANG: usize = 32;

/// A block and what follows it. Nothing in it needs a check of bounds.
pub(super) type Window = [u8; BLOCK + OVERHANG];

/// A loop over blocks. It is compiled once for each way to find their [`ByteMasks`].
pub(super) trait Scan: Sized {
    /// Returns where it has stopped.
    fn run(self, masks: impl Fn(&Window) -> ByteMasks) -> usize;

    #[inline(always)]
    fn run_fastest(self) -> usize {
        #[cfg(target_arch = "x86_64")]
        return super::avx2::run_if_possible(self);
        #[cfg(not(target_arch = "x86_64"))]
        self.run_anywhere()
    }

    #[inline(never)]
    fn run_anywhere(self) -> usize {
        self.run(
            #[inline(always)]
            |window| lanes::masks(block_of(window)),
        )
    }
}

#[inline(always)]
pub(super) fn block_of(window: &Window) -> &[u8; BLOCK] {
    window.first_chunk().expect("a window holds a block")
}

/// The window at `index`. Near the end of the text it is made in `spare`, with zeros, which end no
/// token.
#[inline(always)]
pub(super) fn window<'t>(
    text: &'t [u8],
    index: usize,
    spare: &'t mut Option<Window>,
) -> &'t Window {
    text[index..].first_chunk().unwrap_or_else(|| pad(&text[index..], spare))
}

#[cold]
fn pad<'t>(rest: &[u8], spare: &'t mut Option<Window>) -> &'t Window {
    let window = spare.insert([0; BLOCK + OVERHANG]);
    window[..rest.len()].copy_from_slice(rest);
    window
}

/// A bit for each byte where something starts, in the plain part of a block. There, each run
/// between blanks and parentheses is whole, and has only word bytes after its first.
pub(super) struct Starts {
    pub(super) runs: u64,
    pub(super) opens: u64,
    pub(super) closes: u64,
    pub(super) separators: u64,
    /// Of the plain part.
    pub(super) len: usize,
    /// Whether the run after the plain part will be no plainer in a block of its own.
    pub(super) is_stuck: bool,
}

impl Starts {
    /// The block must not begin inside a run.
    #[inline(always)]
    pub(super) fn of(&ByteMasks { blanks, opens, closes, words, .. }: &ByteMasks) -> Self {
        let separators = blanks | opens | closes;
        let runs = !separators & !(!separators << 1);
        let others = !(separators | words | runs);
        // The plain part ends with the last separator before the first of the other bytes.
        let before = separators & !others & others.wrapping_sub(1);
        let plain = u64::MAX.checked_shr(before.leading_zeros()).unwrap_or(0);
        let len = BLOCK - before.leading_zeros() as usize;
        let is_stuck = others != 0 || before == 0;
        Starts {
            runs: runs & plain,
            opens: opens & plain,
            closes: closes & plain,
            separators,
            len,
            is_stuck,
        }
    }
}

/// The index of each bit that is set.
pub(super) struct SetBits(pub(super) u64);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let SetBits(bits) = self;
        let index = std::num::NonZeroU64::new(*bits)?.trailing_zeros() as usize % BLOCK;
        *bits &= *bits - 1;
        Some(index)
    }
}
