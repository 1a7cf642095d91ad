//! Mark and sweep. Coordinates point at themselves, so counting references would leak them.
//!
//! What has been marked stays marked until a full collection. The many small ones between look only
//! at new objects, and at those old ones that were changed.

use super::{Callable, ConsId, FunctionId, Heap, InstanceId, Operator, Reals, SymbolId, Value, VectorId};

/// Small enough for the young objects to stay in the processor's cache.
const LEAST_CREDIT: usize = 256 << 10;
/// Bytes of allocation that pay for one old value being looked at again.
const CREDIT_PER_ROOT: usize = 32;
const LEAST_GROWTH: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Collector {
    /// Bytes that may be allocated before the next collection.
    pub(super) credit: isize,
    /// Bytes that are marked, and how many call for a full collection.
    pub(super) live: usize,
    limit: usize,
    /// Whether a class or a package has been changed.
    pub(super) has_new_definitions: bool,
    /// The sizes of `sites` and `unusual_classes` after the last collection. Nothing else shrinks them.
    table_sizes: [usize; 2],
}

impl<F: Callable> Heap<F> {
    #[inline(always)]
    pub(crate) fn wants_collection(&self) -> bool {
        self.collector.credit < 0
    }

    /// Puts the next collection off until `bytes` have been allocated.
    pub(crate) fn grant_credit(&mut self, bytes: usize) {
        self.collector.credit = bytes.max(LEAST_CREDIT) as isize;
    }

    /// Holds collections off. Returns what [`resume_collection`](Self::resume_collection) needs.
    pub(crate) fn suspend_collection(&mut self) -> isize {
        std::mem::replace(&mut self.collector.credit, isize::MAX)
    }

    /// What was allocated meanwhile is taken to be live.
    pub(crate) fn resume_collection(&mut self, credit: isize) {
        self.collector.credit = credit.saturating_add(isize::MAX - self.collector.credit);
    }

    /// Makes the next collection a full one.
    pub(crate) fn demand_full_collection(&mut self) {
        self.collector.limit = 0;
    }

    /// Frees what neither `roots`, packages nor classes reach. Returns the bytes in use.
    pub(crate) fn collect(&mut self, mut roots: Vec<Value>) -> usize {
        let is_full = self.collector.live >= self.collector.limit;
        let mut effort = roots.len();
        if is_full {
            self.clear_marks();
            (self.collector.live, self.collector.table_sizes) = (0, [usize::MAX; 2]);
        }
        if std::mem::take(&mut self.collector.has_new_definitions) || is_full {
            self.add_definitions(&mut roots);
            effort = roots.len();
        }
        effort += self.add_changed(&mut roots);
        while let Some(value) = roots.pop() {
            if self.mark(value) {
                self.add_parts(value, &mut roots);
            }
        }
        effort += self.forget_the_dead();
        self.sweep();
        self.grant_credit(effort * CREDIT_PER_ROOT);
        let live = self.collector.live;
        if is_full {
            self.collector.limit = live + live.max(LEAST_GROWTH);
        }
        live
    }

    fn add_definitions(&self, roots: &mut Vec<Value>) {
        for package in &self.packages {
            roots.extend(package.symbols.values().map(|entry| Value::Symbol(entry.symbol)));
            roots.extend(package.removed.iter().map(|&symbol| Value::Symbol(symbol)).chain([package.plist]));
        }
        for class in &self.classes {
            roots.extend(class.slots.iter().chain([&class.name]).map(|&name| Value::Symbol(name)));
            roots.extend(class.methods.iter().flat_map(|(&name, &method)| [Value::Symbol(name), method.into()]));
            roots.extend(&class.fields);
        }
    }

    /// Adds what old objects may have been given. Returns about how many values it has looked at.
    fn add_changed(&mut self, roots: &mut Vec<Value>) -> usize {
        let mut changed = Vec::new();
        self.conses.take_changed(|index| changed.push(Value::Cons(ConsId(index))));
        self.symbols.take_changed(|index| changed.push(Value::Symbol(SymbolId(index))));
        self.vectors.take_changed(|index| changed.push(Value::Vector(VectorId(index))));
        self.instances.take_changed(|index| changed.push(Value::Instance(InstanceId(index))));
        self.functions.take_changed(|index| changed.push(Value::Function(FunctionId(index))));
        // These few hold values where no change is noticed.
        changed.extend(self.channels.marked().map(|it| Value::Stream(super::StreamId(it))));
        changed.extend(self.readtables.marked().map(|it| Value::Readtable(super::ReadtableId(it))));
        changed.iter().for_each(|&object| self.add_parts(object, roots));
        changed.iter().map(|&object| if let Value::Vector(id) = object { 1 + self[id].len() } else { 1 }).sum()
    }

