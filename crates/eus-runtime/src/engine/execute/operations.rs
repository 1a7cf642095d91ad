//! The common case of each instruction that calls nothing.
#![allow(unsafe_code)]

use std::cmp::Ordering;
use std::hint::black_box;
use std::sync::atomic::{self, AtomicBool};

use super::quick;
use crate::engine::access::arrays::{matrix_index, rotation};
use crate::engine::data::triples::{self, Triple};
use crate::engine::data::{Author, Cons, Kinds, Operator, Value, Word};
use crate::engine::machine::cursor::Cursor;
use crate::engine::machine::formula::Formula;
use crate::engine::machine::{Heap, Kind};

/// Which instruction is to follow.
pub(super) enum Flow {
    Next,
    /// The next one has been done too.
    AfterNext,
    /// The one at this distance from the next.
    Jump(isize),
}

/// Does the cursor's instruction.
/// `None` if the common case does not apply. Then the instruction is still to be done.
///
/// `kind` is a constant at each call, so only its arm remains there.
///
/// # Safety
/// The instruction must be of this `kind`, and the cursor must be seated.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) unsafe fn perform(
    kind: Kind,
    cursor: &Cursor,
    heap: &mut Heap,
    attention: &AtomicBool,
) -> Option<Flow> {
    let instruction = cursor.instruction();
    // SAFETY: all of these are registers of the cursor's instruction.
    let (a, b, c) = unsafe {
        (cursor.get(instruction.a), cursor.get(instruction.b), cursor.get(instruction.c))
    };
    let set = |register, word| unsafe { cursor.set(register, word) };
    let b = if kind.takes_literal() && instruction.is_b_literal { instruction.literal } else { b };
    let detail = instruction.detail.get() as usize;
    // A real branch lets the processor run ahead. Without the hint, it would wait for each test.
    let jump_if = |holds: bool| {
        if holds == instruction.flag {
            black_box(());
            Some(Flow::Jump(instruction.distance()))
        } else {
            Some(Flow::Next)
        }
    };
    let compare = |test| jump_if(quick::compare(a, b, test)?);
    let repeat = |skips_test: bool| {
        let is_safepoint_due = heap.wants_collection() || attention.load(atomic::Ordering::Relaxed);
        let distance = instruction.distance() + isize::from(skips_test);
        if is_safepoint_due { None } else { Some(Flow::Jump(distance)) }
    };
    // With all its arguments, a function of vectors writes into the last.
    macro_rules! vector {
        ($triple:expr, $count:literal, $buffer:expr) => {{
            let triple: Triple = $triple;
            if instruction.count == $count {
                heap.set_triple($buffer, triple)?;
                $buffer
            } else {
                heap.quick_triple(triple)?
            }
        }};
    }
    let result = match kind {
        Kind::Move => a,
        Kind::Literal => instruction.literal,
        Kind::LoadShared => a.as_shared().map_or(a, |cell| heap[cell].car),
        // SAFETY: as above.
        Kind::StoreShared => match unsafe { cursor.get(instruction.to) }.as_shared() {
            Some(cell) => {
                heap[cell].car = a;
                return Some(Flow::Next);
            }
            None => a,
        },
        Kind::Jump => return Some(Flow::Jump(instruction.distance())),
        Kind::Repeat => return repeat(false),
        Kind::RepeatIf if a.is_true() => return repeat(true),
        Kind::RepeatIf if instruction.flag => return Some(Flow::Next),
        Kind::RepeatIfLess if a.scaled_ints(b).is_some_and(|(a, b)| a < b) => return repeat(true),
        Kind::RepeatIf | Kind::RepeatIfLess => return repeat(false),
        Kind::JumpIf => return jump_if(a.is_true()),
        Kind::JumpIfGiven => return jump_if(a != Word::UNBOUND),
        Kind::Formula => {
            // SAFETY: `Program::new` has put the formula's address there, and seen that it fits.
            let (formula, value) = unsafe {
                let address = instruction.literal.as_address();
                let formula: &Formula = &*std::ptr::with_exposed_provenance(address);
                (formula, formula.value(cursor.registers(), heap))
            };
            let Some(word) = value else {
                if formula.gives_up() {
                    instruction.detail.set(0);
                    instruction.kind.set(Kind::Jump);
                }
                return Some(Flow::Next);
            };
            set(instruction.to, word);
            return Some(Flow::Jump(instruction.distance()));
        }

        Kind::Function => {
            let author = if detail == 1 { Author::Script } else { Author::Library };
            match heap[instruction.name()].plain_operator(author) {
                Operator::Function(function) => Word::function(function),
                _ => return None,
            }
        }
        Kind::SendAll if a.is_true() => return None,
        Kind::SendAll => a,
        Kind::Global => match heap[instruction.name()].value {
            Value::Float(real) => Word::float(real.get())?,
            value => Word::of(value).filter(|&word| word != Word::UNBOUND)?,
        },
        Kind::Slot => quick::slot(heap, a, detail)?,
        Kind::SetSlot => quick::set_slot(heap, b, detail, a)?,
        Kind::NamedSlot => {
            let index = quick::slot_index(heap, a, instruction.name(), &instruction.detail)?;
            quick::slot(heap, a, index)?
        }
        Kind::SetNamedSlot => {
            let index = quick::slot_index(heap, b, instruction.name(), &instruction.detail)?;
            quick::set_slot(heap, b, index, a)?
        }
        Kind::Car => quick::car(heap, a)?,
        Kind::Cdr => quick::cdr(heap, a)?,
        Kind::Pop => {
            let Cons { car, cdr } = heap.cons_at(a)?;
            set(instruction.to, car);
            set(instruction.a, cdr);
            return Some(Flow::AfterNext);
        }
        Kind::Nth => quick::car(heap, quick::tail(heap, a, detail)?)?,
        Kind::NthTail => quick::tail(heap, a, detail)?,
        Kind::Cons => heap.quick_cons(a, b)?,
        Kind::List => {
            let mut list = Word::NIL;
            if instruction.count == 3 {
                list = heap.quick_cons(c, list)?;
            }
            if instruction.count >= 2 {
                list = heap.quick_cons(b, list)?;
            }
            heap.quick_cons(a, list)?
        }
        Kind::Length => quick::length(heap, a)?,
        Kind::Element => quick::element(heap, a, b)?,
        Kind::SetElement => {
            heap.set_real(a, b.as_int()? as usize, c.as_real()?)?;
            c
        }
        Kind::FixedElement if a.as_floats().is_some() => Word::float(heap.real_at(a, detail)?)?,
        Kind::FixedElement => quick::other_element(heap, a, detail)?,
        Kind::SetFixedElement => {
            heap.set_real(a, detail, c.as_real()?)?;
            c
        }
        Kind::MatrixElement => {
            let (elements, index) = matrix_index(heap, a, b, c)?;
            Word::float(heap.real_at(elements, index)?)?
        }
        Kind::SetMatrixElement => {
            // SAFETY: as above.
            let &[matrix, row, column, value] =
                unsafe { cursor.row(instruction.a, instruction.b) }.first_chunk()?;
            let (elements, index) = matrix_index(heap, matrix, row, column)?;
            heap.set_real(elements, index, value.as_real()?)?;
            value
        }
        Kind::Member => quick::member(heap, a, b)?,
        Kind::Property => quick::property(heap, a, b)?,

        Kind::Add => quick::add(a, b)?,
        Kind::Step => quick::add(a, Word::of_scaled_int(4 * instruction.distance() as i64))?,
        Kind::Subtract => quick::subtract(a, b)?,
        Kind::Multiply => quick::multiply(a, b)?,
        Kind::Divide => quick::divide(a, b)?,
        Kind::Remainder => quick::remainder(a, b)?,
        Kind::Abs => Word::float(a.as_float()?.abs())?,
        Kind::Sin => Word::float(a.as_real()?.sin())?,
        Kind::Cos => Word::float(a.as_real()?.cos())?,

        Kind::NewVector => heap.quick_triple([a.as_real()?, b.as_real()?, c.as_real()?])?,
        Kind::CopyVector => heap.quick_triple(heap.triple(instruction.literal)?)?,
        Kind::Distance => Word::float(triples::distance(heap.triple(a)?, heap.triple(b)?))?,
        Kind::Dot => Word::float(triples::dot(heap.triple(a)?, heap.triple(b)?))?,
        Kind::TripleProduct => {
            Word::float(triples::triple_product(heap.triple(a)?, heap.triple(b)?, heap.triple(c)?))?
        }
        Kind::VectorSum => vector!(triples::sum(heap.triple(a)?, heap.triple(b)?), 3, c),
        Kind::VectorDifference => {
            vector!(triples::difference(heap.triple(a)?, heap.triple(b)?), 3, c)
        }
        Kind::Scale => vector!(triples::scaled(a.as_real()?, heap.triple(b)?), 3, c),
        Kind::Cross => vector!(triples::cross(heap.triple(a)?, heap.triple(b)?), 3, c),
        Kind::Normalize => vector!(quick::normalized(heap.triple(a)?)?, 2, b),
        Kind::Transform => vector!(triples::turned(rotation(heap, a)?, heap.triple(b)?), 3, c),

        Kind::IsEq => return jump_if(a == b),
        Kind::IsEql => return jump_if(a == b || heap.eql(heap.value(a), heap.value(b))),
        Kind::IsOfType => return jump_if(a.is_among(Kinds(b.as_int()? as u32))?),
        Kind::IsDerived => return jump_if(heap.is_instance_of(heap.value(a), b.as_class()?)),
        Kind::IsEqual => return compare(Ordering::is_eq),
        Kind::IsLess => return compare(Ordering::is_lt),
        Kind::IsGreater => return compare(Ordering::is_gt),
        Kind::IsAtMost => return compare(Ordering::is_le),
        Kind::IsAtLeast => return compare(Ordering::is_ge),
        _ => return None,
    };
    // SAFETY: as above.
    unsafe { cursor.set(instruction.to, result) };
    Some(Flow::Next)
}
