//! The scheduler: which threads there are, what they wait for, and whose turn it is.
//!
//! A thread gives the machine up only where the collector may run, so the same rule for rooting
//! values holds.

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle, Thread};

use super::Machine;
use super::context::ThreadContext;
use super::cursor::ParkedCalls;
use super::gil::Gil;
use crate::engine::data::{Author, SymbolId, Word};
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Fault, Result, Value, invalid};

/// EusLisp allows 64.
pub(crate) const MOST_THREADS: usize = 1024;
const MAIN: usize = 0;
/// Deeper calls go on in further pieces of stack.
const NATIVE_STACK: usize = 8 << 20;

#[derive(Default)]
pub(crate) struct Threads {
    gil: Option<Arc<Gil>>,
    /// The number of the running thread.
    running: usize,
    started: usize,
    /// All others, in the order in which they stopped.
    parked: Vec<Parked>,
    /// With their numbers.
    handles: Vec<(usize, JoinHandle<()>)>,
    /// One that has ended, for the next to join.
    ended: Option<JoinHandle<()>>,
    /// The variables of which each thread has its own value.
    pub(crate) local_variables: Vec<SymbolId>,
    /// The status that another thread has given to `exit`, for the main one.
    exit: Option<i32>,
    /// What each thread waits for, once none can go on.
    deadlock: Option<Vec<&'static str>>,
    /// Whether the runtime is being dropped.
    is_ending: bool,
}

struct Parked {
    number: usize,
    thread: Thread,
    /// Present while only another thread can make this one ready.
    wait: Option<Wait>,
    context: ThreadContext,
}

#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub(crate) object: Value,
    /// Such as "a semaphore".
    pub(crate) description: &'static str,
}

/// A thread's time without the machine, while it waits for something outside.
/// It ends when this is dropped.
pub(crate) struct Absence<'a> {
    /// It is blank meanwhile.
    vm: &'a mut Machine,
    ticket: Option<Ticket>,
}

/// What a thread needs to get the machine back.
struct Ticket {
    gil: Arc<Gil>,
    number: usize,
}

impl Threads {
    pub(crate) fn running(&self) -> usize {
        self.running
    }

    pub(crate) fn is_main(&self) -> bool {
        self.running == MAIN
    }

    pub(crate) fn has_others(&self) -> bool {
        !self.parked.is_empty()
    }

    /// Whether the running thread must end, or the script.
    pub(crate) fn is_exit_due(&self) -> bool {
        if self.is_main() { self.exit.is_some() } else { self.is_ending }
    }

    pub(crate) fn heed_exit(&mut self) -> Result<()> {
        if !self.is_exit_due() {
            return Ok(());
        }
        let status = if self.is_main() { self.exit.take() } else { None };
        Err(Fault::Exit(status.unwrap_or(0)).into())
    }

    /// Ends the script, in the name of a thread that has called `exit`.
    pub(crate) fn request_exit(&mut self, status: i32) {
        if !self.is_ending {
            self.exit = Some(status);
            self.wake_where(1, |parked| parked.number == MAIN);
        }
    }

    /// Makes ready at most `count` of the threads that wait for `object`, and tells whether there
    /// was one.
    pub(crate) fn wake(&mut self, object: Value, count: usize) -> bool {
        self.wake_where(count, |parked| parked.wait.is_some_and(|wait| wait.object == object))
    }

    fn wake_where(&mut self, count: usize, test: impl Fn(&Parked) -> bool) -> bool {
        let Some(gil) = &self.gil else { return false };
        let mut has_woken = false;
        let waiting = self.parked.iter_mut().filter(|parked| parked.wait.is_some() && test(parked));
        for parked in waiting.take(count) {
            parked.wait = None;
            gil.enqueue(&parked.thread);
            has_woken = true;
        }
        has_woken
    }

    pub(super) fn add_roots(&self, roots: &mut Vec<Word>) {
        roots.extend(self.local_variables.iter().copied().map(Word::symbol_but_nil));
        for parked in &self.parked {
            parked.context.add_roots(roots);
        }
    }

    pub(super) fn parked_calls(&self) -> impl Iterator<Item = &ParkedCalls> {
        self.parked.iter().map(|parked| &parked.context.calls)
    }
}

fn deadlock(waits: &[&str]) -> Box<Unwind> {
    let message = match waits {
        [only] => format!("deadlock: the script waits for {only}, and no other thread can run"),
        _ => format!("deadlock: all {} threads wait, for {}", waits.len(), waits.join(", ")),
    };
    Fault::Extension { code: "deadlock", message }.into()
}

impl Machine {
    /// While a library loads, definitions are half made and values are not rooted.
    fn may_switch(&self) -> bool {
        self.threads.has_others()
            && self.heap.author == Author::Script
            && !self.heap.is_collection_suspended()
    }

