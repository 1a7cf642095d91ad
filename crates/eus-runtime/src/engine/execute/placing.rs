//! The loop with which a body that has moved places its vertices.
//! No other takes as much of posing a robot.

use super::quick;
use crate::engine::data::Word;
use crate::engine::machine::Heap;

/// So that a list without an end still lets the loop reach a safepoint.
const MOST_AT_ONCE: usize = 4096;

/// Does the rounds of a loop that sets each point of the second list to `shift` plus `turn` times
/// that of the first, and gives what is left of the lists. It leaves the last round that cannot
/// fail to the loop's own instructions, so that they set the registers as they would have.
#[inline(never)]
pub(super) fn place(heap: &mut Heap, turn: Word, shift: Word, mut lists: [Word; 2]) -> [Word; 2] {
    let Some(&turn) = quick::rotation(heap, turn) else { return lists };
    let Some(offset) = heap.triple(shift) else { return lists };
    let plain_round = |heap: &Heap, [sources, targets]: [Word; 2]| {
        let source = heap.cons_at(sources)?;
        let target = heap.cons_at(targets)?;
        let are_points = heap.triple(source.car).is_some() && heap.triple(target.car).is_some();
        if are_points && target.car != shift { Some((source, target)) } else { None }
    };
    let mut round = plain_round(heap, lists);
    for _ in 0..MOST_AT_ONCE {
        let Some((source, target)) = round else { break };
        round = plain_round(heap, [source.cdr, target.cdr]);
        if round.is_none() {
            break;
        }
        let Some(point) = heap.triple(source.car) else { break };
        quick::overwrite(heap, target.car, quick::sum(offset, quick::turned(&turn, point)));
        lists = [source.cdr, target.cdr];
    }
    lists
}
