//! The state of a running program.
//!
//! The collector and other threads run only at a safepoint: when a Lisp function is entered, a loop
//! goes round, `eval` starts or the script waits. Rust code that holds a value across one of those
//! roots it on the stack: see [`Machine::keep`].

pub(crate) mod call_site;
mod console;
mod context;
pub(crate) mod cursor;
pub(crate) mod formula;
pub(crate) mod function;
pub(crate) mod gil;
pub(crate) mod guards;
mod instruction;
mod kinds;
mod lambda;
mod methods;
pub(crate) mod needs;
mod parameters;
pub(crate) mod profiler;
pub(crate) mod purity;
pub(crate) mod scope;
mod scripts;
pub(crate) mod stack;
mod stops;
pub(crate) mod threads;
pub(crate) mod world;

use std::borrow::Borrow;
use std::rc::{Rc, Weak};
use std::sync::atomic::AtomicBool;
use std::sync::{self, Arc};

use console::Console;
use cursor::Calls;
use hashbrown::HashMap;
pub(crate) use instruction::{Action, Instruction, Note, Program, Register};
pub(crate) use kinds::{Kind, with_kinds};
pub(crate) use lambda::{Capture, Lambda};
use needs::{Extension, Provider};
pub(crate) use parameters::{Keywords, Parameters};
use scope::Scope;
use smallvec::SmallVec;
use stops::Stops;
pub(crate) use stops::{Activation, StopLevel};

use crate::engine::Fault;
use crate::engine::data::source::Sources;
use crate::engine::data::{ConsId, FunctionId, SymbolId, Value, Word};
use crate::engine::faults::unwind::{Result, Unwind};
use crate::engine::machine::stack::Stack;
use crate::engine::machine::world::World;

pub(crate) const DEEPEST_CALL: usize = 100_000;
/// Calls that are left to an error handler.
const HANDLER_DEPTH: usize = 1_000;
/// Native stack that must be left at each check, and the size of each further piece.
const STACK_RESERVE: usize = 256 << 10;
const STACK_SEGMENT: usize = 16 << 20;
const MOST_STACK_SEGMENTS: usize = 64;

pub(crate) type Heap = crate::engine::data::Heap<function::Function>;
pub(crate) type Arguments = SmallVec<[Value; 8]>;

#[derive(Default)]
pub(crate) struct Machine {
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    pub(crate) calls: Calls,
    /// Whether the handlers of instructions have come back only to be called again.
    pub(crate) is_out_of_fuel: bool,
    /// Why they have come back, if that is a builtin's failure or throw.
    pub(crate) failure: Option<Box<Unwind>>,
    /// The outer values of special variables that are bound now.
    pub(crate) bindings: Vec<(SymbolId, Value)>,
    /// Those of them that other threads have too, in order.
    shared_bindings: Vec<context::SharedBinding>,
    /// The tags of running `catch` and `block` forms.
    pub(crate) catchers: Vec<Value>,
    /// Values that the embedding program or compiled code holds.
    pub(crate) handles: Vec<Weak<Value>>,
    /// What the errors and throws that an extension holds carry.
    /// Unlike a handle, these may leave the thread.
    pub(crate) raised: Vec<sync::Weak<[Value; 2]>>,
    /// Tells this machine's handles from those of others. A blank machine has 0.
    pub(crate) identity: u64,
    pub(crate) sources: Sources,
    pub(crate) stops: Stops,
    pub(crate) world: World,
    /// Asked for each name that has no definition.
    pub(crate) provider: Option<Provider>,
    pub(crate) compiler: Option<needs::Compiler>,
    pub(crate) definitions: guards::Definitions,
    /// The sources of library methods that try Rust first. That gets the receiver, and gives the
    /// method's value, or else `nil` to let the method run.
    pub(crate) shortcuts: Vec<(Value, Rc<function::Native>)>,
    pub(crate) extensions: Vec<Rc<Extension>>,
    pub(crate) console: Console,
    /// The embedding program's flag.
    pub(crate) interrupt: Arc<AtomicBool>,
    /// Makes running code come to a safepoint.
    /// It is `interrupt` itself while there is only one thread, and no profiler.
    pub(crate) attention: Arc<AtomicBool>,
    pub(crate) profiler: Option<Box<profiler::Profiler>>,
    pub(crate) threads: threads::Threads,
    pub(crate) activations: usize,
    pub(crate) gensyms: u64,
    /// The functions made from quoted lambda lists since the last collection.
    pub(crate) quoted_lambdas: HashMap<ConsId, FunctionId>,
    /// The number of calls that go through Rust. The others are the `calls`.
    pub(crate) depth: usize,
    stack_floor: usize,
    stack_segments: usize,
}

/// Runs a step of a recursion over data, on a further piece of native stack if need be.
pub(crate) fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, step)
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

impl Machine {
    /// Keeps `value` alive until the running builtin returns.
    #[inline]
    pub(crate) fn keep(&mut self, value: Value) -> Value {
        self.stack.push(self.heap.word(value));
        value
    }

    #[inline(always)]
    pub(crate) fn keep_all(&mut self, values: impl IntoIterator<Item: Borrow<Value>>) {
        for value in values {
            self.keep(*value.borrow());
        }
    }

    /// The value at a place of the stack.
    #[inline(always)]
    pub(crate) fn kept(&self, place: usize) -> Value {
        self.heap.value(self.stack[place])
    }

    #[inline(always)]
    pub(crate) fn keep_at(&mut self, place: usize, value: Value) {
        self.stack[place] = self.heap.word(value);
    }

    #[inline(always)]
    pub(crate) fn kept_from(&self, place: usize) -> Arguments {
        self.heap.values(&self.stack[place..])
    }

