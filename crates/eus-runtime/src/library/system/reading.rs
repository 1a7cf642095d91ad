//! Reading forms, lines and characters.

use eus_reader::Reader;

use crate::engine::data::StreamId;
use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "read" 0..=4 => |vm, arguments| read_or_end(vm, arguments, form);
    "read-preserving-whitespace" 0..=4 => |vm, arguments| read_or_end(vm, arguments, form);
    "read-from-string" 1..=3 => |vm, arguments| {
        let stream = vm.string_input(vm.text(arguments[0])?.to_vec());
        read_or_end(vm, &[&[stream], &arguments[1..]].concat(), form)
    };
    "read-line" 0..=4 => |vm, arguments| read_or_end(vm, arguments, line);
    "read-char" 0..=4 => |vm, arguments| read_or_end(vm, arguments, |vm, stream| Ok(vm.next_byte(stream, true)?.map(Value::from)));
    "peek-char" 0..=4 => |vm, arguments| read_or_end(vm, arguments, |vm, stream| Ok(vm.next_byte(stream, false)?.map(Value::from)));
    "unread-char" 1..=2 => |vm, arguments| {
        let stream = vm.input_stream(optional(arguments, 1))?;
        vm.unread_byte(stream, vm.byte(arguments[0])?).map(|()| arguments[0])
    };
    "read-delimited-list" 1..=3 => |vm, arguments| {
        let (close, stream) = (vm.character(arguments[0])?, vm.input_stream(optional(arguments, 1))?);
        let reading = vm.read_data(stream, |reader, _| reader.read_delimited_list(close).map(Some))?;
        Ok(vm.accept(stream, reading)?.into())
    };
}

fn form(vm: &mut Machine, stream: StreamId) -> Result<Option<Value>> {
    let reading = vm.read_form(stream)?;
    vm.accept(stream, reading)
}

fn line(vm: &mut Machine, stream: StreamId) -> Result<Option<Value>> {
    let line = match vm.input(stream)?.inserted.take() {
        Some(b'\n') => Some(Vec::new()),
        Some(first) => Some([vec![first], vm.read_text(stream, Reader::read_line)?.unwrap_or_default().0].concat()),
        None => vm.read_text(stream, Reader::read_line)?.map(|(line, _)| line),
    };
    Ok(line.map(|line| vm.heap.string(line)))
}

/// The arguments are the stream, whether its end is an error, and the value for that end.
fn read_or_end(
    vm: &mut Machine,
    arguments: &[Value],
    read: fn(&mut Machine, StreamId) -> Result<Option<Value>>,
) -> Result {
    let stream = vm.input_stream(optional(arguments, 0))?;
    match (read(vm, stream)?, arguments.get(1)) {
        (Some(value), _) => Ok(value),
        (None, Some(Value::Nil)) => Ok(optional(arguments, 2).into()),
        (None, _) => Err(Fault::EndOfInput.into()),
    }
}
