//! The functions under roseus's tf classes. They take millimetres and give metres, as those expect.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use eus_runtime::extension::{Lisp, Raised, Result, Value, View};
use eus_runtime::nalgebra::{Quaternion, SVector, Vector3};

use super::node::seconds;
use super::{Functions, State, optional};
use crate::tf::{Broadcaster, BufferClient, Pose, Query, Transform, Transformer};
use crate::types::Stamp;
use crate::wire::Level;

/// How often a wait looks at the tree, whatever the script asks for.
const POLL_INTERVAL: std::time::Duration = std::time::Duration::from_millis(2);

/// Empty once it is disposed of.
type Client = RefCell<Option<Rc<BufferClient>>>;

pub(super) const FUNCTIONS: Functions = &[
    ("ros::eustf-transformer", 2..=2, |_, lisp, it| {
        seconds(lisp, it[1]).map(|cache_time| lisp.wrap(Transformer::new(cache_time)))
    }),
    ("ros::eustf-transform-listener", 2..=2, |state, lisp, it| {
        let (node, frames) = (state.node()?, Transformer::new(seconds(lisp, it[0])?));
        state
            .try_blocking(lisp, |cancelled| frames.listen(node, cancelled))
            .map(|()| lisp.wrap(frames))
    }),
    ("ros::eustf-transform-listener-dispose", 1..=1, |_, lisp, it| {
        frames(lisp, it).map(|it| it.stop_listening()).map(|()| Value::T)
    }),
    ("ros::eustf-clear", 1..=1, |_, lisp, it| {
        frames(lisp, it).map(|it| it.tree().clear()).map(|()| Value::T)
    }),
    ("ros::eustf-all-frames-as-string", 1..=1, |_, lisp, it| {
        frames(lisp, it).map(|it| lisp.string(it.tree().describe()))
    }),
    ("ros::eustf-get-frame-strings", 1..=1, |_, lisp, it| {
        lisp.make(Vec::from_iter(frames(lisp, it)?.tree().names().rev()))
    }),
    ("ros::eustf-frame-exists", 2..=2, |_, lisp, it| {
        Ok(frames(lisp, it)?.tree().has(&lisp.get::<String>(it[1])?).into())
    }),
    ("ros::eustf-get-parent", 3..=3, |_, lisp, it| {
        let (frames, frame, time) =
            (frames(lisp, it)?, lisp.get::<String>(it[1])?, stamp(lisp, it[2])?);
        lisp.make(frames.tree().parent(&frame, time))
    }),
    ("ros::eustf-set-transform", 7..=7, |state, lisp, it| {
        let (transform, authority) =
            (transform(lisp, [it[1], it[2], it[4], it[5], it[3]])?, lisp.get::<String>(it[6])?);
        let outcome = frames(lisp, it)?.tree().insert(&transform, &authority, false);
        outcome
            .clone()
            .err()
            .flatten()
            .map(|reason| state.log_line(lisp, Level::Error, reason))
            .transpose()?;
        Ok(outcome.is_ok().into())
    }),
    ("ros::eustf-get-latest-common-time", 3..=3, |state, lisp, it| {
        let (one, other) = (lisp.get::<String>(it[1])?, lisp.get::<String>(it[2])?);
        let latest = frames(lisp, it)?.tree().latest_common_time(&one, &other);
        reported(state, lisp, latest, |lisp, time| {
            lisp.cons(time.parts()[0].into(), time.parts()[1].into())
        })
    }),
    ("ros::eustf-lookup-transform", 4..=4, |state, lisp, it| look_up(state, lisp, it, false)),
    ("ros::eustf-lookup-transform-full", 6..=6, |state, lisp, it| look_up(state, lisp, it, true)),
    ("ros::eustf-can-transform", 4..=4, |state, lisp, it| wait(state, lisp, it, false, None)),
    ("ros::eustf-can-transform-full", 6..=6, |state, lisp, it| wait(state, lisp, it, true, None)),
    ("ros::eustf-wait-for-transform", 6..=6, |state, lisp, it| {
        wait(state, lisp, it, false, Some(it[4]))
    }),
    ("ros::eustf-wait-for-transform-full", 8..=8, |state, lisp, it| {
        wait(state, lisp, it, true, Some(it[6]))
    }),
    ("ros::eustf-transform-pose", 5..=5, transform_pose),
    ("ros::eustf-lookup-velocity", 5..=5, velocity),
    // tf no longer extrapolates, and ignores this too.
    ("ros::eustf-set-extrapolation-limit", 2..=2, |_, lisp, it| frames(lisp, it).map(|_| Value::T)),
    // roseus's `:chain` passes no frames on, and so does the same there.
    ("ros::eustf-chain", 1..=1, |state, lisp, _| {
        state.log_line(lisp, Level::Error, "roseus does not implement :chain")
    }),
    ("ros::eustf-transform-broadcaster", 0..=0, |state, lisp, _| {
        let node = state.node()?;
        state
            .try_blocking(lisp, |cancelled| Broadcaster::new(node, cancelled))
            .map(|broadcaster| lisp.wrap(broadcaster))
    }),
    ("ros::eustf-send-transform", 6..=6, |_, lisp, it| {
        carried::<Broadcaster>(lisp, it[0])?
            .send(&transform(lisp, [it[1], it[2], it[3], it[4], it[5]])?);
        Ok(Value::T)
    }),
    ("ros::eustf-buffer-client", 0..=3, buffer_client),
    ("ros::eustf-buffer-client-dispose", 1..=1, |_, lisp, it| {
        carried::<Client>(lisp, it[0]).map(|it| it.take()).map(|_| Value::T)
    }),
    ("ros::eustf-tf2-wait-for-server", 1..=2, |state, lisp, it| {
        let timeout =
            optional(it, 1).map(|it| seconds(lisp, it)).transpose()?.filter(|&it| it > Stamp::ZERO);
        let (client, mut timed_out) =
            (client(lisp, it[0])?, state.log.clock.timeout_after(timeout));
        let client = client.as_ref();
        state
            .blocking(lisp, |cancelled| client.wait_for_server(&mut || timed_out() || cancelled()))
            .map(Value::from)
    }),
    ("ros::eustf-tf2-lookup-transform", 4..=5, |state, lisp, it| {
        ask_server(state, lisp, it).and_then(|outcome| reported(state, lisp, outcome, pose_vector))
    }),
    ("ros::eustf-tf2-can-transform", 4..=5, |state, lisp, it| match ask_server(state, lisp, it)? {
        Ok(_) => Ok(Value::T),
        Err(cause) => state
            .log_line(
                lisp,
                Level::Warn,
                format!("BufferClient::waitForTransform failed! : {cause}"),
            )
            .map(|_| Value::NIL),
    }),
];

