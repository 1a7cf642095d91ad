//! Waits that can be cancelled.

use std::thread;
use std::time::{Duration, Instant};

/// How long a wait lasts before its [`Cancellation`] is asked again.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How often a wait looks for something that does not wake it.
pub(crate) const RECHECK_INTERVAL: Duration = Duration::from_millis(1);

/// Tells whether a wait is cancelled.
pub(crate) type Cancellation<'a> = &'a mut dyn FnMut() -> bool;

/// A cancellation that comes after `time`.
pub(crate) fn timeout_after(time: Duration) -> impl FnMut() -> bool {
    let start = Instant::now();
    move || start.elapsed() >= time
}

/// Tells whether the whole time has passed.
pub(crate) fn sleep(time: Duration, cancelled: Cancellation<'_>) -> bool {
    let start = Instant::now();
    while !cancelled() {
        let Some(left) = time.checked_sub(start.elapsed()) else { return true };
        thread::sleep(left.min(POLL_INTERVAL));
    }
    false
}
