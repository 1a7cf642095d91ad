//! Printing, and opening and closing streams.

use std::fs::File;
use std::io::{BufWriter, ErrorKind};
use std::path::Path;

use super::{INPUT_SIDE, OUTPUT_SIDE};
use crate::engine::data::classes;
use crate::engine::faults::Permission;
use crate::engine::print::Style;
use crate::engine::streams::descriptor::Descriptor;
use crate::engine::streams::stream::{InputSource, Stream, failed_to};
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

/// That of a new file in EusLisp, before the umask.
const USUAL_MODE: i64 = 0o644;
/// The column that `pprint` stays within, unless it is given another.
const USUAL_WIDTH: usize = 75;

builtins! {
    "format" 2..any => format;
    "print" 1..=2 => |vm, arguments| print(vm, arguments, Style::Escaped, b"\n");
    "prin1" 1..=2 => |vm, arguments| print(vm, arguments, Style::Escaped, b"");
    "princ" 1..=2 => |vm, arguments| print(vm, arguments, Style::Plain, b"");
    "lisp::dump" 2 => |vm, arguments| print(vm, arguments, Style::Dump, b"\n");
    "pprint" 1..=4 => pprint;
    "terpri" 0..=1 => |vm, arguments| vm.write(optional(arguments, 0), b"\n").map(|()| Value::Nil);
    "write-byte" 2 => |vm, arguments| write_integers(vm, arguments, 1);
    "write-word" 2 => |vm, arguments| write_integers(vm, arguments, 2);
    "write-long" 2 => |vm, arguments| write_integers(vm, arguments, 4);
    "finish-output" 0..=1 => |vm, arguments| vm.flush(optional(arguments, 0)).map(|()| Value::Nil);
    "prin1-to-string" 1..=2 => |vm, arguments| print_to_string(vm, arguments[0], Style::Escaped);
    "princ-to-string" 1..=2 => |vm, arguments| print_to_string(vm, arguments[0], Style::Plain);
    "streamp" 1 => streamp;
    "open" 1..any => open;
    "close" 1 => close;
}

fn streamp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let kinds = [classes::STREAM, classes::IO_STREAM, classes::BROADCAST_STREAM];
    Ok(kinds.into_iter().any(|class| vm.heap.is_instance_of(arguments[0], class)).into())
}

fn format(vm: &mut Machine, arguments: &[Value]) -> Result {
    let text = vm.format(arguments[1], &arguments[2..])?;
    let stream = match arguments[0] {
        Value::Nil => return Ok(vm.heap.string(text)),
        Value::T => None,
        stream => Some(stream),
    };
    vm.write(stream, &text)?;
    Ok(Value::Nil)
}

fn print_to_string(vm: &mut Machine, value: Value, style: Style) -> Result {
    let text = vm.printed(value, style)?;
    Ok(vm.heap.string(text))
}

fn print(vm: &mut Machine, arguments: &[Value], style: Style, ending: &[u8]) -> Result {
    let mut text = vm.printed(arguments[0], style)?;
    text.extend(ending);
    vm.write(optional(arguments, 1), &text)?;
    Ok(arguments[0])
}

fn pprint(vm: &mut Machine, arguments: &[Value]) -> Result {
    let number =
        |index, default| optional(arguments, index).map_or(Ok(default), |number| vm.size(number));
    let mut text = vm.pretty(arguments[0], number(2, 0)?, number(3, USUAL_WIDTH)?)?;
    text.push(b'\n');
    vm.write(optional(arguments, 1), &text)?;
    Ok(Value::Nil)
}

/// Writes the lowest `width` bytes of an integer, or of each in a list.
fn write_integers(vm: &mut Machine, arguments: &[Value], width: usize) -> Result {
    let integers = match arguments[0] {
        list @ Value::Cons(_) => vm.list_items(list)?,
        integer => vec![integer],
    };
    let mut bytes = Vec::new();
    for integer in integers {
        bytes.extend(&vm.integer(integer)?.to_le_bytes()[..width]);
    }
    vm.write(optional(arguments, 1), &bytes)?;
    Ok(arguments[0])
}

fn open(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (path, name) = super::path(vm, arguments[0])?;
    let names = ["direction", "if-exists", "if-does-not-exist", "permission", "buffer-size"];
    let [direction, if_exists, if_missing, mode, _] = vm.keywords(&arguments[1..], names)?;
    let choice = |value: Option<Value>| match value {
        Some(value) => vm.text(value).map(Some),
        None => Ok(None),
    };
    let mut options = File::options();
    let is_discarded = path == Path::new("/dev/null");
    let is_input = match choice(direction)? {
        None | Some(b"INPUT") => true,
        Some(b"OUTPUT") => false,
        _ => return Err(vm.expected("a direction: :input or :output", direction.into())),
    };
    if !is_input && !is_discarded {
        vm.world.demand(Permission::FileWrites)?;
    }
    options
        .read(is_input)
        .write(!is_input)
        .create(!is_input && matches!(choice(if_missing)?, None | Some(b"CREATE")));
    let mode = mode.and_then(Value::given).map_or(Ok(USUAL_MODE), |mode| vm.integer(mode))?;
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode as u32);
    match choice(if_exists)? {
        _ if is_input => &mut options,
        None | Some(b"NEW-VERSION" | b"SUPERSEDE" | b"RENAME") => options.truncate(true),
        Some(b"APPEND") => options.append(true),
        Some(b"OVERWRITE") => &mut options,
        Some(b"ERROR" | b"NIL") => options.create_new(true),
        _ => {
            return Err(
                vm.expected(":supersede, :append, :overwrite, :error or nil", if_exists.into())
            );
        }
    };
    let file = match options.open(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound && if_missing == Some(Value::Nil) => {
            return Ok(Value::Nil);
        }
        Err(error) if error.kind() == ErrorKind::AlreadyExists && if_exists == Some(Value::Nil) => {
            return Ok(Value::Nil);
        }
        outcome => outcome.map_err(failed_to(format!("open {name}")))?,
    };
    if !is_input {
        return Ok(vm.new_stream(Stream::File(BufWriter::new(Box::new(file)), name)));
    }
    super::note_read(vm, &path)?;
    // Only what is not a regular file can keep a reader waiting.
    let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
    let descriptor = if is_regular { None } else { Descriptor::of(&file) };
    Ok(vm.new_stream(vm.buffered_input(file, descriptor, InputSource::File(name))))
}

pub(super) fn close(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = match arguments[0] {
        Value::Stream(id) => id,
        Value::Nil => return Ok(Value::Nil),
        both if vm.side(both, INPUT_SIDE) != both => {
            // Both sides close, even if the first fails.
            let output = vm.nested(|vm| close(vm, &[vm.side(both, OUTPUT_SIDE)]));
            let input = vm.nested(|vm| close(vm, &[vm.side(both, INPUT_SIDE)]));
            return output.and(input);
        }
        other => return Err(vm.expected("a stream", other)),
    };
    let flushed = match &vm.heap[stream] {
        Stream::Closed => return Ok(Value::Nil),
        Stream::Input(input) if input.session.is_some() || input.reading_thread.is_some() => {
            return Err(invalid("a stream cannot close while it is read"));
        }
        Stream::Input(_) => Ok(()),
        _ => vm.flush(Some(arguments[0])),
    };
    vm.heap[stream] = Stream::Closed;
    vm.world.sockets.retain(|&socket| socket != arguments[0]);
    flushed.map(|()| Value::T)
}
