//! Time of day, and waiting.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "unix:sleep" 1 => |vm, arguments| sleep(vm, duration(vm, arguments[0], 1.0)?);
    "unix:usleep" 1 => |vm, arguments| sleep(vm, duration(vm, arguments[0], 1e-6)?);
    "unix:gettimeofday" 0 => |vm, _| {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Ok(vm.heap.list(&[now.as_secs() as i64, now.subsec_micros().into(), 0, 0].map(Value::Int)))
    };
    "unix:localtime" 0..=1 => local_time;
}

pub(super) fn duration(vm: &Machine, count: Value, seconds_each: f64) -> Result<Duration> {
    Duration::try_from_secs_f64(vm.real(count)? * seconds_each)
        .map_err(|_| vm.expected("a length of time", count))
}

fn sleep(vm: &mut Machine, time: Duration) -> Result {
    vm.flush_console()?;
    let start = Instant::now();
    vm.doze(time)?;
    while let Some(left) = time.checked_sub(start.elapsed()) {
        vm.doze(left)?;
    }
    Ok(Value::T)
}

/// The fields of C's `struct tm`, and then the names of the time zone.
fn local_time(vm: &mut Machine, arguments: &[Value]) -> Result {
    let instant = match optional(arguments, 0) {
        Some(seconds) => Timestamp::from_second(vm.integer(seconds)?)
            .map_err(|_| vm.expected("a time", seconds))?,
        None => Timestamp::now(),
    };
    let local = TimeZone::system();
    let (time, zone) = (local.to_datetime(instant), local.to_offset_info(instant));
    let name = vm.heap.string(zone.abbreviation());
    let small =
        [time.second(), time.minute(), time.hour(), time.day(), time.month() - 1].map(i16::from);
    let large =
        [time.year() - 1900, time.weekday().to_sunday_zero_offset().into(), time.day_of_year() - 1];
    let numbers = small.into_iter().chain(large).map(|field| Value::Int(field.into()));
    let rest = [zone.dst().is_dst().into(), vm.heap.list(&[name, name])];
    Ok(vm.heap.vector(numbers.chain(rest).collect()))
}
