//! The loop that runs instructions. A call from Lisp to Lisp stays inside it.
#![allow(unsafe_code)]

use super::general::Started;
use super::operations::perform;
use super::quick;
use crate::engine::data::Word;
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::call_site::Entry;
use crate::engine::machine::cursor::Cursor;
use crate::engine::machine::{Activation, Kind, Lambda, with_kinds};
use crate::engine::{Machine, Result};

impl Machine {
    /// Runs `lambda` on `frame`, from the instruction `start` to a `Return`.
    #[inline(always)]
    pub(super) fn run(&mut self, lambda: &Lambda, start: usize, frame: usize) -> Result<Word> {
        match self.stops.debugger {
            None => self.run_loop::<false>(lambda, start, frame),
            Some(_) => self.run_loop::<true>(lambda, start, frame),
        }
    }

    // SAFETY: each unsafe block takes its registers from the cursor's instruction, and goes on by a distance that
    // `Program::new` has checked for that kind. Whatever may use the stack runs in `outside!`, which seats the cursor.
    #[inline(never)]
    fn run_loop<const MAY_STOP: bool>(&mut self, root: &Lambda, start: usize, frame: usize) -> Result<Word> {
        let (floor, mut most_calls) = (self.calls.len(), self.most_calls());
        let mut cursor = Cursor::new(root, start, frame, &mut self.stack);
        let unwind = 'instructions: loop {
            macro_rules! running {
                () => {
                    unsafe { self.calls.running(floor, root) }
                };
            }
            /// Tells a debugger that the running function waits for another.
            macro_rules! wait {
                ($frame:expr) => {
                    if MAY_STOP {
                        let (lambda, frame) = (running!(), $frame);
                        self.stops.waiting.push(Activation::of(lambda, cursor.index_in(lambda), frame));
                    }
                };
            }
            /// Calls Rust code, which may run Lisp.
            macro_rules! outside {
                ($frame:ident, $work:expr) => {
                    outside!($frame, $work, waits: true)
                };
                ($frame:ident, $work:expr, waits: $waits:literal) => {{
                    let (calls, waiting) = (self.calls.len(), self.stops.waiting.len());
                    if $waits {
                        wait!($frame);
                    }
                    let outcome = $work;
                    if MAY_STOP {
                        self.stops.waiting.truncate(waiting);
                    }
                    self.calls.truncate(calls);
                    cursor.seat($frame, &mut self.stack);
                    match outcome {
                        Ok(value) => value,
                        Err(unwind) => break 'instructions unwind,
                    }
                }};
            }
            macro_rules! go {
                ($distance:expr) => {{
                    let distance = $distance;
                    unsafe { cursor.advance(distance) };
                    continue 'instructions;
                }};
            }
            macro_rules! finish {
                ($word:expr, $distance:expr) => {{
                    let word = $word;
                    unsafe { cursor.set(cursor.instruction().to, word) };
                    go!($distance)
                }};
            }
            'unknown_callee: {
                'common: loop {
                    macro_rules! give {
                        ($word:ident) => {{
                            unsafe { cursor.set(cursor.instruction().to, $word) };
                            unsafe { cursor.advance(0) };
                            continue 'common;
                        }};
                    }
                    /// Enters the function that the call's site remembers, if `$applies` to the first argument.
                    macro_rules! call {
                        (|$site:ident, $first:ident| $applies:expr) => {{
                            let (it, $site) = (cursor.instruction(), unsafe { cursor.call_site() });
                            let $first = unsafe { cursor.get(it.c) };
                            // To store it where it is would delay the callee's first read.
                            if it.a != it.c {
                                unsafe { cursor.set(it.a, $first) };
                            }
                            if !$site.is_current(self.heap.epoch) || !$applies {
                                break 'unknown_callee;
                            }
                            let entry = $site.entry.get();
                            if let Entry::Slot(index) = entry
                                && let Some(word) = quick::slot(&self.heap, $first, index as usize)
                            {
                                give!(word)
                            }
                            if self.must_pause()
                                || self.calls.len() >= most_calls
                                || !cursor.has_room_for($site, &mut self.stack)
                            {
                                break 'unknown_callee;
                            }
                            if !matches!(entry, Entry::Plain) {
                                let frame = cursor.frame(&mut self.stack);
                                let opened = self.open_known_call(unsafe { &*$site.target().0 }, $site, it, frame);
                                cursor.seat(frame, &mut self.stack);
                                if let Err(unwind) = opened {
                                    break 'instructions unwind;
                                }
                            }
                            wait!(cursor.frame(&mut self.stack));
                            unsafe { cursor.call($site.target(), &mut self.calls) };
                        }};
                    }
                    macro_rules! execute {
                        (Return) => {{
                            let word = unsafe { cursor.get(cursor.instruction().a) };
                            if !unsafe { cursor.resume(&mut self.calls, floor) } {
                                return Ok(word);
                            }
                            if MAY_STOP {
                                self.stops.waiting.pop();
                            }
                            give!(word)
                        }};
                        (Call) => {
                            call!(|site, first| true)
                        };
                        (Send) => {
                            call!(|site, first| self.heap.instance_at(first).is_some_and(|it| site.is_for(it.class)))
                        };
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
                            match unsafe { perform(Kind::$kind, &cursor, &mut self.heap, &self.interrupt) } {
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
                    with_kinds!(dispatch);
                }
                let (it, lambda, frame) = (cursor.instruction(), running!(), cursor.frame(&mut self.stack));
                let second = if it.is_b_literal { it.literal } else { unsafe { cursor.get(it.b) } };
                let operands = unsafe { [cursor.get(it.a), second, cursor.get(it.c)] };
                self.stack.set_top(frame + lambda.program.frame_size());
                match it.kind.single() {
                    Kind::Repeat | Kind::RepeatIf | Kind::RepeatIfLess => {
                        outside!(frame, self.pause());
                        go!(it.distance())
                    }
                    Kind::Catch | Kind::Protect | Kind::Unbinding => {
                        let start = cursor.index_in(lambda) + 1;
                        finish!(outside!(frame, self.enclose(lambda, it, start, frame), waits: false), it.distance())
                    }
                    kind => {
                        let action = &lambda.note(cursor.index_in(lambda)).action;
                        let word = outside!(frame, self.operate(action, it, frame, operands));
                        if kind.is_test() {
                            go!(if word.is_true() == it.flag { it.distance() } else { 0 })
                        }
                        finish!(word, 0)
                    }
                }
            }
            let (it, lambda, frame) = (cursor.instruction(), running!(), cursor.frame(&mut self.stack));
            match outside!(frame, self.start_call(lambda, it, frame)) {
                Started::InLoop(callee) => {
                    wait!(frame);
                    cursor.call_anew(&callee, frame, &mut self.stack, &mut self.calls);
                    most_calls = self.most_calls();
                }
                Started::Ended(result) => finish!(result, 0),
            }
        };
        Err(self.unwind_to::<MAY_STOP>(floor, root, cursor, unwind))
    }

    /// Takes `unwind` from the cursor's instruction out through the calls above `floor`.
    #[cold]
    #[inline(never)]
    fn unwind_to<const MAY_STOP: bool>(
        &mut self,
        floor: usize,
        root: &Lambda,
        mut cursor: Cursor,
        mut unwind: Box<Unwind>,
    ) -> Box<Unwind> {
        loop {
            // SAFETY: the calls above `floor` are the cursor's, and `lambda` is not used once its own has ended.
            let (lambda, calls) = (unsafe { self.calls.running(floor, root) }, self.calls.len());
            let (name, frame) = (lambda.name, cursor.frame(&mut self.stack));
            unwind = self.failing_at(lambda, cursor.index_in(lambda), frame, unwind);
            self.calls.truncate(calls);
            cursor.seat(frame, &mut self.stack);
            if !unsafe { cursor.resume(&mut self.calls, floor) } {
                return unwind;
            }
            if MAY_STOP {
                self.stops.waiting.pop();
            }
            unwind = self.leaving(unwind, name);
        }
    }
}
