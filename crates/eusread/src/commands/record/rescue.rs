//! Saving a recording when a signal ends the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use eus_runtime::Runtime;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use signal_hook::low_level::emulate_default_handler;

const POLLING_PERIOD: Duration = Duration::from_millis(20);
/// For the script to end by itself, with its own cleanup.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// Ctrl-C and SIGTERM interrupt the script. If it goes on, or is stuck in foreign code, then after
/// SIGTERM or a second Ctrl-C another thread saves and ends the process.
pub(super) struct Rescue {
    is_dismissed: Arc<Mutex<bool>>,
}

impl Rescue {
    pub(super) fn start(runtime: &Runtime, save: impl FnOnce() + Send + 'static) -> Rescue {
        let has_ctrl_c = Arc::new(AtomicBool::new(false));
        let has_sigterm = Arc::new(AtomicBool::new(false));
        for (signal, has_arrived) in [(SIGINT, &has_ctrl_c), (SIGTERM, &has_sigterm)] {
            _ = flag::register(signal, has_arrived.clone());
            _ = flag::register(signal, runtime.interrupt_flag());
        }
        let rescue = Rescue { is_dismissed: Arc::default() };
        let is_dismissed = rescue.is_dismissed.clone();
        let watch = move || {
            let mut was_interrupted = false;
            let signal = loop {
                thread::sleep(POLLING_PERIOD);
                if has_sigterm.load(Ordering::Relaxed) {
                    break SIGTERM;
                }
                if has_ctrl_c.swap(false, Ordering::Relaxed) {
                    if was_interrupted || *lock(&is_dismissed) {
                        break SIGINT;
                    }
                    was_interrupted = true;
                }
            };
            if !*lock(&is_dismissed) {
                thread::sleep(GRACE_PERIOD);
            }
            let is_dismissed = lock(&is_dismissed);
            if !*is_dismissed {
                save();
            }
            _ = emulate_default_handler(signal);
        };
        eus_support::saving::uninterrupted(|| thread::spawn(watch));
        rescue
    }

    /// The caller saves in its place. No signal ends the process while it holds the guard.
    pub(super) fn dismiss(&self) -> MutexGuard<'_, bool> {
        let mut is_dismissed = lock(&self.is_dismissed);
        *is_dismissed = true;
        is_dismissed
    }
}

fn lock(flag: &Mutex<bool>) -> MutexGuard<'_, bool> {
    flag.lock().unwrap_or_else(PoisonError::into_inner)
}
