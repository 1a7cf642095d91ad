//! The functions under roseus's tf classes. They take millimetres and give metres, as those expect.
//!
//! The first argument is the transformer or the broadcaster.

use std::any::Any;
use std::rc::Rc;

use eus_runtime::extension::{Lisp, Result, Value, View};
use eus_runtime::nalgebra::{Quaternion, SVector, UnitQuaternion, Vector3};

use super::node::seconds;
use super::{Functions, State, first};
use crate::node::Level;
use crate::node::waiting::RECHECK_INTERVAL;
use crate::tf::{
    Broadcaster, Pose, QUATERNION_TOLERANCE, Query, TimeTravel, Transform, Transformer,
};
use crate::types::Stamp;

const MILLIMETRES_PER_METRE: f64 = 1000.0;

pub(super) const FUNCTIONS: Functions = &[
    ("ros::eustf-transformer", 2..=2, new_transformer),
    ("ros::eustf-transform-listener", 2..=2, new_listener),
    ("ros::eustf-transform-listener-dispose", 1..=1, dispose_listener),
    ("ros::eustf-clear", 1..=1, clear),
    ("ros::eustf-all-frames-as-string", 1..=1, all_frames_as_string),
    ("ros::eustf-get-frame-strings", 1..=1, frame_names),
    ("ros::eustf-frame-exists", 2..=2, frame_exists),
    ("ros::eustf-get-parent", 3..=3, parent),
    ("ros::eustf-set-transform", 7..=7, set_transform),
    ("ros::eustf-get-latest-common-time", 3..=3, latest_common_time),
    ("ros::eustf-lookup-transform", 4..=4, lookup_transform),
    ("ros::eustf-lookup-transform-full", 6..=6, lookup_transform_full),
    ("ros::eustf-can-transform", 4..=4, can_transform),
    ("ros::eustf-can-transform-full", 6..=6, can_transform_full),
    ("ros::eustf-wait-for-transform", 6..=6, wait_for_transform),
    ("ros::eustf-wait-for-transform-full", 8..=8, wait_for_transform_full),
    ("ros::eustf-transform-pose", 5..=5, transform_pose),
    ("ros::eustf-lookup-velocity", 5..=5, lookup_velocity),
    ("ros::eustf-set-extrapolation-limit", 2..=2, set_extrapolation_limit),
    ("ros::eustf-chain", 1..=1, chain),
    ("ros::eustf-transform-broadcaster", 0..=0, new_broadcaster),
    ("ros::eustf-send-transform", 6..=6, send_transform),
];

fn new_transformer<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let cache_time = seconds(lisp, arguments[1])?;
    Ok(lisp.wrap(Transformer::new(cache_time)))
}

fn new_listener<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let transformer = Transformer::new(seconds(lisp, arguments[0])?);
    state.try_blocking(lisp, |cancelled| transformer.listen(node, cancelled))?;
    Ok(lisp.wrap(transformer))
}

fn dispose_listener<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    transformer(lisp, arguments[0])?.stop_listening();
    Ok(Value::T)
}

fn clear<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    transformer(lisp, arguments[0])?.tree().clear();
    Ok(Value::T)
}

fn all_frames_as_string<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let description = transformer(lisp, arguments[0])?.tree().describe();
    Ok(lisp.string(description))
}

fn frame_names<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    lisp.make(Vec::from_iter(transformer.tree().names().rev()))
}

fn frame_exists<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let frame: String = lisp.get(arguments[1])?;
    Ok(transformer.tree().has(&frame).into())
}

fn parent<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let frame: String = lisp.get(arguments[1])?;
    let time = stamp(lisp, arguments[2])?;
    lisp.make(transformer.tree().parent(&frame, time))
}

fn set_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let [position, rotation, time, parent, child] = first(&arguments[1..]);
    let transform = transform(lisp, [position, rotation, parent, child, time])?;
    let authority: String = lisp.get(arguments[6])?;
    let outcome = transformer(lisp, arguments[0])?.tree().insert(&transform, &authority, false);
    if let Err(Some(reason)) = &outcome {
        state.log_line(lisp, Level::Error, reason)?;
    }
    Ok(outcome.is_ok().into())
}

fn latest_common_time<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let target: String = lisp.get(arguments[1])?;
    let source: String = lisp.get(arguments[2])?;
    let latest = transformer(lisp, arguments[0])?.tree().latest_common_time(&target, &source);
    match latest.map(Stamp::parts) {
        Ok([seconds, nanoseconds]) => Ok(lisp.cons(seconds.into(), nanoseconds.into())),
        Err(cause) => state.log_failure(lisp, Level::Error, cause),
    }
}

fn lookup_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let query = query(lisp, first(&arguments[1..]))?;
    let pose = transformer(lisp, arguments[0])?.tree().look_up(&query);
    pose_or_nil(state, lisp, pose)
}

fn lookup_transform_full<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let query = full_query(lisp, first(&arguments[1..]))?;
    let pose = transformer(lisp, arguments[0])?.tree().look_up(&query);
    pose_or_nil(state, lisp, pose)
}

fn can_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let query = query(lisp, first(&arguments[1..]))?;
    wait(state, lisp, &transformer, &query, None)
}

fn can_transform_full<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let query = full_query(lisp, first(&arguments[1..]))?;
    wait(state, lisp, &transformer, &query, None)
}

fn wait_for_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let query = query(lisp, first(&arguments[1..]))?;
    let timeout = seconds(lisp, arguments[4])?;
    wait(state, lisp, &transformer, &query, Some(timeout))
}

