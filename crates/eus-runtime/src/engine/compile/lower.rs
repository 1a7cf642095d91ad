//! Turning the tree of a function into instructions.

mod control;
mod formulas;
mod operations;
mod terms;

use smallvec::SmallVec;

use super::scope::Frame;
use super::tree::{Code, Effects, Node, Shape};
use crate::engine::Value;
use crate::engine::data::Word;
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::call_site::CallSite;
use crate::engine::machine::guards::{Exit, Guards};
use crate::engine::machine::{Instruction, Kind, Note, Register, with_stack};

/// Where a form's value goes.
/// A register is set only by the form's last step, so the form may read it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum To {
    Nowhere,
    Register(Register),
    Return,
}

/// The jumps that wait for the same place.
type Label = SmallVec<[usize; 4]>;

/// A block whose body is being lowered.
struct OpenBlock {
    slot: usize,
    to: To,
    end: Label,
}

pub(super) struct Lowering<'a> {
    pub(super) instructions: Vec<Instruction>,
    pub(super) notes: Vec<Note>,
    pub(super) note_numbers: Vec<u32>,
    pub(super) call_sites: Vec<CallSite>,
    pub(super) frame_size: usize,
    pub(super) guards: Guards,
    frame: &'a Frame,
    /// The first free temporary.
    free: usize,
    /// The blocks that a jump can leave, outermost first.
    blocks: Vec<OpenBlock>,
    /// The number of enclosures around the present code.
    enclosures: u32,
    /// The first instruction of the last guard.
    last_guarded: Option<usize>,
    is_profiled: bool,
    /// Whether the present code stands in for a formula, and so needs none inside it.
    is_behind_formula: bool,
}

impl<'a> Lowering<'a> {
    /// All slots of `frame` have been made.
    pub(super) fn of(body: Code, frame: &'a Frame, guards: Guards, is_profiled: bool) -> Self {
        let mut lowering = Lowering {
            instructions: Vec::new(),
            notes: Vec::new(),
            note_numbers: Vec::new(),
            call_sites: Vec::new(),
            // A row of arguments names the register after it, and an empty one too.
            frame_size: frame.size() + 1,
            guards,
            frame,
            free: frame.size(),
            blocks: Vec::new(),
            enclosures: 0,
            last_guarded: None,
            is_profiled,
            is_behind_formula: false,
        };
        lowering.lower(body, To::Return);
        if !lowering.guards.all.is_empty() {
            let spare = Register::at(lowering.frame_size - 1);
            lowering.guards.last_return = lowering.simple(Kind::Return, spare, spare) as u32;
        }
        lowering.join_pops();
        lowering
    }

    /// An instruction that does nothing, and so gives a form a start of its own.
    fn pad(&mut self) {
        self.jump(Kind::Jump, Register::default(), true);
    }

    /// Emits the code of a guard. `emit` gives the exit.
    fn guarded(&mut self, number: usize, emit: impl FnOnce(&mut Self, usize) -> Exit) {
        let start = self.here();
        self.last_guarded = Some(start);
        let exit = emit(self, start);
        let guard = &mut self.guards.all[number];
        guard.start = Some(start as u32);
        guard.exit = exit;
        guard.enclosures = self.enclosures;
    }

    /// The exit of a form that ends here.
    fn exit(&self, to: To) -> Exit {
        let next = self.here() as u32;
        match to {
            To::Nowhere => Exit::Value { to: None, next },
            To::Register(register) => Exit::Value { to: Some(register), next },
            To::Return => Exit::Return,
        }
    }

    /// Makes a `Pop` of each `Car` whose list then moves on to its `Cdr`.
    /// The `Cdr` stays, for jumps and for the general case.
    fn join_pops(&mut self) {
        for index in 1..self.instructions.len() {
            let [car, cdr] = &mut self.instructions[index - 1..=index] else { continue };
            let is_pair = car.kind() == Kind::Car && cdr.kind() == Kind::Cdr;
            let list = car.a;
            if is_pair && car.to != list && cdr.a == list && cdr.to == list {
                car.kind.set(Kind::Pop);
            }
        }
    }

    fn emit(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.note_numbers.push(self.notes.len() as u32);
        self.instructions.len() - 1
    }

    fn simple(&mut self, kind: Kind, to: Register, from: Register) -> usize {
        self.emit(Instruction::new(kind, to, from))
    }

    fn here(&self) -> usize {
        self.instructions.len()
    }

    /// A jump that has yet to be aimed. It tests `register`, unless it is a `Jump` or a `Repeat`.
    fn jump(&mut self, kind: Kind, register: Register, flag: bool) -> usize {
        self.emit(Instruction { flag, ..Instruction::new(kind, Register::default(), register) })
    }

    fn aim(&mut self, jump: usize, target: usize) {
        self.instructions[jump].detail.set(target.wrapping_sub(jump + 1) as u32);
    }

    /// Aims the jumps of `label` at the next instruction.
    fn place(&mut self, label: impl IntoIterator<Item = usize>) {
        let here = self.here();
        for jump in label {
            self.aim(jump, here);
        }
    }

    fn temporary(&mut self) -> Register {
        self.free += 1;
        self.frame_size = self.frame_size.max(self.free + 1);
        Register::at(self.free - 1)
    }

    /// A register with the value, which stays there while code runs that assigns the slots `later`.
    fn operand(&mut self, code: Code, later: u64) -> Register {
        if let Code::Local(slot) = code {
            let may_change = self.frame.is_shared(slot) || later & Effects::bit_of(slot) != 0;
            if !may_change {
                return Register::at(slot);
            }
        }
        self.in_temporary(code)
    }

