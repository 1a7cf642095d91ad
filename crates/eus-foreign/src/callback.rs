//! Calls from C back into Lisp.
//!
//! Nothing may unwind through C. So the first failure waits in the [`Call`], later callbacks give
//! zero without running, and the failure goes on when C has returned.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::ptr;
use std::rc::Rc;
use std::sync::Once;

use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use crate::abi::{self, ENTRY_POINTS, Frame};
use crate::signature::{Signature, Type, too_many_arguments};
use crate::{memory, unfit};

/// A runtime's callbacks, in the order of their entry points.
#[derive(Default)]
pub(crate) struct Callbacks {
    all: RefCell<Vec<Rc<Callback>>>,
}

struct Callback {
    name: String,
    /// It is called by its symbol, so C reaches a new definition at the old address.
    symbol: Object,
    signature: Signature,
}

/// A call into C that has yet to return.
struct Call<'a, 's> {
    lisp: &'a mut Lisp<'s>,
    callbacks: &'a Callbacks,
    arguments: &'a [Value<'s>],
    /// The strings and vectors that callbacks have returned, which C may still use.
    results: Vec<Object>,
    failure: Option<Failure>,
}

enum Failure {
    Raised(Raised),
    Panic(Box<dyn Any + Send>),
}

thread_local! {
    /// The [`Call`] whose C code this thread is running. Null while it runs Lisp.
    static RUNNING: Cell<*mut ()> = const { Cell::new(ptr::null_mut()) };
}

/// `(callback-address symbol parameters result)`
pub(crate) fn define(lisp: &mut Lisp<'_>, callbacks: Rc<Callbacks>) -> Result<()> {
    let maker = lisp.symbol("lisp::callback-address")?;
    lisp.define_operator(maker, 3..=3, move |lisp, arguments| {
        memory::demand_access(lisp)?;
        let name = lisp.show(arguments[0]);
        let parameters = lisp.items(arguments[1])?;
        let signature = Signature::parse(lisp, &parameters, arguments[2])
            .map_err(|cause| unfit(format!("in the declaration of {name}, {cause}")))?;
        if !signature.fits_in_frame() {
            return Err(too_many_arguments(&name));
        }
        let result = signature.result.bank();
        let callback = Callback { name, symbol: lisp.get(arguments[0])?, signature };
        let index = callbacks.place(lisp, callback)?;
        Ok((abi::entry_point(index, result) as i64).into())
    })
}

impl Callbacks {
    /// A symbol keeps its place for as long as it keeps its types.
    fn place(&self, lisp: &mut Lisp<'_>, callback: Callback) -> Result<usize> {
        let symbol = lisp.held(&callback.symbol)?;
        let mut all = self.all.borrow_mut();
        for (index, known) in all.iter().enumerate() {
            if lisp.held(&known.symbol)? == symbol && known.signature == callback.signature {
                return Ok(index);
            }
        }
        if all.len() == ENTRY_POINTS {
            let name = callback.name;
            return Err(unfit(format!(
                "{name} gets no address: at most {ENTRY_POINTS} functions can have one"
            )));
        }
        all.push(Rc::new(callback));
        Ok(all.len() - 1)
    }
}

/// Runs C code that was given `arguments`, and answers its callbacks.
#[inline(always)]
pub(crate) fn answering<'s>(
    lisp: &mut Lisp<'s>,
    callbacks: &Callbacks,
    arguments: &[Value<'s>],
    code: impl FnOnce() -> u64,
) -> Result<u64> {
    let mut call = Call { lisp, callbacks, arguments, results: Vec::new(), failure: None };
    RUNNING.set((&raw mut call).cast());
    let bits = code();
    RUNNING.set(ptr::null_mut());
    match call.failure {
        None => Ok(bits),
        Some(Failure::Raised(raised)) => Err(raised),
        Some(Failure::Panic(payload)) => panic::resume_unwind(payload),
    }
}

/// What the entry point at `index` returns to C.
pub(crate) fn answer(index: usize, frame: Frame) -> u64 {
    let running = RUNNING.replace(ptr::null_mut());
    // SAFETY: `answering` is further up this thread's stack, and leaves its call alone until C
    // returns. `RUNNING` is null meanwhile, so there is no second reference.
    let Some(call) = (unsafe { running.cast::<Call<'_, '_>>().as_mut() }) else {
        warn_of_stray_callback();
        return 0;
    };
    let bits = call.answer(index, frame);
    RUNNING.set(running);
    bits
}

#[cold]
fn warn_of_stray_callback() {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| {
        let cause = "C called back from a thread of its own, or outside a foreign call";
        _ = writeln!(io::stderr(), "warning: {cause}; it got 0, and no Lisp ran");
    });
}

impl Call<'_, '_> {
    fn answer(&mut self, index: usize, frame: Frame) -> u64 {
        let Some(callback) = self.callbacks.all.borrow().get(index).cloned() else {
            let stray = unfit("C called back a function of another runtime".into());
            self.failure.get_or_insert(Failure::Raised(stray));
            return 0;
        };
        if self.failure.is_none() {
            match panic::catch_unwind(AssertUnwindSafe(|| self.run(&callback, frame))) {
                Ok(Ok(bits)) => return bits,
                Ok(Err(raised)) => self.failure = Some(Failure::Raised(raised)),
                Err(payload) => self.failure = Some(Failure::Panic(payload)),
            }
        }
        // C may not be ready for a null pointer.
        if callback.signature.result.is_pointer() {
            c"".as_ptr().expose_provenance() as u64
        } else {
            0
        }
    }

    fn run(&mut self, callback: &Callback, mut frame: Frame) -> Result<u64> {
        let Callback { name, symbol, signature } = callback;
        self.lisp.scope(|lisp| {
            let mut arguments = Vec::with_capacity(signature.parameters.len());
            for parameter in &signature.parameters {
                let bits = *frame.next(parameter.bank()).ok_or_else(|| too_many_arguments(name))?;
                arguments.push(parameter.decode(lisp, bits, self.arguments, name)?);
            }
            let function = lisp.held(symbol)?;
            let result = lisp.call(function, &arguments)?;
            if signature.result.is_pointer() {
                self.results.push(lisp.get(result)?);
            }
            match signature.result.encode(lisp, result) {
                Some(bits) => Ok(bits),
                None => unusual_result(lisp, callback, result),
            }
        })
    }
}

/// There is no type `void`, so a callback whose result C ignores is declared `:integer` and ends in
/// any form. EusLisp takes whatever that gives.
#[cold]
fn unusual_result(lisp: &mut Lisp<'_>, callback: &Callback, result: Value<'_>) -> Result<u64> {
    let kind = callback.signature.result;
    let is_number = lisp.get::<f64>(result).is_ok();
    if kind == Type::Integer && !is_number {
        return Ok(result.is_true().into());
    }
    let found = lisp.show(result);
    let message = format!("the result of {} must be {}, not {found}", callback.name, kind.wanted());
    Err(Raised::new("wrong-type", message))
}
