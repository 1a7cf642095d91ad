//! ROS time, which is the wall clock's or a simulation's.

use std::thread;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::waiting::{Cancellation, POLL_INTERVAL, RECHECK_INTERVAL};
use crate::types::Stamp;

/// A simulation may run much faster than the wall clock.

#[derive(Default)]
pub(crate) struct Clock {
    /// Zero until the first tick.
    simulated: Mutex<Option<Stamp>>,
    ticked: Condvar,
}

impl Clock {
    pub(crate) fn now(&self) -> Stamp {
        self.simulated().unwrap_or_else(Stamp::of_wall_clock)
    }

    pub(crate) fn simulated(&self) -> Option<Stamp> {
        *self.simulated.lock()
    }

    pub(crate) fn simulate(&self, now: Stamp) {
        *self.simulated.lock() = Some(now);
        self.ticked.notify_all();
    }

    /// Tells whether `length` has passed, which `None` never does. A simulation that has yet to
    /// start counts from its first tick.
    pub(crate) fn timeout_after(&self, length: Option<Stamp>) -> impl FnMut() -> bool {
        let mut start = self.now();
        move || {
            let now = self.now();
            if start == Stamp::ZERO || now < start {
                start = now;
            }
            length.is_some_and(|length| now >= start + length)
        }
    }

    /// How long to wait on the wall clock before looking again whether `time` has come.
    pub(crate) fn wait_before(&self, time: Stamp) -> Duration {
        let left = (time - self.now()).duration();
        let longest = if self.simulated().is_some() { RECHECK_INTERVAL } else { POLL_INTERVAL };
        left.min(longest)
    }

    /// Ends early if time goes back. A simulation that has yet to start counts from its first tick.
    pub(crate) fn sleep(&self, length: Stamp, cancelled: Cancellation<'_>) {
        let mut start = self.now();
        while !cancelled() {
            let mut simulated = self.simulated.lock();
            let now = simulated.unwrap_or_else(Stamp::of_wall_clock);
            if start == Stamp::ZERO {
                start = now;
            }
            if now < start || now >= start + length {
                return;
            }
            if simulated.is_some() {
                self.ticked.wait_for(&mut simulated, POLL_INTERVAL);
            } else {
                drop(simulated);
                thread::sleep((start + length - now).duration().min(POLL_INTERVAL));
            }
        }
    }
}

/// The pace of a loop.
#[derive(Clone, Copy)]
pub(crate) struct Rate {
    pub(crate) period: Stamp,
    pub(crate) start: Stamp,
}

impl Rate {
    /// Starts the next cycle, and gives what is left of this one. A whole cycle behind, it does not
    /// catch up.
    pub(crate) fn finish_cycle(&mut self, now: Stamp) -> Stamp {
        let end = self.start.min(now) + self.period;
        self.start = if now > end + self.period { now } else { end };
        end - now
    }
}
