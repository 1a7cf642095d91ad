//! Reading forms, lines and characters.

use eus_reader::Reader;

use crate::engine::data::StreamId;
use crate::engine::{Fault, Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "read" 0..=4 => |vm, arguments| read_or_end(vm, arguments, form);
    "read-preserving-whitespace" 0..=4 => |vm, arguments| read_or_end(vm, arguments, form);
    "read-from-string" 1..=3 => |vm, arguments| {
        let stream = vm.string_input(vm.text(arguments[0])?.to_vec());
        read_or_end(vm, &[&[stream], &arguments[1..]].concat(), form)
    };
    "read-line" 0..=4 => |vm, arguments| read_or_end(vm, arguments, line);
    "read-char" 0..=4 => |vm, arguments| read_or_end(vm, arguments, |vm, stream| {
        let inserted = vm.input(stream)?.inserted.take();
        Ok(vm.read_text(stream, |reader| if inserted.is_some() { Ok(inserted) } else { reader.read_byte() })?.map(Value::from))
    });
    "peek-char" 0..=4 => |vm, arguments| read_or_end(vm, arguments, |vm, stream| {
        let inserted = vm.input(stream)?.inserted;
        Ok(vm.read_text(stream, |reader| if inserted.is_some() { Ok(inserted) } else { reader.peek_byte() })?.map(Value::from))
    });
    "unread-char" 1..=2 => unread_char;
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

fn unread_char(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (byte, stream) = (vm.byte(arguments[0])?, vm.input_stream(optional(arguments, 1))?);
    if vm.input(stream)?.inserted.is_some() {
        return Err(invalid("only one character can be unread"));
    }
    if vm.read_text(stream, |reader| reader.unread_byte(byte)).is_err() {
        vm.input(stream)?.inserted = Some(byte);
    }
    Ok(arguments[0])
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
