//! Compiled functions, and the register machine that runs them.
//!
//! Most instructions try the common case on the spot, with nothing but the heap. If that does not
//! apply, their [`Note`] has the general function, which also makes the errors.

mod arguments;
mod calls;
mod cursor;
mod general;
mod instruction;
mod quick;
mod run;
mod stops;

use std::rc::Rc;

pub(crate) use arguments::{Keywords, Parameters};
pub(crate) use cursor::Caller;
pub(crate) use instruction::{Action, Instruction, Kind, Note, Program, Register};
pub(crate) use stops::Stops;

use super::data::{Author, Cons, FunctionId, Value};
use super::function::{Closure, Context, Function};
use super::{Machine, Result};

/// The code of a function, shared by all its closures.
///
/// Its frame holds the parameters, the other variables and then temporaries. The frame of
/// a function that it calls starts among those, at the first argument.
pub(crate) struct Lambda {
    pub(crate) name: Value,
    pub(crate) author: Author,
    pub(crate) parameters: Parameters,
    pub(crate) program: Program,
    pub(crate) notes: Vec<Note>,
    pub(crate) captures: Vec<Capture>,
    /// A [handle](Machine::handles) on a vector of all that the code refers to.
    pub(crate) _constants: Rc<Value>,
    /// The `count` of the calls that need nothing done before the first instruction.
    pub(crate) plain_count: Option<u8>,
    /// That of the calls that only need their one key placed.
    pub(crate) one_key_count: Option<u8>,
    /// The slot, if this is a method that does nothing but give one. That needs no frame.
    pub(crate) given_slot: Option<usize>,
    /// With a debugger, the variables around each form.
    pub(crate) scopes: Vec<(Value, super::compile::Scope)>,
}

/// A variable of the enclosing function, which a register of this one gets.
#[derive(Clone, Copy)]
pub(crate) struct Capture {
    pub(crate) outer_slot: usize,
    pub(crate) slot: usize,
}

impl Lambda {
    /// Makes a closure over the variables of `frame`. Those in `changing` move to the heap; others are copied.
    pub(crate) fn close(
        self: &Rc<Self>,
        vm: &mut Machine,
        frame: usize,
        source: Value,
        changing: &[usize],
    ) -> FunctionId {
        changing.iter().for_each(|slot| _ = vm.share_local(frame + slot));
        vm.heap.add_function(Function::Closure(Closure {
            name: self.name,
            source,
            context: Context::Nested,
            author: self.author,
            is_macro: false,
            lambda: Some(self.clone()),
            captured: self.captures.iter().map(|capture| vm.stack[frame + capture.outer_slot]).collect(),
        }))
    }

    /// Runs code without parameters as part of the code that owns `outer_frame`.
    pub(crate) fn run_in_place(self: Rc<Self>, vm: &mut Machine, outer_frame: usize) -> Result {
        vm.scoped(|vm| {
            let frame = vm.stack.len();
            vm.stack.extend(std::iter::repeat_n(Value::Nil, self.program.frame_size()));
            for capture in &self.captures {
                vm.stack[frame + capture.slot] = vm.share_local(outer_frame + capture.outer_slot);
            }
            vm.run(self, 0, frame)
        })
    }
}

impl Machine {
    /// Moves a variable to the heap, where it outlives its frame, at its first capture.
    fn share_local(&mut self, index: usize) -> Value {
        if !matches!(self.stack[index], Value::Shared(_)) {
            self.stack[index] = Value::Shared(self.heap.add_cons(Cons { car: self.stack[index], cdr: Value::Nil }));
        }
        self.stack[index]
    }
}
