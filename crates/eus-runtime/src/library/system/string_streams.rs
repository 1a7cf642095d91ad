//! Making string streams, and taking their text.

use crate::engine::streams::stream::Stream;
use crate::engine::streams::window::Window;
use crate::engine::{Machine, Result, Value, builtins, optional};

/// That of EusLisp, where scripts can see it.
const USUAL_SIZE: usize = 64;

builtins! {
    "make-string-output-stream" 0..=3 => make_output;
    "make-string-input-stream" 1..=3 => make_input;
    "get-output-stream-string" 1 => text_so_far;
}

/// The first argument is the string to write into, or the size of a new one.
fn make_output(vm: &mut Machine, arguments: &[Value]) -> Result {
    let buffer = match optional(arguments, 0) {
        Some(Value::String(buffer)) => buffer,
        Some(size) => vm.new_buffer(vec![0; vm.size(size)?]),
        None => vm.new_buffer(vec![0; USUAL_SIZE]),
    };
    let part = vm.bounds(optional(arguments, 1), optional(arguments, 2), vm.heap[buffer].len())?;
    Ok(vm.new_stream(Stream::Buffer(Window { buffer, count: part.start, tail: part.end })))
}

fn make_input(vm: &mut Machine, arguments: &[Value]) -> Result {
    let buffer = match arguments[0] {
        Value::String(buffer) => buffer,
        name => vm.new_buffer(vm.text(name)?.to_vec()),
    };
    let part = vm.bounds(optional(arguments, 1), optional(arguments, 2), vm.heap[buffer].len())?;
    Ok(vm.input_over(Window { buffer, count: part.start, tail: part.end }))
}

/// Unlike Common Lisp's, it leaves the text in the stream.
fn text_so_far(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let Value::Stream(stream) = arguments[0] {
        match &vm.heap[stream] {
            Stream::Text(text) => return Ok(vm.heap.string(text.clone())),
            Stream::Buffer(window) => {
                let size = vm.heap[window.buffer].len();
                let written = vm.bounds(None, Some(window.count.into()), size)?;
                return Ok(vm.heap.string(vm.heap[window.buffer][written].to_vec()));
            }
            _ => {}
        }
    }
    Err(vm.expected("a string output stream", arguments[0]))
}
