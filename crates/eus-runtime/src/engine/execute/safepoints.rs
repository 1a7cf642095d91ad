//! Safepoints: stopping for the collector, for other threads, interrupts and the profiler.

use std::sync::atomic::Ordering;
use std::time::Duration;

use crate::engine::data::{Author, known};
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::gil::WAIT_SLICE;
use crate::engine::machine::threads::Wait;
use crate::engine::{Fault, Machine, Result, Value};

/// C's `SIG_IGN`, as a script gives it for a handler.
const IGNORE_SIGNAL: Value = Value::Int(1);

impl Machine {
    /// Collects garbage if that is due, and stops if there was an interrupt.
    #[inline(always)]
    pub(crate) fn safepoint(&mut self) -> Result<()> {
        if self.is_safepoint_due() { self.enter_safepoint() } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn is_safepoint_due(&self) -> bool {
        self.heap.wants_collection() || self.attention.load(Ordering::Relaxed)
    }

    #[cold]
    pub(super) fn enter_safepoint(&mut self) -> Result<()> {
        self.heed_profiler();
        self.share_time();
        self.heed_interrupt()?;
        if self.heap.wants_collection() {
            let words = self.collect() / size_of::<usize>();
            let hook = self.heap[known::GC_HOOK].value;
            if hook.is_true() {
                self.with_binding(known::GC_HOOK, Value::Nil, |vm| {
                    vm.call(hook, &[Value::Int(0), words.into()])
                })?;
            }
        }
        Ok(())
    }

    /// Sleeps for a part of a longer wait, while other threads run.
    pub(crate) fn doze(&mut self, time: Duration) -> Result<()> {
        self.blocking(|| std::thread::sleep(time.min(WAIT_SLICE)));
        self.take_sample();
        self.heed_interrupt()
    }

    /// Waits until another thread wakes this one. It may end earlier, after a signal.
    pub(crate) fn wait_for(&mut self, wait: Wait) -> Result<()> {
        self.threads.heed_exit()?;
        self.park(wait)?;
        self.heed_profiler();
        self.heed_interrupt()
    }

    /// Whether [`heed_interrupt`](Self::heed_interrupt) has anything to do.
    pub(crate) fn is_interrupted(&self) -> bool {
        self.threads.is_exit_due()
            || (self.threads.is_main() && self.interrupt.load(Ordering::Relaxed))
    }

    /// Keeps an interrupt from being lost with a failure that is ignored.
    pub(crate) fn renew_interrupt(&self, ignored: &Unwind) {
        if let Some(Fault::Interrupted) = ignored.fault() {
            self.interrupt.store(true, Ordering::Relaxed);
        }
    }

    /// Stops if there was an interrupt, unless that was a signal which the script handles.
    pub(crate) fn heed_interrupt(&mut self) -> Result<()> {
        // The robot library loads whole or not at all.
        if self.heap.author != Author::Script {
            return Ok(());
        }
        self.threads.heed_exit()?;
        if !self.threads.is_main() || !self.interrupt.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        let signals = self.world.take_signals();
        if signals.is_empty() {
            return Err(Fault::Interrupted.into());
        }
        for (number, handler) in signals {
            match handler {
                IGNORE_SIGNAL => {}
                Value::Nil | Value::Int(_) => return Err(Fault::Interrupted.into()),
                _ => {
                    self.call(handler, &[Value::Int(number.into()), Value::Int(0)])?;
                }
            }
        }
        Ok(())
    }
}
