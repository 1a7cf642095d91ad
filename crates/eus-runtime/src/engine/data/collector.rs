//! Mark and sweep. Coordinates point at themselves, so counting references would leak them.
//!
//! It is generational. A minor collection looks only at new objects, and at the old ones that the
//! write barrier has noted. What it marks is old. Old garbage is found by an incremental major
//! collection, which marks all that is alive, and of which each minor one does a slice.
//!
//! What a thorough major collection finds is tenured. While the heap does not grow, most major
//! collections take that to be alive, and look only at the part of it that was changed. So the
//! robot library is not marked again and again.

use hashbrown::HashSet;

use super::{
    Callable, ConsId, FunctionId, Heap, InstanceId, ReadtableId, Reals, StreamId, SymbolId, Value,
    VectorId, Word,
};

/// Which of an object's two marks is meant: that it is old, or that the major collection found it.
const MINOR: bool = false;
const MAJOR: bool = true;

/// A slice releases one old object of each kind for so many values that it may look at.
const MARKED_PER_SWEPT: usize = 24;

/// One major collection in so many is thorough, and so is one after the heap has grown by so much.
const THOROUGH_PERIOD: usize = 12;
const STEADY_GROWTH: usize = 512 << 10;

/// How often the collector runs, and how much it does at once.
#[derive(Clone, Copy)]
struct Pace {
    /// The least bytes of allocation between two collections.
    allocation_budget: usize,
    /// Bytes of allocation that pay for one old value being looked at again.
    budget_per_root: usize,
    /// The bytes by which old objects of so many bytes may grow before a major collection starts.
    growth: fn(usize) -> usize,
    /// Fewer bytes are not worth a major collection. The robot library alone has about as many.
    least_for_major: usize,
    /// The least values that a slice of a major collection looks at.
    slice: usize,
    /// Whether to panic at a change that the collector has missed.
    is_strict: bool,
}

impl Pace {
    /// The young objects stay in the processor's cache, and a slice takes a fraction of a
    /// millisecond.
    const USUAL: Pace = Pace {
        allocation_budget: 512 << 10,
        budget_per_root: 16,
        growth: |bytes| (768 << 10).max(bytes.saturating_sub(8 << 20) / 3),
        least_for_major: 5 << 20,
        slice: 30_000,
        is_strict: false,
    };
    const STRESS: Pace = Pace {
        allocation_budget: 256,
        budget_per_root: 0,
        growth: |_| 0,
        least_for_major: 0,
        slice: 2_000,
        is_strict: true,
    };
}

impl Default for Pace {
    fn default() -> Pace {
        Pace::USUAL
    }
}

#[derive(Default)]
pub(super) struct Collector {
    /// Bytes that may be allocated before the next collection.
    pub(super) allocation_budget: isize,
    /// Bytes that are old, and how many call for a major collection.
    old: usize,
    limit: usize,
    major: Option<MajorCollection>,
    is_full_collection_due: bool,
    tenure: Tenure,
    /// Whether a class or a package has been changed.
    pub(super) has_new_definitions: bool,
    /// The size of `unusual_classes` after the last collection. Nothing else shrinks it.
    unusual_classes: usize,
    pace: Pace,
}

#[derive(Default)]
struct Tenure {
    bytes: usize,
    /// The tenured objects that may have come to refer to others.
    changed: HashSet<Word>,
    /// How many more major collections may rely on it.
    collections_left: usize,
    /// Whether the last one that did found little else alive.
    is_steady: bool,
}

/// The marking of all that is alive.
/// An object that is changed after it was looked at is looked at again.
struct MajorCollection {
    is_thorough: bool,
    /// Objects that were found, and whose parts have yet to be.
    pending: Vec<Word>,
    bytes: usize,
}

impl<F: Callable> Heap<F> {
    #[inline(always)]
    pub(crate) fn wants_collection(&self) -> bool {
        self.collector.allocation_budget < 0
    }

    /// Puts the next collection off until `bytes` have been allocated.
    pub(crate) fn grant_budget(&mut self, bytes: usize) {
        self.collector.allocation_budget =
            bytes.max(self.collector.pace.allocation_budget) as isize;
    }

    /// Holds collections off. Returns what [`resume_collection`](Self::resume_collection) needs.
    pub(crate) fn suspend_collection(&mut self) -> isize {
        std::mem::replace(&mut self.collector.allocation_budget, isize::MAX)
    }

