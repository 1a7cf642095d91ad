//! Mark and sweep. Coordinates point at themselves, so counting references would leak them.
//!
//! A collection looks only at new objects, and at those old ones that were changed.
//! What it marks is old.
//! Old garbage is found by a survey of all that is alive, of which each collection does a slice.

use super::{
    Callable, ConsId, FunctionId, Heap, InstanceId, ReadtableId, Reals, StreamId, SymbolId, Value,
    VectorId, Word,
};

/// Which of an object's two marks is meant: that it is old, or that the major collection found it.
const MINOR: bool = false;
const MAJOR: bool = true;

/// A slice releases one old object of each kind for so many values that it may look at.
const MARKED_PER_SWEPT: usize = 24;

/// How often the collector runs, and how much it does at once.
#[derive(Clone, Copy)]
struct Pace {
    /// The least bytes of allocation between two collections.
    credit: usize,
    /// Bytes of allocation that pay for one old value being looked at again.
    credit_per_root: usize,
    /// The bytes by which old objects of so many bytes may grow before a survey starts.
    growth: fn(usize) -> usize,
    /// Fewer bytes are not worth a survey. The robot library alone has about as many.
    least_surveyed: usize,
    /// The least values that a slice of a survey looks at.
    slice: usize,
    /// Whether to panic at a change that the collector has missed.
    is_strict: bool,
}

impl Pace {
    /// The young objects stay in the processor's cache, and a slice takes a fraction of a
    /// millisecond.
    const USUAL: Pace = Pace {
        credit: 512 << 10,
        credit_per_root: 16,
        growth: |bytes| (1 << 20).max(bytes.saturating_sub(8 << 20) / 3),
        least_surveyed: 5 << 20,
        slice: 30_000,
        is_strict: false,
    };
    const FRANTIC: Pace = Pace {
        credit: 256,
        credit_per_root: 0,
        growth: |_| 0,
        least_surveyed: 0,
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
    pub(super) credit: isize,
    /// Bytes that are old, and how many call for a survey.
    old: usize,
    limit: usize,
    survey: Option<Survey>,
    is_whole_survey_due: bool,
    /// Whether a class or a package has been changed.
    pub(super) has_new_definitions: bool,
    /// The size of `unusual_classes` after the last collection. Nothing else shrinks it.
    unusual_classes: usize,
    pace: Pace,
}

/// The marking of all that is alive.
/// An object that is changed after it was looked at is looked at again.
#[derive(Default)]
struct Survey {
    /// Objects that were found, and whose parts have yet to be.
    pending: Vec<Word>,
    bytes: usize,
}

impl<F: Callable> Heap<F> {
    #[inline(always)]
    pub(crate) fn wants_collection(&self) -> bool {
        self.collector.credit < 0
    }

    /// Puts the next collection off until `bytes` have been allocated.
    pub(crate) fn grant_credit(&mut self, bytes: usize) {
        self.collector.credit = bytes.max(self.collector.pace.credit) as isize;
    }

    /// Holds collections off. Returns what [`resume_collection`](Self::resume_collection) needs.
    pub(crate) fn suspend_collection(&mut self) -> isize {
        std::mem::replace(&mut self.collector.credit, isize::MAX)
    }

    pub(crate) fn is_collection_suspended(&self) -> bool {
        self.collector.credit > isize::MAX / 2
    }

    pub(crate) fn resume_collection(&mut self, credit: isize) {
        self.collector.credit = credit.saturating_sub(isize::MAX - self.collector.credit);
    }

    /// Leaves out the collection that is due.
    pub(crate) fn forgive_debt(&mut self) {
        self.collector.credit = self.collector.credit.max(self.collector.pace.credit as isize);
    }

    /// Makes the next collection free all garbage.
    pub(crate) fn demand_full_collection(&mut self) {
        self.collector.is_whole_survey_due = true;
    }

    /// Collects after every few objects, with a survey always under way.
    /// That shows a value that was hidden from it.
    pub(crate) fn collect_frantically(&mut self) {
        self.collector.pace = Pace::FRANTIC;
    }

    /// Frees what neither `roots`, packages nor classes reach.
    /// Returns the bytes that may be in use.
    pub(crate) fn collect(&mut self, mut roots: Vec<Word>) -> usize {
        let pace = self.collector.pace;
        let is_whole = std::mem::take(&mut self.collector.is_whole_survey_due);
        let has_grown = self.collector.old >= self.collector.limit.max(pace.least_surveyed);
        let starts_survey = is_whole || (has_grown && self.collector.survey.is_none());
        if std::mem::take(&mut self.collector.has_new_definitions) || starts_survey {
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

        if starts_survey {
            self.start_survey();
            self.collector.survey = Some(Survey::default());
        }
        // A slice must do more than the script has added to the survey's work.
        let budget = if is_whole { usize::MAX } else { pace.slice + rescanned + 2 * promoted };
        let has_ended = self.continue_survey(&roots, &changed, budget);
        let effort = roots.len() + rescanned + self.forget_the_dead(has_ended);
        self.sweep(budget / MARKED_PER_SWEPT);
        self.grant_credit(effort * pace.credit_per_root);
        self.collector.old
    }

    /// Tells whether a survey has ended. All that is alive must be old.
    fn continue_survey(&mut self, roots: &[Word], changed: &[Word], budget: usize) -> bool {
        let Some(Survey { mut pending, mut bytes }) = self.collector.survey.take() else {
            return false;
        };
        pending.extend(changed.iter().filter(|&&object| self.is_marked::<MAJOR>(object)));
        for &root in roots {
            self.visit::<MAJOR>(root, &mut pending, &mut bytes);
        }
        self.drain::<MAJOR>(&mut pending, &mut bytes, budget);
        if !pending.is_empty() {
            self.collector.survey = Some(Survey { pending, bytes });
            return false;
        }
        let is_sound = self.end_survey();
        assert!(
            is_sound || !self.collector.pace.is_strict,
            "an object was changed behind the collector's back"
        );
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
        self.conses.take_changed(|index| changed.push(Word::cons(ConsId(index))));
        self.symbols.take_changed(|index| changed.push(Word::symbol_but_nil(SymbolId(index))));
        self.vectors.take_changed(|index| changed.push(Word::vector(VectorId(index))));
        self.instances.take_changed(|index| changed.push(Word::instance(InstanceId(index))));
        self.functions.take_changed(|index| changed.push(Word::function(FunctionId(index))));
        // These few hold values where no change is noticed.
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
