//! Taking over from `unittest.l`. It loads as ever, and then a few of its functions are replaced.

use std::cell::{Cell, RefCell};
use std::fs;
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value, View};
use eus_runtime::{Error, Fault, Object, Runtime};

use super::Args;
use super::capture::Capture;
use super::results::{Case, Suite, say};
use crate::report::visible;

const ASSERTION: &str = "assertion-failed";
const ANY_COUNT: std::ops::RangeInclusive<usize> = 0..=usize::MAX;

/// Runs and records the tests of one file.
#[derive(Clone)]
pub(super) struct Harness(Rc<State>);

#[derive(Default)]
struct State {
    /// In lower case.
    filter: String,
    capture: Capture,
    suite: RefCell<Suite>,
    /// The running test, or else the file's top level.
    current: RefCell<Case>,
    /// Those of the assertion that is being reported.
    values: RefCell<Vec<String>>,
    is_loading: Cell<bool>,
    /// The symbol `*unit-test*` and the function `exit`, once `unittest.l` has loaded.
    container: RefCell<Option<Object>>,
    exit: RefCell<Option<Object>>,
    has_replaced_exit: Cell<bool>,
}

impl Harness {
    pub(super) fn attach(runtime: &mut Runtime, file: String, args: &Args) -> Harness {
        say(&format!("{}\n", visible(file.as_bytes(), "")));
        let suite = Suite { file, ..Suite::default() };
        let state = Rc::new(State {
            filter: args.filter.as_deref().unwrap_or_default().to_lowercase(),
            suite: suite.into(),
            current: Case::named("(top level)").into(),
            ..State::default()
        });
        if !args.show_output {
            runtime.set_output(state.capture.clone());
            runtime.set_error_output(state.capture.clone());
        }
        runtime.extend(Harness(state.clone()));

        // An assertion comes as a warning, which has a place and lets the test go on.
        let shared = state.clone();
        let mut warn = crate::commands::run::warning_reporter();
        runtime.on_warning(move |warning| {
            if warning.fault().code() == ASSERTION {
                shared.current.borrow_mut().add_assertion(&warning, &shared.values.take());
            } else {
                warn(warning);
            }
        });
        let shared = state.clone();
        runtime.on_thread_error(move |error| {
            shared.current.borrow_mut().add_error(&error, &["which ended its thread".into()]);
        });
        Harness(state)
    }

    /// For a file that has tests, but no `(run-all-tests)`.
    pub(super) fn run_forgotten_tests(&self, lisp: &mut Lisp<'_>) -> Result<()> {
        let suite = self.0.suite.borrow();
        let has_met_tests = suite.cases.len() + suite.filtered_out > 0;
        drop(suite);
        if has_met_tests {
            return Ok(());
        }
        let names = self.tell_container(lisp, ":functions", &[])?;
        for name in lisp.items(names)? {
            self.run_test(lisp, name)?;
        }
        Ok(())
    }

    /// `outcome` is how the file has ended.
    pub(super) fn finish(&self, outcome: eus_runtime::Result<()>) -> Suite {
        let mut suite = self.0.suite.take();
        let mut top_level = self.0.current.take();
        let has_failed = suite.cases.iter().any(Case::has_failed);
        if let Err(error) = outcome {
            match error.fault() {
                Fault::Exit(0) if has_failed && self.0.has_replaced_exit.get() => {
                    excuse_assertions(&mut suite);
                }
                Fault::Exit(0) => {}
                // `run-all-tests` exits after a failure.
                Fault::Exit(_) if has_failed => {}
                Fault::Interrupted if suite.is_interrupted => {}
                _ => top_level.add_error(&error, &[]),
            }
        }
        if top_level.has_failed() {
            top_level.output += &self.0.capture.take();
            top_level.show();
            suite.cases.push(top_level);
        } else if suite.cases.len() + suite.filtered_out == 0 {
            say("  no tests\n");
        }
        suite
    }

    fn take_over(&self, lisp: &mut Lisp<'_>) -> Result<()> {
        let container = lisp.symbol("*unit-test*")?;
        self.0.container.replace(Some(lisp.get(container)?));
        let exit = function_named(lisp, "exit")?;
        self.0.exit.replace(Some(lisp.get(exit)?));

        lisp.package("EUSREAD-TEST");
        let harness = self.clone();
        lisp.define_function(
            "eusread-test::fail-assertion",
            2..=usize::MAX,
            move |lisp, given| {
                harness.fail_assertion(lisp, given)?;
                Ok(Value::NIL)
            },
        )?;
        lisp.load_own(include_str!("assert.l"))?;

        let original = function_named(lisp, "init-unit-test")?;
        let original: Object = lisp.get(original)?;
        let name = lisp.symbol("init-unit-test")?;
        lisp.define_operator(name, ANY_COUNT, move |lisp, arguments| {
            let original = lisp.held(&original)?;
            let value = lisp.call(original, arguments)?;
            lisp.call_named("eusread-test::replace-assert", &[])?;
            Ok(value)
        })?;

        let harness = self.clone();
        let name = lisp.symbol("run-test")?;
        lisp.define_operator(name, 1..=1, move |lisp, arguments| {
            harness.run_test(lisp, arguments[0])?;
            Ok(Value::NIL)
        })?;

        // After a handler that returns, the error goes on to `run_test`.
        let name = lisp.symbol("unittest-error")?;
        lisp.define_operator(name, ANY_COUNT, |_, _| Ok(Value::NIL))?;
        let name = lisp.symbol("unittest-sigint-handler")?;
        lisp.define_operator(name, ANY_COUNT, |_, _| Err(Fault::Interrupted.into()))
    }

