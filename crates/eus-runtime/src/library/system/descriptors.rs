//! Streams as the `unix:` functions see them: bytes, and whether any have come.

use std::io::{IsTerminal, stderr, stdout};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::INPUT_SIDE;
use super::clock::timeout;
use crate::engine::data::StreamId;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::streams::descriptor::Descriptor;
use crate::engine::streams::stream::Stream;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "unix:uread" 2..=4 => read_bytes;
    "unix:write" 2..=4 => write_bytes;
    "unix:isatty" 1 => is_terminal;
    "unix:uclose" 1 => close;
    "select-stream" 1..=2 => select_stream;
}

fn is_terminal(vm: &mut Machine, arguments: &[Value]) -> Result {
    let both = stream(vm, arguments[0])?;
    let Value::Stream(id) = vm.side(both, INPUT_SIDE) else { return Ok(Value::Nil) };
    let is_terminal = match &vm.heap[id] {
        Stream::Input(input) => input.descriptor().is_some_and(|source| source.is_terminal()),
        Stream::StandardOutput => stdout().is_terminal(),
        Stream::ErrorOutput => stderr().is_terminal(),
        _ => false,
    };
    Ok(is_terminal.into())
}

fn close(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = stream(vm, arguments[0])?;
    super::output::close(vm, &[stream])
}

/// A stream, or the one that has this descriptor.
pub(super) fn stream(vm: &mut Machine, designator: Value) -> Result {
    let Value::Int(_) = designator else { return Ok(designator) };
    let count = vm.heap.channels_mut().len();
    vm.index(designator, count)
        .map(|index| Value::Stream(StreamId(index)))
        .map_err(|_| vm.expected("an open descriptor", designator))
}

/// Takes a stream, a string to fill, a count and an offset. Like `read`, it waits only for the
/// first byte.
fn read_bytes(vm: &mut Machine, arguments: &[Value]) -> Result {
    let input = stream(vm, arguments[0])?;
    let Value::String(buffer) = arguments[1] else {
        return Err(vm.expected("a string", arguments[1]));
    };
    let room = vm.bounds(optional(arguments, 3), None, vm.heap[buffer].len())?;
    let count =
        optional(arguments, 2).map_or(Ok(room.len()), |count| vm.natural(count))?.min(room.len());
    let bytes = some_bytes(vm, input, count)?;
    let target = vm.heap[buffer].get_mut(room.start..).unwrap_or_default();
    for (place, &byte) in target.iter_mut().zip(&bytes) {
        *place = byte;
    }
    Ok(bytes.len().into())
}

fn some_bytes(vm: &mut Machine, input: Value, count: usize) -> Result<Vec<u8>> {
    #[cfg(unix)]
    if let Value::Stream(id) = input
        && let Stream::Socket(socket) = &vm.heap[id]
    {
        let socket = socket.clone();
        return crate::engine::streams::socket::read_some(vm, &socket, count);
    }
    let input = vm.input_stream(Some(input))?;
    vm.read_bytes(input, count)
}

fn write_bytes(vm: &mut Machine, arguments: &[Value]) -> Result {
    let output = stream(vm, arguments[0])?;
    let text = vm.text(arguments[1])?;
    let text = &text[vm.bounds(optional(arguments, 3), None, text.len())?];
    let text = text[vm.bounds(None, optional(arguments, 2), text.len())?].to_vec();
    vm.write(Some(output), &text)?;
    vm.flush(Some(output))?;
    Ok(text.len().into())
}

/// Those of the streams that can be read without waiting. With a timeout of 0 it waits for one.
fn select_stream(vm: &mut Machine, arguments: &[Value]) -> Result {
    let given = vm.kept_items(arguments[0])?;
    let timeout = timeout(vm, optional(arguments, 1))?;
    let start = Instant::now();
    let would_never_end = given.is_empty() && timeout == Duration::MAX;
    loop {
        let mut ready = Vec::new();
        let mut waiting = Vec::new();
        for &each in &given {
            match awaited_descriptor(vm, each)? {
                Some(descriptor) => waiting.push(descriptor),
                None => ready.push(each),
            }
        }
        let left = timeout.saturating_sub(start.elapsed());
        if !ready.is_empty() || left.is_zero() || would_never_end {
            return Ok(vm.heap.list(&ready));
        }
        let descriptors = Vec::from_iter(waiting.iter().map(Rc::as_ref));
        vm.blocking(|| Descriptor::poll(&descriptors, left.min(WAIT_SLICE)));
        vm.heed_interrupt()?;
    }
}

/// What to wait for, unless the port can be read now. It is a stream, a descriptor, or an object
/// that has one.
fn awaited_descriptor(vm: &mut Machine, mut port: Value) -> Result<Option<Rc<Descriptor>>> {
    if matches!(vm.side(port, INPUT_SIDE), Value::Instance(_)) {
        let selector = vm.heap.library_symbol(":infd");
        port = vm.send(port, selector.into(), &[])?;
    }
    let port = stream(vm, port)?;
    #[cfg(unix)]
    if let Value::Stream(id) = port
        && let Stream::Socket(socket) = &vm.heap[id]
    {
        let Some(descriptor) = Descriptor::of(&**socket) else { return Ok(None) };
        let is_ready = Descriptor::poll(&[&descriptor], Duration::ZERO)[0];
        return Ok(if is_ready { None } else { Some(Rc::new(descriptor)) });
    }
    let input = vm.input_stream(Some(port))?;
    if vm.is_readable(input)? { Ok(None) } else { Ok(vm.input(input)?.descriptor()) }
}
