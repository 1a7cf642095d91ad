//! Chains of mimic joints, which may be of any length.

use super::robot::Joint;

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    /// It is on the chain that is being followed.
    Open,
    Done,
}

/// The indices of the joints, each after the one that it mimics, or else that of one in a cycle.
pub(super) fn leaders_first(joints: &[Joint]) -> Result<Vec<usize>, usize> {
    let mut visits = vec![Visit::NotYet; joints.len()];
    let mut order = Vec::new();
    for start in 0..joints.len() {
        let mut chain = Vec::new();
        let mut next = Some(start);
        while let Some(index) = next {
            match visits[index] {
                Visit::NotYet => visits[index] = Visit::Open,
                Visit::Open => return Err(index),
                Visit::Done => break,
            }
            chain.push(index);
            next = joints[index].mimic.map(|mimic| mimic.leader);
        }
        for index in chain.into_iter().rev() {
            visits[index] = Visit::Done;
            order.push(index);
        }
    }
    Ok(order)
}

/// The position of each joint while all that mimic none are at zero.
pub(super) fn rest_positions(joints: &[Joint]) -> Vec<f64> {
    let mut positions = vec![0.0; joints.len()];
    // `Robot::parse` has refused cycles.
    for index in leaders_first(joints).unwrap_or_default() {
        if let Some(mimic) = joints[index].mimic {
            positions[index] = mimic.multiplier * positions[mimic.leader] + mimic.offset;
        }
    }
    positions
}
