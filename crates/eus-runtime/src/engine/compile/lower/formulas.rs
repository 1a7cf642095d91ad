//! Finding the arithmetic that is worth doing as a formula.

use super::Lowering;
use super::terms::{self, Constant, Element, Operand, Place};
use crate::engine::compile::tree::{Code, Operation};
use crate::engine::data::{Value, Word};
use crate::engine::execute::small;
use crate::engine::machine::formula::{Formula, Register, Registers, Term};
use crate::engine::machine::{Action, Kind};

/// Terms call each other, so a deeper formula is done in parts.
const DEEPEST: usize = 24;
/// With so many steps, one that turns out to be about integers has lost little by the try.
const MANY_STEPS: usize = 4;

/// What has been seen of a formula.
#[derive(Default)]
struct Survey {
    /// The instructions that it would save.
    steps: usize,
    suggests_floats: bool,
    registers: Registers,
}

impl Lowering<'_> {
    /// The formula that gives what the operation does, where that is a float.
    pub(super) fn formula(&self, operation: &Operation, parts: &[Code]) -> Option<Formula> {
        let is_single_step = !parts.iter().any(|part| matches!(part, Code::Node(_)));
        // A builtin without an instruction costs more to call than a formula.
        if is_single_step && operation.kind != Kind::General {
            return None;
        }
        let mut survey = Survey::default();
        let term = self.calculation(operation, parts, DEEPEST, &mut survey)?;
        if survey.suggests_floats || survey.steps >= MANY_STEPS {
            Some(Formula::new(term, survey.registers))
        } else {
            None
        }
    }

    fn calculation(
        &self,
        operation: &Operation,
        parts: &[Code],
        depth: usize,
        survey: &mut Survey,
    ) -> Option<Box<dyn Term>> {
        let depth = depth.checked_sub(1)?;
        survey.steps += 1;
        if let [argument] = parts {
            let Action::Builtin(builtin) = operation.note.action else { return None };
            let with_function: fn(Operand) -> Box<dyn Term> = match builtin.name {
                "sin" => |argument| terms::unary(argument, f64::sin),
                "cos" => |argument| terms::unary(argument, f64::cos),
                "tan" => |argument| terms::unary(argument, f64::tan),
                "exp" => |argument| terms::unary(argument, f64::exp),
                "sqrt" => |argument| terms::unary(argument, f64::sqrt),
                "deg2rad" => |argument| terms::unary(argument, small::radians),
                "rad2deg" => |argument| terms::unary(argument, small::degrees),
                _ => return None,
            };
            survey.suggests_floats = true;
            return Some(with_function(self.term(argument, depth, survey)?));
        }
        let [left, right] = parts else { return None };
        if !matches!(operation.kind, Kind::Add | Kind::Subtract | Kind::Multiply | Kind::Divide) {
            return None;
        }
        let left = self.term(left, depth, survey)?;
        let right = self.term(right, depth, survey)?;
        Some(match operation.kind {
            Kind::Add => terms::binary(left, right, |a, b| a + b),
            Kind::Subtract => terms::binary(left, right, |a, b| a - b),
            Kind::Multiply => terms::binary(left, right, |a, b| a * b),
            _ => terms::binary(left, right, |a, b| a / b),
        })
    }

    fn term(&self, code: &Code, depth: usize, survey: &mut Survey) -> Option<Operand> {
        if let Code::Constant(number) = *code {
            let is_integer = matches!(number, Value::Int(_));
            survey.suggests_floats |= !is_integer;
            let value = Word::of(number)?.as_real()?;
            return Some(Operand::Constant(Constant { value, is_integer }));
        }
        if let Some(register) = self.plain_register(code, survey) {
            return Some(Operand::Register(register));
        }
        if let Some(place) = self.variable(code, survey) {
            return Some(Operand::Place(place));
        }
        let (operation, parts) = code.as_operation()?;
        let element = match (operation.kind, parts) {
            (Kind::Multiply, [left, right @ Code::Constant(_)]) => {
                let depth = depth.checked_sub(1)?;
                survey.steps += 1;
                let left = self.term(left, depth, survey)?;
                return Some(terms::product(left, self.term(right, depth, survey)?));
            }
            (Kind::Element, [vector, index]) => self.element(vector, index, survey)?,
            (Kind::MatrixElement, [matrix, row, column]) => {
                let parts = [
                    self.variable(matrix, survey)?,
                    self.variable(row, survey)?,
                    self.variable(column, survey)?,
                ];
                Operand::Place(Place::MatrixElement(Box::new(parts)))
            }
            _ => {
                let calculation = self.calculation(operation, parts, depth, survey)?;
                return Some(Operand::Calculation(calculation));
            }
        };
        survey.steps += 1;
        survey.suggests_floats = true;
        Some(element)
    }

    fn element(&self, vector: &Code, index: &Code, survey: &mut Survey) -> Option<Operand> {
        if let Some(vector) = self.plain_register(vector, survey)
            && let Code::Constant(Value::Int(index)) = *index
        {
            return Some(Operand::Element(Element { vector, index: index.try_into().ok()? }));
        }
        let parts = [self.variable(vector, survey)?, self.variable(index, survey)?];
        Some(Operand::Place(Place::Element(Box::new(parts))))
    }

    fn plain_register(&self, code: &Code, survey: &mut Survey) -> Option<Register> {
        match *code {
            Code::Local(slot) if !self.frame.is_shared(slot) => Some(survey.registers.at(slot)),
            _ => None,
        }
    }

    /// A variable of any kind, or a constant.
    fn variable(&self, code: &Code, survey: &mut Survey) -> Option<Place> {
        match *code {
            Code::Constant(value) => return Some(Place::Constant(Word::of(value)?)),
            Code::Local(slot) => return Some(Place::Variable(survey.registers.at(slot))),
            _ => {}
        }
        let (operation, parts) = code.as_operation()?;
        match (operation.kind, parts) {
            (Kind::Global, []) => Some(Place::Global(operation.name)),
            (Kind::Slot, [receiver]) => {
                Some(Place::Slot(self.plain_register(receiver, survey)?, operation.detail))
            }
            _ => None,
        }
    }
}