    pub(crate) fn is_collection_suspended(&self) -> bool {
        self.collector.allocation_budget > isize::MAX / 2
    }

    pub(crate) fn resume_collection(&mut self, allocation_budget: isize) {
        self.collector.allocation_budget =
            allocation_budget.saturating_sub(isize::MAX - self.collector.allocation_budget);
    }

    /// Leaves out the collection that is due.
    pub(crate) fn skip_due_collection(&mut self) {
        self.collector.allocation_budget =
            self.collector.allocation_budget.max(self.collector.pace.allocation_budget as isize);
    }

    /// Makes the next collection free all garbage.
    pub(crate) fn demand_full_collection(&mut self) {
        self.collector.is_full_collection_due = true;
    }

    /// Collects after every few objects, with a major collection always under way.
    /// That shows a value that was hidden from it.
    pub(crate) fn enable_stress_mode(&mut self) {
        self.collector.pace = Pace::STRESS;
    }

    /// Frees what neither `roots`, packages nor classes reach.
    /// Returns the bytes that may be in use.
    pub(crate) fn collect(&mut self, mut roots: Vec<Word>) -> usize {
        let pace = self.collector.pace;
        let is_whole = std::mem::take(&mut self.collector.is_full_collection_due);
        let has_grown = self.collector.old >= self.collector.limit.max(pace.least_for_major);
        let starts_major = is_whole || (has_grown && self.collector.major.is_none());
        if starts_major {
            self.forget_unplaced();
        }
        roots.extend(std::mem::take(&mut self.unplaced.new_roots));
        if std::mem::take(&mut self.collector.has_new_definitions) || starts_major {
            self.add_definitions(&mut roots);
        }
        let changed = self.take_changed();
        let mut pending = Vec::new();
        let mut bytes = 0;
        for &root in &roots {
            self.visit::<MINOR>(root, &mut pending, &mut bytes);
        }
        let mut rescanned = 0;
        for &object in &changed {
            rescanned += self.scan::<MINOR>(object, &mut pending, &mut bytes);
        }
        let promoted = self.drain::<MINOR>(&mut pending, &mut bytes, usize::MAX);
        self.collector.old += bytes;
        // With nearly all that is old just found alive, a major collection would gain nothing.
        if 8 * bytes > 7 * self.collector.old {
            self.collector.limit = self.collector.old + (pace.growth)(self.collector.old);
        }

        if starts_major {
            self.begin_major(is_whole || self.collector.tenure.collections_left == 0);
        }
        // A slice must do more than the script has added to the major collection's work.
        let work = if is_whole { usize::MAX } else { pace.slice + rescanned + 2 * promoted };
        let has_ended = self.continue_major(&roots, &changed, work);
        let effort = roots.len() + rescanned + self.forget_the_dead(has_ended);
        self.sweep(work / MARKED_PER_SWEPT);
        // Where much outlives a collection, but not for long, more time lets it die young.
        let is_wasteful = self.collector.tenure.is_steady && 8 * bytes > pace.allocation_budget;
        let least = if is_wasteful { 2 * pace.allocation_budget } else { 0 };
        self.grant_budget(least.max(effort * pace.budget_per_root));
        self.collector.old
    }

    fn begin_major(&mut self, is_thorough: bool) {
        self.start_major(is_thorough);
        let tenure = &mut self.collector.tenure;
        if is_thorough {
            *tenure = Tenure::default();
        }
        let pending = tenure.changed.iter().copied().collect();
        self.collector.major = Some(MajorCollection { is_thorough, pending, bytes: tenure.bytes });
    }

    /// Tells whether a major collection has ended. All that is alive must be old.
    fn continue_major(&mut self, roots: &[Word], changed: &[Word], budget: usize) -> bool {
        let Some(major) = self.collector.major.take() else { return false };
        let MajorCollection { is_thorough, mut pending, mut bytes } = major;
        pending.extend(changed.iter().filter(|&&object| self.is_marked::<MAJOR>(object)));
        for &root in roots {
            self.visit::<MAJOR>(root, &mut pending, &mut bytes);
        }
        self.drain::<MAJOR>(&mut pending, &mut bytes, budget);
        if !pending.is_empty() {
            self.collector.major = Some(MajorCollection { is_thorough, pending, bytes });
            return false;
        }
        let is_sound = self.end_major(is_thorough);
        assert!(
            is_sound || !self.collector.pace.is_strict,
            "an object was changed behind the collector's back"
        );
        let tenure = &mut self.collector.tenure;
        if is_thorough {
            tenure.bytes = bytes;
            tenure.collections_left = THOROUGH_PERIOD;
        }
        let is_steady = bytes < tenure.bytes + STEADY_GROWTH;
        tenure.is_steady = is_steady && !is_thorough;
        tenure.collections_left = if is_steady { tenure.collections_left - 1 } else { 0 };
        self.collector.old = bytes;
        self.collector.limit = bytes + (self.collector.pace.growth)(bytes);
        true
    }

