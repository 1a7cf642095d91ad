//! The functions under roseus's `ros::buffer-client`, which asks tf2's buffer server.

use std::cell::RefCell;
use std::rc::Rc;

use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::frames::{pose_or_nil, query, tf_object};
use super::node::optional_seconds;
use super::{Functions, State, first, optional};
use crate::node::Level;
use crate::tf::{BufferClient, Pose};
use crate::types::Stamp;

const DEFAULT_SERVER: &str = "tf2_buffer_server";
const DEFAULT_PADDING_SECONDS: f64 = 2.0;

/// Empty once it is disposed of.
type Handle = RefCell<Option<Rc<BufferClient>>>;

pub(super) const FUNCTIONS: Functions = &[
    ("ros::eustf-buffer-client", 0..=3, new_client),
    ("ros::eustf-buffer-client-dispose", 1..=1, dispose),
    ("ros::eustf-tf2-wait-for-server", 1..=2, wait_for_server),
    ("ros::eustf-tf2-lookup-transform", 4..=5, lookup_transform),
    ("ros::eustf-tf2-can-transform", 4..=5, can_transform),
];

fn new_client<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let server: String = match optional(arguments, 0) {
        Some(name) => lisp.get(name)?,
        None => DEFAULT_SERVER.into(),
    };
    let node = state.node()?;
    let padding = optional_seconds(lisp, arguments, 2)?;
    let padding = padding.unwrap_or(Stamp::of_seconds(DEFAULT_PADDING_SECONDS));
    let client = state
        .try_blocking(lisp, |cancelled| BufferClient::new(node, &server, padding, cancelled))?;
    Ok(lisp.wrap(Handle::new(Some(Rc::new(client)))))
}

fn dispose<'a>(_: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    tf_object::<Handle>(lisp, arguments[0])?.take();
    Ok(Value::T)
}

/// A timeout that is missing or not positive never ends.
fn wait_for_server<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let timeout = optional_seconds(lisp, arguments, 1)?.filter(|&timeout| timeout > Stamp::ZERO);
    let client = &*client(lisp, arguments[0])?;
    let mut timed_out = state.log.clock.timeout_after(timeout);
    let is_connected = state
        .blocking(lisp, |cancelled| client.wait_for_server(&mut || timed_out() || cancelled()))?;
    Ok(is_connected.into())
}

fn lookup_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let pose = ask_server(state, lisp, arguments)?;
    pose_or_nil(state, lisp, pose)
}

fn can_transform<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let Err(cause) = ask_server(state, lisp, arguments)? else { return Ok(Value::T) };
    let text = format!("BufferClient::waitForTransform failed! : {cause}");
    state.log_failure(lisp, Level::Warn, text)
}

fn client(lisp: &Lisp<'_>, value: Value<'_>) -> Result<Rc<BufferClient>> {
    let client = tf_object::<Handle>(lisp, value)?.borrow().clone();
    client.ok_or_else(|| Raised::new("ros", "this buffer client has been disposed of"))
}

fn ask_server(
    state: &State,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<Result<Pose, String>> {
    let client = &*client(lisp, arguments[0])?;
    let query = query(lisp, first(&arguments[1..]))?;
    let timeout = optional_seconds(lisp, arguments, 4)?.unwrap_or(Stamp::ZERO);
    state.blocking(lisp, |cancelled| client.look_up(&query, timeout, cancelled))
}
