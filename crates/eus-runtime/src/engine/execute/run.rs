//! The loop that runs a function, with the calls that it makes to others in Lisp.
#![allow(unsafe_code)]

use super::general::Step;
use super::handlers::run_common;
use crate::engine::data::Word;
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::cursor::Cursor;
use crate::engine::machine::{Activation, Kind, Lambda};
use crate::engine::{Machine, Result};

impl Machine {
    /// Runs `root` on `frame`, from the instruction `start` to a `Return`.
    #[inline(always)]
    pub(super) fn run(&mut self, root: &Lambda, start: usize, frame: usize) -> Result<Word> {
        let floor = self.calls.len();
        // SAFETY: the cursor is new and ends before `root` does, and no call is above `floor`.
        unsafe {
            let cursor = Cursor::new(root, start, frame, &mut self.stack);
            let cursor = self.run_on(cursor, floor);
            // Many functions that Rust calls, such as the test of a search, need no more than this.
            if cursor.instruction().kind() == Kind::Return && self.calls.len() == floor {
                return Ok(cursor.get(cursor.instruction().a));
            }
            self.run_general(cursor, floor, root)
        }
    }

    /// A debugger must hear of each call and return, so with one they are no common cases.
    ///
    /// # Safety
    /// The cursor must be seated, and the calls above `floor` be its own.
    #[inline(always)]
    unsafe fn run_on(&mut self, cursor: Cursor, floor: usize) -> Cursor {
        match self.stops.debugger {
            None => self.calls.confine(floor, self.most_calls()),
            Some(_) => self.calls.confine(usize::MAX, 0),
        }
        // SAFETY: the caller has seen to it.
        unsafe { run_common(cursor, self) }
    }

    /// Does the general case of the cursor's instruction, and of all later ones that need it.
    ///
    /// # Safety
    /// As for [`run_on`](Self::run_on).
    #[inline(never)]
    unsafe fn run_general(
        &mut self,
        mut cursor: Cursor,
        floor: usize,
        root: &Lambda,
    ) -> Result<Word> {
        let is_watched = self.stops.debugger.is_some();
        let waiting_below = self.stops.waiting.len();
        // SAFETY: the registers are of the cursor's instruction, and `Program::new` has checked
        // where each kind goes on. The cursor is seated again after anything that may use the
        // stack. `instruction` and `lambda` are not used once their call has ended.
        unsafe {
            loop {
                if let Some(unwind) = self.failure.take() {
                    return Err(self.unwind_to(floor, waiting_below, root, cursor, unwind));
                }
                let instruction = cursor.lasting_instruction();
                let lambda = self.calls.running(floor, root);
                let calls = self.calls.len();
                let kind = instruction.kind().single();
                let index = cursor.index_in(lambda);
                let frame = cursor.frame(&mut self.stack);
                let second = if instruction.is_b_literal {
                    instruction.literal
                } else {
                    cursor.get(instruction.b)
                };
                let operands = [cursor.get(instruction.a), second, cursor.get(instruction.c)];
                self.stack.set_top(frame + lambda.program.frame_size());
                if is_watched {
                    // One waits for each call above `floor`, and now this one does too.
                    self.stops.waiting.truncate(waiting_below + calls - floor);
                    if kind >= Kind::Call {
                        self.stops.waiting.push(Activation::of(lambda, index, frame));
                    }
                }
                let mut outcome = match kind {
                    _ if self.console.has_just_warned => {
                        self.console.has_just_warned = false;
                        Ok(Step::Ended(cursor.get(instruction.to)))
                    }
                    _ if kind >= Kind::General => {
                        let action = &lambda.note(index).action;
                        self.operate(
                            instruction,
                            instruction.count,
                            frame,
                            operands,
                            |vm, operands| action.run(vm, frame, operands),
                        )
                        .map(Step::Ended)
                    }
                    _ if kind >= Kind::Call => self.start_call(lambda, instruction, frame),
                    Kind::Stale => self.run_stale(lambda, index, frame).map(Step::Skipped),
                    _ if kind >= Kind::Catch => {
                        self.enclose(lambda, instruction, index + 1, frame).map(Step::Ended)
                    }
                    Kind::Return if calls == floor => return Ok(operands[0]),
                    Kind::Return => Ok(Step::Returned),
                    _ => self.enter_safepoint().map(|()| Step::Safepoint),
                };
                if !self.console.warnings.is_empty() && kind >= Kind::Call {
                    outcome = self.report_warnings(&lambda.note(index).origin).and(outcome);
                }
                self.heap.fill_seen_bodies();
                self.calls.truncate(calls);
                cursor.seat(frame, &mut self.stack);
                match outcome {
                    Ok(Step::Ended(word)) if kind.is_test() => {
                        cursor.advance(if word.is_true() == instruction.flag {
                            instruction.distance()
                        } else {
                            0
                        });
                    }
                    Ok(Step::Ended(word)) => {
                        cursor.set(instruction.to, word);
                        cursor.advance(if kind < Kind::Call { instruction.distance() } else { 0 });
                    }
                    Ok(Step::Entering(callee)) => {
                        cursor.call_anew(&callee, frame, &mut self.stack, &mut self.calls)
                    }
                    Ok(Step::Returned) => {
                        cursor.resume(floor, &mut self.calls);
                        cursor.set(cursor.instruction().to, operands[0]);
                        cursor.advance(0);
                    }
                    Ok(Step::Skipped(next)) => {
                        cursor = Cursor::new(lambda, next, frame, &mut self.stack)
                    }
                    Ok(Step::Safepoint) => cursor.advance(instruction.distance()),
                    Err(unwind) => {
                        return Err(self.unwind_to(floor, waiting_below, root, cursor, unwind));
                    }
                }
                cursor = self.run_on(cursor, floor);
            }
        }
    }

    /// Takes `unwind` from the cursor's instruction out through the calls above `floor`.
    ///
    /// # Safety
    /// As for [`run_on`](Self::run_on).
    #[cold]
    #[inline(never)]
    unsafe fn unwind_to(
        &mut self,
        floor: usize,
        waiting_below: usize,
        root: &Lambda,
        mut cursor: Cursor,
        mut unwind: Box<Unwind>,
    ) -> Box<Unwind> {
        loop {
            // SAFETY: `lambda` is not used once its call has ended.
            let lambda = unsafe { self.calls.running(floor, root) };
            let calls = self.calls.len();
            let name = lambda.name;
            let frame = cursor.frame(&mut self.stack);
            self.stops.waiting.truncate(waiting_below + calls - floor);
            unwind = self.failing_at(lambda, cursor.index_in(lambda), frame, unwind);
            self.calls.truncate(calls);
            cursor.seat(frame, &mut self.stack);
            // SAFETY: the calls above `floor` are the cursor's.
            if !unsafe { cursor.resume(floor, &mut self.calls) } {
                return unwind;
            }
            unwind = self.leaving(unwind, name);
        }
    }
}
