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
        let place = samples
            .binary_search_by_key(&sample.stamp, |it| it.stamp)
            .err()
            .ok_or(Rejection::Repeated)?;
        samples.insert(place, sample);
        samples.drain(..samples.partition_point(|it| it.stamp + cache_time < newest));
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
        let extrapolation = |gap: Stamp, side, end, stamp| {
            format!(
                "Lookup would require extrapolation {gap}s into the {side}.  Requested time {time} but the {end} data is at time {stamp}"
            )
        };
        match samples.binary_search_by_key(&time, |it| it.stamp) {
            _ if time == Stamp::ZERO => Ok(self.latest()),
            Ok(place) => Ok(Some(samples[place])),
            Err(_) if samples.len() == 1 => Err(format!(
                "Lookup would require extrapolation at time {time}, but only time {} is in the buffer",
                samples[0].stamp
            )),
            Err(0) => {
                Err(extrapolation(samples[0].stamp - time, "past", "earliest", samples[0].stamp))
            }
            Err(place) => match (samples[place - 1], samples.get(place)) {
                (last, None) => {
                    Err(extrapolation(time - last.stamp, "future", "latest", last.stamp))
                }
                (before, Some(after)) if before.parent != after.parent => Ok(Some(before)),
                (before, Some(after)) => {
                    let share =
                        (time - before.stamp).0 as f64 / (after.stamp - before.stamp).0 as f64;
                    let pose =
                        before.pose.try_lerp_slerp(&after.pose, share, 0.0).unwrap_or(before.pose);
                    Ok(Some(Sample { stamp: time, pose, ..before }))
                }
            },
        }
    }
}
