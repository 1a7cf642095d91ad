//! Running other programs.

use std::io::BufWriter;
use std::process::{Child, Command, ExitStatus, Stdio};

use eus_reader::escaped;

use super::{INPUT_SIDE, OUTPUT_SIDE, path_of_bytes};
use crate::engine::data::classes;
use crate::engine::faults::Permission;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::streams::descriptor::Descriptor;
use crate::engine::streams::stream::{InputSource, Stream, failed_to};
use crate::engine::{Fault, Machine, Result, Value, builtins};

builtins! {
    "unix:system" 1 => system;
    "piped-fork" 0..any => piped;
    "popen" 1..any => piped;
    "wait" 0 => wait_for_any;
}

fn system(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (mut command, name) = command(vm, arguments, true)?;
    let child = command.spawn().map_err(failed_to(format!("run {name}")))?;
    wait_for(vm, child).map(Value::Int)
}

/// The first argument is a program, or a command for the shell if it has a blank in it.
fn command(vm: &mut Machine, words: &[Value], needs_shell: bool) -> Result<(Command, String)> {
    vm.world.demand(Permission::Processes)?;
    // The program may read what the script has written, and write where the script does.
    vm.flush_all()?;
    let words = words.iter().map(|&word| vm.file_text(word)).collect::<Result<Vec<_>>>()?;
    let mut command;
    if needs_shell || words[0].contains(&b' ') {
        command = Command::new("sh");
        command.arg("-c").arg(path_of_bytes(&words[0]));
    } else {
        command = Command::new(path_of_bytes(&words[0]));
        command.args(words[1..].iter().map(|word| path_of_bytes(word)));
    }
    command.envs(&vm.world.environment).current_dir(vm.world.resolve(".".as_ref()));
    Ok((command, escaped(&words[0])))
}

/// As C's `wait` reports it.
fn raw_status(status: ExitStatus) -> i64 {
    #[cfg(unix)]
    return std::os::unix::process::ExitStatusExt::into_raw(status).into();
    #[cfg(not(unix))]
    return i64::from(status.code().unwrap_or(1)) << 8;
}

fn wait_for(vm: &mut Machine, mut child: Child) -> Result<i64> {
    let mut pause = WAIT_SLICE / 200;
    loop {
        if let Some(status) = child.try_wait().map_err(failed_to("wait for a program"))? {
            return Ok(raw_status(status));
        }
        if let Err(interrupt) = vm.doze(pause) {
            if child.kill().is_ok() {
                _ = child.wait();
            }
            return Err(interrupt);
        }
        pause = (pause * 3 / 2).min(WAIT_SLICE);
    }
}

/// The id and the status of a program from `piped-fork` that has ended; -1 if none is left.
fn wait_for_any(vm: &mut Machine, _: &[Value]) -> Result {
    while !vm.world.children.is_empty() {
        for index in 0..vm.world.children.len() {
            if let Ok(Some(status)) = vm.world.children[index].try_wait() {
                let id = vm.world.children.remove(index).id();
                return Ok(vm.heap.list(&[id.into(), raw_status(status)].map(Value::Int)));
            }
        }
        vm.doze(WAIT_SLICE / 10)?;
    }
    Ok(vm.heap.list(&[-1, 0].map(Value::Int)))
}

/// A two-way stream to a new program's standard input and output.
fn piped(vm: &mut Machine, arguments: &[Value]) -> Result {
    /// Beyond this many, programs that have ended are forgotten, so that they leave the process
    /// table.
    const MOST_REMEMBERED: usize = 32;
    if !matches!(arguments.first(), Some(Value::String(_))) {
        return Err(Fault::Unsupported {
            name: "piped-fork without a command".into(),
            topic: "copies of the Lisp process",
        }
        .into());
    }
    let (mut command, name) = command(vm, arguments, false)?;
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(failed_to(format!("run {name}")))?;
    let (Some(to_child), Some(from_child)) = (child.stdin.take(), child.stdout.take()) else {
        return Ok(Value::Nil);
    };
    let descriptor = Descriptor::of(&from_child);
    let input =
        vm.new_stream(vm.buffered_input(from_child, descriptor, InputSource::File(name.clone())));
    // Unbuffered, since the program must see a question before the script waits for its answer.
    let output = vm.new_stream(Stream::File(BufWriter::with_capacity(0, Box::new(to_child)), name));
    let both = vm.instantiate(classes::IO_STREAM, 0)?;
    let key = vm.heap.library_symbol(":pid");
    vm.set_slot(both, INPUT_SIDE, input)?;
    vm.set_slot(both, OUTPUT_SIDE, output)?;
    vm.heap.put(both, key.into(), Value::Int(child.id().into()));
    if vm.world.children.len() >= MOST_REMEMBERED {
        vm.world.children.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
    }
    vm.world.children.push(child);
    Ok(both)
}
