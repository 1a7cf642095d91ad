//! Mark and sweep. Coordinates point at themselves, so counting references would leak them.

use super::{Heap, Operator, Value};
use crate::engine::bridge::Session;
use crate::engine::function::Function;
use crate::engine::stream::Stream;

/// Small enough for the young objects to stay in the processor's cache.
const LEAST_CREDIT: usize = 2 << 20;

impl Heap {
    #[inline]
    pub(crate) fn wants_collection(&self) -> bool {
        self.credit < 0
    }

    /// Puts the next collection off until as much again as `live` bytes has been allocated.
    pub(crate) fn grant_credit(&mut self, live: usize) {
        self.credit = live.max(LEAST_CREDIT) as isize;
    }

    /// Holds collections off. Returns what [`resume_collection`](Self::resume_collection) needs.
    pub(crate) fn suspend_collection(&mut self) -> isize {
        std::mem::replace(&mut self.credit, isize::MAX)
    }

    /// What was allocated meanwhile is taken to be live.
    pub(crate) fn resume_collection(&mut self, credit: isize) {
        self.credit = credit.saturating_add(isize::MAX - self.credit);
    }

    /// Frees all that neither `roots`, packages nor classes reach. Returns the bytes in use.
    pub(crate) fn collect(&mut self, mut roots: Vec<Value>) -> usize {
        self.clear_marks();
        for package in &self.packages {
            roots.extend(package.symbols.values().map(|entry| Value::Symbol(entry.symbol)));
            roots.extend(package.removed.iter().map(|&symbol| Value::Symbol(symbol)).chain([package.plist]));
        }
        for class in &self.classes {
            roots.extend(class.slots.iter().chain([&class.name]).map(|&name| Value::Symbol(name)));
            roots.extend(class.methods.iter().flat_map(|(&name, &method)| [Value::Symbol(name), method.into()]));
            roots.extend(&class.fields);
        }
        while let Some(value) = roots.pop() {
            self.mark(value, &mut roots);
        }
        self.sites.retain(|cons, _| self.conses.is_marked(cons.0));
        self.unusual_classes.retain(|vector, _| match vector {
            Value::String(id) => self.strings.is_marked(id.0),
            Value::Vector(id) => self.vectors.is_marked(id.0),
            Value::Floats(id) => self.floats.is_marked(id.0),
            Value::Ints(id) => self.ints.is_marked(id.0),
            Value::Cons(id) => self.conses.is_marked(id.0),
            _ => false,
        });
        self.attachments.retain(|vector, _| self.floats.is_marked(vector.0));
        for index in 0..self.streams.items.len() {
            if !self.streams.is_marked(index) {
                self.lost_write = self.lost_write.take().or(self.streams.items[index].flush_file().err());
            }
        }
        let live = self.sweep();
        self.grant_credit(2 * live);
        live
    }

    #[inline(always)]
    fn may_be_unmarked(&self, value: Value) -> bool {
        match value {
            Value::Nil | Value::Int(_) | Value::Float(_) => false,
            Value::Symbol(id) => !self.symbols.is_marked(id.0),
            Value::Instance(id) => !self.instances.is_marked(id.0),
            _ => true,
        }
    }

    #[inline(always)]
    fn mark(&mut self, value: Value, pending: &mut Vec<Value>) {
        match value {
            Value::Cons(id) | Value::Shared(id) if self.conses.mark(id.0) => {
                let mut cons = self[id];
                loop {
                    pending.extend(Some(cons.car).filter(|&car| self.may_be_unmarked(car)));
                    match cons.cdr {
                        Value::Cons(rest) if self.conses.mark(rest.0) => cons = self[rest],
                        tail => return pending.extend(Some(tail).filter(|&tail| self.may_be_unmarked(tail))),
                    }
                }
            }
            Value::Symbol(id) if self.symbols.mark(id.0) => {
                pending.extend([self[id].value, self[id].plist]);
                let operators = [self[id].operator, self[id].shielded_operator];
                pending.extend(operators.into_iter().filter_map(Operator::function).map(Value::from));
            }
            Value::Vector(id) if self.vectors.mark(id.0) => pending.extend(&self[id]),
            Value::Instance(id) if self.instances.mark(id.0) => {
 pending.extend(self[id].slots.iter().filter(|&&slot| self.may_be_unmarked(slot)));
 }
            Value::Function(id) if self.functions.mark(id.0) => {
                if let Function::Closure(closure) = &self[id] {
                    pending.extend(&closure.captured);
                    pending.extend([closure.name, closure.source]);
                }
            }
            Value::Big(id) => _ = self.bigs.mark(id.0),
            Value::Ratio(id) => _ = self.ratios.mark(id.0),
            Value::String(id) => _ = self.strings.mark(id.0),
            Value::Floats(id) => _ = self.floats.mark(id.0),
            Value::Ints(id) => _ = self.ints.mark(id.0),
            Value::Stream(id) if self.streams.mark(id.0) => {
                if let Stream::Input(input) = &self[id] {
                    pending.extend(input.session.iter().flat_map(Session::values));
                }
            }
            Value::Readtable(id) if self.readtables.mark(id.0) => pending.extend(&self[id].functions),
            _ => {}
        }
    }
}