    fn run_test(&self, lisp: &mut Lisp<'_>, function: Value<'_>) -> Result<()> {
        let state = &self.0;
        let name = lisp.show(function);
        if !name.to_lowercase().contains(&state.filter) {
            state.suite.borrow_mut().filtered_out += 1;
            return Ok(());
        }
        self.note_exit(lisp)?;
        self.tell_container(lisp, ":init-result", &[function])?;
        self.tell_container(lisp, ":increment-test", &[function])?;

        flush(lisp);
        let mut outer = state.current.replace(Case::named(name));
        outer.output = state.capture.take();
        let start = Instant::now();
        let outcome = lisp.call(function, &[]);
        let mut case = state.current.replace(outer);
        case.time = start.elapsed();
        flush(lisp);
        case.output = state.capture.take();

        let mut passed_on = Ok(());
        match outcome {
            Ok(_) => {}
            // A throw to the file's own `catch`.
            Err(raised) if raised.fault().is_none() => passed_on = Err(raised),
            Err(raised) => {
                let error = lisp.caught(raised);
                case.add_error(&error, &notes_on(&error));
                if let Fault::Interrupted = error.fault() {
                    state.suite.borrow_mut().is_interrupted = true;
                    passed_on = Err(Fault::Interrupted.into());
                } else {
                    let message = lisp.string(error.message());
                    self.count_failure(lisp, function, message)?;
                }
            }
        }
        case.show();
        state.suite.borrow_mut().cases.push(case);
        passed_on
    }

    /// The arguments are the test, the message, and then each compared form and its value.
    fn fail_assertion(&self, lisp: &mut Lisp<'_>, arguments: &[Value<'_>]) -> Result<()> {
        let test = arguments[0];
        let message = arguments[1];
        self.count_failure(lisp, test, message)?;

        let mut values = Vec::new();
        for pair in arguments[2..].chunks_exact(2) {
            values.push(format!("{} is {}", lisp.show(pair[0]), exact_text(lisp, pair[1])));
        }
        self.0.values.replace(values);
        let mut text = String::from_utf8_lossy(lisp.bytes_mut(message)?).trim().to_owned();
        if text.is_empty() {
            text = lisp.show(test);
        }
        lisp.warn(Raised::new(ASSERTION, text));
        Ok(())
    }

    /// A file may look at the results that `unittest.l` keeps.
    fn count_failure(&self, lisp: &mut Lisp<'_>, test: Value<'_>, text: Value<'_>) -> Result<()> {
        self.tell_container(lisp, ":increment-failure", &[test, text, Value::NIL])?;
        Ok(())
    }

    /// Sends a message to `*unit-test*`, if there is one yet.
    fn tell_container<'s>(
        &self,
        lisp: &mut Lisp<'s>,
        selector: &str,
        arguments: &[Value<'_>],
    ) -> Result<Value<'s>> {
        let Some(variable) = self.0.container.borrow().clone() else { return Ok(Value::NIL) };
        let variable = lisp.held(&variable)?;
        let container = lisp.call_named("lisp:symbol-value", &[variable])?;
        if !container.is_true() {
            return Ok(Value::NIL);
        }
        let selector = lisp.symbol(selector)?;
        lisp.send(container, selector, arguments)
    }

    fn note_exit(&self, lisp: &mut Lisp<'_>) -> Result<()> {
        let Some(original) = self.0.exit.borrow().clone() else { return Ok(()) };
        let original = lisp.held(&original)?;
        let current = function_named(lisp, "exit")?;
        let is_same = lisp.call_named("lisp:eq", &[original, current])?.is_true();
        self.0.has_replaced_exit.set(!is_same);
        Ok(())
    }
}

impl Extension for Harness {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        let Need::File(path) = need else { return Ok(false) };
        if self.0.is_loading.get() || !is_unittest(path) {
            return Ok(false);
        }
        let path = lisp.string(path.as_os_str().as_encoded_bytes());
        self.0.is_loading.set(true);
        let outcome = lisp.call_named("lisp:load", &[path]);
        self.0.is_loading.set(false);
        outcome?;
        self.take_over(lisp)?;
        Ok(true)
    }
}

/// Projects have their own copies, and other files of the same name.
fn is_unittest(path: &Path) -> bool {
    if !path.ends_with("unittest.l") {
        return false;
    }
    let text = fs::read(path).unwrap_or_default();
    memchr::memmem::find(&text, b"(defclass unit-test-container").is_some()
}

/// A file that keeps `run-all-tests` from exiting, and then exits with 0, has checked its failures.
fn excuse_assertions(suite: &mut Suite) {
    for case in &mut suite.cases {
        if case.has_failed() && !case.has_error {
            case.failures.clear();
            let name = visible(case.name.as_bytes(), "");
            say(&format!("  ok      {name} (the file expects it to fail)\n"));
        }
    }
}

fn notes_on(error: &Error) -> Vec<String> {
    match error.fault() {
        Fault::Exit(_) => vec!["a test fails if it calls `exit`".into()],
        _ => Vec::new(),
    }
}

fn function_named<'s>(lisp: &mut Lisp<'s>, name: &str) -> Result<Value<'s>> {
    let name = lisp.symbol(name)?;
    lisp.call_named("lisp:symbol-function", &[name])
}

/// Brings what is buffered to the test that printed it. The test may have closed the stream.
fn flush(lisp: &mut Lisp<'_>) {
    for name in ["lisp:*standard-output*", "lisp:*error-output*"] {
        if let Ok(stream) = lisp.global(name) {
            _ = lisp.call_named("lisp:finish-output", &[stream]);
        }
    }
}

/// With the printer's six digits, floats that differ can look the same.
fn exact_text(lisp: &Lisp<'_>, value: Value<'_>) -> String {
    match lisp.view(value) {
        View::Float(number) => format!("{number:?}"),
        _ => lisp.show(value),
    }
}