    /// Returns the number of entries that it has looked at.
    fn forget_the_dead(&mut self) -> usize {
        let sizes = |heap: &Self| [heap.sites.len(), heap.unusual_classes.len()];
        let (now, before) = (sizes(self), self.collector.table_sizes);
        if now[0] != before[0] {
            self.sites.retain(|cons, _| self.conses.is_marked(cons.0));
        }
        if now[1] != before[1] {
            let mut classes = std::mem::take(&mut self.unusual_classes);
            classes.retain(|&object, _| !self.may_be_unmarked(object));
            self.unusual_classes = classes;
        }
        self.attachments.retain(|vector, _| self.floats.is_marked(vector.0));
        self.collector.table_sizes = sizes(self);
        now.into_iter()
            .zip(before)
            .filter(|(now, before)| now != before)
            .fold(self.attachments.len(), |sum, (now, _)| sum + now)
    }

    fn sweep(&mut self) {
        self.channels
            .sweep(|it| self.lost_write = self.lost_write.take().or(it.and_then(|mut it| it.flush_file().err())));
        self.instances.sweep(|instance| self.spare_slots.keep(instance.slots));
        self.floats.sweep(|reals| {
            if let Reals::Other(floats) = reals
                && floats.len() == floats.capacity()
            {
                self.spare_floats.keep(floats.into());
            }
        });
        self.conses.sweep(drop);
        self.symbols.sweep(drop);
        self.bigs.sweep(drop);
        self.ratios.sweep(drop);
        self.strings.sweep(drop);
        self.vectors.sweep(drop);
        self.ints.sweep(drop);
        self.functions.sweep(drop);
        self.readtables.sweep(drop);
    }

    /// Exact for the common types.
    #[inline(always)]
    fn may_be_unmarked(&self, value: Value) -> bool {
        match value {
            Value::Nil | Value::Int(_) | Value::Float(_) => false,
            Value::Symbol(id) => !self.symbols.is_marked(id.0),
            Value::Cons(id) => !self.conses.is_marked(id.0),
            Value::Instance(id) => !self.instances.is_marked(id.0),
            Value::Floats(id) => !self.floats.is_marked(id.0),
            Value::String(id) => !self.strings.is_marked(id.0),
            Value::Vector(id) => !self.vectors.is_marked(id.0),
            Value::Ints(id) => !self.ints.is_marked(id.0),
            _ => true,
        }
    }

    /// Tells whether the value is an object that had no mark.
    #[inline(always)]
    fn mark(&mut self, value: Value) -> bool {
        match value {
            Value::Cons(id) | Value::Shared(id) => self.mark_cons(id),
            Value::Symbol(id) => self.mark_symbol(id),
            Value::Vector(id) => self.mark_vector(id),
            Value::Instance(id) => self.mark_instance(id),
            Value::Function(id) => self.mark_function(id),
            Value::Big(id) => self.mark_big(id),
            Value::Ratio(id) => self.mark_ratio(id),
            Value::String(id) => self.mark_string(id),
            Value::Floats(id) => self.mark_floats(id),
            Value::Ints(id) => self.mark_ints(id),
            Value::Stream(id) => self.mark_channel(super::ChannelId(id.0)),
            Value::Readtable(id) => self.mark_readtable(id),
            _ => false,
        }
    }

    #[inline(always)]
    fn add_parts(&self, object: Value, pending: &mut Vec<Value>) {
        macro_rules! add {
            ($parts:expr) => {
                for &part in $parts.iter() {
                    if self.may_be_unmarked(part) {
                        pending.push(part);
                    }
                }
            };
        }
        match object {
            Value::Cons(id) | Value::Shared(id) => add!([self[id].cdr, self[id].car]),
            Value::Vector(id) => add!(self[id]),
            Value::Instance(id) => add!(self[id].slots),
            Value::Symbol(id) => {
                let [own, shielded] = [self[id].operator, self[id].shielded_operator].map(Operator::function);
                add!([self[id].value, self[id].plist, own.into(), shielded.into()]);
            }
            Value::Function(id) => self[id].trace(|part| add!([part])),
            Value::Stream(id) => self.channel(id).into_iter().for_each(|it| it.trace(pending)),
            Value::Readtable(id) => pending.extend(self[id].functions.iter().chain([&self[id].plist])),
            _ => {}
        }
    }
}
