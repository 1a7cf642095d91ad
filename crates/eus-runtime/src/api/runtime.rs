//! The runtime, as an embedding program drives it.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::Read;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use eus_reader::{Form, escaped};

use super::convert::Encode;
use super::forms::symbol_form;
use super::{Arguments, Error, FromLisp, IntoLisp, Library, Object, Parameters, Result};
use crate::engine::data::{Operator, SymbolId, known, packages};
use crate::engine::faults::unwind::{self, Unwind};
use crate::engine::machine::function::Function;
use crate::engine::machine::needs::Request;
use crate::engine::print::Style;
use crate::engine::{Fault, Machine, Value};
use crate::loader::{self, decoded_script, load_file, run_forms, script};

/// A Lisp world: packages, classes, variables and functions. Runtimes share nothing.
///
/// Names are written as in Lisp: `"forward"`, `"*arm*"`, `"gripper:grasp"`.
///
/// A script's threads run only while a method of the runtime does, and one at a time. Each is a
/// thread of the system, so a Rust function that such a thread calls sees that thread's
/// `thread_local!`s.
pub struct Runtime {
    pub(super) machine: Box<Machine>,
    pub(super) panic: HeldPanic,
}

/// A callback's panic, which waits here while the script unwinds as it would for an error.
#[derive(Clone, Default)]
pub(super) struct HeldPanic(Rc<Cell<Option<Box<dyn Any + Send>>>>);

impl HeldPanic {
    pub(super) fn during<T>(&self, callback: impl FnOnce() -> T) -> Option<T> {
        match panic::catch_unwind(AssertUnwindSafe(callback)) {
            Ok(result) => Some(result),
            Err(payload) => {
                self.0.set(Some(payload));
                None
            }
        }
    }
}

/// A translated `%` formula, from [`Runtime::formula`].
#[derive(Clone, Debug)]
pub struct Formula(Object);

/// What [`Runtime::eval_first`] found in text that is being typed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Entry {
    /// Only blanks and comments.
    Blank,
    /// The start of a form, which needs more text.
    Unfinished,
    /// A form. This is its value, and the number of bytes up to its end.
    Evaluated(Object, usize),
}

impl Runtime {
    /// A runtime with the whole language, connected to the standard streams of the process. It
    /// does not look at the disk, so it has no [robot library](Self::use_library).
    pub fn new() -> Self {
        static CREATED: AtomicU64 = AtomicU64::new(1);
        let mut runtime = Runtime { machine: Box::default(), panic: HeldPanic::default() };
        runtime.machine.identity = CREATED.fetch_add(1, Ordering::Relaxed);
        runtime.machine.console.on_thread_error = Some(Rc::new(|vm, failure| {
            let text = format!("error in a thread: {}\n", Error::of_failure(&vm.sources, failure));
            _ = vm.write(Some(vm.console.streams[2]), text.as_bytes());
        }));
        runtime.run(loader::boot).expect("the library is fixed text, and every test loads it");
        runtime
    }

    /// Lets scripts use the robot library. It loads when the first one needs it; if there is no
    /// copy, that script fails with [`Fault::MissingLibrary`]. Only the first copy counts.
    pub fn use_library(&mut self, library: Library) {
        loader::attach_library(&mut self.machine, library.folders);
    }

    /// Loads the robot library now, so that no later call has to wait for it.
    pub fn load_library(&mut self, library: Library) -> Result<()> {
        self.use_library(library);
        self.run(|vm| loader::demand_library(vm, "this program"))
    }

