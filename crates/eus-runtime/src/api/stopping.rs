//! Stopping at an error or at `(break)`, for a prompt.

use super::{Call, Error, Object, Runtime};
use crate::engine::Fault;

/// How a script goes on after a [stop](Runtime::on_stop).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resume {
    /// After `(break)` it runs on. After an error, the form is given up.
    Continue,
    /// The form is given up, and so are those of the stops before this one.
    Reset,
}

impl Runtime {
    /// Calls `converse` where a script fails, or with no error where it calls `break`, before
    /// anything is undone. [`eval_first`](Self::eval_first) then sees local variables, in code that
    /// has not run before this call. A form that is given up fails with [`Fault::Abandoned`].
    ///
    /// The script's calls live in the runtime that `converse` gets. To put another in its place
    /// aborts the process.
    ///
    /// ```
    /// use eus_runtime::{Resume, Runtime};
    ///
    /// let mut lisp = Runtime::new();
    /// lisp.on_stop(|lisp, _| {
    ///     assert_eq!(lisp.stopped_calls()[0].function(), "lift");
    ///     lisp.eval_first("(setq height (* 2 height))").unwrap();
    ///     Resume::Continue
    /// });
    /// assert_eq!(lisp.eval::<i64>("(defun lift (height) (break) height) (lift 4)")?, 8);
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn on_stop(&mut self, converse: impl Fn(&mut Runtime, Option<Error>) -> Resume + 'static) {
        let panic = self.panic.clone();
        self.machine.stops.debugger = Some(std::rc::Rc::new(move |vm, failure| {
            _ = vm.flush_all();
            let error = failure.map(|failure| Error::of_failure(&vm.sources, failure));
            let identity = vm.identity;
            let mut lent = Runtime { machine: Box::new(std::mem::take(vm)), panic: panic.clone() };
            let resume = panic.during(|| converse(&mut lent, error));
            // The calls under way point into its stack.
            if lent.machine.identity != identity {
                eprintln!(
                    "the runtime was replaced during a stop, \
                     so the script's calls can neither go on nor end"
                );
                std::process::abort();
            }
            std::mem::swap(vm, &mut lent.machine);
            match resume {
                Some(Resume::Continue) => Ok(()),
                _ => Err(Fault::Abandoned { to_the_top: true }.into()),
            }
        }));
    }

    /// How many stops are under way.
    pub fn stop_depth(&self) -> usize {
        self.machine.stops.levels.len()
    }

    /// The script's calls at this stop, innermost first. Each has the place that it has reached.
    pub fn stopped_calls(&self) -> Vec<Call> {
        let vm = &self.machine;
        let Some(level) = vm.stops.levels.last() else { return Vec::new() };
        let calls = &level.calls;
        let name = |name: crate::engine::Value| {
            if name.is_true() { vm.show(name) } else { "lambda or top level".into() }
        };
        calls.iter().map(|call| Call::at(&vm.sources, name(call.name()), call.site())).collect()
    }

    /// Makes the variables of one of the [calls](Self::stopped_calls) those in reach, if there is
    /// such a call.
    pub fn choose_call(&mut self, index: usize) -> bool {
        let Some(level) = self.machine.stops.levels.last_mut() else { return false };
        let is_there = index < level.calls.len();
        if is_there {
            level.chosen = index;
        }
        is_there
    }

    /// The local variables of the chosen call, outermost first.
    pub fn local_variables(&mut self) -> Vec<(String, Object)> {
        let vm = &mut *self.machine;
        vm.chosen_variables()
            .into_iter()
            .map(|(name, value)| (vm.show(name.into()), Object::new(vm, value)))
            .collect()
    }
}
