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
}

/// The end of a loop whose first instruction is `first`.
fn repetition(first: Option<&Instruction>) -> Instruction {
    let plain = Instruction::new(Kind::Repeat, Register::default(), Register::default());
    let test = match first {
        Some(test) if !test.flag => test,
        _ => return plain,
    };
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
            // The replacement follows a jump to the label, even one that this code never takes.
            if label.len() == earlier {
                let register = this.in_temporary(Code::Constant((!wanted).into()));
                label.push(this.jump(Kind::JumpIf, register, wanted));
            }
            Exit::Branch { wanted, jump: label[earlier] as u32, next: this.here() as u32 }
        });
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

    /// Passes the value in `register` on to where it is wanted.
    fn deliver(&mut self, register: Register, to: To) {
        match to {
            To::Register(target) if target != register => {
                self.simple(Kind::Move, target, register);
            }
            To::Return => {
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

    /// A jump past further branches, unless this one has returned.
    fn leave(&mut self, to: To) -> Option<usize> {
        if to == To::Return {
            return None;
        }
        Some(self.jump(Kind::Jump, Register::default(), true))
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
                self.produce(to, |this, register| {
                    this.operation(operation, parts, register);
                });
            }
        }
    }

    fn repeat(&mut self, test: Code, body: Code, to: To) {
        // Going round must not start the guarded form around the loop again.
        if self.last_guarded == Some(self.here()) {
            self.pad();
        }
        let start = self.here();
        let mut end = Label::new();
        self.branch(test, false, &mut end);
        self.lower(body, To::Nowhere);
        let repeat = self.emit(repetition(self.instructions.get(start)));
        self.aim(repeat, start);
        self.place(end);
        self.lower(Code::NIL, to);
    }

    fn block(&mut self, slot: usize, body: Code, to: To) {
        self.blocks.push(OpenBlock { slot, to, end: Label::new() });
        self.lower(body, to);
        if let Some(block) = self.blocks.pop() {
            self.place(block.end);
        }
        if !self.guards.all.is_empty() {
            let exit = self.exit(to);
            self.guards.blocks.push(Block { slot, exit, enclosures: self.enclosures });
        }
    }

    /// Jumps to the end of a block. Where an enclosure is in the way, `throw` runs instead.
    fn return_from(&mut self, slot: usize, throw: Note, value: Code, to: To) {
        let Some(index) = self.blocks.iter().rposition(|block| block.slot == slot) else {
            let throw = Operation::new(Kind::General, throw.origin, throw.action);
            return self.lower(throw.of([Code::Local(slot), value]), to);
        };
        let destination = self.blocks[index].to;
        self.lower(value, destination);
        if let Some(jump) = self.leave(destination) {
            self.blocks[index].end.push(jump);
        }
    }

    fn choose(&mut self, test: Code, then: Code, otherwise: Code, to: To) {
        let has_one_branch = to == To::Nowhere && !matches!(otherwise, Code::Node(_));
        let mut if_false = Label::new();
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
            Code::Constant(value) => {
                if value.is_true() == wanted {
                    label.push(self.jump(Kind::Jump, Register::default(), true));
                }
            }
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
                for part in parts {
                    self.branch(part, !wanted, label);
                }
            }
            (shape, mut parts) => {
                // A true part decides an `or`, and a false one an `and`.
                let decides = matches!(shape, Shape::Or);
                let last = parts.pop().unwrap_or(Code::Constant((!decides).into()));
                let mut past = Label::new();
                for part in parts {
                    let if_decided = if decides == wanted { &mut *label } else { &mut past };
                    self.branch(part, decides, if_decided);
                }
                self.branch(last, wanted, label);
                self.place(past);
            }
        }
    }

    /// Each part runs up to a `Return` of its own. The literal has the start of the last.
    fn enclosure(&mut self, kind: Kind, parts: Parts, to: Register) {
        let mut parts = parts.into_iter();
        let tag = if kind == Kind::Catch { parts.next() } else { None };
        let kept = match tag {
            Some(tag) => self.in_temporary(tag),
            None => self.temporary(),
        };
        let start = self.simple(kind, to, kept);
        let outer_blocks = mem::take(&mut self.blocks);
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
        let mut instruction = Instruction {
            flag: spreads,
            literal: Word::symbol_but_nil(name),
            ..Instruction::new(kind, to, to)
        };
        instruction.detail.set(detail as u32);
        instruction.count = parts.len() as u8;
        match (kind, &parts[..]) {
            (Kind::Add | Kind::Subtract, &[_, Code::Constant(Value::Int(step @ -1000..1000))])
                if step != 0 =>
            {
                instruction.kind.set(Kind::Step);
                let addend = if kind == Kind::Add { step } else { -step };
                instruction.detail.set(addend as u32);
            }
            (Kind::IsEql, [_, Code::Constant(Value::Symbol(_) | Value::Int(_) | Value::Nil)]) => {
                instruction.kind.set(Kind::IsEq)
            }
            _ => {}
        }
        if matches!(note.action, Action::Call) || parts.len() > Instruction::MOST_OPERANDS {
            self.arguments(&mut instruction, parts);
        } else {
            self.operands(&mut instruction, parts);
        }
        let index = self.emit(instruction);
        self.notes.push(note);
        index
    }

    fn operands(&mut self, instruction: &mut Instruction, parts: Parts) {
        let assigned = |index: usize| parts.get(index).map_or(0, |part| part.effects().assigned);
        // For each operand, the slots that those after it assign.
        let later = [assigned(1) | assigned(2), assigned(2), 0];
        let mut registers = [Register::default(); Instruction::MOST_OPERANDS];
        for (index, part) in parts.into_iter().enumerate() {
            if index == 1
                && instruction.kind().takes_literal()
                && let Code::Constant(value) = part
                && let Some(literal) = Word::of(value)
            {
                instruction.is_b_literal = true;
                instruction.literal = literal;
            } else {
                registers[index] = self.operand(part, later[index]);
            }
        }
        [instruction.a, instruction.b, instruction.c] = registers;
    }

    /// The site takes over the class in the call's `detail`, which then has the site's number.
    fn add_call_site(&mut self, call: &Instruction, arguments: &[Code]) {
        let mut constants = 0;
        for argument in arguments.iter().rev() {
            let is_symbol = matches!(argument, Code::Constant(Value::Symbol(_)));
            constants = constants << 1 | u64::from(is_symbol);
        }
        let home = ClassId(call.detail.get() as usize);
        call.detail.set(self.call_sites.len() as u32);
        self.call_sites.push(CallSite::new(call.name(), constants, home));
    }

    /// Arguments stand in a row.
    /// What a call needs beside them, a function, a class or a selector, stands before it.
    fn arguments(&mut self, instruction: &mut Instruction, parts: Parts) {
        // The indices of the parts that are no arguments.
        let others = match instruction.kind() {
            Kind::CallValue => 0..1,
            Kind::SendValue => 1..2,
            Kind::SendAbove => 1..3,
            _ => 0..0,
        };
        let first_other = self.free;
        for _ in others.clone() {
            instruction.c = self.temporary();
        }
        let row_length = parts.len() - others.len();
        instruction.a = Register::at(self.free);
        instruction.b = Register::at(self.free + row_length);
        let spreads = instruction.flag;
        instruction.count = match u8::try_from(row_length) {
            Ok(count) if !spreads => count,
            _ => Instruction::MANY,
        };
        let later = parts.iter().skip(1).fold(0, |all, part| all | part.effects().assigned);
        let moves_first = instruction.kind().has_call_site();
        if moves_first {
            instruction.c = instruction.a;
            self.add_call_site(instruction, &parts);
        }
        for (index, part) in parts.into_iter().enumerate() {
            if others.contains(&index) {
                self.lower(part, To::Register(Register::at(first_other + index - others.start)));
            } else if moves_first && index == 0 {
                instruction.c = self.operand(part, later);
                if instruction.c != instruction.a {
                    // Its place in the row stays free, for the call to move it there.
                    self.temporary();
                }
            } else {
                self.in_temporary(part);
            }
        }
    }
}
