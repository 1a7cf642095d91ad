//! Reading forms, lines and characters.

use eus_reader::{Form, Reader, Span, Syntax};

use super::INPUT_SIDE;
use crate::engine::bridge::Reading;
use crate::engine::data::StreamId;
use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "read" 0..=4 => read;
    "read-preserving-whitespace" 0..=4 => read;
    "read-from-string" 1..=3 => read_from_string;
    "read-line" 0..=4 => |vm, arguments| read_or_end(vm, arguments, line);
    "read-char" 0..=4 => |vm, arguments| read_or_end(vm, arguments, character);
    "peek-char" 0..=5 => peek_char;
    "listen" 0..=1 => listen;
    "read-char-no-hang" 0..=4 => read_char_no_hang;
    "clear-input" 0..=1 => clear_input;
    "unread-char" 1..=2 => unread_char;
    "read-delimited-list" 1..=3 => read_delimited_list;
}

fn read_from_string(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = vm.string_input(vm.text(arguments[0])?.to_vec());
    read_or_end(vm, &[&[stream], &arguments[1..]].concat(), form)
}

fn listen(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = vm.input_stream(optional(arguments, 0))?;
    Ok((vm.is_readable(stream)? && vm.next_byte(stream, false)?.is_some()).into())
}

fn read_char_no_hang(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = vm.input_stream(optional(arguments, 0))?;
    if vm.is_readable(stream)? { read_or_end(vm, arguments, character) } else { Ok(Value::Nil) }
}

fn unread_char(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = vm.input_stream(optional(arguments, 1))?;
    vm.unread_byte(stream, vm.byte(arguments[0])?)?;
    Ok(arguments[0])
}

fn read_delimited_list(vm: &mut Machine, arguments: &[Value]) -> Result {
    let close = vm.character(arguments[0])?;
    let stream = vm.input_stream(optional(arguments, 1))?;
    let reading = vm.read_data(stream, |reader, _| reader.read_delimited_list(close).map(Some))?;
    Ok(vm.accept(stream, reading)?.into())
}

fn read(vm: &mut Machine, arguments: &[Value]) -> Result {
    read_or_end(vm, arguments, |vm, stream| {
        let reading = vm.read_form_with(stream, arguments.get(3).map(|flag| flag.is_true()))?;
        vm.accept(stream, reading)
    })
}

fn character(vm: &mut Machine, stream: StreamId) -> Result<Option<Value>> {
    Ok(vm.next_byte(stream, true)?.map(Value::from))
}

/// EusLisp's takes the stream first, and Common Lisp's a peek type before it.
fn peek_char(vm: &mut Machine, arguments: &[Value]) -> Result {
    let is_stream = |value| matches!(vm.side(value, INPUT_SIDE), Value::Stream(_));
    let (peek_type, arguments) = match *arguments {
        [first @ Value::Int(_), ref rest @ ..] => (first, rest),
        [first @ (Value::Nil | Value::T), stream, ..] if is_stream(stream) => {
            (first, &arguments[1..])
        }
        _ => (Value::Nil, arguments),
    };
    let table = vm.readtable(None)?;
    let table = vm.heap[table].syntax.clone();
    let is_skipped = |byte: u8| match peek_type {
        Value::Nil => false,
        Value::Int(wanted) => wanted != i64::from(byte),
        _ => byte.is_ascii() && matches!(table.syntax(byte.into()), Syntax::Whitespace),
    };
    read_or_end(vm, arguments, |vm, stream| {
        while vm.next_byte(stream, false)?.is_some_and(is_skipped) {
            vm.next_byte(stream, true)?;
        }
        Ok(vm.next_byte(stream, false)?.map(Value::from))
    })
}

/// Drops what was typed ahead. Files and strings are not interactive, and stay.
fn clear_input(vm: &mut Machine, arguments: &[Value]) -> Result {
    let stream = vm.input_stream(optional(arguments, 0))?;
    let is_interactive =
        vm.input(stream)?.descriptor().is_some_and(|descriptor| !descriptor.is_regular_file());
    while is_interactive && vm.is_readable(stream)? && vm.next_byte(stream, true)?.is_some() {
        vm.heed_interrupt()?;
    }
    Ok(Value::Nil)
}

fn form(vm: &mut Machine, stream: StreamId) -> Result<Option<Value>> {
    let reading = vm.read_form(stream)?;
    vm.accept(stream, reading)
}

fn line(vm: &mut Machine, stream: StreamId) -> Result<Option<Value>> {
    let line = match vm.input(stream)?.inserted.take() {
        Some(b'\n') => Some(Vec::new()),
        Some(first) => {
            let (rest, _) = vm.read_text(stream, Reader::read_line)?.unwrap_or_default();
            Some([vec![first], rest].concat())
        }
        None => vm.read_text(stream, Reader::read_line)?.map(|(line, _)| line),
    };
    let Some(line) = line else { return Ok(None) };
    if !line.is_ascii() {
        warn_of_doubtful_encoding(vm, stream, &line)?;
    }
    Ok(Some(vm.heap.string(line)))
}

fn warn_of_doubtful_encoding(vm: &mut Machine, stream: StreamId, line: &[u8]) -> Result<()> {
    let input = vm.input(stream)?;
    let end = input.reader.as_ref().map_or(0, Reader::position).saturating_sub(1);
    let text = Form::build(|arena| arena.string(line).at(Span::new(end, end + 1)));
    let mut warnings = Vec::new();
    if let Some(doubt) = input.detection.warning_for(text.value())
        && let Some(reader) = &input.reader
    {
        warnings.push(doubt.located_in(reader.source()));
    }
    vm.accept(stream, Reading { form: None, site: None, warnings })?;
    Ok(())
}

/// The arguments are the stream, whether its end is an error, and the value for that end.
fn read_or_end(
    vm: &mut Machine,
    arguments: &[Value],
    read: impl FnOnce(&mut Machine, StreamId) -> Result<Option<Value>>,
) -> Result {
    let stream = vm.input_stream(optional(arguments, 0))?;
    match (read(vm, stream)?, arguments.get(1)) {
        (Some(value), _) => Ok(value),
        (None, Some(Value::Nil)) => Ok(optional(arguments, 2).into()),
        (None, _) => Err(Fault::EndOfInput.into()),
    }
}
