//! Sampling which calls are under way. A timer asks for a safepoint, and the time since the last
//! sample goes to the calls that are found there.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{io, thread};

use eus_reader::Span;
use hashbrown::HashMap;

use super::{Lambda, Machine};
use crate::engine::Value;
use crate::engine::data::source::Script;

const INTERVAL: Duration = Duration::from_millis(1);
/// Of a deep stack, a sample has this many calls at each end, so that it takes little time.
const CALLS_AT_AN_END: usize = 128;

pub(crate) struct Definition {
    pub(crate) name: String,
    pub(crate) script: Arc<Script>,
    pub(crate) span: Span,
}

#[derive(Default)]
pub(crate) struct Samples {
    pub(crate) definitions: Vec<Definition>,
    /// By indices of definitions, outermost first.
    pub(crate) stacks: HashMap<Vec<usize>, Duration>,
    pub(crate) collecting: Duration,
}

pub(crate) struct Profiler {
    samples: Rc<RefCell<Samples>>,
    /// Indices of definitions, by script and offset. One may be compiled many times.
    indices: HashMap<(u32, u32), Option<usize>>,
    /// The time before this has been counted.
    counted_until: Instant,
    show_name: ShowName,
}

/// Printing is a layer above this one.
type ShowName = fn(&Machine, Value) -> String;

impl Machine {
    /// From now on the timer alone calls for safepoints, which is soon enough for interrupts and
    /// for other threads.
    pub(crate) fn start_profiler(
        &mut self,
        show_name: ShowName,
    ) -> io::Result<Rc<RefCell<Samples>>> {
        if let Some(profiler) = &self.profiler {
            return Ok(profiler.samples.clone());
        }
        let attention = Arc::<AtomicBool>::default();
        let flag = Arc::downgrade(&attention);
        thread::Builder::new().name("profiler".into()).spawn(move || {
            while let Some(flag) = flag.upgrade() {
                flag.store(true, Ordering::Relaxed);
                thread::sleep(INTERVAL);
            }
        })?;
        self.attention = attention;
        let samples = Rc::<RefCell<Samples>>::default();
        self.profiler = Some(Box::new(Profiler {
            samples: samples.clone(),
            indices: HashMap::new(),
            counted_until: Instant::now(),
            show_name,
        }));
        Ok(samples)
    }

    /// Takes a sample, if the timer has asked for one.
    pub(crate) fn heed_profiler(&mut self) {
        if self.profiler.is_some() && self.attention.swap(false, Ordering::Relaxed) {
            self.take_sample();
        }
    }

    pub(crate) fn take_sample(&mut self) {
        let Some(mut profiler) = self.profiler.take() else { return };
        let start = Instant::now();
        let mut stack = Vec::new();
        for lambda in self.calls.callees(CALLS_AT_AN_END) {
            if let Some(index) = profiler.index_of(self, lambda)
                && stack.last() != Some(&index)
            {
                stack.push(index);
            }
        }
        let time = start.saturating_duration_since(profiler.counted_until);
        *profiler.samples.borrow_mut().stacks.entry(stack).or_default() += time;
        profiler.counted_until = start;
        self.profiler = Some(profiler);
    }

    /// Leaves out the time since the last sample, in which no Lisp has run.
    pub(crate) fn resume_profiler(&mut self) {
        if let Some(profiler) = &mut self.profiler {
            profiler.counted_until = Instant::now();
        }
    }

    /// Counts the time of `collect` as the collector's, and as no function's.
    pub(super) fn timing_collector<T>(&mut self, collect: impl FnOnce(&mut Self) -> T) -> T {
        if self.profiler.is_none() {
            return collect(self);
        }
        let start = Instant::now();
        let result = collect(self);
        let time = start.elapsed();
        if let Some(profiler) = &mut self.profiler {
            profiler.samples.borrow_mut().collecting += time;
            profiler.counted_until += time;
        }
        result
    }
}

impl Profiler {
    /// The runtime's own functions have no place, and count as part of their callers.
    fn index_of(&mut self, vm: &Machine, lambda: &Lambda) -> Option<usize> {
        let site = lambda.site?;
        *self.indices.entry((site.script, site.start())).or_insert_with(|| {
            let (script, span) = vm.sources.find(site)?;
            let name = (self.show_name)(vm, lambda.name);
            let definitions = &mut self.samples.borrow_mut().definitions;
            definitions.push(Definition { name, script: script.clone(), span });
            Some(definitions.len() - 1)
        })
    }
}
