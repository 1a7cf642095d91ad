//! Running a form afresh, in place of its [stale](crate::engine::machine::guards) instructions.

use std::rc::Rc;

use crate::engine::data::{ActivationId, Cons, Word};
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::guards::{Exit, Guards, Replacement, StaleForm};
use crate::engine::machine::{Lambda, Register};
use crate::engine::{Machine, Result, Value, invalid};

impl Machine {
    /// Evaluates the form that starts at `start`, and gives the number of the instruction after it.
    #[cold]
    #[inline(never)]
    pub(super) fn run_stale(
        &mut self,
        lambda: &Lambda,
        start: usize,
        frame: usize,
    ) -> Result<usize> {
        let guards = lambda.guards.as_deref().ok_or_else(|| invalid("stale code has no guards"))?;
        let guard = &guards.all[guards.stale.borrow()[&start].guard];
        let outcome = self.replacement(lambda, guards, start).and_then(|replacement| {
            self.nested(|vm| vm.scoped(|vm| vm.run_replacement(guards, &replacement, frame)))
        });
        let (value, block_exit) = outcome.map_err(|unwind| self.passing(unwind, &guard.origin))?;
        let program = &lambda.program;
        let (register, next) = match block_exit.unwrap_or(guard.exit) {
            Exit::Value { to, next } => (to, next as usize),
            Exit::Return => {
                (Some(Register::at(program.frame_size() - 1)), guards.last_return as usize)
            }
            Exit::Branch { wanted, jump, .. } if value.is_true() == wanted => {
                let distance = program.instructions()[jump as usize].distance();
                (None, (jump as usize + 1).wrapping_add_signed(distance))
            }
            Exit::Branch { next, .. } => (None, next as usize),
        };
        if let Some(register) = register {
            self.keep_at(frame + register.index(), value);
        }
        Ok(next)
    }

    fn replacement(
        &mut self,
        lambda: &Lambda,
        guards: &Guards,
        start: usize,
    ) -> Result<Rc<Replacement>> {
        let StaleForm { guard, replacement: known } = guards.stale.borrow()[&start].clone();
        if let Some(known) = known
            && known.generation == self.definitions.generation
        {
            return Ok(known);
        }
        let compiler = self.compiler.ok_or_else(|| invalid("no compiler is installed"))?;
        let replacement =
            Rc::new((compiler.replacement)(self, lambda, guards, &guards.all[guard])?);
        if let Some(form) = guards.stale.borrow_mut().get_mut(&start) {
            form.replacement = Some(replacement.clone());
        }
        Ok(replacement)
    }

    /// Gives the value, and the exit of the block around the form that it was returned from, if
    /// any.
    ///
    /// The stale code does not expect its variables to move to the heap.
    /// So the replacement gets copies of most, which are put back.
    fn run_replacement(
        &mut self,
        guards: &Guards,
        replacement: &Replacement,
        outer_frame: usize,
    ) -> Result<(Value, Option<Exit>)> {
        let code = &replacement.code;
        let catchers = self.catchers.len();
        let mut cells = Vec::new();
        let mut copies = Vec::new();
        let mut exits = Vec::new();
        for capture in &code.captures {
            let place = outer_frame + capture.outer_slot;
            let block = replacement.blocks.iter().find(|(slot, _)| *slot == capture.outer_slot);
            let cell = if let Some(&(_, exit)) = block {
                self.activations += 1;
                let tag = Value::Activation(ActivationId(self.activations));
                if let Some(exit) = exit {
                    self.catchers.push(tag);
                    exits.push((tag, exit));
                }
                self.heap.word(tag)
            } else if guards.shared_slots.binary_search(&capture.outer_slot).is_ok() {
                self.share_local(place)
            } else {
                let copy = self.heap.add_cons(Cons { car: self.stack[place], cdr: Word::NIL });
                copies.push((place, copy));
                Word::shared(copy)
            };
            self.stack.push(cell);
            cells.push(cell);
        }

        let frame = self.stack.len();
        self.keep_all(std::iter::repeat_n(Value::Nil, code.program.frame_size()));
        for (capture, cell) in code.captures.iter().zip(cells) {
            self.stack[frame + capture.slot] = cell;
        }
        let outcome = self.run(code, 0, frame);

        self.catchers.truncate(catchers);
        for (place, copy) in copies {
            self.stack[place] = self.heap[copy].car;
        }
        match outcome {
            Ok(word) => Ok((self.heap.value(word), None)),
            Err(unwind) => {
                let Unwind::Throw { tag, value } = *unwind else { return Err(unwind) };
                let Some(&(_, exit)) = exits.iter().find(|(own, _)| *own == tag) else {
                    return Err(unwind);
                };
                Ok((value, Some(exit)))
            }
        }
    }
}