    fn add_definitions(&self, roots: &mut Vec<Word>) {
        let symbol = Word::symbol_but_nil;
        for package in &self.packages {
            roots.extend(package.symbols.values().map(|entry| symbol(entry.symbol)));
            roots.extend(package.removed.iter().copied().map(symbol));
            roots.extend(Word::of(package.plist));
        }
        for class in &self.classes {
            roots.extend(class.slots.iter().chain([&class.name]).copied().map(symbol));
            for (&name, &method) in &class.methods {
                roots.extend([symbol(name), Word::function(method)]);
            }
            roots.extend(class.fields.iter().copied().filter_map(Word::of));
        }
    }

    /// The old objects that may have been given other parts.
    fn take_changed(&mut self) -> Vec<Word> {
        let mut changed = Vec::new();
        let mut note = |object: Word, is_tenured: bool| {
            changed.push(object);
            if is_tenured {
                self.collector.tenure.changed.insert(object);
            }
        };
        self.conses.take_changed(|index, tenured| note(Word::cons(ConsId(index)), tenured));
        self.symbols
            .take_changed(|index, tenured| note(Word::symbol_but_nil(SymbolId(index)), tenured));
        self.vectors.take_changed(|index, tenured| note(Word::vector(VectorId(index)), tenured));
        self.instances
            .take_changed(|index, tenured| note(Word::instance(InstanceId(index)), tenured));
        self.functions
            .take_changed(|index, tenured| note(Word::function(FunctionId(index)), tenured));
        // These few hold values where no change is noticed, so each slice looks at them again.
        let streams = self.channels.marked().map(|index| Value::Stream(StreamId(index)));
        let readtables = self.readtables.marked().map(|index| Value::Readtable(ReadtableId(index)));
        changed.extend(streams.chain(readtables).filter_map(Word::of));
        changed
    }

    /// Returns the number of entries that it has looked at.
    fn forget_the_dead(&mut self, includes_old: bool) -> usize {
        let rows = if includes_old { 0..usize::MAX } else { self.conses.young_rows() };
        self.sites.keep(self.conses.marks(), rows);
        self.attachments.retain(|vector, _| self.floats.is_marked::<MINOR>(vector.0));
        if !includes_old && self.unusual_classes.len() == self.collector.unusual_classes {
            return self.attachments.len();
        }
        let mut classes = std::mem::take(&mut self.unusual_classes);
        classes.retain(|&object, _| {
            Word::of(object).is_some_and(|word| self.is_marked::<MINOR>(word))
        });
        self.collector.unusual_classes = classes.len();
        self.unusual_classes = classes;
        self.attachments.len() + self.unusual_classes.len()
    }

    /// Each kind releases about `budget` old objects.
    fn sweep(&mut self, budget: usize) {
        // These two can be reached without a handle, so they cannot wait.
        self.rares.sweep(usize::MAX, |number| {
            self.rare_ids.remove(&number);
        });
        self.channels.sweep(usize::MAX, |channel| {
            if let Some(mut channel) = channel
                && let Err(lost) = channel.flush_file()
            {
                self.lost_write.get_or_insert(lost);
            }
        });
        self.instances.sweep(budget, |instance| self.spare_slots.keep(instance.slots));
        self.floats.sweep(budget, |reals| {
            if let Reals::Other(floats) = reals
                && floats.len() == floats.capacity()
            {
                self.spare_floats.keep(floats.into());
            }
        });
        self.conses.sweep(budget, drop);
        self.symbols.sweep(budget, drop);
        self.bigs.sweep(budget, drop);
        self.ratios.sweep(budget, drop);
        self.strings.sweep(budget, drop);
        self.vectors.sweep(budget, drop);
        self.ints.sweep(budget, drop);
        self.functions.sweep(budget, drop);
        self.readtables.sweep(budget, drop);
    }
}
