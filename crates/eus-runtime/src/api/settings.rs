//! What a script may do, and where its input, output and warnings go.

use std::io::{Read, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use eus_reader::Encoding;

use super::{Error, Runtime};
use crate::engine::faults::Permission;

impl Runtime {
    /// From now on, a script that tries this fails with [`Fault::Denied`](crate::Fault::Denied).
    ///
    /// ```
    /// use eus_runtime::{Permission, Runtime};
    ///
    /// let mut lisp = Runtime::new();
    /// lisp.deny(Permission::Processes);
    /// assert_eq!(lisp.eval::<()>("(unix:system \"ls\")").unwrap_err().fault().code(), "denied");
    /// ```
    pub fn deny(&mut self, permission: Permission) {
        self.machine.world.denied.push(permission);
    }

    /// Lets `unix:signal` take signals from the whole process, for good. Otherwise signals stay the
    /// embedding program's, and a script's handlers never run.
    pub fn receive_signals(&mut self) {
        self.machine.world.receives_signals = true;
    }

    /// Sends `*standard-output*` here.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.machine.console.output = Some(Box::new(output));
    }

    /// Sends `*error-output*` here.
    pub fn set_error_output(&mut self, output: impl Write + 'static) {
        self.machine.console.errors = Some(Box::new(output));
    }

    /// Takes `*standard-input*` from here, in the encoding that is set now.
    pub fn set_input(&mut self, input: impl Read + 'static) {
        self.machine.connect_input(input, false);
    }

    /// Like [`set_input`](Self::set_input), for a reader that takes from the process's standard
    /// input and holds nothing back. Scripts can then wait for it, as `do-until-key` does.
    pub fn set_standard_input_through(&mut self, input: impl Read + 'static) {
        self.machine.connect_input(input, true);
    }

    /// Sets how scripts, and the files that they open, are decoded. The default detects it.
    pub fn set_encoding(&mut self, encoding: Encoding) {
        self.machine.console.encoding = encoding;
    }

    /// Passes the reader's warnings, such as for a list that is never closed, to `report`.
    /// Otherwise they are dropped.
    pub fn on_warning(&mut self, mut report: impl FnMut(Error) + 'static) {
        let held = self.panic.clone();
        self.machine.console.on_warning = Some(Box::new(move |sources, warning| {
            held.during(|| report(Error::of_failure(sources, warning))).is_some()
        }));
    }

    /// Passes each error that ends one of a script's threads to `report`. Otherwise it goes to the
    /// error output.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.on_thread_error(|error| {
    ///     assert_eq!(error.to_string(), "<eval>:1:43: unbound variable gain");
    /// });
    /// let code = "(sys:wait-thread (sys:thread #'(lambda () gain)))";
    /// let error = lisp.eval::<()>(code).unwrap_err();
    /// assert_eq!(error.message(), "the thread has failed: unbound variable gain");
    /// ```
    pub fn on_thread_error(&mut self, report: impl Fn(Error) + 'static) {
        let held = self.panic.clone();
        self.machine.console.on_thread_error = Some(Rc::new(move |vm, failure| {
            _ = vm.flush_console();
            held.during(|| report(Error::of_failure(&vm.sources, failure)));
        }));
    }

    /// Makes each of the reader's warnings an error, before the form that has it runs.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.set_strict(true);
    /// assert_eq!(lisp.eval::<()>("(list (+ 1 2)").unwrap_err().fault().code(), "unclosed-list");
    /// ```
    pub fn set_strict(&mut self, strict: bool) {
        self.machine.console.is_strict = strict;
    }

    /// Makes what only eusread can do an error, for scripts that must also run on EusLisp.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.set_portable(true);
    /// let error = lisp.eval::<()>("%(#f(1 2) + #f(3 4))").unwrap_err();
    /// assert_eq!(error.help(), Some("EusLisp computes this with `(v+ a b)`"));
    /// ```
    pub fn set_portable(&mut self, portable: bool) {
        self.machine.world.is_portable = portable;
    }

    /// A flag that another thread or a signal handler can set to stop the running script with
    /// [`Fault::Interrupted`](crate::Fault::Interrupted). It is noticed, and cleared, at the next
    /// call or turn of a loop, and during a sleep or a wait for input.
    ///
    /// ```
    /// use std::sync::atomic::Ordering;
    ///
    /// let mut lisp = eus_runtime::Runtime::new();
    /// let flag = lisp.interrupt_flag();
    /// std::thread::spawn(move || flag.store(true, Ordering::Relaxed));
    /// assert_eq!(lisp.eval::<()>("(loop)").unwrap_err().message(), "interrupted");
    /// ```
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.machine.interrupt.clone()
    }
}
