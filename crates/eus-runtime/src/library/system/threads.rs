//! Starting threads, and the locks, semaphores and conditions that they share. As in EusLisp, those
//! are integer vectors.

use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::threads::Wait;
use crate::engine::{Fault, Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "lisp::start-thread" 2 => start_thread;
    "lisp::make-thread-local" 1 => make_thread_local;
    "thr-self" 0 => |vm, _| Ok(vm.threads.running().into());
    "sys:make-mutex-lock" 0..=1 => make_mutex;
    "sys:mutex-lock" 1 => |vm, arguments| lock(vm, arguments[0]);
    "sys:mutex-trylock" 1 => |vm, arguments| try_lock(vm, arguments[0]).map(Value::from);
    "sys:mutex-unlock" 1 => unlock;
    "sys:make-cond" 0..=1 => |vm, _| Ok(vm.heap.integer_vector(vec![0; CONDITION_LENGTH]));
    "sys:cond-wait" 2 => wait_for_condition;
    "sys:cond-signal" 1..=2 => signal_condition;
    "sys:make-semaphore" 0..=1 => |vm, _| Ok(vm.heap.integer_vector(vec![0; SEMAPHORE_LENGTH]));
    "sys:sema-post" 1 => post;
    "sys:sema-trywait" 1 => |vm, arguments| try_wait(vm, arguments[0]).map(Value::from);
    "sys:sema-wait" 1 => |vm, arguments| wait_for_semaphore(vm, arguments[0], "a semaphore");
    "lisp::await-thread" 1 => await_thread;
}

const MUTEX_LENGTH: usize = 5;
const CONDITION_LENGTH: usize = 6;
const SEMAPHORE_LENGTH: usize = 12;

/// The elements of a mutex: how often it is locked, by which thread, and its kind.
const LOCKS: usize = 0;
const OWNER: usize = 1;
const KIND: usize = 2;
/// The kind that its owner may lock again, as POSIX threads number it.
const RECURSIVE: i64 = 1;
const PLAIN: i64 = 3;

fn await_thread(vm: &mut Machine, arguments: &[Value]) -> Result {
    wait_for_semaphore(vm, arguments[0], "another thread")
}

/// Calls the first argument in a new thread, and then the second, with its value and the message of
/// its failure.
fn start_thread(vm: &mut Machine, arguments: &[Value]) -> Result {
    let &[function, finish] = arguments else { return Ok(Value::Nil) };
    vm.spawn(arguments, move |vm| {
        let outcome = vm.entered(|vm| {
            let outcome = vm.call(function, &[]);
            let results = match outcome {
                Ok(value) => [value, Value::Nil],
                Err(unwind) => [Value::Nil, report(vm, unwind)?],
            };
            vm.call(finish, &results)
        });
        if let Err(unwind) = outcome
            && let Some(&Fault::Exit(status)) = unwind.fault()
        {
            vm.threads.request_exit(status);
        }
    })?;
    vm.yield_now();
    Ok(Value::Nil)
}

/// Shows a thread's failure at once, since nothing may ever wait for the thread. Gives its message.
fn report(vm: &mut Machine, unwind: Box<Unwind>) -> Result {
    match *unwind {
        Unwind::Failure(failure) if !matches!(failure.fault, Fault::Exit(_)) => {
            let message = failure.fault.to_string();
            if let Some(on_error) = vm.console.on_thread_error.clone() {
                on_error(vm, failure);
            }
            Ok(vm.heap.string(message))
        }
        _ => Err(unwind),
    }
}

fn make_thread_local(vm: &mut Machine, arguments: &[Value]) -> Result {
    let variable = vm.symbol(arguments[0])?;
    if !vm.threads.local_variables.contains(&variable) {
        vm.threads.local_variables.push(variable);
    }
    Ok(arguments[0])
}

