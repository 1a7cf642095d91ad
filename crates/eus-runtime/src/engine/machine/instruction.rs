//! The instructions of the register machine.

use std::cell::Cell;

use super::call_site::CallSite;
use super::{Kind, patterns};
use crate::engine::data::{SymbolId, Word, known};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::function::Builtin;
use crate::engine::{Machine, Result, Value};

/// A place in the frame, as an offset in bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Register(u32);

impl Register {
    pub(crate) fn at(index: usize) -> Self {
        Register(u32::try_from(index * size_of::<Word>()).expect("no form has that many parts"))
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.offset() / size_of::<Word>()
    }

    #[inline(always)]
    pub(crate) fn offset(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Instruction {
    /// Once it is in a program, only deoptimisation changes this.
    pub(crate) kind: Cell<Kind>,
    pub(crate) flag: bool,
    pub(crate) is_b_literal: bool,
    /// Of operands. If there are more than [`Self::MOST_OPERANDS`], they stand from `a` up to `b`.
    pub(crate) count: u8,
    pub(crate) to: Register,
    pub(crate) a: Register,
    pub(crate) b: Register,
    pub(crate) c: Register,
    pub(crate) detail: Cell<u32>,
    /// A constant, the symbol that is its name, or the address of its call site or builtin.
    pub(crate) literal: Word,
}

impl Instruction {
    pub(crate) const MOST_OPERANDS: usize = 3;
    /// The `count` of a call whose arguments have to be counted when it runs.
    pub(crate) const MANY: u8 = u8::MAX;

    pub(crate) fn new(kind: Kind, to: Register, a: Register) -> Self {
        Instruction {
            kind: Cell::new(kind),
            flag: false,
            is_b_literal: false,
            count: 0,
            to,
            a,
            b: Register(0),
            c: Register(0),
            detail: Cell::new(0),
            literal: Word::NIL,
        }
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> Kind {
        self.kind.get()
    }

    #[inline(always)]
    pub(crate) fn name(&self) -> SymbolId {
        self.literal.as_symbol_but_nil().unwrap_or(known::NIL)
    }

    /// From the next instruction to the target of a jump.
    #[inline(always)]
    pub(crate) fn distance(&self) -> isize {
        self.detail.get().cast_signed() as isize
    }

    /// Of a call's arguments.
    #[inline(always)]
    pub(crate) fn row_length(&self) -> usize {
        self.b.index() - self.a.index()
    }
}

/// Instructions that have been checked: they name only registers and call sites that exist, and none
/// goes on to a place outside them. The loop that runs them relies on this.
pub(crate) struct Program {
    instructions: Box<[Instruction]>,
    call_sites: Vec<CallSite>,
    frame_size: usize,
}

impl Program {
    pub(crate) fn new(
        mut instructions: Vec<Instruction>,
        mut call_sites: Vec<CallSite>,
        notes: (&[Note], &[u32]),
        frame_size: usize,
    ) -> Self {
        assert!(!instructions.is_empty());
        let (count, width) = (instructions.len(), |kind| 1 + usize::from(kind == Kind::Pop));
        for (index, it) in instructions.iter().enumerate() {
            let goes_on = !(Kind::Return..=Kind::RepeatIfLess).contains(&it.kind());
            let target = (index + 1).wrapping_add_signed(it.distance());
            let skipped = usize::from(matches!(it.kind(), Kind::RepeatIf | Kind::RepeatIfLess));
            assert!([it.to, it.a, it.b, it.c].iter().all(|register| register.index() < frame_size));
            assert!(
                (!goes_on || index + width(it.kind()) < count)
                    && (!it.kind().jumps() || target < count - skipped)
            );
            assert!(
                it.kind() == it.kind().single()
                    && !(Kind::Builtin..=Kind::Binary).contains(&it.kind())
            );
        }
        call_sites.shrink_to_fit();
        for it in instructions.iter_mut().filter(|it| it.kind().has_call_site()) {
            it.literal = Word::address(
                std::ptr::from_ref(&call_sites[it.detail.get() as usize]).expose_provenance(),
            );
        }
        for (it, &note) in
            instructions.iter_mut().zip(notes.1).filter(|(it, _)| it.kind() == Kind::General)
        {
            if let Action::Builtin(builtin) = notes.0[note as usize].action {
                it.literal = Word::address(std::ptr::from_ref(builtin).expose_provenance());
                it.kind.set(match it.count {
                    1 => Kind::Unary,
                    2 => Kind::Binary,
                    _ => Kind::Builtin,
                });
                it.detail.set(frame_size as u32);
            }
        }
        for index in 0..count {
            if patterns::places_points(&instructions[index..]) {
                instructions[index].kind.set(Kind::PlacePoints);
            }
            let after = |&index: &usize| {
                Some(index + width(instructions[index].kind())).filter(|&next| next < count)
            };
            let later =
                std::iter::successors(after(&index), after).map(|next| instructions[next].kind());
            instructions[index].kind.set(instructions[index].kind().followed_by(later));
        }
        Program { instructions: instructions.into(), call_sites, frame_size }
    }

    /// Undoes all that lets one instruction do the work of the next, or skip it.
    pub(super) fn separate_instructions(&self) {
        for instruction in &self.instructions {
            instruction.kind.set(match instruction.kind().single() {
                Kind::Pop => Kind::Car,
                Kind::RepeatIf | Kind::RepeatIfLess => Kind::Repeat,
                single => single,
            });
        }
    }

    #[inline(always)]
    pub(crate) fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    #[inline(always)]
    pub(crate) fn call_sites(&self) -> &[CallSite] {
        &self.call_sites
    }

    #[inline(always)]
    pub(crate) fn frame_size(&self) -> usize {
        self.frame_size
    }
}

/// What an instruction needs only now and then.
pub(crate) struct Note {
    pub(crate) origin: Origin,
    pub(crate) action: Action,
}

/// Takes the start of the frame, and the operands.
type Step = dyn Fn(&mut Machine, usize, &[Value]) -> Result;

/// The general form of an operation.
pub(crate) enum Action {
    Call,
    Builtin(&'static Builtin),
    Step(Box<Step>),
}

impl Action {
    pub(crate) fn step(step: impl Fn(&mut Machine, usize, &[Value]) -> Result + 'static) -> Self {
        Action::Step(Box::new(step))
    }

    #[inline(always)]
    pub(crate) fn run(&self, vm: &mut Machine, frame: usize, operands: &[Value]) -> Result {
        match self {
            Action::Builtin(builtin) => (builtin.run)(vm, operands),
            Action::Step(step) => step(vm, frame, operands),
            Action::Call => unreachable!("calls are no operations"),
        }
    }
}
