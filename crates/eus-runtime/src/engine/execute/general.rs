//! What instructions do when their common case does not apply.

use std::rc::Rc;

use super::{Instruction, Kind, Lambda};
use crate::engine::data::Word;
use crate::engine::faults::unwind::{Failure, Unwind};
use crate::engine::machine::Activation;
use crate::engine::machine::function::{Closure, Function};
use crate::engine::{Fault, Machine, Result, Value};

/// How far an instruction has come.
pub(super) enum Step {
    Ended(Word),
    /// The frame is ready for this function.
    Entering(Rc<Lambda>),
    Returned,
    /// A loop has let the collector run.
    Safepoint,
    /// A stale form has run, and the code goes on at this instruction.
    Skipped(usize),
}

impl Machine {
    /// Starts any call, and enters a safepoint if one is due.
    /// One of Rust code, or of code not yet compiled, it also ends.
    #[inline(never)]
    pub(super) fn start_call(
        &mut self,
        caller: &Lambda,
        instruction: &Instruction,
        frame: usize,
    ) -> Result<Step> {
        let Some(function) = self.find_callee(caller, instruction, frame) else {
            return self.find_and_call(caller, instruction, frame).map(Step::Ended);
        };
        let base = frame + instruction.a.index();
        let count = self.spread(instruction, base)?;
        match &self.heap[function] {
            Function::Closure(Closure { lambda: Some(callee), .. }) if !self.is_too_deep() => {
                let callee = callee.clone();
                self.open_frame(&callee, function, base, count)?;
                Ok(Step::Entering(callee))
            }
            _ => {
                self.stack.set_top(base + count);
                self.invoke(function, base).map(|value| Step::Ended(self.heap.word(value)))
            }
        }
    }

    /// Readies the frame of a call whose callee is known, and captures nothing.
    #[inline(never)]
    pub(super) fn arrange_arguments(
        &mut self,
        callee: &Lambda,
        instruction: &Instruction,
        frame: usize,
    ) -> Result<()> {
        let base = frame + instruction.a.index();
        let count = self.spread(instruction, base)?;
        callee.parameters.arrange(self, &callee.name, base, count)
    }

    /// Lets `unwind` pass through an instruction.
    #[cold]
    pub(super) fn failing_at(
        &mut self,
        lambda: &Lambda,
        index: usize,
        frame: usize,
        unwind: Box<Unwind>,
    ) -> Box<Unwind> {
        self.stack.set_top(frame + lambda.program.frame_size());
        if lambda.program.instructions()[index].kind().single() < Kind::Call {
            return unwind;
        }
        let unwind = self.passing(unwind, &lambda.note(index).origin);
        if self.stops.debugger.is_some() {
            self.stop_for(unwind, Activation::of(lambda, index, frame))
        } else {
            unwind
        }
    }

    /// Gives `work` the `count` operands. If there are more than these three, they stand in a row.
    #[inline(always)]
    pub(super) fn operate(
        &mut self,
        instruction: &Instruction,
        count: u8,
        frame: usize,
        [a, b, c]: [Word; 3],
        work: impl FnOnce(&mut Machine, &[Value]) -> Result,
    ) -> Result<Word> {
        let heap = &self.heap;
        let result = match count {
            1 => work(self, &[heap.value(a)]),
            2 => work(self, &[heap.value(a), heap.value(b)]),
            3 => work(self, &[heap.value(a), heap.value(b), heap.value(c)]),
            0 => work(self, &[]),
            _ => work(
                self,
                &heap.values(
                    &self.stack[frame + instruction.a.index()..frame + instruction.b.index()],
                ),
            ),
        };
        result.map(|value| self.heap.word(value))
    }

    /// Replaces a call's last argument by its elements, if it asks for that.
    /// Returns how many there are then.
    #[inline(always)]
    fn spread(&mut self, instruction: &Instruction, base: usize) -> Result<usize> {
        if instruction.flag {
            self.spread_last(base, instruction.row_length())
        } else {
            Ok(instruction.row_length())
        }
    }

