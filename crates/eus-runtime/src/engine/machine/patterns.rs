//! Loops that run as a whole, and not instruction by instruction.

use super::{Instruction, Kind, Register};

/// How far from the start of a loop that [`places_points`] its `Transform` and its `VectorSum` are.
pub(crate) const PLACING_STEPS: [usize; 2] = [2, 5];

/// Whether `code` starts with the body of this loop, whose four variables are distinct:
///
/// ```lisp
/// (while from
///   (transform turn (car from) (car to))
///   (v+ shift (car to) (car to))
///   (pop to)
///   (pop from))
/// ```
pub(super) fn places_points(code: &[Instruction]) -> bool {
    use Kind::{Car, Cdr, Pop, RepeatIf, Transform, VectorSum};
    const KINDS: [Kind; 11] =
        [Car, Car, Transform, Car, Car, VectorSum, Pop, Cdr, Pop, Cdr, RepeatIf];
    let Some(body) = code.first_chunk::<{ KINDS.len() }>() else { return false };
    if !body.iter().map(Instruction::kind).eq(KINDS) {
        return false;
    }
    let [source, target, transform, turned, placed, sum, pop_to, _, pop_from, _, repeat] = body;
    let from = source.a;
    let to = target.a;
    let turn = transform.a;
    let shift = sum.a;
    let takes = |step: &Instruction, b: Register, c: Register| {
        step.count == 3 && b != c && (step.b, step.c) == (b, c)
    };
    let results =
        [source, target, transform, turned, placed, sum, pop_to, pop_from].map(|step| step.to);
    takes(transform, source.to, target.to)
        && takes(sum, turned.to, placed.to)
        && [turned.a, placed.a, pop_to.a, pop_from.a, repeat.a] == [to, to, to, from, from]
        && from != to
        && [from, to, turn, shift].iter().all(|variable| !results.contains(variable))
        // It jumps to the test before the body.
        && repeat.distance() == -1 - KINDS.len() as isize
}
