//! Lowering operations and calls, with their operands.

use super::{Lowering, To};
use crate::engine::Value;
use crate::engine::compile::tree::{Code, Operation, Parts};
use crate::engine::data::{ClassId, Word};
use crate::engine::machine::call_site::CallSite;
use crate::engine::machine::{Action, Instruction, Kind, Note, Register};

impl Lowering<'_> {
    /// An operation, and before it its formula if it has one.
    pub(super) fn calculate(&mut self, operation: Operation, parts: Parts, to: Register) {
        let formula = if self.is_behind_formula { None } else { self.formula(&operation, &parts) };
        let Some(formula) = formula else {
            self.operation(operation, parts, to);
            return;
        };
        let jump = self.simple(Kind::Formula, to, to);
        let action = Action::Formula(Box::new(formula));
        self.notes.push(Note { origin: operation.note.origin, action });
        self.is_behind_formula = true;
        self.operation(operation, parts, to);
        self.is_behind_formula = false;
        self.place([jump]);
    }

    pub(super) fn operation(&mut self, operation: Operation, parts: Parts, to: Register) -> usize {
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
            (Kind::Element | Kind::SetElement, &[_, Code::Constant(Value::Int(index)), ..])
                if u32::try_from(index).is_ok() =>
            {
                let is_read = kind == Kind::Element;
                instruction.kind.set(if is_read {
                    Kind::FixedElement
                } else {
                    Kind::SetFixedElement
                });
                instruction.detail.set(index as u32);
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
}
