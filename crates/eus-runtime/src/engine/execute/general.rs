//! What instructions do when their common case does not apply.

use std::rc::Rc;

use super::{Action, Instruction, Kind, Lambda};
use crate::engine::data::{ClassId, FunctionId, SymbolId};
use crate::engine::faults::unwind::{Failure, Unwind};
use crate::engine::machine::Arguments;
use crate::engine::machine::cursor::{Caller, Cursor, activation};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// Does an operation whose operands stand in a row.
    #[inline(never)]
    pub(super) fn operate_on_row(&mut self, action: &Action, it: &Instruction, frame: usize) -> Result {
        let operands = Arguments::from_slice(&self.stack[frame + it.a.index()..frame + it.b.index()]);
        action.run(self, frame, &operands)
    }

    /// Readies the frame of a call that is not plain, or at which a pause is due.
    #[inline(never)]
    pub(super) fn open_call(
        &mut self,
        callee: &Lambda,
        function: FunctionId,
        it: &Instruction,
        base: usize,
    ) -> Result<()> {
        let count = self.spread(it, base)?;
        self.open_frame(callee, function, base, count)
    }

    /// Replaces a call's last argument by its elements, if it asks for that. Returns how many there are then.
    #[inline(always)]
    pub(super) fn spread(&mut self, it: &Instruction, base: usize) -> Result<usize> {
        if it.flag { self.spread_last(base, it.row_length()) } else { Ok(it.row_length()) }
    }

    #[inline(never)]
    fn spread_last(&mut self, base: usize, count: usize) -> Result<usize> {
        let (list, mut end) = (self.stack.registers(base)[count - 1], base + count - 1);
        let mut rest = list;
        while end - base <= count + self.heap.longest_list() {
            self.stack.make_room(end + 1);
            for register in self.stack.registers(end) {
                let Value::Cons(cons) = rest else { return Ok(end - base) };
                (*register, rest, end) = (self.heap[cons].car, self.heap[cons].cdr, end + 1);
            }
        }
        Err(self.expected("a list that ends", list))
    }

    /// Makes a call whose function has yet to be found.
    #[inline(never)]
    pub(super) fn find_and_call(&mut self, lambda: &Lambda, it: &Instruction, frame: usize) -> Result {
        let (base, name) = (frame + it.a.index(), SymbolId(it.name as usize));
        let count = self.spread(it, base)?;
        self.stack.set_top(base + count);
        let computed = self.stack.registers(frame)[it.c.index()];
        let (class, selector) = match it.kind {
            Kind::Call => return self.symbol_function(name, lambda.author).and_then(|found| self.invoke(found, base)),
            Kind::CallValue => return self.function(computed).and_then(|found| self.invoke(found, base)),
            Kind::Send => (None, name.into()),
            Kind::SendValue => (None, computed),
            Kind::SendAbove => (Some(self.stack[frame + it.c.index() - 1]), computed),
            _ => (Some(self.heap[ClassId(it.detail.get() as usize)].parent.into()), name.into()),
        };
        let class = class.map(|class| self.class_above(self.stack[base], class)).transpose()?;
        self.dispatch(class.or(self.heap.class_of(self.stack[base])), selector, base)
    }

    /// Runs the instructions from `start` under a `Catch`, a `Protect` or an `Unbinding`.
    #[inline(never)]
    pub(super) fn enclose(&mut self, lambda: &Rc<Lambda>, it: &Instruction, start: usize, frame: usize) -> Result {
        let run = |vm: &mut Machine, start| {
            vm.stack.set_top(frame + lambda.program.frame_size());
            vm.with_room(|vm| vm.run(lambda.clone(), start, frame))
        };
        match it.kind {
            Kind::Catch => self.catching(self.stack[frame + it.a.index()], |vm| run(vm, start)),
            Kind::Unbinding => self.unbinding(|vm| run(vm, start)),
            _ => {
                let result = run(self, start);
                self.stack.registers(frame)[it.a.index()] = match result.as_ref().map_err(|unwind| &**unwind) {
                    Ok(value) | Err(Unwind::Throw { value, .. }) => *value,
                    // As in EusLisp, `exit` ends the script on the spot.
                    Err(Unwind::Failure(Failure { fault: Fault::Exit(_), .. })) => return result,
                    Err(Unwind::Failure(failure)) => failure.culprit.unwrap_or_default(),
                };
                run(self, it.name as usize).and(result)
            }
        }
    }

    /// Takes `unwind` from the cursor's instruction out through the callers above `floor`.
    #[cold]
    #[inline(never)]
    pub(super) fn unwind_to(&mut self, floor: usize, mut unwind: Box<Unwind>, place: Caller) -> Box<Unwind> {
        let mut cursor = Cursor::from(place);
        loop {
            let (failed, name) = (cursor.instruction(), cursor.lambda().name);
            self.stack.set_top(cursor.frame_end());
            if failed.kind >= Kind::Call {
                unwind = self.passing(unwind, &cursor.lambda().notes[failed.note as usize].origin);
                if self.stops.debugger.is_some() {
                    unwind = self.stop_for(unwind, activation(cursor.lambda(), failed, cursor.frame()));
                }
            }
            if !cursor.resume(&mut self.callers, floor) {
                cursor.into_caller();
                return unwind;
            }
            unwind = self.leaving(unwind, name);
        }
    }
}
