//! The tree of frames, and ways through it. Failures are in tf's words, which users search for.

use std::collections::{HashMap, HashSet};

use eus_runtime::eus_reader::escaped;
use eus_runtime::nalgebra::Vector3;

use super::time_cache::{Rejection, Sample, TimeCache};
use super::{Pose, Transform, bare};
use crate::types::Stamp;

const LOOP: &str = "The tf tree is invalid because it contains a loop.";

/// Where `source` is in `target`.
pub(crate) struct Query {
    pub(crate) target: String,
    pub(crate) source: String,
    pub(crate) time: Stamp,
    /// Another time for the target, and a frame that has not moved between the two.
    pub(crate) travel: Option<(Stamp, String)>,
}

pub(crate) struct Tree {
    cache_time: Stamp,
    numbers: HashMap<String, usize>,
    frames: Vec<(String, TimeCache)>,
    /// What has been complained of, since a publisher repeats its mistakes.
    complaints: HashSet<(String, String)>,
}

/// The frames from one up to its root, each with the sample that leads on from it.
struct PathToRoot {
    frames: Vec<usize>,
    steps: Vec<Sample>,
    /// Why it ends below the root.
    obstacle: Option<String>,
}

fn shown(frame: &str) -> String {
    escaped(frame.as_bytes())
}

impl Tree {
    pub(super) fn new(cache_time: Stamp) -> Tree {
        Tree { cache_time, numbers: HashMap::new(), frames: Vec::new(), complaints: HashSet::new() }
    }

    fn number(&mut self, frame: &str) -> usize {
        self.numbers.get(frame).copied().unwrap_or_else(|| {
            self.frames.push((frame.into(), TimeCache::None));
            self.numbers.insert(frame.into(), self.frames.len() - 1);
            self.frames.len() - 1
        })
    }

    /// A refusal has its reason the first time.
    pub(crate) fn insert(
        &mut self,
        it: &Transform,
        authority: &str,
        is_static: bool,
    ) -> Result<(), Option<String>> {
        let (parent, child) = (bare(&it.parent), bare(&it.child));
        let (code, cause) = if child.is_empty() {
            ("TF_NO_CHILD_FRAME_ID", "child_frame_id not set")
        } else if parent.is_empty() {
            ("TF_NO_FRAME_ID", "frame_id not set")
        } else if parent == child {
            ("TF_SELF_TRANSFORM", "frame_id and child_frame_id are the same")
        } else if !it.position.iter().chain(&it.rotation.coords).all(|number| number.is_finite()) {
            ("TF_NAN_INPUT", "of a nan value in the transform")
        } else if (it.rotation.norm_squared() - 1.0).abs() >= 0.01 {
            ("TF_DENORMALIZED_QUATERNION", "of an invalid quaternion in the transform")
        } else {
            let (child, parent) = (self.number(child), self.number(parent));
            let (history, sample) =
                (&mut self.frames[child].1, Sample { stamp: it.stamp, parent, pose: it.pose() });
            if is_static {
                *history = TimeCache::Static(sample);
                return Ok(());
            }
            match history.insert(sample, self.cache_time) {
                Ok(()) => return Ok(()),
                Err(Rejection::TooOld) => ("TF_OLD_DATA", "it is older than all that is kept"),
                Err(Rejection::Repeated) => ("TF_REPEATED_DATA", "its timestamp is redundant"),
            }
        };
        let (frame, authority) = (shown(child), shown(authority));
        let reason = format!(
            "{code}: Ignoring transform for child_frame_id \"{frame}\" from authority \"{authority}\" because {cause}"
        );
        Err(self.complaints.insert((code.into(), frame)).then_some(reason))
    }

    /// Static transforms stay, since they are not sent again.
    pub(crate) fn clear(&mut self) {
        self.frames
            .iter_mut()
            .filter(|(_, it)| matches!(it, TimeCache::Timed(_)))
            .for_each(|(_, it)| *it = TimeCache::None);
    }

    pub(crate) fn has(&self, frame: &str) -> bool {
        self.numbers.contains_key(bare(frame))
    }