fn carried<T: Any>(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Rc<T>> {
    lisp.wrapped(value)
        .ok_or_else(|| lisp.expected("a tf object of this kind, after its :init", value))
}

fn frames(lisp: &Lisp<'_>, arguments: &[Value<'_>]) -> Result<Rc<Transformer>> {
    carried(lisp, arguments[0])
}

fn client(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Rc<BufferClient>> {
    carried::<Client>(lisp, value)?
        .borrow()
        .clone()
        .ok_or_else(|| Raised::new("ros", "this buffer client has been disposed of"))
}

fn stamp(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Stamp> {
    match lisp.view(value) {
        View::Integers(&[seconds, nanoseconds]) => Ok(Stamp::new(seconds, nanoseconds)),
        _ => Err(lisp.expected("an integer vector of seconds and nanoseconds", value)),
    }
}

fn transform(
    lisp: &mut Lisp<'_>,
    [position, rotation, parent, child, time]: [Value<'_>; 5],
) -> Result<Transform> {
    let (position, rotation) = (lisp.get::<Vector3<f64>>(position)? / 1000.0, lisp.get(rotation)?);
    Ok(Transform {
        parent: lisp.get(parent)?,
        child: lisp.get(child)?,
        stamp: stamp(lisp, time)?,
        position,
        rotation,
    })
}

/// The first argument is the transformer. A full query has a time for each frame, and a fixed frame.
fn query(lisp: &mut Lisp<'_>, it: &[Value<'_>], is_full: bool) -> Result<Query> {
    let (source, time) = if is_full { (it[3], it[4]) } else { (it[2], it[3]) };
    let travel =
        is_full.then(|| Ok::<_, Raised>((stamp(lisp, it[2])?, lisp.get(it[5])?))).transpose()?;
    Ok(Query {
        target: lisp.get(it[1])?,
        source: lisp.get(source)?,
        time: stamp(lisp, time)?,
        travel,
    })
}

/// x, y and z, and then w, x, y and z of the rotation.
fn pose_vector<'a>(lisp: &mut Lisp<'a>, pose: Pose) -> Value<'a> {
    let (position, rotation) = (pose.translation.vector, pose.rotation);
    lisp.floats(vec![
        position.x, position.y, position.z, rotation.w, rotation.i, rotation.j, rotation.k,
    ])
}

