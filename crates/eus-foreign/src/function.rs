//! Calls from Lisp into C.
#![allow(unsafe_code)]

use std::rc::Rc;

use eus_runtime::Permission;
use eus_runtime::extension::{Lisp, Raised, Result, Value};

use crate::abi::Frame;
use crate::callback::{self, Callbacks};
use crate::signature::{Signature, Type, too_many_arguments};
use crate::{memory, unfit};

struct Function {
    name: String,
    address: usize,
    signature: Signature,
    callbacks: Rc<Callbacks>,
}

/// `(foreign-function name address parameters result)`
pub(crate) fn define(lisp: &mut Lisp<'_>, callbacks: Rc<Callbacks>) -> Result<()> {
    let maker = lisp.symbol("lisp::foreign-function")?;
    lisp.define_operator(maker, 4..=4, move |lisp, arguments| {
        let name = lisp.show(arguments[0]);
        let address = memory::address(lisp, arguments[1])?;
        let parameters = lisp.items(arguments[2])?;
        let signature = match Signature::parse(lisp, &parameters, arguments[3]) {
            Ok(signature) => signature,
            // As in EusLisp, only a call fails, so that the rest of a library's bindings load.
            Err(cause) => {
                return lisp.function(arguments[0], 0..=usize::MAX, move |_, _| {
                    Err(unfit(format!("in the declaration of {name}, {cause}")))
                });
            }
        };
        let counts = parameters.len()..=usize::MAX;
        let function = Function { name, address, signature, callbacks: callbacks.clone() };
        lisp.function(arguments[0], counts, move |lisp, arguments| function.call(lisp, arguments))
    })
}

impl Function {
    #[inline(always)]
    fn call<'s>(&self, lisp: &mut Lisp<'s>, arguments: &[Value<'s>]) -> Result<Value<'s>> {
        lisp.demand(Permission::ForeignCalls)?;
        let mut frame = Frame::default();
        for (index, &argument) in arguments.iter().enumerate() {
            let kind = match self.signature.parameters.get(index) {
                Some(&declared) => declared,
                None => Type::of(lisp, argument),
            };
            let Some(bits) = kind.encode(lisp, argument) else {
                return Err(self.wrong_type(lisp, index, argument));
            };
            *frame.next(kind.bank()).ok_or_else(|| too_many_arguments(&self.name))? = bits;
        }
        let result = self.signature.result;
        let bits = callback::answering(lisp, &self.callbacks, arguments, || {
            // SAFETY: `memory::address` has checked the platform. The arguments are pinned, and
            // Lisp's stack keeps them. The script, which has the permission, vouches for the rest.
            unsafe { frame.call(self.address, result.bank()) }
        })?;
        result.decode(lisp, bits, arguments, &self.name)
    }

    #[cold]
    fn wrong_type(&self, lisp: &mut Lisp<'_>, index: usize, argument: Value<'_>) -> Raised {
        let wanted = match self.signature.parameters.get(index) {
            Some(declared) => declared.wanted(),
            None => "an integer of 64 bits, a float, a string, a float vector or an integer vector",
        };
        let found = lisp.show(argument);
        let message =
            format!("argument {} of {} must be {wanted}, not {found}", index + 1, self.name);
        let error = Raised::new("wrong-type", message);
        if lisp.global("array").is_ok_and(|array| lisp.is_instance(argument, array)) {
            return error
                .with_help("`array-entity` gives the vector that holds a matrix's elements");
        }
        error
    }
}
