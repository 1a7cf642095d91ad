//! Telling the host which files a script reads, so that it writes over none of them.

use std::path::Path;

use crate::engine::{Machine, Result, Value, builtins};

/// A list of functions, which take an absolute path.
const WATCHERS: &str = "lisp::*read-watchers*";

builtins! {
    "lisp::watch-reads" 1 => watch_reads;
    "lisp::note-read" 1 => note_read_of;
}

fn note_read_of(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (path, _) = super::path(vm, arguments[0])?;
    note_read(vm, &path)?;
    Ok(Value::Nil)
}

fn watchers(vm: &mut Machine) -> Value {
    let variable = vm.heap.library_symbol(WATCHERS);
    match vm.heap[variable].value {
        Value::Unbound => Value::Nil,
        list => list,
    }
}

fn watch_reads(vm: &mut Machine, arguments: &[Value]) -> Result {
    let function = vm.function(arguments[0])?;
    let earlier = watchers(vm);
    let variable = vm.heap.library_symbol(WATCHERS);
    vm.heap[variable].value = vm.heap.cons(function.into(), earlier);
    Ok(Value::Nil)
}

pub(crate) fn note_read(vm: &mut Machine, path: &Path) -> Result<()> {
    let watchers = watchers(vm);
    for watcher in vm.list_items(watchers)? {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let name = vm.heap.string(whole.into_os_string().into_encoded_bytes());
        vm.call(watcher, &[name])?;
    }
    Ok(())
}
