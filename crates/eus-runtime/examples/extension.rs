//! A package `sensors` that appears when a script first names it.

use std::cell::RefCell;
use std::rc::Rc;

use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value};
use eus_runtime::{Object, Runtime};

#[derive(Default)]
struct Sensors {
    /// An `Object` keeps a script's function alive between calls.
    listeners: Rc<RefCell<Vec<Object>>>,
}

impl Extension for Sensors {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        let Need::Package("SENSORS") = need else { return Ok(false) };
        lisp.package("SENSORS");
        let added = Rc::clone(&self.listeners);
        let called = Rc::clone(&self.listeners);
        lisp.define_function("sensors::listen-with", 1..=1, move |lisp, arguments| {
            added.borrow_mut().push(lisp.get(arguments[0])?);
            Ok(Value::T)
        })?;
        lisp.define_function("sensors::measure", 1..=1, move |lisp, arguments| {
            let height: f64 = lisp.get(arguments[0])?;
            if height < 0.0 {
                return Err(Raised::new("sensor", "nothing is below the floor")
                    .with_help("give a height from 0 up"));
            }
            // A listener may add another, so the borrow ends before the calls.
            let listeners = called.borrow().clone();
            let point = lisp.floats(vec![0.0, 0.0, height]);
            for listener in &listeners {
                let function = lisp.held(listener)?;
                lisp.call(function, &[point])?;
            }
            Ok(point)
        })?;
        Ok(true)
    }
}

fn main() -> eus_runtime::Result<()> {
    let mut lisp = Runtime::new();
    lisp.extend(Sensors::default());
    lisp.eval("(sensors:listen-with #'print) (sensors:measure 120)")
}