    /// Keeps `values` alive while `body` runs. A function may drop its arguments before it returns.
    #[inline]
    pub(crate) fn holding<T>(&mut self, values: &[Value], body: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|vm| {
            vm.keep_all(values);
            body(vm)
        })
    }

    /// Runs `body`, then drops whatever it left on the stack.
    #[inline]
    pub(crate) fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let base = self.stack.len();
        let result = body(self);
        self.stack.truncate(base);
        result
    }

    /// Runs `body` one level deeper, unless that is too deep.
    #[inline(always)]
    pub(crate) fn nested<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.is_too_deep() || !self.has_room() {
            return self.nested_at_a_limit(body);
        }
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    #[cold]
    #[inline(never)]
    fn nested_at_a_limit<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.is_too_deep() {
            return Err(Fault::TooDeep(DEEPEST_CALL).into());
        }
        self.depth += 1;
        let result = self.on_measured_stack(body);
        self.depth -= 1;
        result
    }

    #[inline(always)]
    pub(crate) fn is_too_deep(&self) -> bool {
        self.depth + self.calls.len() >= DEEPEST_CALL
    }

    /// How many `calls` there may be.
    #[inline(always)]
    pub(crate) fn most_calls(&self) -> usize {
        DEEPEST_CALL.saturating_sub(self.depth)
    }

    /// Runs `body` where the native stack has room.
    #[inline(always)]
    pub(crate) fn with_room<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.has_room() { body(self) } else { self.on_measured_stack(body) }
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        // Far above the floor means on another piece of stack, which the reader may have made.
        stack_pointer().wrapping_sub(self.stack_floor) < STACK_SEGMENT
    }

    /// Forgets the floor of the native stack, for an entry from outside.
    pub(crate) fn entered<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scoped(|vm| vm.on_measured_stack(body))
    }

    #[cold]
    #[inline(never)]
    fn on_measured_stack<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer_floor = self.stack_floor;
        let outer_segments = self.stack_segments;
        let grows = stacker::remaining_stack().is_none_or(|left| left < 2 * STACK_RESERVE);
        if grows && self.stack_segments == MOST_STACK_SEGMENTS {
            return Err(Fault::TooDeep(self.depth + self.calls.len()).into());
        }
        self.stack_segments += usize::from(grows);
        let measured = || {
            let left = stacker::remaining_stack().unwrap_or(0).min(STACK_SEGMENT);
            self.stack_floor = stack_pointer().saturating_sub(left) + STACK_RESERVE;
            body(self)
        };
        let result = if grows { stacker::grow(STACK_SEGMENT, measured) } else { measured() };
        self.stack_floor = outer_floor;
        self.stack_segments = outer_segments;
        result
    }

    pub(crate) fn has_room_for_handler(&self) -> bool {
        self.depth + self.calls.len() + HANDLER_DEPTH < DEEPEST_CALL
            && self.stack_segments < MOST_STACK_SEGMENTS
    }

    /// Frees unreachable objects, and returns the bytes still in use.
    #[inline(never)]
    pub(crate) fn collect(&mut self) -> usize {
        self.timing_collector(Self::collect_from_roots)
    }

    fn collect_from_roots(&mut self) -> usize {
        self.quoted_lambdas.clear();
        self.calls.unpin(self.threads.parked_calls(), &mut self.heap.epoch);
        self.handles.retain(|handle| handle.strong_count() > 0);
        self.raised.retain(|values| values.strong_count() > 0);
        let held = self.held_values().into_iter().filter_map(Word::of);
        let mut roots = self.stack.iter().copied().chain(held).collect();
        self.threads.add_roots(&mut roots);
        self.heap.collect(roots)
    }

    /// The roots that are neither on the stack nor another thread's.
    fn held_values(&self) -> Vec<Value> {
        let mut values = [&self.catchers[..], &self.console.streams].concat();
        for &(symbol, outer) in &self.bindings {
            values.extend([Value::Symbol(symbol), outer]);
        }
        values.extend(self.handles.iter().filter_map(Weak::upgrade).map(|handle| *handle));
        values.extend(self.raised.iter().filter_map(sync::Weak::upgrade).flat_map(|pair| *pair));
        values.extend(self.world.signals.values().map(|signal| signal.handler));
        values.extend(&self.world.sockets);
        values.extend(self.shared_bindings.iter().map(|shared| Value::Cons(shared.cell)));
        values
    }

    pub(crate) fn bind(&mut self, symbol: SymbolId, value: Value) {
        let outer = std::mem::replace(&mut self.heap[symbol].value, value);
        self.bindings.push((symbol, outer));
    }

    /// Runs `body`, then undoes the special bindings that it made.
    pub(crate) fn unbinding<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let base = self.bindings.len();
        let result = body(self);
        while self.bindings.len() > base
            && let Some((symbol, outer)) = self.bindings.pop()
        {
            let inner = std::mem::replace(&mut self.heap[symbol].value, outer);
            if let Some(shared) =
                self.shared_bindings.pop_if(|shared| shared.index == self.bindings.len())
            {
                self.heap.set_car(shared.cell, inner);
            }
        }
        result
    }

    pub(crate) fn with_binding<T>(
        &mut self,
        symbol: SymbolId,
        value: Value,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.unbinding(|vm| {
            vm.bind(symbol, value);
            body(vm)
        })
    }

    /// Runs `body`, and stops a throw to `tag`.
    #[inline]
    pub(crate) fn catching(
        &mut self,
        tag: Value,
        body: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        self.catchers.push(tag);
        let result = self.scoped(body);
        self.catchers.pop();
        result.or_else(|unwind| match *unwind {
            Unwind::Throw { tag: thrown, value } if thrown == tag => Ok(value),
            _ => Err(unwind),
        })
    }
}