    #[inline(never)]
    fn spread_last(&mut self, base: usize, count: usize) -> Result<usize> {
        let list = self.stack.registers(base)[count - 1];
        let mut end = base + count - 1;
        let mut rest = list;
        while end - base <= count + self.heap.longest_list() {
            self.stack.make_room(end + 1);
            for register in self.stack.registers(end) {
                let Some(cons) = self.heap.cons_at(rest) else { return Ok(end - base) };
                *register = cons.car;
                rest = cons.cdr;
                end += 1;
            }
        }
        Err(self.expected("a list that ends", self.heap.value(list)))
    }

    /// Makes a call whose function has yet to be found.
    #[inline(never)]
    fn find_and_call(
        &mut self,
        lambda: &Lambda,
        instruction: &Instruction,
        frame: usize,
    ) -> Result<Word> {
        let base = frame + instruction.a.index();
        let count = self.spread(instruction, base)?;
        self.stack.set_top(base + count);
        let computed = self.heap.value(self.stack.registers(frame)[instruction.c.index()]);
        let site = || &lambda.program.call_sites()[instruction.detail.get() as usize];
        let value = match instruction.kind().single() {
            Kind::Call => {
                let function = self.symbol_function(site().name, lambda.author)?;
                self.invoke(function, base)?
            }
            Kind::CallValue => {
                let function = self.function(computed)?;
                self.invoke(function, base)?
            }
            Kind::Send => self.send_from(None, site().name.into(), base)?,
            Kind::SendValue => self.send_from(None, computed, base)?,
            Kind::SendAbove => {
                let class = self.kept(frame + instruction.c.index() - 1);
                self.send_from(Some(class), computed, base)?
            }
            _ => {
                let parent = self.heap[site().home].parent.into();
                self.send_from(Some(parent), site().name.into(), base)?
            }
        };
        Ok(self.heap.word(value))
    }

    fn send_from(&mut self, class: Option<Value>, selector: Value, base: usize) -> Result {
        let receiver = self.kept(base);
        let class = match class {
            Some(class) => Some(self.class_above(receiver, class)?),
            None => self.heap.class_of(receiver),
        };
        self.dispatch(class, selector, base)
    }

    /// Runs the instructions from `start` under a `Catch`, a `Protect` or an `Unbinding`.
    #[inline(never)]
    pub(super) fn enclose(
        &mut self,
        lambda: &Lambda,
        instruction: &Instruction,
        start: usize,
        frame: usize,
    ) -> Result<Word> {
        let run = |vm: &mut Machine, start| {
            vm.stack.set_top(frame + lambda.program.frame_size());
            vm.with_room(|vm| vm.run(lambda, start, frame)).map(|word| vm.heap.value(word))
        };
        let result = match instruction.kind() {
            Kind::Catch => {
                self.catching(self.kept(frame + instruction.a.index()), |vm| run(vm, start))
            }
            Kind::Unbinding => self.unbinding(|vm| run(vm, start)),
            _ => {
                let result = run(self, start);
                let kept = match result.as_ref().map_err(|unwind| &**unwind) {
                    Ok(value) | Err(Unwind::Throw { value, .. }) => *value,
                    // As in EusLisp, `exit` ends the script on the spot.
                    Err(Unwind::Failure(Failure { fault: Fault::Exit(_), .. })) => {
                        return result.map(|_| Word::NIL);
                    }
                    Err(Unwind::Failure(failure)) => failure.culprit.unwrap_or_default(),
                };
                self.stack.registers(frame)[instruction.a.index()] = self.heap.word(kept);
                let cleanup = instruction.literal.as_int().unwrap_or(0) as usize;
                run(self, cleanup)?;
                result
            }
        };
        result.map(|value| self.heap.word(value))
    }
}
