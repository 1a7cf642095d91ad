//! The register machine that runs compiled functions.
//!
//! Most instructions try the common case on the spot, with nothing but the heap. If that does not
//! apply, their [`Note`](super::machine::Note) has the general function, which also makes the
//! errors.

mod arguments;
mod calls;
mod failing;
mod general;
mod handlers;
mod linking;
mod messages;
mod operations;
mod quick;
mod run;
mod safepoints;
pub(crate) mod small;
mod stale;
mod stops;

use std::rc::Rc;

use super::data::{Cons, FunctionId, Value, Word};
use super::machine::function::{Closure, Context, Function};
use super::machine::{Instruction, Kind, Lambda};
use super::{Machine, Result};

impl Lambda {
    /// Makes a closure over the variables of `frame`.
    /// Those in `changing` move to the heap; others are copied.
    pub(crate) fn close(
        self: &Rc<Self>,
        vm: &mut Machine,
        frame: usize,
        source: Value,
        changing: &[usize],
    ) -> FunctionId {
        for slot in changing {
            vm.share_local(frame + slot);
        }
        let captured = self.captures.iter().map(|capture| vm.stack[frame + capture.outer_slot]);
        vm.heap.add_function(Function::Closure(Closure {
            name: self.name,
            source,
            context: Context::Nested,
            author: self.author,
            is_macro: false,
            lambda: Some(self.clone()),
            captured: captured.collect(),
        }))
    }

    /// Runs code without parameters as part of the code that owns `outer_frame`.
    pub(crate) fn run_in_place(self: Rc<Self>, vm: &mut Machine, outer_frame: usize) -> Result {
        vm.scoped(|vm| {
            let frame = vm.stack.len();
            vm.keep_all(std::iter::repeat_n(Value::Nil, self.program.frame_size()));
            for capture in &self.captures {
                vm.stack[frame + capture.slot] = vm.share_local(outer_frame + capture.outer_slot);
            }
            vm.run(&self, 0, frame).map(|word| vm.heap.value(word))
        })
    }
}

impl Machine {
    /// Moves a variable to the heap, where it outlives its frame, at its first capture.
    fn share_local(&mut self, index: usize) -> Word {
        if self.stack[index].as_shared().is_none() {
            let cell = self.heap.add_cons(Cons { car: self.stack[index], cdr: Word::NIL });
            self.stack[index] = Word::shared(cell);
        }
        self.stack[index]
    }
}
