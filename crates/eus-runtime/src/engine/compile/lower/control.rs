//! Lowering what jumps: loops, blocks, tests and enclosures.

use std::mem;

use super::{Label, Lowering, OpenBlock, To};
use crate::engine::compile::tree::{Code, Node, Operation, Parts, Shape};
use crate::engine::data::Word;
use crate::engine::machine::guards::{Block, Exit};
use crate::engine::machine::{Instruction, Kind, Note, Register, with_stack};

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

impl Lowering<'_> {
    pub(super) fn repeat(&mut self, test: Code, body: Code, to: To) {
        // Going round must not start the guarded form around the loop again.
        if self.last_guarded == Some(self.here()) {
            self.pad();
        }
        let start = self.here();
        let mut end = Label::new();
        self.branch(test, false, &mut end);
        self.lower(body, To::Nowhere);
        let mut repetition = repetition(self.instructions.get(start));
        repetition.flag = end.contains(&start);
        let repeat = self.emit(repetition);
        self.aim(repeat, start);
        self.place(end);
        self.lower(Code::NIL, to);
    }

    pub(super) fn block(&mut self, slot: usize, body: Code, to: To) {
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
    pub(super) fn return_from(&mut self, slot: usize, throw: Note, value: Code, to: To) {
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

    pub(super) fn choose(&mut self, test: Code, then: Code, otherwise: Code, to: To) {
        let has_one_branch = to == To::Nowhere && !matches!(otherwise, Code::Node(_));
        let mut if_false = Label::new();
        self.branch(test, false, &mut if_false);
        self.lower(then, to);
        let end = if has_one_branch { None } else { self.leave(to) };
        self.place(if_false);
        self.lower(otherwise, to);
        self.place(end);
    }

    /// A jump past further branches, unless this one has returned.
    fn leave(&mut self, to: To) -> Option<usize> {
        if to == To::Return {
            return None;
        }
        Some(self.jump(Kind::Jump, Register::default(), true))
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

    /// Each part runs up to a `Return` of its own. The literal has the start of the last.
    pub(super) fn enclosure(&mut self, kind: Kind, parts: Parts, to: Register) {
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
}
