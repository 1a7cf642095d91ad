//! Extending the language from Rust: functions that call back into Lisp, classes, and names that
//! appear at first need.
//!
//! ```
//! use eus_runtime::Runtime;
//! use eus_runtime::extension::{Extension, Lisp, Need, Result, Value};
//!
//! struct Gripper;
//!
//! impl Extension for Gripper {
//!     fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
//!         let Need::Package("GRIPPER") = need else { return Ok(false) };
//!         let name = lisp.own_symbol("GRIPPER", "HAND")?;
//!         let parent = lisp.global("object")?;
//!         let width = lisp.own_symbol("GRIPPER", "WIDTH")?;
//!         let hand = lisp.define_class(name, parent, &[width])?;
//!         lisp.define_method(hand, "close", 1..=1, |lisp, arguments| {
//!             let hand = arguments[0];
//!             let measure = arguments[1];
//!             let width = lisp.call(measure, &[Value::from(80)])?;
//!             lisp.set_slot(hand, 0, width)?;
//!             Ok(width)
//!         })?;
//!         Ok(true)
//!     }
//! }
//!
//! let mut runtime = Runtime::new();
//! runtime.extend(Gripper);
//! let code = "(send (instantiate gripper::hand) :close #'(lambda (open) (/ open 2)))";
//! assert_eq!(runtime.eval::<i64>(code)?, 40);
//! # Ok::<(), eus_runtime::Error>(())
//! ```
//!
//! The collector sees every [`Value`] that a [`Lisp`] has given out, until the function or the
//! [`scope`](Lisp::scope) ends, and lifetimes keep it from being used after that. An
//! [`Object`](crate::Object) lasts for as long as it is held.
//!
//! Values and [`Raised`] errors belong to one runtime, and are an error in any other. A method that
//! cannot fail takes such a value for `nil`, and then the function or the scope that called it
//! fails.

mod defining;
mod memory;
mod raised;
mod surroundings;
mod values;

use std::cell::Cell;
use std::fmt;
use std::path::Path;
use std::rc::Rc;

pub use raised::Raised;
pub use values::{Value, View};

use super::runtime::HeldPanic;
use super::{Error, Runtime};
use crate::engine::machine::needs::{self, Request, Urgency};
use crate::engine::{self, Fault, Machine};

/// The result of an extension's work.
pub type Result<T, E = Raised> = std::result::Result<T, E>;

/// Definitions that appear when a script first needs them. Add it with [`Runtime::extend`].
pub trait Extension {
    /// Defines what the script needs, if it is this extension's, and tells whether it did anything.
    /// After `true` it is asked again if that has not helped, so it must say `false` in the end.
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool>;

    /// The script has called `exit`, so the process may end without dropping anything.
    fn exit(&self) {}
}

/// What a script lacks. Names are in upper case, as a rule.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Need<'a> {
    /// A package, whose name was read or given to a function such as `in-package`.
    Package(&'a str),
    /// A function or a macro.
    Function(Name<'a>),
    /// A global variable or a class.
    Variable(Name<'a>),
    /// A file that `load` or `require` has found. After `true` it counts as loaded.
    File(&'a Path),
}

/// A symbol without a definition.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    package: &'a str,
    name: &'a str,
    is_required: bool,
}

impl<'a> Name<'a> {
    /// The name of its package.
    pub fn package(&self) -> &'a str {
        self.package
    }

    /// Its own name.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Whether the script fails without a definition. Otherwise it only asks, as with `boundp`.
    pub fn is_required(&self) -> bool {
        self.is_required
    }
}

/// The running Lisp, as a Rust function sees it.
pub struct Lisp<'s> {
    vm: &'s mut Machine,
    panic: &'s HeldPanic,
    /// Whether a method that cannot fail has been given a value of another runtime.
    has_met_foreign_value: Cell<bool>,
}

