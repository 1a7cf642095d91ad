//! What instructions do when their common case does not apply.

use std::rc::Rc;

use super::{Action, Instruction, Kind, Lambda};
use crate::engine::data::FunctionId;
use crate::engine::data::Word;
use crate::engine::faults::unwind::{Failure, Unwind};
use crate::engine::machine::cursor::{Caller, Cursor, activation};
use crate::engine::{Fault, Machine, Result, Value};

impl Machine {
    /// Does an operation. If it has more operands than these, they stand in a row.
    #[inline(never)]
    pub(super) fn operate(
        &mut self,
        action: &Action,
        it: &Instruction,
        frame: usize,
        [a, b, c]: [Word; 3],
    ) -> Result<Word> {
        let heap = &self.heap;
        let result = match it.count {
            0 => action.run(self, frame, &[]),
            1 => action.run(self, frame, &[heap.value(a)]),
            2 => action.run(self, frame, &[heap.value(a), heap.value(b)]),
            3 => action.run(self, frame, &[heap.value(a), heap.value(b), heap.value(c)]),
            _ => action.run(self, frame, &heap.values(&self.stack[frame + it.a.index()..frame + it.b.index()])),
        };
        result.map(|value| self.heap.word(value))
    }

    /// Calls a function that is not in Lisp, or has yet to be compiled.
    #[inline(never)]
    pub(super) fn call_outside(&mut self, function: FunctionId, it: &Instruction, base: usize) -> Result<Word> {
        let count = self.spread(it, base)?;
        self.stack.set_top(base + count);
        self.invoke(function, base).map(|value| self.heap.word(value))
    }

    /// Readies the frame of a function that captures nothing.
    #[inline(never)]
    pub(super) fn arrange_call(&mut self, callee: &Lambda, it: &Instruction, base: usize) -> Result<()> {
        let count = self.spread(it, base)?;
        callee.parameters.arrange(self, &callee.name, base, count)
    }

    /// Readies the frame of any call, and pauses if that is due.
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
    fn spread(&mut self, it: &Instruction, base: usize) -> Result<usize> {
        if it.flag { self.spread_last(base, it.row_length()) } else { Ok(it.row_length()) }
    }

    #[inline(never)]
    fn spread_last(&mut self, base: usize, count: usize) -> Result<usize> {
        let (list, mut end) = (self.stack.registers(base)[count - 1], base + count - 1);
        let mut rest = list;
        while end - base <= count + self.heap.longest_list() {
            self.stack.make_room(end + 1);
            for register in self.stack.registers(end) {
                let Some(cons) = rest.as_cons() else { return Ok(end - base) };
                (*register, rest, end) = (self.heap[cons].car, self.heap[cons].cdr, end + 1);
            }
        }
        Err(self.expected("a list that ends", self.heap.value(list)))
    }

    /// Makes a call whose function has yet to be found.
    #[inline(never)]
    pub(super) fn find_and_call(&mut self, lambda: &Lambda, it: &Instruction, frame: usize) -> Result<Word> {
        let base = frame + it.a.index();
        let count = self.spread(it, base)?;
        self.stack.set_top(base + count);
        let computed = self.heap.value(self.stack.registers(frame)[it.c.index()]);
        let result = match it.kind.single() {
            Kind::Call => self.symbol_function(it.name(), lambda.author).and_then(|found| self.invoke(found, base)),
            Kind::CallValue => self.function(computed).and_then(|found| self.invoke(found, base)),
            Kind::Send => self.send_from(None, it.name().into(), base),
            Kind::SendValue => self.send_from(None, computed, base),
            Kind::SendAbove => self.send_from(Some(self.kept(frame + it.c.index() - 1)), computed, base),
            _ => {
                let home = lambda.program.call_sites()[it.detail.get() as usize].home;
                self.send_from(Some(self.heap[home].parent.into()), it.name().into(), base)
            }
        };
        result.map(|value| self.heap.word(value))
    }

    fn send_from(&mut self, class: Option<Value>, selector: Value, base: usize) -> Result {
        let class = class.map(|class| self.class_above(self.kept(base), class)).transpose()?;
        self.dispatch(class.or(self.heap.class_of(self.kept(base))), selector, base)
    }

    /// Runs the instructions from `start` under a `Catch`, a `Protect` or an `Unbinding`.
    #[inline(never)]
    pub(super) fn enclose(
        &mut self,
        lambda: &Rc<Lambda>,
        it: &Instruction,
        start: usize,
        frame: usize,
    ) -> Result<Word> {
        let run = |vm: &mut Machine, start| {
            vm.stack.set_top(frame + lambda.program.frame_size());
            vm.with_room(|vm| vm.run(lambda.clone(), start, frame)).map(|word| vm.heap.value(word))
        };
        let result = match it.kind {
            Kind::Catch => self.catching(self.kept(frame + it.a.index()), |vm| run(vm, start)),
            Kind::Unbinding => self.unbinding(|vm| run(vm, start)),
            _ => {
                let result = run(self, start);
                let kept = match result.as_ref().map_err(|unwind| &**unwind) {
                    Ok(value) | Err(Unwind::Throw { value, .. }) => *value,
                    // As in EusLisp, `exit` ends the script on the spot.
                    Err(Unwind::Failure(Failure { fault: Fault::Exit(_), .. })) => return result.map(|_| Word::NIL),
                    Err(Unwind::Failure(failure)) => failure.culprit.unwrap_or_default(),
                };
                self.stack.registers(frame)[it.a.index()] = self.heap.word(kept);
                run(self, it.literal.as_int().unwrap_or(0) as usize).and(result)
            }
        };
        result.map(|value| self.heap.word(value))
    }

    /// Takes `unwind` from the cursor's instruction out through the callers above `floor`.
    #[cold]
    #[inline(never)]
    pub(super) fn unwind_to(&mut self, floor: usize, mut unwind: Box<Unwind>, place: Caller) -> Box<Unwind> {
        let mut cursor = Cursor::from(place);
        loop {
            let (failed, name) = (cursor.instruction(), cursor.lambda().name);
            self.stack.set_top(cursor.frame_end());
            if failed.kind.single() >= Kind::Call {
                unwind = self.passing(unwind, &cursor.lambda().note(cursor.index()).origin);
                if self.stops.debugger.is_some() {
                    unwind = self.stop_for(unwind, activation(cursor.lambda(), cursor.index(), cursor.frame()));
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