    /// In the order in which they were first heard of.
    pub(crate) fn names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.frames.iter().map(|(name, _)| name.as_str())
    }

    pub(crate) fn describe(&self) -> String {
        let children =
            self.frames.iter().filter_map(|(name, history)| Some((name, history.latest()?.parent)));
        children
            .map(|(name, parent)| {
                format!("Frame {name} exists with parent {}.\n", self.frames[parent].0)
            })
            .collect()
    }

    pub(crate) fn parent(&self, frame: &str, time: Stamp) -> Option<&str> {
        let sample = self.frames[*self.numbers.get(bare(frame))?].1.at(time).ok()??;
        Some(&self.frames[sample.parent].0)
    }

    fn known(&self, frame: &str, role: &str) -> Result<usize, String> {
        self.numbers.get(bare(frame)).copied().ok_or_else(|| match bare(frame) {
            "" => {
                format!("Invalid argument passed to lookupTransform argument {role} in tf2 frame_ids cannot be empty")
            }
            frame => format!("\"{}\" passed to lookupTransform argument {role} does not exist. ", shown(frame)),
        })
    }

    fn ascend(
        &self,
        start: usize,
        step: impl Fn(&TimeCache) -> Result<Option<Sample>, String>,
    ) -> Result<PathToRoot, String> {
        let mut ascent = PathToRoot { frames: vec![start], steps: Vec::new(), obstacle: None };
        while let Some(&frame) =
            ascent.frames.last().filter(|_| ascent.steps.len() <= self.frames.len())
        {
            match step(&self.frames[frame].1) {
                Ok(Some(sample)) => {
                    ascent.frames.push(sample.parent);
                    ascent.steps.push(sample);
                }
                end => return Ok(PathToRoot { obstacle: end.err(), ..ascent }),
            }
        }
        Err(LOOP.into())
    }

    /// The steps from the target and from the source, up to the frame where they meet.
    fn ways(
        &self,
        target: &str,
        source: &str,
        step: impl Fn(&TimeCache) -> Result<Option<Sample>, String>,
    ) -> Result<[Vec<Sample>; 2], String> {
        let (top, bottom) =
            (self.known(target, "target_frame")?, self.known(source, "source_frame")?);
        let (mut from_target, mut from_source) =
            (self.ascend(top, &step)?, self.ascend(bottom, &step)?);
        let pairs = from_target.frames.iter().rev().zip(from_source.frames.iter().rev());
        let (shared, [target, source]) = (
            pairs.take_while(|(one, other)| one == other).count(),
            [target, source].map(|it| shown(bare(it))),
        );
        match (shared, from_target.obstacle.or(from_source.obstacle)) {
            (0, Some(cause)) => Err(format!(
                "{cause}, when looking up transform from frame [{source}] to frame [{target}]"
            )),
            (0, None) => Err(format!(
                "Could not find a connection between '{target}' and '{source}' because they are not part of the same tree.\
                 Tf has two or more unconnected trees."
            )),
            _ => {
                from_target.steps.truncate(from_target.frames.len() - shared);
                from_source.steps.truncate(from_source.frames.len() - shared);
                Ok([from_target.steps, from_source.steps])
            }
        }
    }

    /// Zero if all between them is static.
    pub(crate) fn latest_common_time(&self, target: &str, source: &str) -> Result<Stamp, String> {
        let ways = self.ways(target, source, |history| Ok(history.latest()))?;
        if let Some(own) = self.numbers.get(bare(target)).filter(|_| bare(target) == bare(source)) {
            return Ok(self.frames[*own].1.latest().map_or(Stamp::ZERO, |sample| sample.stamp));
        }
        Ok(ways
            .iter()
            .flatten()
            .map(|step| step.stamp)
            .filter(|&it| it != Stamp::ZERO)
            .min()
            .unwrap_or_default())
    }

    fn between(&self, target: &str, source: &str, time: Stamp) -> Result<Pose, String> {
        if bare(target) == bare(source) {
            return Ok(Pose::identity());
        }
        let time =
            if time == Stamp::ZERO { self.latest_common_time(target, source)? } else { time };
        let ways = self.ways(target, source, |history| history.at(time))?;
        let [target, source] =
            ways.map(|steps| steps.iter().fold(Pose::identity(), |inner, step| step.pose * inner));
        Ok(target.inv_mul(&source))
    }

    pub(crate) fn look_up(
        &self,
        Query { target, source, time, travel }: &Query,
    ) -> Result<Pose, String> {
        let Some((target_time, fixed)) = travel else { return self.between(target, source, *time) };
        for (frame, role) in
            [(target, "target_frame"), (source, "source_frame"), (fixed, "fixed_frame")]
        {
            self.known(frame, role)?;
        }
        Ok(self.between(target, fixed, *target_time)? * self.between(fixed, source, *time)?)
    }

    /// As [`look_up`](Self::look_up), with the reasons of `canTransform`.
    pub(crate) fn can_look_up(&self, query: &Query) -> Result<(), String> {
        self.look_up(query).map(drop).map_err(|cause| {
            let frames =
                [("target_frame", &query.target), ("source_frame", &query.source)].into_iter();
            let missing = frames.filter(|(_, frame)| !self.has(frame) && !bare(frame).is_empty());
            let missing = missing.map(|(role, frame)| {
                format!("canTransform: {role} {} does not exist.", shown(bare(frame)))
            });
            Some(Vec::from_iter(missing).join(" ")).filter(|it| !it.is_empty()).unwrap_or(cause)
        })
    }

    /// The linear and the angular velocity of `moving` in `observer`, over about `span` around `time`.
    pub(crate) fn velocity(
        &self,
        moving: &str,
        observer: &str,
        time: Stamp,
        span: Stamp,
    ) -> Result<[Vector3<f64>; 2], String> {
        let latest = self.latest_common_time(observer, moving)?;
        let end = if time == Stamp::ZERO { latest } else { (time + Stamp(span.0 / 2)).min(latest) };
        // The time zero would mean the latest.
        let start = (end - span).max(Stamp(10_000));
        let (first, last) =
            (self.between(observer, moving, start)?, self.between(observer, moving, end)?);
        let moves = [
            last.translation.vector - first.translation.vector,
            (last.rotation / first.rotation).scaled_axis(),
        ];
        Ok(moves.map(
            |change| if end > start { change / (end - start).seconds() } else { Vector3::zeros() },
        ))
    }
}
