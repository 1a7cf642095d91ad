//! Timers. Like other callbacks, they run only inside `spin` and `spin-once`.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use eus_runtime::extension::{Lisp, Raised, Result, Value};

use super::callbacks::{Callback, take_option};
use super::node::seconds;
use super::{ANY, Functions, State};
use crate::node::Group;
use crate::types::Stamp;

pub(super) const FUNCTIONS: Functions = &[("ros::create-timer", 2..=ANY, create_timer)];

pub(super) struct Timer {
    callback: Callback,
    group: Group,
    period: Stamp,
    is_oneshot: bool,
    due: Cell<Stamp>,
    last_run: Cell<Run>,
}

#[derive(Clone, Copy, Default)]
struct Run {
    expected: Stamp,
    real: Stamp,
    duration: Stamp,
}

impl State {
    pub(super) fn run_timers(&self, lisp: &mut Lisp<'_>, group: Group) -> Result<()> {
        // A copy, since a callback may change the list.
        let timers: Vec<_> =
            self.timers.borrow().iter().filter(|timer| timer.group == group).cloned().collect();
        for timer in &timers {
            lisp.scope(|lisp| self.run_if_due(lisp, timer))?;
        }
        Ok(())
    }

    pub(super) fn next_timer_due(&self, group: Group) -> Option<Stamp> {
        let timers = self.timers.borrow();
        timers.iter().filter(|timer| timer.group == group).map(|timer| timer.due.get()).min()
    }

    fn run_if_due(&self, lisp: &mut Lisp<'_>, timer: &Rc<Timer>) -> Result<()> {
        let now = self.log.clock.now();
        let due = timer.due.get();
        if now + timer.period < due {
            // Time has gone back.
            timer.due.set(now + timer.period);
        }
        // A callback before this one may have spun, or replaced it.
        let is_listed = || self.timers.borrow().iter().any(|other| Rc::ptr_eq(other, timer));
        if now < due || !is_listed() {
            return Ok(());
        }
        // One that is a whole period late does not catch up.
        let period_start = if due + timer.period < now { now } else { due };
        timer.due.set(period_start + timer.period);
        if timer.is_oneshot {
            self.timers.borrow_mut().retain(|other| !Rc::ptr_eq(other, timer));
        }

        let last = timer.last_run.get();
        let times = [last.expected, last.real, due, now, last.duration];
        let times = times.map(|time| lisp.integers(time.parts().into()));
        let event = lisp.call_named("ros::timer-event-of", &times)?;
        let start = Instant::now();
        let outcome = timer.callback.run(lisp, event);
        let duration = Stamp::of_seconds(start.elapsed().as_secs_f64());
        timer.last_run.set(Run { expected: due, real: now, duration });
        outcome.map(drop)
    }
}

/// As in roseus, a timer takes the place of one with the same callback.
fn create_timer<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    state.node()?;
    let period = seconds(lisp, arguments[0])?;
    if period < Stamp::ZERO {
        return Err(Raised::new("ros", "the period of a timer cannot be negative"));
    }
    // `:oneshot` may come after `:groupname` or before it.
    let mut rest = &arguments[2..];
    let mut oneshot = take_option(lisp, &mut rest, "ONESHOT");
    let Some(group) = state.take_group(lisp, &mut rest, "the timer is not made")? else {
        return Ok(Value::NIL);
    };
    if oneshot.is_none() {
        oneshot = take_option(lisp, &mut rest, "ONESHOT");
    }
    let timer = Timer {
        callback: Callback::new(lisp, arguments[1], rest)?,
        group,
        period,
        is_oneshot: oneshot.is_some_and(Value::is_true),
        due: Cell::new(state.log.clock.now() + period),
        last_run: Cell::default(),
    };
    let mut timers = state.timers.borrow_mut();
    timers.retain(|other| !other.callback.same_as(lisp, &timer.callback));
    timers.push(Rc::new(timer));
    Ok(Value::T)
}
