//! Time of day, and waiting.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "unix:sleep" 1 => |vm, arguments| sleep(vm, duration(vm, arguments[0], 1.0)?);
    "unix:usleep" 1 => |vm, arguments| sleep(vm, duration(vm, arguments[0], 1e-6)?);
    "unix:gettimeofday" 0 => time_of_day;
    "unix:localtime" 0..=1 => local_time;
}

fn time_of_day(vm: &mut Machine, _: &[Value]) -> Result {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let seconds = now.as_secs() as i64;
    let microseconds = now.subsec_micros().into();
    Ok(vm.heap.list(&[seconds, microseconds, 0, 0].map(Value::Int)))
}

pub(super) fn duration(vm: &Machine, count: Value, seconds_each: f64) -> Result<Duration> {
    Duration::try_from_secs_f64(vm.real(count)? * seconds_each)
        .map_err(|_| vm.expected("a length of time", count))
}

/// A timeout in seconds. As for `select`, 0 or none at all means that it never ends.
pub(super) fn timeout(vm: &Machine, seconds: Option<Value>) -> Result<Duration> {
    let Some(seconds) = seconds else { return Ok(Duration::MAX) };
    let time = duration(vm, seconds, 1.0)?;
    Ok(if time.is_zero() { Duration::MAX } else { time })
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
    let time = local.to_datetime(instant);
    let zone = local.to_offset_info(instant);
    let name = vm.heap.string(zone.abbreviation());
    let small =
        [time.second(), time.minute(), time.hour(), time.day(), time.month() - 1].map(i16::from);
    let large =
        [time.year() - 1900, time.weekday().to_sunday_zero_offset().into(), time.day_of_year() - 1];
    let numbers = small.into_iter().chain(large).map(|field| Value::Int(field.into()));
    let rest = [zone.dst().is_dst().into(), vm.heap.list(&[name, name])];
    Ok(vm.heap.vector(numbers.chain(rest).collect()))
}