impl<'s> Lisp<'s> {
    /// Runs an extension's code for the machine. A panic waits until the script has unwound.
    #[inline]
    fn enter<T>(
        vm: &mut Machine,
        panic: &HeldPanic,
        body: impl FnOnce(&mut Lisp<'_>) -> Result<T>,
    ) -> engine::Result<T> {
        let outcome = vm.scoped(|vm| panic.during(|| Lisp::lend(vm, panic, body)));
        outcome.unwrap_or_else(|| Err(Fault::Interrupted.into()))
    }

    #[inline]
    fn lend<T>(
        vm: &mut Machine,
        panic: &HeldPanic,
        body: impl FnOnce(&mut Lisp<'_>) -> Result<T>,
    ) -> engine::Result<T> {
        let mut lisp = Lisp { vm, panic, has_met_foreign_value: Cell::new(false) };
        let outcome = body(&mut lisp);
        if lisp.has_met_foreign_value.get() {
            return Err(values::foreign_value());
        }
        outcome.map_err(|raised| raised.into_unwind(lisp.vm))
    }

    /// Runs `body`, and then lets go of the values that it was given. A long loop needs this.
    pub fn scope<T>(&mut self, body: impl FnOnce(&mut Lisp<'_>) -> Result<T>) -> Result<T> {
        let panic = self.panic;
        let outcome = self.vm.scoped(|vm| Lisp::lend(vm, panic, body));
        self.checked(outcome)
    }

    /// Calls a function, or the one that a symbol names.
    pub fn call(&mut self, function: Value<'_>, arguments: &[Value<'_>]) -> Result<Value<'s>> {
        let outcome = self.vm.call(self.own(function)?, &self.own_all(arguments)?);
        self.given(outcome)
    }

    /// Calls the function of this name, written as in Lisp: `"unix:sleep"`.
    pub fn call_named(&mut self, function: &str, arguments: &[Value<'_>]) -> Result<Value<'s>> {
        let function = self.symbol(function)?;
        self.call(function, arguments)
    }

    /// Sends a message.
    pub fn send(
        &mut self,
        receiver: Value<'_>,
        selector: Value<'_>,
        arguments: &[Value<'_>],
    ) -> Result<Value<'s>> {
        let outcome =
            self.vm.send(self.own(receiver)?, self.own(selector)?, &self.own_all(arguments)?);
        self.given(outcome)
    }

    /// Ends an error's way here, to show it.
    pub fn caught(&self, raised: Raised) -> Error {
        Error::of_unwind(self.vm, *raised.into_unwind(self.vm))
    }

    #[inline]
    fn checked<T>(&mut self, outcome: engine::Result<T>) -> Result<T> {
        outcome.map_err(|unwind| Raised::of(self.vm, unwind))
    }
}

impl fmt::Debug for Lisp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lisp").finish_non_exhaustive()
    }
}

impl Runtime {
    /// Adds an [extension](self). It costs nothing until a script needs one of its names.
    pub fn extend(&mut self, extension: impl Extension + 'static) {
        let panic = self.panic.clone();
        self.machine.extensions.push(Rc::new(move |vm, request| {
            let ask = |vm: &mut Machine, need| {
                Lisp::enter(vm, &panic, |lisp| extension.provide(lisp, &need))
            };
            match request {
                Request::Package(name) => match str::from_utf8(name) {
                    Ok(name) => ask(vm, Need::Package(name)),
                    Err(_) => Ok(false),
                },
                Request::File(path) => ask(vm, Need::File(path)),
                Request::Exit => {
                    panic.during(|| extension.exit());
                    Ok(false)
                }
                Request::Name(needs::Need::Method(..), _) => Ok(false),
                Request::Name(need, urgency) => {
                    let symbol = &vm.heap[need.symbol()];
                    let Some(home) = symbol.package else { return Ok(false) };
                    let name = symbol.name.clone();
                    let package = vm.heap[home].names[0].clone();
                    let Ok(name) = str::from_utf8(&name) else { return Ok(false) };
                    let Ok(package) = str::from_utf8(&package) else { return Ok(false) };
                    let name = Name { package, name, is_required: urgency == Urgency::Used };
                    let is_function = matches!(need, needs::Need::Function(_));
                    let need =
                        if is_function { Need::Function(name) } else { Need::Variable(name) };
                    Lisp::enter(vm, &panic, |lisp| extension.provide(lisp, &need))
                }
            }
        }));
    }

    /// Runs `body` with the view of Lisp that an extension has.
    ///
    /// ```
    /// use eus_runtime::extension::Value;
    ///
    /// let mut runtime = eus_runtime::Runtime::new();
    /// runtime.with_lisp(|lisp| lisp.define_function("twice", 2..=2, |lisp, arguments| {
    ///     let once = lisp.call(arguments[0], &arguments[1..])?;
    ///     lisp.call(arguments[0], &[once])
    /// }))?;
    /// assert_eq!(runtime.eval::<i64>("(twice #'1+ 5)")?, 7);
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn with_lisp<T>(
        &mut self,
        body: impl FnOnce(&mut Lisp<'_>) -> Result<T>,
    ) -> super::Result<T> {
        let panic = self.panic.clone();
        self.run(|vm| Lisp::enter(vm, &panic, body))
    }
}
