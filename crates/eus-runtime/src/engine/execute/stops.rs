//! Stopping in place, with the calls that are under way and their variables.

use std::rc::Rc;

use super::Lambda;
use crate::engine::compile::{self, Scope};
use crate::engine::data::{Author, SymbolId};
use crate::engine::source::Site;
use crate::engine::unwind::{Failure, Origin, Unwind};
use crate::engine::{Fault, Machine, Result, Value};

/// Converses with the user. It gets the failure, unless `break` has stopped the script.
pub(crate) type Debugger = Rc<dyn Fn(&mut Machine, Option<Failure>) -> Result<()>>;

/// A call that is under way, at the form of its `origin`.
#[derive(Clone)]
pub(crate) struct Activation {
    pub(super) lambda: Rc<Lambda>,
    pub(super) origin: Origin,
    pub(super) frame: usize,
}

impl Activation {
    pub(crate) fn name(&self) -> Value {
        self.lambda.name
    }

    pub(crate) fn site(&self) -> Option<Site> {
        self.origin.site
    }

    fn scope(&self) -> Scope {
        self.lambda
            .scopes
            .iter()
            .rfind(|(form, _)| *form == self.origin.form)
            .map(|it| it.1.clone())
            .unwrap_or_default()
    }

    fn is_scripts(&self) -> bool {
        self.lambda.author == Author::Script && self.origin.site.is_some_and(|site| !site.is_library)
    }
}

#[derive(Default)]
pub(crate) struct Stops {
    pub(crate) debugger: Option<Debugger>,
    /// With a debugger, the calls that wait for Rust code. The others are the machine's `callers`.
    pub(super) waiting: Vec<Activation>,
    /// For each stop, its calls from the innermost, the one that is chosen, and where its own stack starts.
    pub(crate) levels: Vec<(Vec<Activation>, usize, usize)>,
}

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
        let Unwind::Failure(failure @ Failure { has_stopped: false, .. }) = &mut *unwind else { return unwind };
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
        let debugger = self.stops.debugger.clone().ok_or(Fault::Unsupported { name: "break".into(), topic })?;
        let floor = self.stops.levels.last().map_or(0, |level| level.2);
        let all = self.stops.waiting.iter().cloned().chain(self.callers.iter().map(|caller| caller.activation()));
        let mut calls = Vec::from_iter(all.filter(|call| call.frame >= floor && call.is_scripts()));
        calls.sort_by_key(|call| call.frame);
        calls.reverse();
        // A slip at a stop leaves its variables in reach.
        let is_typed = calls.iter().all(|call| call.name() == Value::Nil && call.scope().is_empty());
        let (calls, chosen, _) = self.stops.levels.last().filter(|_| is_typed).cloned().unwrap_or((calls, 0, 0));
        self.stops.levels.push((calls, chosen, self.stack.len()));
        let outcome = self.scoped(|vm| debugger(vm, failure));
        self.stops.levels.pop();
        outcome
    }

    fn chosen_call(&self) -> Option<Activation> {
        self.stops.levels.last().and_then(|(calls, chosen, _)| calls.get(*chosen)).cloned()
    }

    pub(crate) fn chosen_variables(&self) -> Vec<(SymbolId, Value)> {
        self.chosen_call().map_or(Vec::new(), |call| call.scope().values(self, call.frame))
    }

    /// Evaluates a form with the variables of the chosen call, if the script has stopped.
    pub(crate) fn eval_at_stop(&mut self, form: Value, site: Option<Site>) -> Result {
        match self.chosen_call() {
            Some(call) => compile::eval_in(self, &call.scope(), call.frame, Origin { form, site }),
            None => self.eval(form, site),
        }
    }
}