    /// Starts a thread that runs `body`, and keeps `values` alive until it has ended.
    pub(crate) fn spawn(
        &mut self,
        values: &[Value],
        body: impl FnOnce(&mut Machine) + Send + 'static,
    ) -> Result<()> {
        if self.threads.parked.len() >= MOST_THREADS {
            return Err(invalid(format!("at most {MOST_THREADS} threads can run at once")));
        }
        let new_gil = || Arc::new(Gil::new(self.interrupt.clone()));
        let gil = self.threads.gil.get_or_insert_with(new_gil).clone();
        self.threads.started += 1;
        let number = self.threads.started;
        let ticket = Ticket { gil: gil.clone(), number };
        let handle =
            thread::Builder::new().name("lisp".into()).stack_size(NATIVE_STACK).spawn(move || {
                let mut vm = Machine::default();
                vm.come_back(&ticket);
                // The others need the machine back, whatever happens. The panic has been reported.
                _ = panic::catch_unwind(AssertUnwindSafe(|| body(&mut vm)));
                vm.end_thread(&ticket.gil);
            });
        let handle =
            handle.map_err(|source| Fault::Io { action: "start a thread".into(), source })?;
        let context = self.child_context(values);
        self.threads.parked.push(Parked {
            number,
            thread: handle.thread().clone(),
            wait: None,
            context,
        });
        if self.profiler.is_none() {
            self.attention = gil.attention.clone();
        }
        gil.enqueue(handle.thread());
        self.threads.handles.push((number, handle));
        Ok(())
    }

    fn end_thread(mut self, gil: &Gil) {
        drop(self.take_context());
        let handles = &mut self.threads.handles;
        let place = handles.iter().position(|(number, _)| *number == self.threads.running);
        self.threads.ended =
            place.map(|place| handles.swap_remove(place)).map(|(_, handle)| handle);
        if self.threads.parked.len() == 1 && self.profiler.is_none() {
            self.attention = self.interrupt.clone();
        }
        self.look_for_deadlock();
        gil.pass(self);
    }

    /// Gives the machine up, and leaves a blank one here.
    fn leave(&mut self, wait: Option<Wait>) -> Option<Ticket> {
        if !self.may_switch() {
            return None;
        }
        let gil = self.threads.gil.clone()?;
        let number = self.threads.running;
        let context = self.take_context();
        self.threads.parked.push(Parked { number, thread: thread::current(), wait, context });
        self.look_for_deadlock();
        gil.pass(mem::take(self));
        Some(Ticket { gil, number })
    }

    fn come_back(&mut self, ticket: &Ticket) {
        *self = *ticket.gil.take(ticket.number == MAIN);
        if let Some(ended) = self.threads.ended.take() {
            _ = ended.join();
        }
        let place = self.threads.parked.iter().position(|parked| parked.number == ticket.number);
        let parked =
            self.threads.parked.remove(place.expect("a thread without the machine is parked"));
        self.threads.running = parked.number;
        self.put_context(parked.context);
    }

    /// The main thread gets the error, since that ends the script.
    fn look_for_deadlock(&mut self) {
        // This collects to `None` if any thread is ready.
        let waits = self.threads.parked.iter().map(|parked| Some(parked.wait?.description));
        if let Some(waits) = waits.collect()
            && !self.world.expects_signals()
        {
            self.threads.deadlock = Some(waits);
            self.threads.wake_where(1, |parked| parked.number == MAIN);
        }
    }

    /// Lets other threads run until one [wakes](Threads::wake) this one, or there is an interrupt.
    pub(crate) fn park(&mut self, wait: Wait) -> Result<()> {
        match self.leave(Some(wait)) {
            Some(ticket) => self.come_back(&ticket),
            None if self.world.expects_signals() => thread::sleep(super::gil::WAIT_SLICE),
            None => return Err(deadlock(&[wait.description])),
        }
        if self.threads.is_main()
            && let Some(waits) = self.threads.deadlock.take()
        {
            return Err(deadlock(&waits));
        }
        Ok(())
    }

    /// Lets each thread that is ready have a turn.
    pub(crate) fn yield_now(&mut self) {
        drop(self.step_out());
    }

    /// At a safepoint, lets others run if this thread has had its time.
    pub(crate) fn share_time(&mut self) {
        let Some(gil) = &self.threads.gil else { return };
        if !self.threads.has_others() {
            return;
        }
        gil.attention.store(false, Ordering::Relaxed);
        if gil.is_wanted() {
            self.yield_now();
        }
    }

    /// What runs meanwhile must be `Send`, since other threads have the machine and all that it
    /// shares.
    pub(crate) fn step_out(&mut self) -> Absence<'_> {
        let ticket = self.leave(None);
        Absence { vm: self, ticket }
    }

    /// Runs something that waits, while other threads go on.
    pub(crate) fn blocking<T>(&mut self, work: impl FnOnce() -> T + Send) -> T {
        let _absence = self.step_out();
        work()
    }

    /// Ends all other threads, as `exit` would.
    pub(crate) fn end_threads(&mut self) {
        self.threads.is_ending = true;
        while self.threads.is_main() && self.may_switch() {
            self.threads.wake_where(usize::MAX, |_| true);
            self.blocking(thread::yield_now);
        }
    }
}

impl Absence<'_> {
    fn come_back(&mut self) {
        if let Some(ticket) = self.ticket.take() {
            ticket.gil.enqueue(&thread::current());
            self.vm.come_back(&ticket);
        }
    }

    /// Has the machine for the length of `visit`.
    pub(crate) fn visit<T>(&mut self, visit: impl FnOnce(&mut Machine) -> T) -> T {
        self.come_back();
        let outcome = visit(self.vm);
        self.ticket = self.vm.leave(None);
        outcome
    }
}

impl Drop for Absence<'_> {
    fn drop(&mut self) {
        self.come_back();
    }
}
