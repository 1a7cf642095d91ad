//! The loop that runs instructions. A call from Lisp to Lisp stays inside it.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::atomic;

use super::small::{self, holds};
use super::{Action, Kind, Lambda, Register, quick};
use crate::engine::data::{ClassId, Cons, Operator, SymbolId};
use crate::engine::machine::cursor::{Cursor, activation};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::machine::stack::Stack;
use crate::engine::{Machine, Result, Value};

impl Machine {
    /// Runs `lambda` on `frame`, from the instruction `start` to a `Return`.
    #[inline(always)]
    pub(super) fn run(&mut self, lambda: Rc<Lambda>, start: usize, frame: usize) -> Result {
        match self.stops.debugger {
            None => self.run_loop::<false>(lambda, start, frame),
            Some(_) => self.run_loop::<true>(lambda, start, frame),
        }
    }

    #[inline(never)]
    fn run_loop<const MAY_STOP: bool>(&mut self, lambda: Rc<Lambda>, start: usize, frame: usize) -> Result {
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
                        self.stops.waiting.push(activation(cursor.lambda(), cursor.instruction(), cursor.frame()));
                    }
                    let outcome = $work;
                    if MAY_STOP {
                        self.stops.waiting.pop();
                    }
                    attempt!(outcome)
                }};
            }
            // SAFETY: these are the distances that `Program::new` has checked for each kind.
            macro_rules! advance {
                ($distance:expr) => {{
                    let distance = $distance;
                    unsafe { cursor.advance(distance) }
                }};
            }
            /// Ends an instruction that has called Rust code, or another function.
            macro_rules! finish {
                ($value:expr, $distance:expr) => {{
                    let value = $value;
                    // SAFETY: the register is of the cursor's instruction.
                    unsafe { cursor.registers(&mut self.stack).set(cursor.instruction().to, value) };
                    advance!($distance);
                    continue 'frames;
                }};
            }
            let function = 'call: {
                let (heap, mut registers) = (&mut self.heap, cursor.registers(&mut self.stack));
                // A `break` is for the general case.
                'common: loop {
                    let it = cursor.instruction();
                    // SAFETY: the registers are of the cursor's instruction.
                    macro_rules! get {
                        ($register:ident) => {
                            unsafe { registers.get(it.$register) }
                        };
                    }
                    macro_rules! moved {
                        ($register:ident) => {
                            unsafe { registers.get_to_move(it.$register) }
                        };
                    }
                    macro_rules! set {
                        ($register:ident, $value:expr) => {{
                            let value = $value;
                            unsafe { registers.set(it.$register, value) }
                        }};
                    }
                    // SAFETY: only the kinds that have a literal use this.
                    macro_rules! literal {
                        () => {
                            unsafe { cursor.literal() }
                        };
                    }
                    macro_rules! a {
                        () => {
                            get!(a)
                        };
                    }
                    macro_rules! b {
                        () => {
                            get!(b)
                        };
                    }
                    macro_rules! c {
                        () => {
                            get!(c)
                        };
                    }
                    macro_rules! b_or_literal {
                        () => {
                            if it.is_b_literal { literal!() } else { b!() }
                        };
                    }
                    macro_rules! name {
                        () => {
                            SymbolId(it.name as usize)
                        };
                    }
                    macro_rules! need {
                        ($option:expr) => {
                            match $option {
                                Some(value) => value,
                                None => break 'common,
                            }
                        };
                    }
                    macro_rules! give {
                        ($value:expr) => {
                            set!(to, $value)
                        };
                    }
                    macro_rules! go {
                        ($distance:expr) => {{
                            advance!($distance);
                            continue 'common;
                        }};
                    }
                    macro_rules! jump_if {
                        ($test:expr) => {{
                            let holds = $test;
                            if holds == it.flag {
                                go!(it.distance())
                            }
                        }};
                    }
                    macro_rules! calculate {
                        ($name:ident) => {
                            give!(need!(small::$name(a!(), b_or_literal!())))
                        };
                    }
                    macro_rules! compare {
                        ($test:ident) => {
                            jump_if!(need!(small::compare(a!(), b_or_literal!(), |order| holds(
                                order,
                                Ordering::$test
                            ))))
                        };
                    }
                    macro_rules! triple {
                        ($vector:expr) => {
                            need!(heap.triple($vector))
                        };
                    }
                    macro_rules! give_vector {
                        ($triple:expr, $count:literal, $buffer:expr) => {{
                            let triple = $triple;
                            if it.count == $count {
                                need!(quick::overwrite(heap, $buffer, triple));
                                give!($buffer)
                            } else {
                                give!(heap.new_triple(triple))
                            }
                        }};
                    }
                    macro_rules! send {
                        ($class:expr, $selector:expr) => {{
                            let (class, selector) = (need!($class), $selector);
                            break 'call need!(heap.method_for(class, selector));
                        }};
                    }
                    match it.kind {
                        Kind::Move => give!(moved!(a)),
                        Kind::TwoMoves => {
                            give!(moved!(a));
                            set!(c, moved!(b));
                            go!(1);
                        }
                        Kind::Literal => give!(literal!()),
                        Kind::LoadShared => give!(if let Value::Shared(cell) = a!() { heap[cell].car } else { a!() }),
                        Kind::StoreShared => match get!(to) {
                            Value::Shared(cell) => heap[cell].car = a!(),
                            _ => give!(a!()),
                        },
                        Kind::Return => {
                            let value = moved!(a);
                            if !cursor.resume(&mut self.callers, floor) {
                                cursor.into_caller();
                                return Ok(value);
                            }
                            finish!(value, 0)
                        }
                        Kind::Jump => go!(it.distance()),
                        Kind::Repeat | Kind::RepeatIf | Kind::RepeatIfLess
                            if heap.wants_collection() || self.interrupt.load(atomic::Ordering::Relaxed) =>
                        {
                            self.stack.set_top(cursor.frame_end());
                            attempt!(self.pause());
                            advance!(it.distance());
                            continue 'frames;
                        }
                        Kind::Repeat => go!(it.distance()),
                        Kind::RepeatIf if a!().is_true() => go!(it.distance() + 1),
                        Kind::RepeatIfLess if matches!((a!(), b!()), (Value::Int(a), Value::Int(b)) if a < b) => {
                            go!(it.distance() + 1)
                        }
                        Kind::RepeatIf | Kind::RepeatIfLess => go!(it.distance()),
                        Kind::JumpIf => jump_if!(a!().is_true()),
                        Kind::JumpIfGiven => jump_if!(!matches!(a!(), Value::Unbound)),
                        Kind::Catch | Kind::Protect | Kind::Unbinding => {
                            self.stack.set_top(cursor.frame_end());
                            let lambda = cursor.lambda().clone();
                            finish!(
                                attempt!(self.enclose(&lambda, it, cursor.index() + 1, cursor.frame())),
                                it.distance()
                            )
                        }

                        Kind::Call => {
                            set!(a, moved!(c));
                            match heap[name!()].plain_operator(cursor.lambda().author) {
                                Operator::Function(function) => break 'call function,
                                _ => break,
                            }
                        }
                        Kind::CallValue => match c!() {
                            Value::Function(function) => break 'call function,
                            _ => break,
                        },
                        Kind::Send => {
                            let receiver = c!();
                            set!(a, receiver);
                            send!(heap.class_of(receiver), name!())
                        }
                        Kind::SendValue => send!(heap.class_of(a!()), need!(c!().as_symbol())),
                        // SAFETY: as for `get!`.
                        Kind::SendAbove => match (unsafe { registers.row(Register::default(), it.a) }, a!()) {
                            (&[.., Value::Class(class), Value::Symbol(selector)], receiver)
                                if heap.is_instance_of(receiver, class) =>
                            {
                                send!(Some(class), selector)
                            }
                            _ => break,
                        },
                        Kind::SendSuper => {
                            let (receiver, parent) = (c!(), heap[ClassId(it.detail.get() as usize)].parent);
                            set!(a, receiver);
                            send!(parent.filter(|&parent| heap.is_instance_of(receiver, parent)), name!())
                        }

                        Kind::General => break,
                        Kind::SendAll => give!(need!(Some(a!()).filter(|receivers| !receivers.is_true()))),
                        Kind::Function => match heap[name!()].plain_operator(cursor.lambda().author) {
                            Operator::Function(function) => give!(function.into()),
                            _ => break,
                        },
                        Kind::Global => {
                            give!(need!(Some(heap[name!()].value).filter(|it| !matches!(it, Value::Unbound))))
                        }
                        Kind::Slot => give!(need!(quick::slot(heap, a!(), it.name as usize))),
                        Kind::SetSlot => give!(need!(quick::set_slot(heap, b!(), it.name as usize, moved!(a)))),
                        Kind::NamedSlot => {
                            let index = need!(quick::slot_index(heap, a!(), name!(), &it.detail));
                            give!(need!(quick::slot(heap, a!(), index)));
                        }
                        Kind::SetNamedSlot => {
                            let index = need!(quick::slot_index(heap, b!(), name!(), &it.detail));
                            give!(need!(quick::set_slot(heap, b!(), index, moved!(a))));
                        }
                        Kind::Length => give!(need!(quick::length(heap, a!()))),
                        Kind::Abs => match a!() {
                            Value::Float(real) => give!(real.get().abs().into()),
                            _ => break,
                        },
                        Kind::Step => match a!() {
                            Value::Int(integer) => give!(Value::Int(need!(integer.checked_add(it.distance() as i64)))),
                            Value::Float(real) => give!((real.get() + it.distance() as f64).into()),
                            _ => break,
                        },
                        Kind::Car => give!(need!(quick::car(heap, a!()))),
                        Kind::Cdr => give!(need!(quick::cdr(heap, a!()))),
                        Kind::Pop => {
                            let Value::Cons(cons) = a!() else { break };
                            let Cons { car, cdr } = heap[cons];
                            give!(car);
                            set!(a, cdr);
                            go!(1);
                        }
                        Kind::TwoCars => {
                            give!(need!(quick::car(heap, a!())));
                            let Some(second) = quick::car(heap, b!()) else { go!(0) };
                            set!(c, second);
                            go!(1);
                        }
                        Kind::Cadr => give!(need!(quick::car(heap, need!(quick::cdr(heap, a!()))))),
                        Kind::Cons => give!(heap.cons(a!(), b_or_literal!())),
                        Kind::Add => calculate!(add),
                        Kind::Subtract => calculate!(subtract),
                        Kind::Multiply => calculate!(multiply),
                        Kind::Divide => calculate!(divide),
                        Kind::Remainder => calculate!(remainder),
                        Kind::Sin => give!(need!(quick::real(a!())).sin().into()),
                        Kind::Cos => give!(need!(quick::real(a!())).cos().into()),
                        Kind::Element => give!(need!(quick::element(heap, a!(), b_or_literal!()))),
                        Kind::SetElement => give!(need!(quick::set_element(heap, a!(), b_or_literal!(), c!()))),
                        Kind::MatrixElement => {
                            give!((*need!(quick::matrix_element(heap, a!(), b_or_literal!(), c!()))).into())
                        }
                        Kind::SetMatrixElement => {
                            // SAFETY: the registers are of the cursor's instruction.
                            let Some(&[matrix, row, column, value]) =
                                (unsafe { registers.row(it.a, it.b) }).first_chunk()
                            else {
                                break;
                            };
                            *need!(quick::matrix_element(heap, matrix, row, column)) = need!(quick::real(value));
                            give!(value);
                        }
                        Kind::Distance => give!(quick::distance(triple!(a!()), triple!(b!())).into()),
                        Kind::NewVector => {
                            let triple = [need!(quick::real(a!())), need!(quick::real(b!())), need!(quick::real(c!()))];
                            give!(heap.new_triple(triple));
                        }
                        Kind::CopyVector => {
                            let triple = triple!(literal!());
                            give!(heap.new_triple(triple));
                        }
                        Kind::VectorSum => {
                            let (left, right) = (triple!(a!()), triple!(b!()));
                            give_vector!(from_fn(|index| left[index] + right[index]), 3, c!());
                        }
                        Kind::VectorDifference => {
                            let (left, right) = (triple!(a!()), triple!(b!()));
                            give_vector!(from_fn(|index| left[index] - right[index]), 3, c!());
                        }
                        Kind::Cross => give_vector!(quick::cross(triple!(a!()), triple!(b!())), 3, c!()),
                        Kind::Dot => give!(quick::dot(triple!(a!()), triple!(b!())).into()),
                        Kind::Scale => {
                            let (factor, vector) = (need!(quick::real(a!())), triple!(b!()));
                            give_vector!(from_fn(|index| factor * vector[index]), 3, c!());
                        }
                        Kind::Normalize => give_vector!(need!(quick::normalized(triple!(a!()))), 2, b!()),
                        Kind::Transform => give_vector!(need!(quick::transformed(heap, a!(), triple!(b!()))), 3, c!()),

                        Kind::IsEq => jump_if!(a!().eq(&b_or_literal!())),
                        Kind::IsEql => jump_if!(heap.eql(a!(), b_or_literal!())),
                        Kind::IsCons => jump_if!(matches!(a!(), Value::Cons(_))),
                        Kind::IsDerived => match b_or_literal!() {
                            Value::Class(class) => jump_if!(heap.is_instance_of(a!(), class)),
                            _ => break,
                        },
                        Kind::IsEqual => compare!(is_eq),
                        Kind::IsLess => compare!(is_lt),
                        Kind::IsGreater => compare!(is_gt),
                        Kind::IsAtMost => compare!(is_le),
                        Kind::IsAtLeast => compare!(is_ge),
                    }
                    advance!(0);
                }
                let (it, lambda, frame) = (cursor.instruction(), &**cursor.lambda(), cursor.frame());
                // SAFETY: the registers and the literal are of the cursor's instruction.
                let operands = unsafe {
                    let second = if it.is_b_literal { cursor.literal() } else { registers.get_to_move(it.b) };
                    [registers.get_to_move(it.a), second, registers.get_to_move(it.c)]
                };
                self.stack.set_top(cursor.frame_end());
                let action = &lambda.notes[it.note as usize].action;
                let value = wait_for!(match (action, operands.get(..it.count.into())) {
                    (Action::Call, _) => self.find_and_call(lambda, it, frame),
                    (_, Some(operands)) => action.run(self, frame, operands),
                    (_, None) => self.operate_on_row(action, it, frame),
                });
                if !it.kind.is_test() {
                    finish!(value, 0)
                }
                advance!(if value.is_true() == it.flag { it.distance() } else { 0 });
                continue 'frames;
            };

            let it = cursor.instruction();
            let base = cursor.frame() + it.a.index();
            let callee = match &self.heap[function] {
                Function::Closure(Closure { lambda: Some(callee), .. }) if !self.is_too_deep() => callee,
                _ => {
                    let count = attempt!(self.spread(it, base));
                    self.stack.set_top(base + count);
                    finish!(wait_for!(self.invoke(function, base)), 0)
                }
            };
            let has_placed_key = |stack: &mut Stack| {
                stack.make_room(base + callee.program.frame_size());
                callee.parameters.place_one_key(stack.registers(base))
            };
            if !self.must_pause()
                && (callee.plain_count == Some(it.count)
                    || callee.one_key_count == Some(it.count) && has_placed_key(&mut self.stack))
            {
                cursor.call(Cursor::new(callee.clone(), 0, base, &mut self.stack), &mut self.callers);
                continue;
            }
            if let (Some(index), 1) = (callee.given_slot, it.count)
                && let Some(value) = quick::slot(&self.heap, self.stack.registers(base)[0], index)
            {
                finish!(value, 0)
            }
            let callee = callee.clone();
            attempt!(self.open_call(&callee, function, it, base));
            cursor.call(Cursor::new(callee, 0, base, &mut self.stack), &mut self.callers);
        };
        Err(self.unwind_to(floor, unwind, cursor.into_caller()))
    }
}
