//! Reading and evaluating the text of a script.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, Cursor, Read};
use std::path::Path;

use eus_reader::{Decoder, Detection, Encoding, Options, Reader, escaped};
use hashbrown::DefaultHashBuilder;

use crate::engine::data::source::{LARGEST_SCRIPT, Recall};
use crate::engine::data::{StreamId, known, packages};
use crate::engine::print::Style;
use crate::engine::streams::stream::{InputSource, Stream, failed_to};
use crate::engine::{Fault, Machine, Result, Value};
use crate::library::system::note_read;

/// Loads a script that the user named.
pub(crate) fn load_file(vm: &mut Machine, path: &Path) -> Result {
    load_as(vm, &vm.world.resolve(path), false, false)
}

pub(crate) fn load_as(vm: &mut Machine, path: &Path, is_library: bool, prints: bool) -> Result {
    let name = escaped(path.as_os_str().as_encoded_bytes());
    let file = File::open(path).map_err(failed_to(format!("open {name}")))?;
    note_read(vm, path)?;
    let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
    let stream = decoded(vm, name, file, is_library)?;
    let source = vm.input(stream)?.source.clone();
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let folder = vm.heap.string([folder.as_os_str().as_encoded_bytes(), b"/"].concat());
    let folders = vm.heap.cons(folder, vm.heap[known::LOADER_DIRECTORIES].value);
    vm.world.loading.push(path.into());
    let outcome =
        vm.with_binding(known::LOADER_DIRECTORIES, folders, |vm| run_and_close(vm, stream, prints));
    vm.world.loading.pop();
    if let InputSource::Script(script) = source
        && is_library
        && is_regular
    {
        vm.sources.forget_text(&script, recall_of_library(path, script.text()));
    }
    outcome
}

/// The library has over a megabyte of text, which only an error inside it needs once it is loaded.
fn recall_of_library(path: &Path, text: &[u8]) -> Recall {
    let path = std::path::absolute(path).unwrap_or_default();
    let hasher = DefaultHashBuilder::default();
    let hash = hasher.hash_one(text);
    Box::new(move || {
        let (text, _) = decode(File::open(&path).ok()?, Encoding::AUTO).ok()?;
        if hasher.hash_one(&text[..]) == hash { Some(text.into()) } else { None }
    })
}

fn decode(input: impl Read, encoding: Encoding) -> io::Result<(Vec<u8>, Detection)> {
    let mut decoder = Decoder::new(input, encoding).take(LARGEST_SCRIPT as u64);
    let mut text = Vec::new();
    decoder.read_to_end(&mut text)?;
    Ok((text, decoder.get_ref().detection()))
}

pub(crate) fn decoded_script(vm: &mut Machine, name: String, input: impl Read) -> Result<StreamId> {
    decoded(vm, name, input, false)
}

fn decoded(vm: &mut Machine, name: String, input: impl Read, is_library: bool) -> Result<StreamId> {
    let encoding = if is_library { Encoding::AUTO } else { vm.console.encoding };
    let (text, detection) = decode(input, encoding).map_err(failed_to(format!("read {name}")))?;
    let stream = script(vm, name, text, is_library)?;
    vm.input(stream)?.detection = detection;
    Ok(stream)
}

pub(crate) fn script(
    vm: &mut Machine,
    name: String,
    text: Vec<u8>,
    is_library: bool,
) -> Result<StreamId> {
    if text.len() >= LARGEST_SCRIPT {
        return Err(Fault::TooLarge(LARGEST_SCRIPT).into());
    }
    let script = vm.add_script(name, text, is_library);
    let reader = Options::new()
        .configure(Reader::from_nonblocking_reader(Cursor::new(script.text().clone())));
    Ok(vm.heap.add_stream(Stream::input(reader, InputSource::Script(script))))
}

pub(crate) fn load_prelude(vm: &mut Machine, text: &'static str) -> Result<()> {
    let stream = vm.heap.add_stream(Stream::input(Options::new().text(text), InputSource::Prelude));
    vm.with_binding(known::PACKAGE, packages::LISP.into(), |vm| run_and_close(vm, stream, false))?;
    Ok(())
}

/// A reader's buffers are large, and the next major collection may be far off.
fn run_and_close(vm: &mut Machine, stream: StreamId, prints: bool) -> Result {
    let outcome = run_forms(vm, stream, prints);
    vm.heap[stream] = Stream::Closed;
    outcome
}

/// Reads and evaluates form by form, and returns the last value.
pub(crate) fn run_forms(vm: &mut Machine, stream: StreamId, prints: bool) -> Result {
    vm.scoped(|vm| {
        let last = vm.stack.len() + 1;
        vm.keep_all([Value::Stream(stream), Value::Nil]);
        loop {
            let reading = vm.read_form(stream)?;
            let site = reading.site;
            let Some(form) = vm.accept(stream, reading)? else { return Ok(vm.kept(last)) };
            let next = vm.eval(form, site)?;
            vm.keep_at(last, next);
            if prints {
                let text = vm.printed(vm.kept(last), Style::Escaped)?;
                vm.write(None, &[&text[..], b"\n"].concat())?;
            }
        }
    })
}
