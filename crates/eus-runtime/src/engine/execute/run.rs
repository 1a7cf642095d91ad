//! The loop that runs instructions. A call from Lisp to Lisp stays inside it.
#![allow(unsafe_code)]

use std::rc::Rc;

use super::operations::perform;
use super::quick;
use crate::engine::data::Word;
use crate::engine::machine::call_site::Entry;
use crate::engine::machine::cursor::{Cursor, activation};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::machine::{Kind, Lambda, with_kinds};
use crate::engine::{Machine, Result};

impl Machine {
    /// Runs `lambda` on `frame`, from the instruction `start` to a `Return`.
    #[inline(always)]
    pub(super) fn run(&mut self, lambda: Rc<Lambda>, start: usize, frame: usize) -> Result<Word> {
        match self.stops.debugger {
            None => self.run_loop::<false>(lambda, start, frame),
            Some(_) => self.run_loop::<true>(lambda, start, frame),
        }
    }

    // SAFETY: each unsafe block takes its registers from the cursor's instruction, and goes on by a distance
    // that `Program::new` has checked for that instruction's kind.
    #[inline(never)]
    fn run_loop<const MAY_STOP: bool>(&mut self, lambda: Rc<Lambda>, start: usize, frame: usize) -> Result<Word> {
        let (floor, mut cursor) = (self.callers.len(), Cursor::new(lambda, start, frame, &mut self.stack));
        let unwind = 'frames: loop {
            macro_rules! attempt {
                ($result:expr) => {
                    match $result {
                        Ok(value) => value,
                        Err(unwind) => break 'frames unwind,
                    }
                };
            }
            /// Calls Rust code that may run Lisp.
            macro_rules! wait_for {
                ($work:expr) => {{
                    if MAY_STOP {
                        self.stops.waiting.push(activation(cursor.lambda(), cursor.index(), cursor.frame()));
                    }
                    let outcome = $work;
                    if MAY_STOP {
                        self.stops.waiting.pop();
                    }
                    attempt!(outcome)
                }};
            }
            macro_rules! go {
                ($distance:expr) => {{
                    let distance = $distance;
                    unsafe { cursor.advance(distance) };
                    continue 'frames;
                }};
            }
            /// Ends an instruction that has called Rust code, or another function.
            macro_rules! finish {
                ($word:expr, $distance:expr) => {{
                    let word = $word;
                    unsafe { cursor.registers(&mut self.stack).set(cursor.instruction().to, word) };
                    go!($distance)
                }};
            }
            let mut registers = cursor.registers(&mut self.stack);
            'unknown_callee: {
                'known_callee: {
                    'common: loop {
                        macro_rules! pass_first {
                            () => {{
                                let (a, c) = (cursor.instruction().a, cursor.instruction().c);
                                let first = unsafe { registers.get(c) };
                                // To store it where it is would delay the callee's first read.
                                if a != c {
                                    unsafe { registers.set(a, first) };
                                }
                                (first, unsafe { cursor.call_site() })
                            }};
                        }
                        macro_rules! execute {
                            (Return) => {{
                                let word = unsafe { registers.get(cursor.instruction().a) };
                                if !cursor.resume(&mut self.callers, floor) {
                                    cursor.into_caller();
                                    return Ok(word);
                                }
                                finish!(word, 0)
                            }};
                            (Call) => {
                                match pass_first!().1.is_current(self.heap.epoch) {
                                    true => break 'known_callee,
                                    false => break 'unknown_callee,
                                }
                            };
                            (Send) => {{
                                let (receiver, site) = pass_first!();
                                let class = receiver.as_instance().map(|it| self.heap[it].class);
                                match site.is_current(self.heap.epoch) && class.is_some_and(|it| site.is_for(it)) {
                                    true => break 'known_callee,
                                    false => break 'unknown_callee,
                                }
                            }};
                            (SendSuper) => {
                                execute!(Send)
                            };
                            (CallValue) => {
                                break 'unknown_callee
                            };
                            (SendValue) => {
                                break 'unknown_callee
                            };
                            (SendAbove) => {
                                break 'unknown_callee
                            };
                            ($kind:ident) => {
                                match unsafe {
                                    perform(Kind::$kind, &cursor, &mut registers, &mut self.heap, &self.interrupt)
                                } {
                                    Some(distance) => unsafe { cursor.advance(distance) },
                                    None => break 'common,
                                }
                            };
                        }
                        macro_rules! dispatch {
                            ($($(#[$doc:meta])* $single:ident),*; $($pair:ident = $first:ident $second:ident,)*) => {
                                match cursor.instruction().kind {
                                    $(Kind::$single => execute!($single),)*
                                    $(Kind::$pair => {
                                        execute!($first);
                                        execute!($second)
                                    })*
                                }
                            };
                        }
                        with_kinds!(dispatch)
                    }
                    let (it, frame) = (cursor.instruction(), cursor.frame());
                    let operands = unsafe {
                        let second = if it.is_b_literal { it.literal } else { registers.get(it.b) };
                        [registers.get(it.a), second, registers.get(it.c)]
                    };
                    self.stack.set_top(cursor.frame_end());
                    match it.kind.single() {
                        Kind::Repeat | Kind::RepeatIf | Kind::RepeatIfLess => {
                            attempt!(self.pause());
                            go!(it.distance())
                        }
                        Kind::Catch | Kind::Protect | Kind::Unbinding => {
                            let lambda = cursor.lambda().clone();
                            finish!(attempt!(self.enclose(&lambda, it, cursor.index() + 1, frame)), it.distance())
                        }
                        kind => {
                            let action = &cursor.lambda().note(cursor.index()).action;
                            let word = wait_for!(self.operate(action, it, frame, operands));
                            if kind.is_test() {
                                go!(if word.is_true() == it.flag { it.distance() } else { 0 })
                            }
                            finish!(word, 0)
                        }
                    }
                }
                let (it, site) = (cursor.instruction(), unsafe { cursor.call_site() });
                let (base, entry) = (cursor.frame() + it.a.index(), site.entry.get());
                if let Entry::Slot(index) = entry
                    && let Some(word) = quick::slot(&self.heap, unsafe { registers.get(it.a) }, index as usize)
                {
                    finish!(word, 0)
                }
                if self.must_pause() || self.is_too_deep() {
                    break 'unknown_callee;
                }
                let Some(callee) = Cursor::at_target(site, base, &mut self.stack) else { break 'unknown_callee };
                if entry != Entry::Plain
                    && let Err(unwind) = self.open_known_call(callee.lambda(), site, it, base)
                {
                    callee.into_caller();
                    break 'frames unwind;
                }
                cursor.call(callee, &mut self.callers);
                continue 'frames;
            }
            let (it, frame) = (cursor.instruction(), cursor.frame());
            let base = frame + it.a.index();
            let Some(function) = self.find_callee(cursor.lambda(), it, frame) else {
                finish!(wait_for!(self.find_and_call(cursor.lambda(), it, frame)), 0)
            };
            match &self.heap[function] {
                Function::Closure(Closure { lambda: Some(callee), .. }) if !self.is_too_deep() => {
                    let callee = callee.clone();
                    attempt!(self.open_call(&callee, function, it, base));
                    cursor.call(Cursor::new(callee, 0, base, &mut self.stack), &mut self.callers);
                }
                _ => finish!(wait_for!(self.call_outside(function, it, base)), 0),
            }
        };
        Err(self.unwind_to(floor, unwind, cursor.into_caller()))
    }
}
