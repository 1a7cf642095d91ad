//! The tree of frames, and paths through it. Failures are in tf's words, which users search for.

use std::collections::{HashMap, HashSet};

use eus_runtime::eus_reader::escaped;
use eus_runtime::nalgebra::Vector3;

use super::time_cache::{Rejection, Sample, TimeCache};
use super::{Pose, QUATERNION_TOLERANCE, Transform, bare};
use crate::types::Stamp;

const LOOP: &str = "The tf tree is invalid because it contains a loop.";

/// Where `source` is in `target`.
pub(crate) struct Query {
    pub(crate) target: String,
    pub(crate) source: String,
    pub(crate) time: Stamp,
    pub(crate) travel: Option<TimeTravel>,
}

/// Another time for the target, and a frame that has not moved between the two times.
pub(crate) struct TimeTravel {
    pub(crate) target_time: Stamp,
    pub(crate) fixed_frame: String,
}

struct Frame {
    name: String,
    cache: TimeCache,
}

/// Why a transform is ignored.
struct Refusal {
    code: &'static str,
    cause: &'static str,
}

pub(crate) struct Tree {
    cache_time: Stamp,
    /// The index of each frame in `frames`.
    ids: HashMap<String, usize>,
    frames: Vec<Frame>,
    /// The codes and frames that have been complained of, since a publisher repeats its mistakes.
    complaints: HashSet<(&'static str, String)>,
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
        Tree { cache_time, ids: HashMap::new(), frames: Vec::new(), complaints: HashSet::new() }
    }

    /// A frame that is new is added.
    fn id_of(&mut self, frame: &str) -> usize {
        if let Some(&id) = self.ids.get(frame) {
            return id;
        }
        let id = self.frames.len();
        self.frames.push(Frame { name: frame.into(), cache: TimeCache::None });
        self.ids.insert(frame.into(), id);
        id
    }

    /// A refusal has its reason the first time.
    pub(crate) fn insert(
        &mut self,
        transform: &Transform,
        authority: &str,
        is_static: bool,
    ) -> Result<(), Option<String>> {
        let Err(Refusal { code, cause }) = self.try_insert(transform, is_static) else {
            return Ok(());
        };
        let frame = shown(bare(&transform.child));
        let authority = shown(authority);
        let reason = format!(
            "{code}: Ignoring transform for child_frame_id \"{frame}\" \
             from authority \"{authority}\" because {cause}"
        );
        let is_first = self.complaints.insert((code, frame));
        Err(if is_first { Some(reason) } else { None })
    }

    fn try_insert(&mut self, transform: &Transform, is_static: bool) -> Result<(), Refusal> {
        let refuse = |code, cause| Err(Refusal { code, cause });
        let parent = bare(&transform.parent);
        let child = bare(&transform.child);
        if child.is_empty() {
            return refuse("TF_NO_CHILD_FRAME_ID", "child_frame_id not set");
        }
        if parent.is_empty() {
            return refuse("TF_NO_FRAME_ID", "frame_id not set");
        }
        if parent == child {
            return refuse("TF_SELF_TRANSFORM", "frame_id and child_frame_id are the same");
        }
        if !transform.numbers().all(f64::is_finite) {
            return refuse("TF_NAN_INPUT", "of a nan value in the transform");
        }
        if (transform.rotation.norm_squared() - 1.0).abs() >= QUATERNION_TOLERANCE {
            return refuse(
                "TF_DENORMALIZED_QUATERNION",
                "of an invalid quaternion in the transform",
            );
        }

        let child = self.id_of(child);
        let parent = self.id_of(parent);
        let sample = Sample { stamp: transform.stamp, parent, pose: transform.pose() };
        let cache = &mut self.frames[child].cache;
        if is_static {
            *cache = TimeCache::Static(sample);
            return Ok(());
        }
        match cache.insert(sample, self.cache_time) {
            Ok(()) => Ok(()),
            Err(Rejection::TooOld) => refuse("TF_OLD_DATA", "it is older than all that is kept"),
            Err(Rejection::Repeated) => refuse("TF_REPEATED_DATA", "its timestamp is redundant"),
        }
    }

    /// Static transforms stay, since they are not sent again.
    pub(crate) fn clear(&mut self) {
        for frame in &mut self.frames {
            if let TimeCache::Timed(_) = frame.cache {
                frame.cache = TimeCache::None;
            }
        }
    }

    pub(crate) fn has(&self, frame: &str) -> bool {
        self.ids.contains_key(bare(frame))
    }

