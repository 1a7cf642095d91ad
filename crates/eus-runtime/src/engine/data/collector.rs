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

    /// Frees all that neither `roots`, packages nor classes reach. Returns the bytes in use.
    pub(crate) fn collect(&mut self, mut roots: Vec<Value>) -> usize {
        self.clear_marks();
        for package in &self.packages {
            roots.extend(package.symbols.values().map(|entry| Value::Symbol(entry.symbol)));
        }
        for class in &self.classes {
            roots.extend(class.slots.iter().chain([&class.name]).map(|&name| Value::Symbol(name)));
            roots.extend(class.methods.iter().flat_map(|(&name, &method)| [Value::Symbol(name), method.into()]));
        }
        while let Some(value) = roots.pop() {
            self.mark(value, &mut roots);
        }
        self.sites.retain(|cons, _| self.conses.is_marked(cons.0));
        self.vector_classes.retain(|vector, _| match vector {
            Value::String(id) => self.strings.is_marked(id.0),
            Value::Vector(id) => self.vectors.is_marked(id.0),
            Value::Floats(id) => self.floats.is_marked(id.0),
            Value::Ints(id) => self.ints.is_marked(id.0),
            _ => false,
        });
        let live = self.sweep();
        self.grant_credit(2 * live);
        live
    }

    fn mark(&mut self, value: Value, pending: &mut Vec<Value>) {
        match value {
            Value::Cons(id) | Value::Shared(id) if self.conses.mark(id.0) => {
                pending.extend([self[id].cdr, self[id].car]);
            }
            Value::Symbol(id) if self.symbols.mark(id.0) => {
                pending.extend([self[id].value, self[id].plist]);
                if let Operator::Function(function) | Operator::Macro(function) = self[id].operator {
                    pending.push(function.into());
                }
            }
            Value::Vector(id) if self.vectors.mark(id.0) => pending.extend(&self[id]),
            Value::Instance(id) if self.instances.mark(id.0) => pending.extend(&self[id].slots),
            Value::Function(id) if self.functions.mark(id.0) => {
                if let Function::Closure(closure) = &self[id] {
                    pending.extend(&closure.captured);
                    pending.extend([closure.name, closure.source]);
                    pending.extend(closure.lambda.as_ref().map(|lambda| Value::Vector(lambda.constants)));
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
