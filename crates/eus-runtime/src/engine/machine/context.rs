//! What each thread has for itself, and how the machine changes from one thread's to another's.

use std::mem;
use std::path::PathBuf;

use super::Machine;
use super::cursor::ParkedCalls;
use super::stack::Stack;
use super::stops::Stops;
use crate::engine::Value;
use crate::engine::data::{Cons, ConsId, SymbolId, Word, known};

/// The machine's fields of the same names, for a thread that is not running.
#[derive(Default)]
pub(super) struct ThreadContext {
    stack: Stack,
    pub(super) calls: ParkedCalls,
    /// With the thread's own values, since the symbols have the outer ones meanwhile.
    bindings: Vec<(SymbolId, Value)>,
    shared_bindings: Vec<SharedBinding>,
    catchers: Vec<Value>,
    depth: usize,
    stack_floor: usize,
    stack_segments: usize,
    stops: Stops,
    speculation: Option<Vec<SymbolId>>,
    loading: Vec<PathBuf>,
}

/// A binding that was in force when a thread was started, and that both threads therefore have.
#[derive(Clone, Copy)]
pub(crate) struct SharedBinding {
    /// Its place among the thread's bindings.
    pub(super) index: usize,
    /// Its car has the value, except while one of these threads runs.
    pub(super) cell: ConsId,
}

impl ThreadContext {
    pub(super) fn add_roots(&self, roots: &mut Vec<Word>) {
        roots.extend(self.stack.iter());
        roots.extend(self.catchers.iter().copied().filter_map(Word::of));
        let bound =
            self.bindings.iter().flat_map(|&(symbol, value)| [Value::Symbol(symbol), value]);
        roots.extend(bound.filter_map(Word::of));
        roots.extend(self.shared_bindings.iter().map(|shared| Word::cons(shared.cell)));
    }
}

impl Machine {
    /// Takes the running thread out of the machine.
    pub(super) fn take_context(&mut self) -> ThreadContext {
        for (symbol, other) in self.bindings.iter_mut().rev() {
            mem::swap(&mut self.heap[*symbol].value, other);
        }
        for shared in &self.shared_bindings {
            let (_, value) = self.bindings[shared.index];
            self.heap.set_car(shared.cell, value);
        }
        let mut context = ThreadContext::default();
        self.swap_context(&mut context);
        context
    }

    pub(super) fn put_context(&mut self, mut context: ThreadContext) {
        self.swap_context(&mut context);
        for shared in &self.shared_bindings {
            let (_, value) = &mut self.bindings[shared.index];
            *value = self.heap.car(shared.cell);
        }
        for (symbol, other) in &mut self.bindings {
            mem::swap(&mut self.heap[*symbol].value, other);
        }
    }

    fn swap_context(&mut self, context: &mut ThreadContext) {
        mem::swap(&mut self.stack, &mut context.stack);
        self.calls.swap(&mut context.calls);
        mem::swap(&mut self.bindings, &mut context.bindings);
        mem::swap(&mut self.shared_bindings, &mut context.shared_bindings);
        mem::swap(&mut self.catchers, &mut context.catchers);
        mem::swap(&mut self.depth, &mut context.depth);
        mem::swap(&mut self.stack_floor, &mut context.stack_floor);
        mem::swap(&mut self.stack_segments, &mut context.stack_segments);
        mem::swap(&mut self.stops, &mut context.stops);
        mem::swap(&mut self.definitions.speculation, &mut context.speculation);
        mem::swap(&mut self.world.loading, &mut context.loading);
    }

    /// The context of a new thread, which keeps `values` alive. It shares the bindings that are in
    /// force, and has its own copy of each thread-local variable.
    pub(super) fn child_context(&mut self, values: &[Value]) -> ThreadContext {
        let mut child =
            ThreadContext { loading: self.world.loading.clone(), ..ThreadContext::default() };
        for &value in values {
            child.stack.push(self.heap.word(value));
        }
        for &symbol in &self.threads.local_variables {
            // A handler throws to a catcher, which the new thread does not have.
            let value =
                if symbol == known::ERROR_HANDLER { Value::Nil } else { self.heap[symbol].value };
            child.bindings.push((symbol, value));
        }
        let mut seen =
            hashbrown::HashSet::<_>::from_iter(self.threads.local_variables.iter().copied());
        for index in (0..self.bindings.len()).rev() {
            let (symbol, _) = self.bindings[index];
            if seen.insert(symbol) {
                let cell = self.share_binding(index);
                child.shared_bindings.push(SharedBinding { index: child.bindings.len(), cell });
                child.bindings.push((symbol, Value::Nil));
            }
        }
        child
    }

    fn share_binding(&mut self, index: usize) -> ConsId {
        match self.shared_bindings.binary_search_by_key(&index, |shared| shared.index) {
            Ok(place) => self.shared_bindings[place].cell,
            Err(place) => {
                let cell = self.heap.add_cons(Cons::default());
                self.shared_bindings.insert(place, SharedBinding { index, cell });
                cell
            }
        }
    }
}