    /// In the order in which they were first heard of.
    pub(crate) fn names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.frames.iter().map(|frame| frame.name.as_str())
    }

    pub(crate) fn describe(&self) -> String {
        let mut text = String::new();
        for Frame { name, cache } in &self.frames {
            if let Some(sample) = cache.latest() {
                let parent = &self.frames[sample.parent].name;
                text += &format!("Frame {name} exists with parent {parent}.\n");
            }
        }
        text
    }

    pub(crate) fn parent(&self, frame: &str, time: Stamp) -> Option<&str> {
        let id = *self.ids.get(bare(frame))?;
        let Ok(Some(sample)) = self.frames[id].cache.at(time) else { return None };
        Some(&self.frames[sample.parent].name)
    }

    fn known(&self, frame: &str, role: &str) -> Result<usize, String> {
        let frame = bare(frame);
        match self.ids.get(frame) {
            Some(&id) => Ok(id),
            None if frame.is_empty() => Err(format!(
                "Invalid argument passed to lookupTransform argument {role} \
                 in tf2 frame_ids cannot be empty"
            )),
            None => Err(format!(
                "\"{}\" passed to lookupTransform argument {role} does not exist. ",
                shown(frame)
            )),
        }
    }

    fn path_to_root(
        &self,
        start: usize,
        step: impl Fn(&TimeCache) -> Result<Option<Sample>, String>,
    ) -> Result<PathToRoot, String> {
        let mut path = PathToRoot { frames: vec![start], steps: Vec::new(), obstacle: None };
        let mut frame = start;
        // A path of more steps than there are frames is a loop.
        for _ in 0..=self.frames.len() {
            match step(&self.frames[frame].cache) {
                Ok(Some(sample)) => {
                    frame = sample.parent;
                    path.frames.push(frame);
                    path.steps.push(sample);
                }
                Ok(None) => return Ok(path),
                Err(cause) => return Ok(PathToRoot { obstacle: Some(cause), ..path }),
            }
        }
        Err(LOOP.into())
    }

    /// The steps from the target and from the source, up to the frame where they meet.
    fn paths(
        &self,
        target: &str,
        source: &str,
        step: impl Fn(&TimeCache) -> Result<Option<Sample>, String>,
    ) -> Result<[Vec<Sample>; 2], String> {
        let target_id = self.known(target, "target_frame")?;
        let source_id = self.known(source, "source_frame")?;
        let mut from_target = self.path_to_root(target_id, &step)?;
        let mut from_source = self.path_to_root(source_id, &step)?;
        let from_roots = from_target.frames.iter().rev().zip(from_source.frames.iter().rev());
        let shared = from_roots.take_while(|(one, other)| one == other).count();
        if shared > 0 {
            from_target.steps.truncate(from_target.frames.len() - shared);
            from_source.steps.truncate(from_source.frames.len() - shared);
            return Ok([from_target.steps, from_source.steps]);
        }
        let target = shown(bare(target));
        let source = shown(bare(source));
        match from_target.obstacle.or(from_source.obstacle) {
            Some(cause) => Err(format!(
                "{cause}, when looking up transform from frame [{source}] to frame [{target}]"
            )),
            None => Err(format!(
                "Could not find a connection between '{target}' and '{source}' because they are \
                 not part of the same tree.Tf has two or more unconnected trees."
            )),
        }
    }

    /// Zero if all between them is static.
    pub(crate) fn latest_common_time(&self, target: &str, source: &str) -> Result<Stamp, String> {
        let paths = self.paths(target, source, |cache| Ok(cache.latest()))?;
        if bare(target) == bare(source) {
            let id = self.known(target, "target_frame")?;
            return Ok(self.frames[id].cache.latest().map_or(Stamp::ZERO, |sample| sample.stamp));
        }
        let stamps = paths.iter().flatten().map(|step| step.stamp);
        Ok(stamps.filter(|&stamp| stamp != Stamp::ZERO).min().unwrap_or(Stamp::ZERO))
    }

    fn between(&self, target: &str, source: &str, time: Stamp) -> Result<Pose, String> {
        if bare(target) == bare(source) {
            return Ok(Pose::identity());
        }
        let time =
            if time == Stamp::ZERO { self.latest_common_time(target, source)? } else { time };
        let [from_target, from_source] = self.paths(target, source, |cache| cache.at(time))?;
        Ok(compose(&from_target).inv_mul(&compose(&from_source)))
    }

    pub(crate) fn look_up(&self, query: &Query) -> Result<Pose, String> {
        let Query { target, source, time, travel } = query;
        let Some(TimeTravel { target_time, fixed_frame }) = travel else {
            return self.between(target, source, *time);
        };
        self.known(target, "target_frame")?;
        self.known(source, "source_frame")?;
        self.known(fixed_frame, "fixed_frame")?;
        let fixed_in_target = self.between(target, fixed_frame, *target_time)?;
        let source_in_fixed = self.between(fixed_frame, source, *time)?;
        Ok(fixed_in_target * source_in_fixed)
    }

    /// As [`look_up`](Self::look_up), with the reasons of `canTransform`.
    pub(crate) fn can_look_up(&self, query: &Query) -> Result<(), String> {
        let Err(cause) = self.look_up(query) else { return Ok(()) };
        let mut missing = Vec::new();
        for (role, frame) in [("target_frame", &query.target), ("source_frame", &query.source)] {
            if !self.has(frame) && !bare(frame).is_empty() {
                missing
                    .push(format!("canTransform: {role} {} does not exist.", shown(bare(frame))));
            }
        }
        Err(if missing.is_empty() { cause } else { missing.join(" ") })
    }

    /// The linear and the angular velocity of `moving` in `observer`, over about `span` around
    /// `time`.
    pub(crate) fn velocity(
        &self,
        moving: &str,
        observer: &str,
        time: Stamp,
        span: Stamp,
    ) -> Result<[Vector3<f64>; 2], String> {
        /// Not zero, which would mean the latest.
        const EARLIEST: Stamp = Stamp { nanoseconds: 10_000 };
        let latest = self.latest_common_time(observer, moving)?;
        let half_span = Stamp { nanoseconds: span.nanoseconds / 2 };
        let end = if time == Stamp::ZERO { latest } else { (time + half_span).min(latest) };
        let start = (end - span).max(EARLIEST);
        let first = self.between(observer, moving, start)?;
        let last = self.between(observer, moving, end)?;
        if end <= start {
            return Ok([Vector3::zeros(); 2]);
        }
        let seconds = (end - start).seconds();
        let displacement = last.translation.vector - first.translation.vector;
        let turn = (last.rotation / first.rotation).scaled_axis();
        Ok([displacement / seconds, turn / seconds])
    }
}

/// Where the first frame of a path is in its last.
fn compose(steps: &[Sample]) -> Pose {
    steps.iter().fold(Pose::identity(), |inner, step| step.pose * inner)
}
