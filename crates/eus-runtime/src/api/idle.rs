//! The work that EusLisp's prompt does while it waits.

use std::time::{Duration, Instant};

use super::{Result, Runtime};
use crate::engine::{self, Machine, Value};

/// How often the ports of `*top-selector*` are looked at.
const PORT_INTERVAL: Duration = Duration::from_millis(5);
const LONGEST_REST: Duration = Duration::from_millis(50);

impl Runtime {
    /// Serves the ports of `*top-selector*`, and runs `*timer-job*` if `*top-selector-interval*`
    /// has passed.
    /// Gives the time after which it should be called again. A handler or a job that fails is
    /// removed.
    ///
    /// Threads run only while the runtime does, so spend that time in
    /// [`Lisp::wait`](crate::extension::Lisp::wait).
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.eval::<()>("(setq ticks 0 *top-selector-interval* 0.001)")?;
    /// lisp.eval::<()>("(setq *timer-job* '((lambda () (incf ticks))))")?;
    /// while lisp.get::<i64>("ticks")? < 3 {
    ///     let rest = lisp.do_idle_work()?;
    ///     lisp.with_lisp(|lisp| lisp.wait(|_| std::thread::sleep(rest)))?;
    /// }
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn do_idle_work(&mut self) -> Result<Duration> {
        self.run(|vm| {
            vm.without_stops(|vm| {
                vm.safepoint()?;
                let for_ports = serve_ports(vm)?;
                Ok(run_timer_jobs(vm)?.min(for_ports))
            })
        })
    }
}

fn variable(vm: &mut Machine, name: &str) -> Value {
    let symbol = vm.heap.library_symbol(name);
    vm.heap[symbol].value
}

fn call(vm: &mut Machine, name: &str) -> engine::Result {
    let function = vm.heap.library_symbol(name);
    vm.call(function.into(), &[])
}

fn serve_ports(vm: &mut Machine) -> engine::Result<Duration> {
    // It has no value until a script has used it.
    let is_in_use = matches!(variable(vm, "*top-selector*"), Value::Instance(_));
    let has_ports = is_in_use && call(vm, "lisp::serve-top-selector")?.is_true();
    Ok(if has_ports { PORT_INTERVAL } else { LONGEST_REST })
}

fn run_timer_jobs(vm: &mut Machine) -> engine::Result<Duration> {
    let seconds = variable(vm, "*top-selector-interval*");
    let Ok(seconds) = vm.real(seconds) else { return Ok(LONGEST_REST) };
    let interval = Duration::try_from_secs_f64(seconds).unwrap_or_default();
    // As for `select`, an interval of 0 never ends.
    if interval.is_zero() {
        return Ok(LONGEST_REST);
    }
    let last = *vm.world.last_timer_jobs.get_or_insert_with(Instant::now);
    if let Some(left) = interval.checked_sub(last.elapsed()) {
        return Ok(left);
    }
    let has_jobs = variable(vm, "*timer-job*").is_true();
    let outcome = if has_jobs { call(vm, "lisp::run-timer-jobs") } else { Ok(Value::Nil) };
    vm.world.last_timer_jobs = Some(Instant::now());
    outcome.map(|_| interval)
}
