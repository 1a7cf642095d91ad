//! What only Unix systems have: signals, resource use, identities and terminal modes.

use std::io;
use std::sync::Arc;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::termios::{self, SetArg};
use nix::sys::time::TimeValLike;
use nix::sys::{signal, utsname};
use nix::unistd::{self, Pid};

use super::files::{errno, outcome};
use crate::engine::faults::Permission;
use crate::engine::machine::world::Signal;
use crate::engine::streams::stream::failed_to;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "unix:getrusage" 0..=1 => resource_use;
    "unix:getppid" 0 => |_, _| Ok(Value::Int(unistd::getppid().as_raw().into()));
    "unix:getuid" 0 => |_, _| Ok(Value::Int(unistd::getuid().as_raw().into()));
    "unix:geteuid" 0 => |_, _| Ok(Value::Int(unistd::geteuid().as_raw().into()));
    "unix:getgid" 0 => |_, _| Ok(Value::Int(unistd::getgid().as_raw().into()));
    "unix:getegid" 0 => |_, _| Ok(Value::Int(unistd::getegid().as_raw().into()));
    "unix:uname" 0 => system_name;
    "unix:syserrlist" 1 => error_text;
    "unix:signal" 1..=3 => handle_signal;
    "unix:kill" 2 => kill;
    "unix:tcgetattr" 1 => terminal_mode;
    "unix:tcsetattr" 3 => set_terminal_mode;
}

fn system_name(vm: &mut Machine, _: &[Value]) -> Result {
    let system = utsname::uname()
        .map_err(io::Error::from)
        .map_err(failed_to("ask for the system's name"))?;
    let names =
        [system.sysname(), system.nodename(), system.release(), system.version(), system.machine()];
    let names = names.map(|name| vm.heap.string(name.as_encoded_bytes()));
    Ok(vm.heap.list(&names))
}

fn error_text(vm: &mut Machine, arguments: &[Value]) -> Result {
    let number = vm.integer(arguments[0])? as i32;
    Ok(vm.heap.string(nix::errno::Errno::from_raw(number).desc()))
}

fn kill(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.world.demand(Permission::Processes)?;
    let process = Pid::from_raw(vm.integer(arguments[0])? as i32);
    let sent = match vm.integer(arguments[1])? as i32 {
        // This only asks whether the process is there.
        0 => signal::kill(process, None),
        number => signal::Signal::try_from(number).and_then(|kind| signal::kill(process, kind)),
    };
    Ok(match sent {
        Ok(()) => Value::Int(0),
        Err(error) => errno(error.into()),
    })
}

fn resource_use(vm: &mut Machine, arguments: &[Value]) -> Result {
    let who = if optional(arguments, 0) == Some(Value::Int(-1)) {
        UsageWho::RUSAGE_CHILDREN
    } else {
        UsageWho::RUSAGE_SELF
    };
    let used = getrusage(who)
        .map_err(io::Error::from)
        .map_err(failed_to("ask for the use of resources"))?;
    let times = [used.user_time(), used.system_time()]
        .map(|time| Value::from(time.num_microseconds() as f64 / 1e6));
    let memory = [
        used.max_rss(),
        used.shared_integral(),
        used.unshared_data_integral(),
        used.unshared_stack_integral(),
    ];
    let paging = [
        used.minor_page_faults(),
        used.major_page_faults(),
        used.full_swaps(),
        used.block_reads(),
        used.block_writes(),
    ];
    let events = [
        used.ipc_sends(),
        used.ipc_receives(),
        used.signals(),
        used.voluntary_context_switches(),
        used.involuntary_context_switches(),
    ];
    let counts =
        memory.into_iter().chain(paging).chain(events).map(|count| Value::from(count as usize));
    Ok(vm.heap.list(&times.into_iter().chain(counts).collect::<Vec<_>>()))
}

/// Sets a handler, which runs at the next call or turn of a loop, and returns the old one.
fn handle_signal(vm: &mut Machine, arguments: &[Value]) -> Result {
    let number = vm.integer(arguments[0])? as i32;
    let old = vm.world.signals.get(&number).map(|signal| signal.handler);
    let Some(&handler) = arguments.get(1) else { return Ok(old.into()) };
    let signal = vm
        .world
        .signals
        .entry(number)
        .or_insert_with(|| Signal { handler, has_arrived: Arc::default() });
    signal.handler = handler;
    let can_be_handled = !signal_hook::consts::FORBIDDEN.contains(&number);
    if old.is_none() && vm.world.receives_signals && can_be_handled {
        for flag in [&signal.has_arrived, &vm.interrupt] {
            signal_hook::flag::register(number, flag.clone())
                .map_err(failed_to(format!("handle signal {number}")))?;
        }
        super::full_output::give_up_on(number)
            .map_err(failed_to(format!("handle signal {number}")))?;
    }
    Ok(old.into())
}

/// The bytes of C's `struct termios`, of which only the local modes can be changed.
const TERMIOS_SIZE: usize = 60;
const LOCAL_MODES: std::ops::Range<usize> = 12..16;

fn terminal_mode(vm: &mut Machine, arguments: &[Value]) -> Result {
    only_standard_input(vm, arguments[0])?;
    let modes = match termios::tcgetattr(io::stdin()) {
        Ok(all) => all.local_flags.bits() as usize as u32,
        Err(_) => 0,
    };
    let mut bytes = vec![0; TERMIOS_SIZE];
    bytes[LOCAL_MODES].copy_from_slice(&modes.to_le_bytes());
    Ok(vm.heap.string(bytes))
}

fn set_terminal_mode(vm: &mut Machine, arguments: &[Value]) -> Result {
    only_standard_input(vm, arguments[0])?;
    let bytes = vm.text(arguments[2])?.get(LOCAL_MODES).and_then(|bytes| bytes.try_into().ok());
    let modes =
        u32::from_le_bytes(bytes.ok_or_else(|| vm.expected("what tcgetattr gave", arguments[2]))?);
    let changed = termios::tcgetattr(io::stdin()).and_then(|mut all| {
        all.local_flags = termios::LocalFlags::from_bits_retain(modes as _);
        termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &all)
    });
    Ok(outcome(changed.map_err(io::Error::from)))
}

fn only_standard_input(vm: &Machine, descriptor: Value) -> Result<()> {
    let is_input = descriptor == Value::Int(0) || descriptor == vm.console.streams[0];
    if !is_input {
        return Err(vm.expected("the descriptor of standard input", descriptor));
    }
    Ok(())
}
