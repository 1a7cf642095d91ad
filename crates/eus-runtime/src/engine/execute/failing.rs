//! Throws and failures on their way through running code.

use crate::engine::data::known;
use crate::engine::faults::unwind::{Failure, Origin, Unwind};
use crate::engine::{Fault, Machine, Result, Value};

/// Calls that a failure remembers, innermost first.
const FRAMES_KEPT: usize = 8;

impl Machine {
    /// Starts a throw; `name` is what an error calls the tag.
    pub(crate) fn throw(&self, tag: Value, value: Value, name: Value) -> Box<Unwind> {
        if self.catchers.iter().rev().any(|&catcher| catcher == tag) {
            Box::new(Unwind::Throw { tag, value })
        } else {
            Fault::NoCatcher(self.show(name)).about(name)
        }
    }

    /// Notes that `unwind` passes through the form at `origin`. The innermost form also calls the
    /// script's error handler, while catch tags and special bindings are still in place.
    #[cold]
    pub(crate) fn passing(&mut self, mut unwind: Box<Unwind>, origin: &Origin) -> Box<Unwind> {
        let Unwind::Failure(failure) = &mut *unwind else { return unwind };
        if failure.site.is_none() {
            if failure.library_site.is_none() {
                failure.operator = match self.heap.split(origin.form) {
                    Some((operator @ Value::Symbol(_), _)) if origin.site.is_some() => {
                        Some(self.show(operator))
                    }
                    _ => None,
                };
            }
            let operator = match (&failure.fault, origin.site) {
                (Fault::Operands(_) | Fault::Singular, Some(site)) => {
                    self.sources.operator_in(site, failure.steps_left)
                }
                _ => None,
            };
            failure.place(operator.or(origin.site));
        } else if let Some((_, site @ None)) = failure.frames.last_mut() {
            *site = origin.site.filter(|site| !site.is_library());
        }
        // A handler needs room on the stack, so after a runaway recursion it waits for some.
        if failure.offered_to_handler || !self.has_room_for_handler() {
            return unwind;
        }
        failure.offered_to_handler = true;
        match self.run_handler(failure, origin.form) {
            Ok(()) => unwind,
            Err(from_handler) => from_handler,
        }
    }

    /// Reports the warnings of an extension's function that was called at `origin`.
    #[cold]
    pub(super) fn report_warnings(&mut self, origin: &Origin) -> Result<()> {
        for mut warning in std::mem::take(&mut self.console.warnings) {
            warning.place(origin.site);
            if let Some(on_warning) = &mut self.console.on_warning
                && !on_warning(&self.sources, warning)
            {
                return Err(Fault::Interrupted.into());
            }
        }
        Ok(())
    }

    /// Notes that `unwind` leaves the function called `name`.
    #[cold]
    pub(crate) fn leaving(&self, mut unwind: Box<Unwind>, name: Value) -> Box<Unwind> {
        let Unwind::Failure(failure) = &mut *unwind else { return unwind };
        if failure.site.is_none() {
            if failure.library_site.is_some() && failure.library_function.is_none() {
                failure.library_function = name.given().map(|name| self.show(name));
            }
            return unwind;
        }
        // The library's frames were called from nowhere that the user can see.
        if let Some((_, None)) = failure.frames.last() {
            return unwind;
        }
        if failure.frames.len() < FRAMES_KEPT {
            let name = self.show(name.given().unwrap_or(known::LAMBDA.into()));
            failure.frames.push((name, None));
        } else {
            failure.omitted_frames += 1;
        }
        unwind
    }

    fn run_handler(&mut self, failure: &Failure, form: Value) -> Result<()> {
        let Some(handler) = self.heap[known::ERROR_HANDLER].value.given() else { return Ok(()) };
        let (_, number, text) = failure.fault.names();
        let mut arguments = vec![number.into(), self.heap.string(text), form];
        if let Some(culprit) = failure.culprit {
            arguments.push(culprit);
        } else if text.is_empty() {
            arguments.push(self.heap.string(failure.fault.to_string()));
        }
        self.holding(&arguments, |vm| {
            vm.with_binding(known::ERROR_HANDLER, Value::Nil, |vm| vm.call(handler, &arguments))
        })?;
        Ok(())
    }
}