/// A failure is logged, and gives `nil`.
fn reported<'a, T>(
    state: &State,
    lisp: &mut Lisp<'a>,
    outcome: Result<T, String>,
    value: impl FnOnce(&mut Lisp<'a>, T) -> Value<'a>,
) -> Result<Value<'a>> {
    match outcome {
        Ok(found) => Ok(value(lisp, found)),
        Err(cause) => state.log_line(lisp, Level::Error, cause).map(|_| Value::NIL),
    }
}

fn look_up<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
    is_full: bool,
) -> Result<Value<'a>> {
    let query = query(lisp, arguments, is_full)?;
    let pose = frames(lisp, arguments)?.tree().look_up(&query);
    reported(state, lisp, pose, pose_vector)
}

fn wait<'a>(
    state: &State,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
    is_full: bool,
    timeout: Option<Value<'a>>,
) -> Result<Value<'a>> {
    let (frames, query) = (frames(lisp, arguments)?, query(lisp, arguments, is_full)?);
    let mut timed_out = state
        .log
        .clock
        .timeout_after(Some(timeout.map_or(Ok(Stamp::ZERO), |it| seconds(lisp, it))?));
    let frames = frames.as_ref();
    let outcome = state.blocking(lisp, |cancelled| {
        loop {
            let outcome = frames.tree().can_look_up(&query);
            if outcome.is_ok() || timed_out() || cancelled() {
                return outcome;
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    })?;
    let Err(cause) = outcome else { return Ok(Value::T) };
    let attempt = if timeout.is_some() { "waitForTransform" } else { "canTransform" };
    state.log_line(lisp, Level::Warn, format!("{attempt} failed! : {cause}")).map(|_| Value::NIL)
}

fn transform_pose<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    it: &[Value<'a>],
) -> Result<Value<'a>> {
    let (query, given) =
        (query(lisp, &[it[0], it[1], it[3], it[2]], false)?, lisp.get::<SVector<f64, 7>>(it[4])?);
    let rotation = Quaternion::new(given[3], given[4], given[5], given[6]);
    let pose = match rotation.norm_squared() {
        size if (size - 1.0).abs() <= 0.01 => {
            frames(lisp, it)?.tree().look_up(&query).map(|outer| {
                outer
                    * Pose::from_parts(
                        given.xyz().into(),
                        eus_runtime::nalgebra::UnitQuaternion::new_normalize(rotation),
                    )
            })
        }
        size => Err(format!("Quaternion malformed, magnitude: {size} should be 1.0")),
    };
    reported(state, lisp, pose, pose_vector)
}

fn velocity<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, it: &[Value<'a>]) -> Result<Value<'a>> {
    let (moving, observer) = (lisp.get::<String>(it[1])?, lisp.get::<String>(it[2])?);
    let (time, span) = (seconds(lisp, it[3])?, seconds(lisp, it[4])?);
    let twist = frames(lisp, it)?.tree().velocity(&moving, &observer, time, span);
    reported(state, lisp, twist, |lisp, halves| {
        lisp.floats(halves.iter().flatten().copied().collect())
    })
}

fn buffer_client<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    it: &[Value<'a>],
) -> Result<Value<'a>> {
    let server =
        optional(it, 0).map_or(Ok("tf2_buffer_server".into()), |name| lisp.get::<String>(name))?;
    let (node, padding) = (state.node()?, seconds(lisp, optional(it, 2).unwrap_or(2.0.into()))?);
    let client = state
        .try_blocking(lisp, |cancelled| BufferClient::new(node, &server, padding, cancelled))?;
    Ok(lisp.wrap::<Client>(RefCell::new(Some(Rc::new(client)))))
}

fn ask_server(
    state: &State,
    lisp: &mut Lisp<'_>,
    it: &[Value<'_>],
) -> Result<Result<Pose, String>> {
    let (client, query) = (client(lisp, it[0])?, query(lisp, it, false)?);
    let timeout = optional(it, 4).map_or(Ok(Stamp::ZERO), |it| seconds(lisp, it))?;
    let client = client.as_ref();
    state.blocking(lisp, |cancelled| client.look_up(&query, timeout, cancelled))
}
