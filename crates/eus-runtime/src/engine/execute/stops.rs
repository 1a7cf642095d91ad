//! Stopping in place, with the calls that are under way and their variables.

use crate::engine::data::SymbolId;
use crate::engine::faults::unwind::{Failure, Unwind};
use crate::engine::machine::{Activation, StopLevel};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// Runs `body`, whose failures the caller deals with.
    pub(crate) fn without_stops<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let debugger = self.stops.debugger.take();
        let outcome = body(self);
        self.stops.debugger = debugger;
        outcome
    }

    /// Stops at the innermost form of a script that a failure passes.
    #[cold]
    pub(super) fn stop_for(&mut self, mut unwind: Box<Unwind>, here: Activation) -> Box<Unwind> {
        let is_due = here.is_scripts() && self.has_room_for_handler();
        let Unwind::Failure(failure @ Failure { has_stopped: false, .. }) = &mut *unwind else {
            return unwind;
        };
        // After a runaway recursion, each call would be listed.
        if !is_due || matches!(failure.fault, Fault::TooDeep(_)) {
            return unwind;
        }
        let Unwind::Failure(failure) = *unwind else { return unwind };
        self.stops.waiting.push(here);
        let outcome = self.stop(Some(failure));
        self.stops.waiting.pop();
        outcome.err().unwrap_or_else(|| Fault::Abandoned { to_the_top: false }.into())
    }

    pub(crate) fn stop(&mut self, failure: Option<Failure>) -> Result<()> {
        let topic = "a prompt on a terminal, or `repl --debug`";
        let debugger = self
            .stops
            .debugger
            .clone()
            .ok_or(Fault::Unsupported { name: "break".into(), topic })?;
        let outer = self.stops.levels.last();
        let base = outer.map_or(0, |level| level.stack_base);
        let mut calls = self.stops.waiting.clone();
        calls.retain(|call| call.frame >= base && call.is_scripts());
        calls.sort_by_key(|call| call.frame);
        calls.reverse();
        // A slip at a stop leaves its variables in reach.
        let is_typed =
            calls.iter().all(|call| call.name() == Value::Nil && call.scope().is_empty());
        let stack_base = self.stack.len();
        let level = match outer {
            Some(outer) if is_typed => StopLevel { stack_base, ..outer.clone() },
            _ => StopLevel { calls, chosen: 0, stack_base },
        };
        self.stops.levels.push(level);
        let outcome = self.scoped(|vm| debugger(vm, failure));
        self.stops.levels.pop();
        outcome
    }

    pub(crate) fn chosen_call(&self) -> Option<Activation> {
        let level = self.stops.levels.last()?;
        level.calls.get(level.chosen).cloned()
    }

    pub(crate) fn chosen_variables(&self) -> Vec<(SymbolId, Value)> {
        self.chosen_call().map_or(Vec::new(), |call| call.scope().values(self, call.frame))
    }
}
