//! The script's console, environment and permissions.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{Lisp, Raised, Result};
use crate::engine::faults::Permission;
use crate::engine::faults::unwind::Unwind;

impl Lisp<'_> {
    /// Fails if the embedding program has [denied](crate::Runtime::deny) this.
    pub fn demand(&self, permission: Permission) -> Result<()> {
        self.vm.world.demand(permission).map_err(Raised::plain)
    }

    /// Whether the script must do without [what EusLisp lacks](crate::Runtime::set_portable).
    pub fn is_portable(&self) -> bool {
        self.vm.world.is_portable
    }

    /// A variable of the script's environment, which `unix:putenv` changes.
    pub fn environment(&self, name: &str) -> Option<OsString> {
        self.vm.world.variable(name)
    }

    /// A path as the script means it, after any `cd`.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.vm.world.resolve(path)
    }

    /// The files that are being loaded, outermost first.
    pub fn loading(&self) -> &[PathBuf] {
        &self.vm.world.loading
    }

    /// Writes to the standard output, whatever `*standard-output*` is, and flushes it.
    pub fn write_output(&mut self, text: &[u8]) -> Result<()> {
        self.write_console(1, text)
    }

    /// Writes to the error output, whatever `*error-output*` is.
    pub fn write_error(&mut self, text: &[u8]) -> Result<()> {
        self.write_console(2, text)
    }

    /// Passes a warning to [`on_warning`](crate::Runtime::on_warning) when the running function
    /// returns. Its place is the call of that function, if the script made that itself.
    pub fn warn(&mut self, warning: Raised) {
        // What the script has printed comes first. If that fails, so will its next write.
        _ = self.vm.flush_console();
        if let Unwind::Failure(failure) = *warning.into_unwind(self.vm) {
            self.vm.console.warnings.push(failure);
        }
    }

    fn write_console(&mut self, descriptor: usize, text: &[u8]) -> Result<()> {
        let stream = self.vm.console.streams[descriptor];
        let outcome = self.vm.write(Some(stream), text).and_then(|()| self.vm.flush_console());
        self.checked(outcome)
    }

    /// A safepoint: call this often while you wait. It shows what the script has printed, runs the
    /// script's handlers of signals, and fails after an
    /// [interrupt](crate::Runtime::interrupt_flag).
    pub fn pause(&mut self) -> Result<()> {
        let outcome = self.vm.flush_console().and_then(|()| self.vm.safepoint());
        self.checked(outcome)
    }

    /// Runs `work`, which waits for something outside, while the script's other threads go on.
    ///
    /// A long wait calls the function that it gets every few milliseconds. That does what
    /// [`pause`](Self::pause) does, and tells whether to go on. After `false`, the outcome is the
    /// reason.
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    ///
    /// let start = Instant::now();
    /// eus_runtime::Runtime::new().with_lisp(|lisp| {
    ///     lisp.wait(|may_go_on| {
    ///         while start.elapsed() < Duration::from_millis(5) && may_go_on() {
    ///             std::thread::sleep(Duration::from_millis(1));
    ///         }
    ///     })
    /// })?;
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn wait<T>(
        &mut self,
        work: impl FnOnce(&mut dyn FnMut() -> bool) -> T + Send,
    ) -> Result<T> {
        let mut interruption = None;
        let mut absence = self.vm.step_out();
        let outcome = work(&mut || {
            if interruption.is_none() {
                interruption = absence.visit(|vm| {
                    let paused = vm
                        .flush_console()
                        .and_then(|()| vm.heed_interrupt())
                        .and_then(|()| vm.safepoint());
                    paused.err().map(|unwind| Raised::of(vm, unwind))
                });
            }
            interruption.is_none()
        });
        drop(absence);
        interruption.map_or(Ok(outcome), Err)
    }
}
