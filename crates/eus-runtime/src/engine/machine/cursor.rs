//! Where the loop is: in which function, at which instruction, on which frame.
//!
//! Unsafe code spares each instruction four or five checks of bounds,
//! for which see `docs/architecture.md`.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::Lambda;
use super::call_site::CallSite;
use super::instruction::{Instruction, Register};
use super::stops::Activation;
use crate::engine::data::Word;
use crate::engine::machine::stack::Stack;

/// A function that waits for the one that it has called.
pub(crate) struct Caller {
    lambda: Rc<Lambda>,
    /// The call.
    instruction: *const Instruction,
    frame: usize,
}

/// `instruction` always points into the program of `lambda`, and the stack, which never shrinks, has
/// room for its frame.
///
/// Nothing may take its address, not even to drop it, or it would not stay in the processor's
/// registers. So it must be given up by [`into_caller`](Self::into_caller).
pub(crate) struct Cursor {
    lambda: ManuallyDrop<Rc<Lambda>>,
    instruction: *const Instruction,
    frame: usize,
}

/// The frame of a cursor, for as long as nothing else uses the stack.
pub(crate) struct Registers<'a> {
    start: *mut Word,
    stack: std::marker::PhantomData<&'a mut Stack>,
}

impl Caller {
    pub(crate) fn activation(&self) -> Activation {
        activation(&self.lambda, index_of(self.instruction, &self.lambda), self.frame)
    }
}

pub(crate) fn activation(lambda: &Rc<Lambda>, instruction: usize, frame: usize) -> Activation {
    let note = lambda.notes.get(lambda.note_numbers[instruction] as usize);
    Activation { lambda: lambda.clone(), origin: note.map(|note| note.origin).unwrap_or_default(), frame }
}

#[inline(always)]
fn index_of(instruction: *const Instruction, lambda: &Lambda) -> usize {
    (instruction.addr() - lambda.program.instructions().as_ptr().addr()) / size_of::<Instruction>()
}

impl Cursor {
    #[inline(always)]
    pub(crate) fn new(lambda: Rc<Lambda>, start: usize, frame: usize, stack: &mut Stack) -> Self {
        stack.make_room(frame + lambda.program.frame_size());
        // No program is empty.
        assert!(start == 0 || start < lambda.program.instructions().len());
        Caller { instruction: lambda.program.instructions().as_ptr().wrapping_add(start), lambda, frame }.into()
    }

    /// Where a call from `site` starts, unless the function is gone.
    #[inline(always)]
    pub(crate) fn at_target(site: &CallSite, frame: usize, stack: &mut Stack) -> Option<Self> {
        let (lambda, instruction) = site.target()?;
        stack.make_room(frame + lambda.program.frame_size());
        Some(Caller { lambda, instruction, frame }.into())
    }

    #[inline(always)]
    pub(crate) fn lambda(&self) -> &Rc<Lambda> {
        &self.lambda
    }

    #[inline(always)]
    pub(crate) fn frame(&self) -> usize {
        self.frame
    }

    #[inline(always)]
    pub(crate) fn frame_end(&self) -> usize {
        self.frame + self.lambda.program.frame_size()
    }

    #[inline(always)]
    pub(crate) fn instruction(&self) -> &Instruction {
        // SAFETY: it points into the program, which `lambda` keeps alive and nothing changes.
        unsafe { &*self.instruction }
    }

    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        index_of(self.instruction, &self.lambda)
    }

    /// # Safety
    /// The instruction must be of a kind that has one.
    #[inline(always)]
    pub(crate) unsafe fn call_site(&self) -> &CallSite {
        // SAFETY: `Program::new` has checked the number.
        unsafe { self.lambda.program.call_sites().get_unchecked(self.instruction().detail.get() as usize) }
    }

    /// Goes on `distance` instructions past the next one.
    ///
    /// # Safety
    /// That must be a place that the instruction's kind can go on to, which `Program::new` has checked.
    #[inline(always)]
    pub(crate) unsafe fn advance(&mut self, distance: isize) {
        self.instruction = self.instruction.wrapping_offset(1 + distance);
    }

    /// `stack` is the one that the cursor was made with.
    #[inline(always)]
    pub(crate) fn registers<'a>(&self, stack: &'a mut Stack) -> Registers<'a> {
        debug_assert!(stack.registers(0).len() >= self.frame_end());
        Registers { start: stack.address(self.frame), stack: std::marker::PhantomData }
    }

    #[inline(always)]
    pub(crate) fn into_caller(self) -> Caller {
        Caller { lambda: ManuallyDrop::into_inner(self.lambda), instruction: self.instruction, frame: self.frame }
    }

    #[inline(always)]
    pub(crate) fn call(&mut self, callee: Cursor, callers: &mut Vec<Caller>) {
        callers.reserve(1);
        // Unlike `push`, this does not build the record on the native stack first, which stalls.
        let place = &mut callers.spare_capacity_mut()[0];
        place.write(std::mem::replace(self, callee).into_caller());
        // SAFETY: the line above has set that element.
        unsafe { callers.set_len(callers.len() + 1) };
    }

    /// Goes back to the call, unless no caller is above `floor`.
    #[inline(always)]
    pub(crate) fn resume(&mut self, callers: &mut Vec<Caller>, floor: usize) -> bool {
        let Some(caller) = (callers.len() > floor).then(|| callers.pop()).flatten() else { return false };
        std::mem::replace(self, caller.into()).into_caller();
        true
    }
}

impl From<Caller> for Cursor {
    #[inline(always)]
    fn from(Caller { lambda, instruction, frame }: Caller) -> Self {
        Cursor { lambda: ManuallyDrop::new(lambda), instruction, frame }
    }
}

impl Registers<'_> {
    /// # Safety
    /// `register` must be of an instruction of the cursor that gave these registers.
    #[inline(always)]
    pub(crate) unsafe fn get(&self, register: Register) -> Word {
        // SAFETY: `Program::new` has checked that it is inside the frame.
        unsafe { self.start.byte_add(register.offset()).read() }
    }

    /// # Safety
    /// As for [`get`](Self::get).
    #[inline(always)]
    pub(crate) unsafe fn row(&self, first: Register, end: Register) -> &[Word] {
        // SAFETY: as above, for both ends.
        unsafe {
            std::slice::from_raw_parts(self.start.byte_add(first.offset()), end.index().saturating_sub(first.index()))
        }
    }

    /// # Safety
    /// As for [`get`](Self::get).
    #[inline(always)]
    pub(crate) unsafe fn set(&mut self, register: Register, word: Word) {
        // SAFETY: as above.
        unsafe { self.start.byte_add(register.offset()).write(word) }
    }
}