    fn in_temporary(&mut self, code: Code) -> Register {
        let register = self.temporary();
        self.lower(code, To::Register(register));
        register
    }

    /// Whether one more instruction would add little to the code so far.
    fn may_take_long(&self) -> bool {
        const MANY_INSTRUCTIONS: usize = 16;
        self.instructions.len() >= MANY_INSTRUCTIONS
            || !self.instructions.iter().all(|instruction| instruction.kind().is_brief())
    }

    /// Passes the value in `register` on to where it is wanted.
    fn deliver(&mut self, register: Register, to: To) {
        match to {
            To::Register(target) if target != register => {
                self.simple(Kind::Move, target, register);
            }
            To::Return => {
                if self.is_profiled && self.may_take_long() {
                    // A safepoint, so that the time does not go to the caller.
                    self.simple(Kind::Repeat, Register::default(), Register::default());
                }
                self.simple(Kind::Return, register, register);
            }
            _ => {}
        }
    }

    /// Lets `make` emit code that sets a register.
    fn produce(&mut self, to: To, make: impl FnOnce(&mut Self, Register)) {
        let register = if let To::Register(register) = to { register } else { self.temporary() };
        make(self, register);
        self.deliver(register, to);
    }

    fn literal(&mut self, kind: Kind, literal: Word, to: To) {
        self.produce(to, |this, register| {
            this.emit(Instruction { literal, ..Instruction::new(kind, register, register) });
        });
    }

    fn lower(&mut self, code: Code, to: To) {
        let free = self.free;
        match code {
            Code::Constant(_) | Code::Copy(_) | Code::Local(_) if to == To::Nowhere => {}
            Code::Constant(value) => match Word::of(value) {
                Some(literal) => self.literal(Kind::Literal, literal, to),
                None => self.lower(Code::step([], Origin::default(), move |_, _, _| Ok(value)), to),
            },
            Code::Copy(model) => self.literal(Kind::CopyVector, Word::floats(model), to),
            Code::Local(slot) if self.frame.is_shared(slot) => {
                self.produce(to, |this, register| {
                    this.simple(Kind::LoadShared, register, Register::at(slot));
                });
            }
            Code::Local(slot) => self.deliver(Register::at(slot), to),
            Code::Node(node) => with_stack(|| self.node(node, to)),
        }
        self.free = free;
    }

    fn node(&mut self, mut node: Box<Node>, to: To) {
        let is_test = match &node.shape {
            Shape::Operation(operation) => operation.kind.is_test(),
            shape => matches!(shape, Shape::Not),
        };
        if is_test {
            return self.choose(Code::Node(node), Code::Constant(Value::T), Code::NIL, to);
        }
        let (shape, mut parts) = node.take_apart();
        // Each call takes a part off the end.
        let mut pop = || parts.pop().unwrap_or(Code::NIL);
        match shape {
            Shape::Sequence | Shape::Not => {
                let last = pop();
                for part in parts {
                    self.lower(part, To::Nowhere);
                }
                self.lower(last, to);
            }
            Shape::If => {
                let otherwise = pop();
                let then = pop();
                let test = pop();
                self.choose(test, then, otherwise, to);
            }
            Shape::And => {
                let last = pop();
                self.choose(Code::node(Shape::And, parts), last, Code::NIL, to);
            }
            Shape::Or => {
                let last = pop();
                let register = self.temporary();
                let mut found = Label::new();
                for part in parts {
                    self.lower(part, To::Register(register));
                    found.push(self.jump(Kind::JumpIf, register, true));
                }
                self.lower(last, To::Register(register));
                self.place(found);
                self.deliver(register, to);
            }
            Shape::Guarded(number) => self.guarded(number, |this, start| {
                this.lower(pop(), to);
                if this.here() == start {
                    this.pad();
                }
                this.exit(to)
            }),
            Shape::Loop => {
                let body = pop();
                let test = pop();
                self.repeat(test, body, to);
            }
            Shape::Assign(slot) if self.frame.is_shared(slot) => {
                let value = self.operand(pop(), 0);
                self.simple(Kind::StoreShared, Register::at(slot), value);
                self.deliver(value, to);
            }
            Shape::Bind(slot) | Shape::Assign(slot) => {
                self.lower(pop(), To::Register(Register::at(slot)));
                self.deliver(Register::at(slot), to);
            }
            Shape::Default(slot) => {
                let given = self.jump(Kind::JumpIfGiven, Register::at(slot), true);
                self.lower(pop(), To::Register(Register::at(slot)));
                self.place([given]);
            }
            Shape::Block(slot) => self.block(slot, pop(), to),
            Shape::Leave(slot, note) => self.return_from(slot, note, pop(), to),
            Shape::Enclosure(kind) => {
                self.produce(to, |this, register| this.enclosure(kind, parts, register))
            }
            Shape::Closure(lambda, source) => {
                let outer = lambda.captures.iter().map(|capture| capture.outer_slot);
                let changing =
                    Vec::from_iter(outer.filter(|&slot| self.frame.is_changed_and_captured(slot)));
                let close = move |vm: &mut _, frame, _: &[Value]| {
                    Ok(lambda.close(vm, frame, source, &changing).into())
                };
                self.lower(Code::step([], Origin::default(), close), to);
            }
            Shape::Operation(operation) => {
                self.produce(to, |this, register| this.calculate(operation, parts, register));
            }
        }
    }
}
