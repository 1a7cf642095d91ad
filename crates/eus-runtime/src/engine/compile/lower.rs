//! Turning the tree of a function into instructions.

use std::mem;

use smallvec::SmallVec;

use super::scope::Frame;
use super::tree::{Code, Effects, Node, Operation, Parts, Shape};
use crate::engine::Value;
use crate::engine::data::{ClassId, Word};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::call_site::CallSite;
use crate::engine::machine::guards::{Block, Exit, Guards};
use crate::engine::machine::with_stack;
use crate::engine::machine::{Action, Instruction, Kind, Note, Register};

/// Where a form's value goes. A register is set only by the form's last step, so the form may read it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum To {
    Nowhere,
    Register(Register),
    Return,
}

/// The jumps that wait for the same place.
type Label = SmallVec<[usize; 4]>;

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
    /// Those that a jump can leave.
    blocks: Vec<(usize, To, Label)>,
    /// The number of enclosures around the present code.
    enclosures: u32,
    /// The first instruction of the last guard.
    last_guarded: Option<usize>,
}

/// The end of a loop whose first instruction is `first`.
fn repetition(first: Option<&Instruction>) -> Instruction {
    let plain = Instruction::new(Kind::Repeat, Register::default(), Register::default());
    let Some(test) = first.filter(|test| !test.flag) else { return plain };
    match test.kind() {
        Kind::JumpIf => Instruction { kind: Kind::RepeatIf.into(), a: test.a, ..plain },
        Kind::IsLess if !test.is_b_literal => {
            Instruction { kind: Kind::RepeatIfLess.into(), a: test.a, b: test.b, ..plain }
        }
        _ => plain,
    }
}

