//! The instructions of the register machine.

use std::cell::Cell;

use crate::engine::faults::unwind::Origin;
use crate::engine::machine::function::Builtin;
use crate::engine::{Machine, Result, Value};

/// A place in the frame, as an offset in bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Register(u32);

impl Register {
    pub(crate) fn at(index: usize) -> Self {
        Register(u32::try_from(index * size_of::<Value>()).expect("no form has that many parts"))
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.offset() / size_of::<Value>()
    }

    #[inline(always)]
    pub(crate) fn offset(self) -> usize {
        self.0 as usize
    }
}

/// Unless it says otherwise, each takes its operands from `a`, `b` and `c`, and puts its result in `to`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Move,
    /// A `Move` that also does the next instruction, which is the `Move` from `b` to `c`.
    TwoMoves,
    /// Gives literal `name`.
    Literal,
    /// Reads, and sets, a variable that closures may share.
    LoadShared,
    StoreShared,
    Return,
    /// These go on `detail` instructions further, which may be backwards.
    Jump,
    /// Also lets the collector run.
    Repeat,
    /// A `Repeat` that skips the test that it jumps to, if `a` is true, or less than `b`.
    RepeatIf,
    RepeatIfLess,
    /// Jumps if `a` is true, or if it is false, as `flag` says.
    JumpIf,
    JumpIfGiven,

    /// These run the instructions after them up to a `Return`, and then jump. `a` is the tag.
    Catch,
    /// Its cleanup starts at instruction `name`, and `a` keeps the result meanwhile.
    Protect,
    Unbinding,

    /// Calls have their arguments from `a` up to `b`; with `flag`, the last is a list of more.
    /// Those with a `name` first move `c` to `a`. This one calls the function of that symbol.
    Call,
    /// Calls `c`.
    CallValue,
    /// Sends `name` to the first argument.
    Send,
    /// Sends `c`.
    SendValue,
    /// Sends `c`, looking from the class in the register before it.
    SendAbove,
    /// Sends `name`, looking from the parent of the class `detail`.
    SendSuper,

    /// Has no common case.
    General,
    /// The function of the symbol `name`.
    Function,
    /// Its common case is a list with no receivers.
    SendAll,
    /// The value of the symbol `name`.
    Global,
    /// The slot numbered `name`.
    Slot,
    SetSlot,
    /// The slot called `name`, whose last number `detail` remembers.
    NamedSlot,
    SetNamedSlot,
    Car,
    Cdr,
    /// A `Car` that also does the next instruction, which sets `a` to its cdr.
    Pop,
    /// A `Car` that also does the next instruction, which is the `Car` from `b` to `c`.
    TwoCars,
    Cadr,
    Cons,
    Add,
    /// An `Add` or a `Subtract` of a small integer. It adds `detail`.
    Step,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Sin,
    Cos,
    Element,
    SetElement,
    MatrixElement,
    SetMatrixElement,
    Length,
    Abs,
    Distance,
    NewVector,
    /// A new vector like literal `name`.
    CopyVector,
    VectorSum,
    VectorDifference,
    Cross,
    Dot,
    Scale,
    Normalize,
    Transform,

    /// The rest are tests, which jump as `JumpIf` does.
    IsEq,
    IsEql,
    IsCons,
    IsDerived,
    IsEqual,
    IsLess,
    IsGreater,
    IsAtMost,
    IsAtLeast,
}

impl Kind {
    pub(crate) fn is_test(self) -> bool {
        self >= Kind::IsEq
    }

    fn jumps(self) -> bool {
        self.is_test() || (Kind::Jump..=Kind::Unbinding).contains(&self)
    }

    /// Whether literal `name` may stand in for `b`.
    pub(crate) fn takes_literal(self) -> bool {
        self.is_test()
            || matches!(self, Kind::General | Kind::SendAll)
            || (Kind::Cons..=Kind::MatrixElement).contains(&self)
    }
}

pub(crate) struct Instruction {
    pub(crate) kind: Kind,
    pub(crate) flag: bool,
    pub(crate) is_b_literal: bool,
    /// Of operands. If there are more than [`Self::MOST_OPERANDS`], they stand from `a` up to `b`.
    pub(crate) count: u8,
    pub(crate) to: Register,
    pub(crate) a: Register,
    pub(crate) b: Register,
    pub(crate) c: Register,
    pub(crate) name: u32,
    pub(crate) detail: Cell<u32>,
    pub(crate) note: u32,
}

impl Instruction {
    pub(crate) const MOST_OPERANDS: usize = 3;
    /// The `count` of a call whose arguments have to be counted when it runs.
    pub(crate) const MANY: u8 = u8::MAX;

    pub(crate) fn new(kind: Kind, to: Register, a: Register) -> Self {
        Instruction {
            kind,
            flag: false,
            is_b_literal: false,
            count: 0,
            to,
            a,
            b: Register(0),
            c: Register(0),
            name: 0,
            detail: Cell::new(0),
            note: 0,
        }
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

/// Instructions that have been checked: they name only registers and literals that exist, and none
/// goes on to a place outside them. The loop that runs them relies on this.
pub(crate) struct Program {
    instructions: Box<[Instruction]>,
    literals: Box<[Value]>,
    frame_size: usize,
}

impl Program {
    pub(crate) fn new(instructions: Vec<Instruction>, literals: Vec<Value>, frame_size: usize) -> Self {
        assert!(!instructions.is_empty());
        for (index, it) in instructions.iter().enumerate() {
            let step = match it.kind {
                Kind::Return | Kind::Jump | Kind::Repeat | Kind::RepeatIf | Kind::RepeatIfLess => 0,
                kind => 1 + usize::from(matches!(kind, Kind::Pop | Kind::TwoCars | Kind::TwoMoves)),
            };
            let target = (index + 1).wrapping_add_signed(it.distance());
            let skipped = usize::from(matches!(it.kind, Kind::RepeatIf | Kind::RepeatIfLess));
            let has_literal = it.is_b_literal || matches!(it.kind, Kind::Literal | Kind::CopyVector);
            assert!([it.to, it.a, it.b, it.c].iter().all(|register| register.index() < frame_size));
            assert!(index + step < instructions.len() && (!it.kind.jumps() || target < instructions.len() - skipped));
            assert!(!has_literal || (it.name as usize) < literals.len());
        }
        Program { instructions: instructions.into(), literals: literals.into(), frame_size }
    }

    #[inline(always)]
    pub(crate) fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    #[inline(always)]
    pub(crate) fn literals(&self) -> &[Value] {
        &self.literals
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