    /// Reads and evaluates a file, form by form.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.run(|vm| keeping_package(vm, |vm| load_file(vm, path.as_ref()))).map(drop)
    }

    /// Like [`load`](Self::load), for a script from elsewhere. Errors call it `name`.
    pub fn load_from(&mut self, name: &str, text: impl Read) -> Result<()> {
        self.run(|vm| {
            let stream = decoded_script(vm, escaped(name.as_bytes()), text)?;
            keeping_package(vm, |vm| run_forms(vm, stream, false)).map(drop)
        })
    }

    /// Evaluates the forms of `code`, and returns the last value.
    pub fn eval<T: FromLisp>(&mut self, code: &str) -> Result<T> {
        self.run_for(|vm| {
            let stream = script(vm, "<eval>".into(), code.into(), false)?;
            run_forms(vm, stream, false)
        })
    }

    /// Evaluates the first form of `code` if it is complete, as a prompt needs to.
    ///
    /// ```
    /// use eus_runtime::{Entry, Runtime};
    ///
    /// let mut lisp = Runtime::new();
    /// assert!(matches!(lisp.eval_first("(list 1")?, Entry::Unfinished));
    /// let entry = lisp.eval_first("(list 1\n 2) 3")?;
    /// let Entry::Evaluated(value, 11) = entry else { unreachable!() };
    /// assert_eq!(lisp.print(&value)?, b"(1 2)");
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn eval_first(&mut self, code: &str) -> Result<Entry> {
        self.run(|vm| {
            let stream = script(vm, "<input>".into(), code.into(), false)?;
            vm.keep(Value::Stream(stream));
            let reading = match vm.read_form(stream) {
                Ok(reading) => reading,
                Err(unwind) if is_early_end(&unwind) => return Ok(Entry::Unfinished),
                Err(unwind) => return Err(unwind),
            };
            if reading.warnings.iter().any(eus_reader::Error::is_incomplete) {
                return Ok(Entry::Unfinished);
            }
            let site = reading.site;
            let end = vm.read_text(stream, |reader| Ok(reader.position()))?;
            let Some(form) = vm.accept(stream, reading)? else { return Ok(Entry::Blank) };
            let value = vm.eval_at_stop(form, site)?;
            Ok(Entry::Evaluated(Object::new(vm, value), end as usize))
        })
    }

    /// Calls a Lisp function.
    pub fn call<T: FromLisp>(&mut self, function: &str, arguments: impl Arguments) -> Result<T> {
        self.run_for(|vm| {
            let function = named(vm, function)?;
            let arguments = arguments.encode_all(vm)?;
            vm.call(function.into(), &arguments)
        })
    }

    /// Translates a formula, written with or without `%( )`, for [`evaluate`](Self::evaluate).
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// let reach = lisp.formula("length * cos(angle) + 20", &["length", "angle"])?;
    /// assert_eq!(lisp.evaluate::<f64>(&reach, (300.0, 0.0))?, 320.0);
    ///
    /// use eus_runtime::nalgebra::{Isometry3, Vector3};
    /// let tip = lisp.formula("hand * (2 * tool)", &["hand", "tool"])?;
    /// let hand = Isometry3::translation(1.0, 0.0, 0.0);
    /// let tool = Vector3::new(0.0, 0.0, 5.0);
    /// let place: Vector3<f64> = lisp.evaluate(&tip, (hand, tool))?;
    /// assert_eq!(place, Vector3::new(1.0, 0.0, 10.0));
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn formula(&mut self, formula: &str, variables: &[&str]) -> Result<Formula> {
        self.run_for(|vm| {
            let translation = eus_reader::infix::translate(formula);
            let body = translation
                .map_err(|error| Fault::Data { stream: "the formula".into(), error })?
                .into_form();
            let variables = variables
                .iter()
                .map(|name| symbol_form(name))
                .collect::<unwind::Result<Vec<_>>>()?;
            let lambda = Form::list([Form::symbol("lambda"), Form::list(variables), body]);
            let function = Form::list([Form::symbol("function"), lambda]).encode(vm)?;
            vm.keep(function);
            vm.eval(function, None)
        })
        .map(Formula)
    }

    /// The value of a formula, with one argument for each of its variables.
    pub fn evaluate<T: FromLisp>(
        &mut self,
        formula: &Formula,
        variables: impl Arguments,
    ) -> Result<T> {
        self.run_for(|vm| {
            let values = variables.encode_all(vm)?;
            vm.call(formula.0.value(vm)?, &values)
        })
    }

    /// Sends a message to an object. The colon of the selector may be left out.
    pub fn send<T: FromLisp>(
        &mut self,
        receiver: &Object,
        selector: &str,
        arguments: impl Arguments,
    ) -> Result<T> {
        self.run_for(|vm| {
            let selector = selector.trim_start_matches(':').to_ascii_uppercase();
            let selector = vm.heap.intern(selector.as_bytes(), packages::KEYWORD);
            let arguments = arguments.encode_all(vm)?;
            vm.send(receiver.value(vm)?, selector.into(), &arguments)
        })
    }

    /// The value of a global variable.
    pub fn get<T: FromLisp>(&mut self, variable: &str) -> Result<T> {
        self.run_for(|vm| {
            let variable = named(vm, variable)?;
            vm.symbol_value(variable)
        })
    }

    /// Sets a global variable.
    pub fn set(&mut self, variable: &str, value: impl IntoLisp) -> Result<()> {
        self.run(|vm| {
            let variable = named(vm, variable)?;
            let value = value.encode(vm)?;
            vm.set_symbol_value(variable, value)?;
            Ok(())
        })
    }

    /// Defines a Lisp function in Rust. An `Err` from it is an error in the script. A panic unwinds
    /// the script, and then goes on in the caller.
    ///
    /// ```
    /// use eus_runtime::nalgebra::Vector3;
    ///
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.register("unit", |(vector,): (Vector3<f64>,)| {
    ///     vector.try_normalize(1e-9).ok_or("no direction")
    /// })?;
    /// assert_eq!(lisp.eval::<f64>("(elt (unit #f(0 3 4)) 2)")?, 0.8);
    /// assert_eq!(lisp.eval::<()>("(unit #f(0 0 0))").unwrap_err().message(), "no direction");
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn register<P: Parameters, T: IntoLisp, E: fmt::Display>(
        &mut self,
        name: &str,
        function: impl FnMut(P) -> Result<T, E> + 'static,
    ) -> Result<()> {
        let function = RefCell::new(function);
        let shown = escaped(name.as_bytes());
        let held = self.panic.clone();
        let native = move |vm: &mut Machine, arguments: &[Value]| {
            let parameters = P::decode_all(vm, &shown, arguments)?;
            let outcome =
                held.during(|| function.borrow_mut()(parameters)).ok_or(Fault::Interrupted)?;
            match outcome {
                Ok(value) => value.encode(vm),
                Err(error) => Err(Fault::Signalled(escaped(error.to_string().as_bytes())).into()),
            }
        };
        self.run(|vm| {
            let name = named(vm, name)?;
            let function = vm.heap.add_function(Function::Native(Rc::new(native)));
            vm.set_operator(name, Operator::Function(function));
            Ok(())
        })
    }

    /// The text that `prin1` writes for an object. Like Lisp strings, it need not be UTF-8.
    pub fn print(&mut self, object: &Object) -> Result<Vec<u8>> {
        self.run(|vm| vm.printed(object.value(vm)?, Style::Escaped))
    }

    pub(super) fn run<T>(
        &mut self,
        body: impl FnOnce(&mut Machine) -> unwind::Result<T>,
    ) -> Result<T> {
        self.machine.resume_profiler();
        let outcome = self.machine.entered(body);
        self.machine.take_sample();
        let outcome = match (outcome, self.machine.flush_all()) {
            (Ok(_), Err(unwind)) => Err(unwind),
            (Err(ending), Err(unwind)) if is_exit(&ending) => Err(unwind),
            (outcome, _) => outcome,
        };
        if outcome.as_ref().is_err_and(|unwind| is_exit(unwind)) {
            _ = self.machine.ask_extensions(Request::Exit);
        }
        if let Some(payload) = self.panic.0.take() {
            panic::resume_unwind(payload);
        }
        outcome.map_err(|unwind| Error::of_unwind(&self.machine, *unwind))
    }

    fn run_for<T: FromLisp>(
        &mut self,
        body: impl FnOnce(&mut Machine) -> unwind::Result,
    ) -> Result<T> {
        self.run(|vm| {
            let value = body(vm)?;
            vm.keep(value);
            T::decode(vm, value)
        })
    }
}

fn is_exit(unwind: &Unwind) -> bool {
    matches!(unwind.fault(), Some(Fault::Exit(_)))
}

fn is_early_end(unwind: &Unwind) -> bool {
    match unwind.fault() {
        Some(Fault::Syntax(error)) => error.is_incomplete(),
        fault => matches!(fault, Some(Fault::EndOfInput)),
    }
}

pub(super) fn named(vm: &mut Machine, name: &str) -> unwind::Result<SymbolId> {
    let name = name.to_ascii_uppercase();
    let (qualifier, name) = match name.rsplit_once(':') {
        Some((before, name)) => (Some(before), name),
        None => (None, &*name),
    };
    let package = match qualifier.map(|qualifier| qualifier.trim_end_matches(':').as_bytes()) {
        None => vm.heap.current_package(),
        Some(b"") => packages::KEYWORD,
        Some(qualifier) => vm.needed_package(qualifier)?,
    };
    Ok(vm.heap.intern(name.as_bytes(), package))
}

fn keeping_package<T>(vm: &mut Machine, body: impl FnOnce(&mut Machine) -> T) -> T {
    vm.with_binding(known::PACKAGE, vm.heap[known::PACKAGE].value, body)
}

/// A script's threads end with it, as at `exit`.
impl Drop for Runtime {
    fn drop(&mut self) {
        self.machine.end_threads();
    }
}

impl Default for Runtime {
    fn default() -> Self {
        Runtime::new()
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").finish_non_exhaustive()
    }
}