impl<'a> Lowering<'a> {
    /// All slots of `frame` have been made.
    pub(super) fn of(body: Code, frame: &'a Frame, guards: Guards) -> Self {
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

    fn guarded_branch(&mut self, number: usize, test: Code, wanted: bool, label: &mut Label) {
        self.guarded(number, |this, _| {
            let earlier = label.len();
            this.branch(test, wanted, label);
            // The replacement needs a jump to the label to follow, even if this code never goes there.
            if label.len() == earlier {
                let register = this.in_temporary(Code::Constant((!wanted).into()));
                label.push(this.jump(Kind::JumpIf, register, wanted));
            }
            Exit::Branch { wanted, jump: label[earlier] as u32, next: this.here() as u32 }
        });
    }

    /// The `Cdr` stays, for jumps and for the general case.
    fn join_pops(&mut self) {
        for index in 1..self.instructions.len() {
            let [car, cdr] = &mut self.instructions[index - 1..=index] else { continue };
            if (car.kind(), cdr.kind()) == (Kind::Car, Kind::Cdr)
                && car.to != car.a
                && (cdr.a, cdr.to) == (car.a, car.a)
            {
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

    fn place(&mut self, label: impl IntoIterator<Item = usize>) {
        let here = self.here();
        label.into_iter().for_each(|jump| self.aim(jump, here));
    }

    fn temporary(&mut self) -> Register {
        self.free += 1;
        self.frame_size = self.frame_size.max(self.free + 1);
        Register::at(self.free - 1)
    }

    /// A register with the value, which stays there while code runs that assigns the slots `later`.
    fn operand(&mut self, code: Code, later: u64) -> Register {
        match code {
            Code::Local(slot)
                if !self.frame.is_shared(slot) && later & Effects::bit_of(slot) == 0 =>
            {
                Register::at(slot)
            }
            _ => self.in_temporary(code),
        }
    }

    fn in_temporary(&mut self, code: Code) -> Register {
        let register = self.temporary();
        self.lower(code, To::Register(register));
        register
    }

    fn deliver(&mut self, register: Register, to: To) {
        match to {
            To::Register(target) if target != register => {
                _ = self.simple(Kind::Move, target, register)
            }
            To::Return => _ = self.simple(Kind::Return, register, register),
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
            _ = this.emit(Instruction { literal, ..Instruction::new(kind, register, register) })
        });
    }

    /// A jump past further branches, unless this one has returned.
    fn leave(&mut self, to: To) -> Option<usize> {
        (to != To::Return).then(|| self.jump(Kind::Jump, Register::default(), true))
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
                    _ = this.simple(Kind::LoadShared, register, Register::at(slot))
                });
            }
            Code::Local(slot) => self.deliver(Register::at(slot), to),
            Code::Node(node) => with_stack(|| self.node(node, to)),
        }
        self.free = free;
    }

    fn node(&mut self, mut node: Box<Node>, to: To) {
        if matches!(&node.shape, Shape::Not)
            || matches!(&node.shape, Shape::Operation(it) if it.kind.is_test())
        {
            return self.choose(Code::Node(node), Code::Constant(Value::T), Code::NIL, to);
        }
        let (shape, mut parts) = node.take_apart();
        let mut last = || parts.pop().unwrap_or(Code::NIL);
        match shape {
            Shape::Sequence | Shape::Not => {
                let last = last();
                parts.into_iter().for_each(|part| self.lower(part, To::Nowhere));
                self.lower(last, to);
            }
            Shape::If => {
                let (otherwise, then) = (last(), last());
                self.choose(last(), then, otherwise, to);
            }
            Shape::And => {
                let last = last();
                self.choose(Code::node(Shape::And, parts), last, Code::NIL, to);
            }
            Shape::Or => {
                let (last, register, mut found) = (last(), self.temporary(), Label::new());
                for part in parts {
                    self.lower(part, To::Register(register));
                    found.push(self.jump(Kind::JumpIf, register, true));
                }
                self.lower(last, To::Register(register));
                self.place(found);
                self.deliver(register, to);
            }
            Shape::Guarded(number) => self.guarded(number, |this, start| {
                this.lower(last(), to);
                if this.here() == start {
                    this.pad();
                }
                this.exit(to)
            }),
            Shape::Loop => {
                // Going round must not start the guarded form around the loop again.
                if self.last_guarded == Some(self.here()) {
                    self.pad();
                }
                let (body, start, mut end) = (last(), self.here(), Label::new());
                self.branch(last(), false, &mut end);
                self.lower(body, To::Nowhere);
                let repeat = self.emit(repetition(self.instructions.get(start)));
                self.aim(repeat, start);
                self.place(end);
                self.lower(Code::NIL, to);
            }
            Shape::Assign(slot) if self.frame.is_shared(slot) => {
                let value = self.operand(last(), 0);
                self.simple(Kind::StoreShared, Register::at(slot), value);
                self.deliver(value, to);
            }
            Shape::Bind(slot) | Shape::Assign(slot) => {
                self.lower(last(), To::Register(Register::at(slot)));
                self.deliver(Register::at(slot), to);
            }
            Shape::Default(slot) => {
                let given = self.jump(Kind::JumpIfGiven, Register::at(slot), true);
                self.lower(last(), To::Register(Register::at(slot)));
                self.place([given]);
            }
            Shape::Block(slot) => {
                self.blocks.push((slot, to, Label::new()));
                self.lower(last(), to);
                let end = self.blocks.pop().map(|(.., end)| end);
                self.place(end.unwrap_or_default());
                if !self.guards.all.is_empty() {
                    self.guards.blocks.push(Block {
                        slot,
                        exit: self.exit(to),
                        enclosures: self.enclosures,
                    });
                }
            }
            Shape::Leave(slot, note) => match self.blocks.iter().rposition(|block| block.0 == slot)
            {
                Some(index) => {
                    self.lower(last(), self.blocks[index].1);
                    let jump = self.leave(self.blocks[index].1);
                    self.blocks[index].2.extend(jump);
                }
                None => self.lower(
                    Operation::new(Kind::General, note.origin, note.action)
                        .of([Code::Local(slot), last()]),
                    to,
                ),
            },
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
                self.produce(to, |this, register| _ = this.operation(operation, parts, register))
            }
        }
    }

    fn choose(&mut self, test: Code, then: Code, otherwise: Code, to: To) {
        let (mut if_false, has_one_branch) =
            (Label::new(), to == To::Nowhere && !matches!(otherwise, Code::Node(_)));
        self.branch(test, false, &mut if_false);
        self.lower(then, to);
        let end = if has_one_branch { None } else { self.leave(to) };
        self.place(if_false);
        self.lower(otherwise, to);
        self.place(end);
    }

    /// Jumps to `label` if the truth of `test` is `wanted`.
    fn branch(&mut self, test: Code, wanted: bool, label: &mut Label) {
        let free = self.free;
        let is_test = |shape: &Shape| match shape {
            Shape::Operation(operation) => operation.kind.is_test(),
            _ => matches!(shape, Shape::Not | Shape::And | Shape::Or | Shape::Guarded(_)),
        };
        match test {
            Code::Constant(value) => label.extend(
                (value.is_true() == wanted)
                    .then(|| self.jump(Kind::Jump, Register::default(), true)),
            ),
            Code::Node(mut node) if is_test(&node.shape) => {
                with_stack(|| self.branch_on_node(&mut node, wanted, label))
            }
            _ => {
                let register = self.operand(test, 0);
                label.push(self.jump(Kind::JumpIf, register, wanted));
            }
        }
        self.free = free;
    }

    fn branch_on_node(&mut self, node: &mut Node, wanted: bool, label: &mut Label) {
        match node.take_apart() {
            (Shape::Operation(operation), parts) => {
                let test = self.operation(operation, parts, Register::default());
                self.instructions[test].flag = wanted;
                label.push(test);
            }
            (Shape::Guarded(number), mut parts) => {
                self.guarded_branch(number, parts.pop().unwrap_or(Code::NIL), wanted, label);
            }
            (Shape::Not, parts) => {
                parts.into_iter().for_each(|part| self.branch(part, !wanted, label))
            }
            (shape, mut parts) => {
                let (decides, mut past) = (matches!(shape, Shape::Or), Label::new());
                let last = parts.pop().unwrap_or(Code::Constant((!decides).into()));
                for part in parts {
                    self.branch(
                        part,
                        decides,
                        if decides == wanted { &mut *label } else { &mut past },
                    );
                }
                self.branch(last, wanted, label);
                self.place(past);
            }
        }
    }

    fn enclosure(&mut self, kind: Kind, parts: Parts, to: Register) {
        let mut parts = parts.into_iter();
        let kept = match parts.by_ref().take(usize::from(kind == Kind::Catch)).next() {
            Some(tag) => self.in_temporary(tag),
            None => self.temporary(),
        };
        let (start, outer_blocks) = (self.simple(kind, to, kept), mem::take(&mut self.blocks));
        self.enclosures += 1;
        for part in parts {
            self.instructions[start].literal = Word::count(self.here());
            self.lower(part, To::Return);
        }
        self.enclosures -= 1;
        self.place([start]);
        self.blocks = outer_blocks;
    }

    fn operation(&mut self, operation: Operation, parts: Parts, to: Register) -> usize {
        let Operation { kind, name, detail, spreads, note } = operation;
        let mut it = Instruction {
            flag: spreads,
            literal: Word::symbol_but_nil(name),
            ..Instruction::new(kind, to, to)
        };
        it.detail.set(detail as u32);
        it.count = parts.len() as u8;
        match (kind, &parts[..]) {
            (Kind::Add | Kind::Subtract, &[_, Code::Constant(Value::Int(step @ -1000..1000))])
                if step != 0 =>
            {
                it.kind.set(Kind::Step);
                it.detail.set((if kind == Kind::Add { step } else { -step }) as u32);
            }
            (Kind::IsEql, [_, Code::Constant(Value::Symbol(_) | Value::Int(_) | Value::Nil)]) => {
                it.kind.set(Kind::IsEq)
            }
            _ => {}
        }
        match &note.action {
            Action::Call => self.arguments(&mut it, parts),
            _ if parts.len() > Instruction::MOST_OPERANDS => self.arguments(&mut it, parts),
            _ => self.operands(&mut it, parts),
        }
        let index = self.emit(it);
        self.notes.push(note);
        index
    }

    fn operands(&mut self, it: &mut Instruction, parts: Parts) {
        let assigned = |index: usize| parts.get(index).map_or(0, |part| part.effects().assigned);
        let later = [assigned(1) | assigned(2), assigned(2), 0];
        let mut registers = [Register::default(); Instruction::MOST_OPERANDS];
        for (index, part) in parts.into_iter().enumerate() {
            registers[index] = match part {
                Code::Constant(value)
                    if index == 1 && it.kind().takes_literal() && Word::of(value).is_some() =>
                {
                    (it.is_b_literal, it.literal) = (true, Word::of(value).unwrap_or_default());
                    Register::default()
                }
                _ => self.operand(part, later[index]),
            };
        }
        [it.a, it.b, it.c] = registers;
    }

    /// Arguments stand in a row. What a call needs beside them, a function, a class or a selector, stands before it.
    fn arguments(&mut self, it: &mut Instruction, parts: Parts) {
        let others = match it.kind() {
            Kind::CallValue => 0..1,
            Kind::SendValue => 1..2,
            Kind::SendAbove => 1..3,
            _ => 0..0,
        };
        let first_other = self.free;
        others.clone().for_each(|_| it.c = self.temporary());
        (it.a, it.b) =
            (Register::at(self.free), Register::at(self.free + parts.len() - others.len()));
        it.count = u8::try_from(parts.len() - others.len())
            .ok()
            .filter(|_| !it.flag)
            .unwrap_or(Instruction::MANY);
        let later = parts.iter().skip(1).fold(0, |all, part| all | part.effects().assigned);
        let moves_first = it.kind().has_call_site();
        if moves_first {
            it.c = it.a;
            let is_constant =
                |part: &Code| u64::from(matches!(part, Code::Constant(Value::Symbol(_))));
            let constants = parts.iter().rfold(0, |bits, part| bits << 1 | is_constant(part));
            let home = ClassId(it.detail.replace(self.call_sites.len() as u32) as usize);
            self.call_sites.push(CallSite::new(it.name(), constants, home));
        }
        for (index, part) in parts.into_iter().enumerate() {
            if others.contains(&index) {
                self.lower(part, To::Register(Register::at(first_other + index - others.start)));
            } else if moves_first && index == 0 {
                it.c = self.operand(part, later);
                (it.c != it.a).then(|| self.temporary());
            } else {
                self.in_temporary(part);
            }
        }
    }
}
