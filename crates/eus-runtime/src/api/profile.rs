//! Where a script spends its time.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, io};

use super::{Place, Runtime};
use crate::engine::machine::profiler::Samples;

/// The samples of a runtime, from [`Runtime::profile`]. It grows while Lisp runs.
#[derive(Clone)]
pub struct Profile(Rc<RefCell<Samples>>);

impl Runtime {
    /// Notes from now on, once a millisecond, which functions are running. It fails if the timer's
    /// thread cannot start.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// let profile = lisp.profile()?;
    /// lisp.eval::<()>("(defun nap () (unix:usleep 5000)) (nap)")?;
    /// let (name, place) = &profile.functions()[0];
    /// assert_eq!(name, "nap");
    /// assert_eq!(place.line(), 1);
    /// assert!(profile.stacks().iter().any(|(calls, _)| *calls == [0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn profile(&mut self) -> io::Result<Profile> {
        let samples = self.machine.start_profiler(|vm, name| {
            if name.is_true() { vm.show(name) } else { "lambda".into() }
        })?;
        Ok(Profile(samples))
    }
}

impl Profile {
    /// The name or selector of each function that was seen, and where it is defined.
    pub fn functions(&self) -> Vec<(String, Place)> {
        let mut functions = Vec::new();
        for definition in &self.0.borrow().definitions {
            let place = Place::new(definition.script.clone(), definition.span);
            functions.push((definition.name.clone(), place));
        }
        functions
    }

    /// Each chain of calls that was seen, and the time spent in its last. The calls are indices of
    /// [`functions`](Self::functions), outermost first; the top level has none.
    pub fn stacks(&self) -> Vec<(Vec<usize>, Duration)> {
        self.0.borrow().stacks.iter().map(|(calls, time)| (calls.clone(), *time)).collect()
    }

    /// The time spent collecting garbage, which is in no stack's.
    pub fn collector_time(&self) -> Duration {
        self.0.borrow().collecting
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").finish_non_exhaustive()
    }
}