fn wait_for_transform_full<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let transformer = transformer(lisp, arguments[0])?;
    let query = full_query(lisp, first(&arguments[1..]))?;
    let timeout = seconds(lisp, arguments[6])?;
    wait(state, lisp, &transformer, &query, Some(timeout))
}

fn transform_pose<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let [target, time, source, pose] = first(&arguments[1..]);
    let query = query(lisp, [target, source, time])?;
    let [x, y, z, w, i, j, k] = lisp.get::<SVector<f64, 7>>(pose)?.into();
    let rotation = Quaternion::new(w, i, j, k);
    let magnitude = rotation.norm_squared();
    let is_unit = (magnitude - 1.0).abs() <= QUATERNION_TOLERANCE;
    if !is_unit {
        let cause = format!("Quaternion malformed, magnitude: {magnitude} should be 1.0");
        return state.log_failure(lisp, Level::Error, cause);
    }
    let pose = Pose::from_parts([x, y, z].into(), UnitQuaternion::new_normalize(rotation));
    let source_pose = transformer(lisp, arguments[0])?.tree().look_up(&query);
    pose_or_nil(state, lisp, source_pose.map(|source_pose| source_pose * pose))
}

fn lookup_velocity<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let moving: String = lisp.get(arguments[1])?;
    let observer: String = lisp.get(arguments[2])?;
    let time = seconds(lisp, arguments[3])?;
    let span = seconds(lisp, arguments[4])?;
    let twist = transformer(lisp, arguments[0])?.tree().velocity(&moving, &observer, time, span);
    match twist {
        Ok([linear, angular]) => Ok(lisp.floats(linear.iter().chain(&angular).copied().collect())),
        Err(cause) => state.log_failure(lisp, Level::Error, cause),
    }
}

/// tf no longer extrapolates, and ignores this too.
fn set_extrapolation_limit<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    transformer(lisp, arguments[0])?;
    Ok(Value::T)
}

/// roseus's `:chain` passes no frames on, and so does the same there.
fn chain<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    state.log_line(lisp, Level::Error, "roseus does not implement :chain")
}

fn new_broadcaster<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    _: &[Value<'a>],
) -> Result<Value<'a>> {
    let node = state.node()?;
    let broadcaster = state.try_blocking(lisp, |cancelled| Broadcaster::new(node, cancelled))?;
    Ok(lisp.wrap(broadcaster))
}

fn send_transform<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let broadcaster = tf_object::<Broadcaster>(lisp, arguments[0])?;
    broadcaster.send(&transform(lisp, first(&arguments[1..]))?)?;
    Ok(Value::T)
}

pub(super) fn tf_object<T: Any>(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Rc<T>> {
    lisp.wrapped(value)
        .ok_or_else(|| lisp.expected("a tf object of this kind, after its :init", value))
}

fn transformer(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Rc<Transformer>> {
    tf_object(lisp, value)
}

fn stamp(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Stamp> {
    match lisp.view(value) {
        View::Integers(&[seconds, nanoseconds]) => Ok(Stamp::new(seconds, nanoseconds)),
        _ => Err(lisp.expected("an integer vector of seconds and nanoseconds", value)),
    }
}

fn transform(lisp: &mut Lisp<'_>, values: [Value<'_>; 5]) -> Result<Transform> {
    let [position, rotation, parent, child, time] = values;
    Ok(Transform {
        position: lisp.get::<Vector3<f64>>(position)? / MILLIMETRES_PER_METRE,
        rotation: lisp.get(rotation)?,
        parent: lisp.get(parent)?,
        child: lisp.get(child)?,
        stamp: stamp(lisp, time)?,
    })
}

pub(super) fn query(lisp: &mut Lisp<'_>, [target, source, time]: [Value<'_>; 3]) -> Result<Query> {
    Ok(Query {
        target: lisp.get(target)?,
        source: lisp.get(source)?,
        time: stamp(lisp, time)?,
        travel: None,
    })
}

fn full_query(lisp: &mut Lisp<'_>, values: [Value<'_>; 5]) -> Result<Query> {
    let [target, target_time, source, source_time, fixed_frame] = values;
    let travel =
        TimeTravel { target_time: stamp(lisp, target_time)?, fixed_frame: lisp.get(fixed_frame)? };
    Ok(Query { travel: Some(travel), ..query(lisp, [target, source, source_time])? })
}

/// x, y and z, and then w, x, y and z of the rotation. A failure is logged, and gives `nil`.
pub(super) fn pose_or_nil<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    pose: Result<Pose, String>,
) -> Result<Value<'a>> {
    match pose {
        Ok(Pose { translation, rotation }) => {
            let position = translation.vector;
            Ok(lisp.floats(vec![
                position.x, position.y, position.z, rotation.w, rotation.i, rotation.j, rotation.k,
            ]))
        }
        Err(cause) => state.log_failure(lisp, Level::Error, cause),
    }
}

/// Tells whether the query has an answer. Without a timeout, it looks once.
fn wait<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    transformer: &Transformer,
    query: &Query,
    timeout: Option<Stamp>,
) -> Result<Value<'a>> {
    let mut timed_out = state.log.clock.timeout_after(Some(timeout.unwrap_or(Stamp::ZERO)));
    let outcome = state.blocking(lisp, |cancelled| {
        loop {
            let outcome = transformer.tree().can_look_up(query);
            if outcome.is_ok() || timed_out() || cancelled() {
                return outcome;
            }
            std::thread::sleep(RECHECK_INTERVAL);
        }
    })?;
    let Err(cause) = outcome else { return Ok(Value::T) };
    let attempt = if timeout.is_some() { "waitForTransform" } else { "canTransform" };
    state.log_failure(lisp, Level::Warn, format!("{attempt} failed! : {cause}"))
}
