//! The global interpreter lock.
//! Each Lisp thread has a thread of the system, and the machine goes round among them.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::Machine;

/// How long a thread may compute while another is ready.
const TIME_SLICE: Duration = Duration::from_millis(1);
/// How long a wait goes on before it looks for an interrupt.
pub(crate) const WAIT_SLICE: Duration = Duration::from_millis(20);

struct Parcel(Box<Machine>);

// SAFETY: the machine has `Rc`s and cells, which the native stacks of all its threads share. Only
// the thread that has the machine touches them: one without it is parked in `take`, or runs work
// that is itself `Send`. The mutex orders each handover, and a thread that has ended is joined
// before any other goes on.
unsafe impl Send for Parcel {}

pub(crate) struct Gil {
    state: Mutex<State>,
    /// Makes the running thread come to a safepoint.
    pub(super) attention: Arc<AtomicBool>,
    /// The embedding program's flag. Threads that wait pass it on to `attention`.
    interrupt: Arc<AtomicBool>,
}

struct State {
    /// Present while no thread runs.
    machine: Option<Parcel>,
    /// The threads that are ready to run.
    queue: VecDeque<Thread>,
    taken_at: Instant,
}

impl State {
    fn enqueue(&mut self, thread: &Thread) {
        if self.queue.iter().all(|other| other.id() != thread.id()) {
            self.queue.push_back(thread.clone());
        }
    }

    fn wake_next(&self) {
        if let Some(next) = self.queue.front() {
            next.unpark();
        }
    }
}

impl Gil {
    pub(super) fn new(interrupt: Arc<AtomicBool>) -> Gil {
        let state = State { machine: None, queue: VecDeque::new(), taken_at: Instant::now() };
        Gil { state: Mutex::new(state), attention: Arc::default(), interrupt }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a thread ready to run.
    pub(super) fn enqueue(&self, thread: &Thread) {
        let mut state = self.state();
        state.enqueue(thread);
        state.wake_next();
    }

    /// Whether the running thread has had its time, and another is ready.
    pub(super) fn is_wanted(&self) -> bool {
        let state = self.state();
        !state.queue.is_empty() && state.taken_at.elapsed() >= TIME_SLICE
    }

    pub(super) fn pass(&self, machine: Machine) {
        let mut state = self.state();
        state.machine = Some(Parcel(Box::new(machine)));
        state.wake_next();
    }

    /// Waits until this thread has been made ready, and its turn has come.
    /// An interrupt makes the main thread ready.
    pub(super) fn take(&self, is_main: bool) -> Box<Machine> {
        let own = thread::current();
        loop {
            let mut state = self.state();
            if self.interrupt.load(Ordering::Relaxed) {
                self.attention.store(true, Ordering::Relaxed);
                if is_main {
                    state.enqueue(&own);
                }
            }
            let mut timeout = WAIT_SLICE;
            if state.queue.front().is_some_and(|next| next.id() == own.id()) {
                if let Some(Parcel(machine)) = state.machine.take() {
                    state.queue.pop_front();
                    state.taken_at = Instant::now();
                    state.wake_next();
                    return machine;
                }
                match TIME_SLICE.checked_sub(state.taken_at.elapsed()) {
                    Some(left) => timeout = left,
                    None => self.attention.store(true, Ordering::Relaxed),
                }
            }
            drop(state);
            thread::park_timeout(timeout);
        }
    }
}
