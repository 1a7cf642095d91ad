//! The instructions of the register machine.

use std::cell::Cell;

use super::Kind;
use super::call_site::CallSite;
use super::formula::Formula;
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
    /// The number of operands.
    /// If there are more than [`Self::MOST_OPERANDS`], they stand from `a` up to `b`.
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

    /// The number of a call's arguments.
    #[inline(always)]
    pub(crate) fn row_length(&self) -> usize {
        self.b.index() - self.a.index()
    }
}

/// How many instructions one of this kind does the work of.
fn width(kind: Kind) -> usize {
    if kind == Kind::Pop { 2 } else { 1 }
}

fn address_of<T>(item: &T) -> Word {
    Word::address(std::ptr::from_ref(item).expose_provenance())
}

/// Panics unless the instructions keep within the frame and within the program.
fn check(instructions: &[Instruction], frame_size: usize) {
    assert!(!instructions.is_empty());
    let count = instructions.len();
    for (index, instruction) in instructions.iter().enumerate() {
        let kind = instruction.kind();
        let registers = [instruction.to, instruction.a, instruction.b, instruction.c];
        assert!(registers.iter().all(|register| register.index() < frame_size));
        let falls_through = !(Kind::Return..=Kind::RepeatIfLess).contains(&kind)
            || (kind == Kind::RepeatIf && instruction.flag);
        if falls_through {
            assert!(index + width(kind) < count);
        }
        if kind.jumps() {
            let target = (index + 1).wrapping_add_signed(instruction.distance());
            let skipped = usize::from(matches!(kind, Kind::RepeatIf | Kind::RepeatIfLess));
            assert!(target < count - skipped);
        }
        // These kinds are given out only after the check.
        assert!(kind == kind.single());
        assert!(!(Kind::Builtin..=Kind::Binary).contains(&kind));
    }
}

/// Makes a superinstruction of each instruction that starts one.
fn fuse(instructions: &[Instruction]) {
    for (index, instruction) in instructions.iter().enumerate() {
        let kind = instruction.kind();
        if let Some(next) = instructions.get(index + width(kind)) {
            instruction.kind.set(kind.followed_by(next.kind()));
        }
    }
}

/// Instructions that have been checked: they name only registers and call sites that exist, and
/// none goes on to a place outside them. The loop that runs them relies on this.
pub(crate) struct Program {
    instructions: Box<[Instruction]>,
    call_sites: Vec<CallSite>,
    frame_size: usize,
}

impl Program {
    /// The notes must stay where they are for as long as it runs.
    pub(crate) fn new(
        mut instructions: Vec<Instruction>,
        mut call_sites: Vec<CallSite>,
        notes: &[Note],
        note_numbers: &[u32],
        frame_size: usize,
    ) -> Self {
        check(&instructions, frame_size);
        call_sites.shrink_to_fit();
        for instruction in &mut instructions {
            if instruction.kind().has_call_site() {
                instruction.literal = address_of(&call_sites[instruction.detail.get() as usize]);
            }
        }
        for (instruction, &note) in instructions.iter_mut().zip(note_numbers) {
            if instruction.kind() == Kind::Formula {
                let Action::Formula(formula) = &notes[note as usize].action else {
                    unreachable!("a formula's note holds it")
                };
                assert!(formula.fits(frame_size));
                instruction.literal = address_of::<Formula>(formula);
            }
            if instruction.kind() != Kind::General {
                continue;
            }
            instruction.detail.set(frame_size as u32);
            let action = &notes[note as usize].action;
            let &Action::Builtin(builtin) = action else {
                instruction.literal = address_of(action);
                continue;
            };
            instruction.literal = address_of(builtin);
            instruction.kind.set(match instruction.count {
                1 => Kind::Unary,
                2 => Kind::Binary,
                _ => Kind::Builtin,
            });
        }
        fuse(&instructions);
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
    Formula(Box<Formula>),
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
            Action::Call | Action::Formula(_) => unreachable!("these are no operations"),
        }
    }
}
