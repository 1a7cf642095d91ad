//! The process around a script.

use std::collections::BTreeMap;

use super::path_of_bytes;
use crate::engine::data::known;
use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "exit" 0..=1 => exit_after_hook;
    "unix::_exit" 0..=1 => exit;
    "sys:gc" 0 => collect_garbage;
    "unix:getpid" 0 => |_, _| Ok(Value::Int(std::process::id().into()));
    "unix:getenv" 1 => get_variable;
    "unix:putenv" 1 => set_variable;
    "unix:environ" 0 => environment;
    "lisp::refuse" 2 => refuse;
}

fn exit_after_hook(vm: &mut Machine, arguments: &[Value]) -> Result {
    let hook = vm.heap[known::EXIT_HOOK].value;
    if hook.is_true() {
        vm.with_binding(known::EXIT_HOOK, Value::Nil, |vm| vm.call(hook, arguments))?;
    }
    exit(vm, arguments)
}

fn collect_garbage(vm: &mut Machine, _: &[Value]) -> Result {
    vm.heap.demand_full_collection();
    let words = vm.collect() / size_of::<usize>();
    Ok(vm.heap.list(&[Value::Int(0), words.into()]))
}

fn get_variable(vm: &mut Machine, arguments: &[Value]) -> Result {
    let value = vm.world.variable(path_of_bytes(vm.text(arguments[0])?));
    Ok(value.map(|value| vm.heap.string(value.into_encoded_bytes())).into())
}

fn environment(vm: &mut Machine, _: &[Value]) -> Result {
    let all: BTreeMap<_, _> = std::env::vars_os().chain(vm.world.environment.clone()).collect();
    let entries = all
        .iter()
        .map(|(name, value)| [name.as_encoded_bytes(), value.as_encoded_bytes()].join(&b'='));
    let entries = entries.map(|entry| vm.heap.string(entry)).collect();
    Ok(vm.heap.vector(entries))
}

fn exit(vm: &mut Machine, arguments: &[Value]) -> Result {
    let status = optional(arguments, 0).map_or(Ok(0), |status| vm.integer(status))?;
    Err(Fault::Exit(status as i32).into())
}

fn set_variable(vm: &mut Machine, arguments: &[Value]) -> Result {
    let text = vm.text(arguments[0])?;
    let split = text
        .iter()
        .position(|&byte| byte == b'=')
        .ok_or_else(|| vm.expected("NAME=VALUE", arguments[0]))?;
    let name = path_of_bytes(&text[..split]);
    let value = path_of_bytes(&text[split + 1..]);
    vm.world.environment.insert(name.into(), value.into());
    Ok(Value::T)
}

/// Signals that something needs `:windows` or `:foreign-calls`.
fn refuse(vm: &mut Machine, arguments: &[Value]) -> Result {
    let topic =
        if vm.text(arguments[1])? == b"WINDOWS" { "windows and OpenGL" } else { "foreign calls" };
    Err(Fault::Unsupported { name: vm.show(arguments[0]), topic }.into())
}