fn elements<'a>(
    vm: &'a mut Machine,
    object: Value,
    length: usize,
    kind: &'static str,
) -> Result<&'a mut [i64]> {
    match object {
        Value::Ints(id) if vm.heap[id].len() == length => Ok(&mut vm.heap[id]),
        _ => Err(vm.expected(kind, object)),
    }
}

fn make_mutex(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut mutex = vec![0; MUTEX_LENGTH];
    mutex[KIND] = if let [Value::Int(kind)] = *arguments { kind } else { PLAIN };
    Ok(vm.heap.integer_vector(mutex))
}

fn try_lock(vm: &mut Machine, mutex: Value) -> Result<bool> {
    let thread = vm.threads.running() as i64;
    let mutex = elements(vm, mutex, MUTEX_LENGTH, "a mutex")?;
    let is_own = mutex[KIND] == RECURSIVE && mutex[OWNER] == thread;
    let is_free = mutex[LOCKS] == 0 || is_own;
    if is_free {
        mutex[LOCKS] = mutex[LOCKS].saturating_add(1);
        mutex[OWNER] = thread;
    }
    Ok(is_free)
}

fn lock(vm: &mut Machine, mutex: Value) -> Result {
    while !try_lock(vm, mutex)? {
        vm.wait_for(Wait { object: mutex, description: "a mutex" })?;
    }
    Ok(Value::T)
}

/// Tells whether a thread was waiting for it.
fn release(vm: &mut Machine, mutex: Value) -> Result<bool> {
    let parts = elements(vm, mutex, MUTEX_LENGTH, "a mutex")?;
    parts[LOCKS] = parts[LOCKS].max(1) - 1;
    Ok(parts[LOCKS] == 0 && vm.threads.wake(mutex, 1))
}

fn unlock(vm: &mut Machine, arguments: &[Value]) -> Result {
    // Otherwise a loop that locks it again at once would starve the other thread.
    if release(vm, arguments[0])? {
        vm.yield_now();
    }
    Ok(Value::T)
}

fn wait_for_condition(vm: &mut Machine, arguments: &[Value]) -> Result {
    let &[condition, mutex] = arguments else { return Ok(Value::Nil) };
    elements(vm, condition, CONDITION_LENGTH, "a condition")?;
    if elements(vm, mutex, MUTEX_LENGTH, "a mutex")?[LOCKS] == 0 {
        return Err(invalid("the mutex must be locked to wait for a condition"));
    }
    release(vm, mutex)?;
    vm.wait_for(Wait { object: condition, description: "a condition" })?;
    lock(vm, mutex)
}

/// With a second argument, it wakes all.
fn signal_condition(vm: &mut Machine, arguments: &[Value]) -> Result {
    elements(vm, arguments[0], CONDITION_LENGTH, "a condition")?;
    let count = if optional(arguments, 1).is_some() { usize::MAX } else { 1 };
    vm.threads.wake(arguments[0], count);
    Ok(Value::T)
}

fn semaphore_count(vm: &mut Machine, semaphore: Value) -> Result<&mut i64> {
    Ok(&mut elements(vm, semaphore, SEMAPHORE_LENGTH, "a semaphore")?[0])
}

fn post(vm: &mut Machine, arguments: &[Value]) -> Result {
    let count = semaphore_count(vm, arguments[0])?;
    *count = count.saturating_add(1);
    vm.threads.wake(arguments[0], 1);
    Ok(Value::T)
}

fn try_wait(vm: &mut Machine, semaphore: Value) -> Result<bool> {
    let count = semaphore_count(vm, semaphore)?;
    let is_open = *count > 0;
    if is_open {
        *count -= 1;
    }
    Ok(is_open)
}

fn wait_for_semaphore(vm: &mut Machine, semaphore: Value, description: &'static str) -> Result {
    while !try_wait(vm, semaphore)? {
        vm.wait_for(Wait { object: semaphore, description })?;
    }
    Ok(Value::T)
}
