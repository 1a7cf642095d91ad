//! Where one frame has been in its parent.

use std::collections::VecDeque;

use super::Pose;
use crate::types::Stamp;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) stamp: Stamp,
    pub(super) parent: usize,
    pub(super) pose: Pose,
}

#[derive(Default)]
pub(super) enum TimeCache {
    /// The frame is a root.
    #[default]
    None,
    Static(Sample),
    /// Oldest first, and never empty.
    Timed(VecDeque<Sample>),
}

pub(super) enum Rejection {
    TooOld,
    Repeated,
}

impl TimeCache {
    /// Samples are kept for `cache_time` before the newest.
    pub(super) fn insert(&mut self, sample: Sample, cache_time: Stamp) -> Result<(), Rejection> {
        let TimeCache::Timed(samples) = self else {
            *self = TimeCache::Timed([sample].into());
            return Ok(());
        };
        let newest = samples.back().map_or(sample.stamp, |last| last.stamp.max(sample.stamp));
        if sample.stamp + cache_time < newest {
            return Err(Rejection::TooOld);
        }
        let Err(place) = samples.binary_search_by_key(&sample.stamp, |known| known.stamp) else {
            return Err(Rejection::Repeated);
        };
        samples.insert(place, sample);
        let expired = samples.partition_point(|known| known.stamp + cache_time < newest);
        samples.drain(..expired);
        Ok(())
    }

    /// A static sample has the time zero.
    pub(super) fn latest(&self) -> Option<Sample> {
        match self {
            TimeCache::None => None,
            TimeCache::Static(sample) => Some(Sample { stamp: Stamp::ZERO, ..*sample }),
            TimeCache::Timed(samples) => samples.back().copied(),
        }
    }

    /// The time zero stands for the latest. An error is in tf's words.
    pub(super) fn at(&self, time: Stamp) -> Result<Option<Sample>, String> {
        let TimeCache::Timed(samples) = self else { return Ok(self.latest()) };
        if time == Stamp::ZERO {
            return Ok(self.latest());
        }
        let next = match samples.binary_search_by_key(&time, |sample| sample.stamp) {
            Ok(exact) => return Ok(Some(samples[exact])),
            Err(next) => next,
        };
        if next == 0 || next == samples.len() {
            return Err(extrapolation_error(samples, time));
        }
        let (before, after) = (samples[next - 1], samples[next]);
        if before.parent != after.parent {
            return Ok(Some(before));
        }
        let elapsed = (time - before.stamp).nanoseconds as f64;
        let interval = (after.stamp - before.stamp).nanoseconds as f64;
        let pose = before.pose.try_lerp_slerp(&after.pose, elapsed / interval, 0.0);
        Ok(Some(Sample { stamp: time, pose: pose.unwrap_or(before.pose), ..before }))
    }
}

fn extrapolation_error(samples: &VecDeque<Sample>, time: Stamp) -> String {
    let earliest = samples[0].stamp;
    let latest = samples[samples.len() - 1].stamp;
    if samples.len() == 1 {
        format!(
            "Lookup would require extrapolation at time {time}, \
             but only time {earliest} is in the buffer"
        )
    } else if time < earliest {
        format!(
            "Lookup would require extrapolation {}s into the past.  \
             Requested time {time} but the earliest data is at time {earliest}",
            earliest - time
        )
    } else {
        format!(
            "Lookup would require extrapolation {}s into the future.  \
             Requested time {time} but the latest data is at time {latest}",
            time - latest
        )
    }
}
