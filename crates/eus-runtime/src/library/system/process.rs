//! The process around a script.

use std::time::Duration;

use crate::engine::{Fault, Machine, Result, Value, builtins, optional};

builtins! {
    "exit" 0..=1 => |vm, arguments| {
        Err(Fault::Exit(optional(arguments, 0).map_or(Ok(0), |status| vm.integer(status))? as i32).into())
    };
    "gc" 0 => |vm, _| {
        let words = vm.collect() / size_of::<usize>();
        Ok(vm.heap.list(&[Value::Int(0), words.into()]))
    };
    "unix:sleep" 1 => |vm, arguments| sleep(vm, arguments[0], 1.0);
    "unix:usleep" 1 => |vm, arguments| sleep(vm, arguments[0], 1e-6);
    "unix:getenv" 1 => |vm, arguments| {
        let value = std::env::var_os(&*String::from_utf8_lossy(vm.text(arguments[0])?));
        Ok(value.map(|value| vm.heap.string(value.into_encoded_bytes())).into())
    };
}

fn sleep(vm: &mut Machine, count: Value, seconds_each: f64) -> Result {
    let time = Duration::try_from_secs_f64(vm.real(count)? * seconds_each);
    let time = time.map_err(|_| vm.expected("a length of time", count))?;
    vm.flush_console()?;
    std::thread::sleep(time);
    Ok(Value::T)
}
