//! The terms of formulas. Each pair of kinds of operand gets code of its own, so that only an
//! operand that is itself a calculation costs a call.

use crate::engine::access::arrays::matrix_index;
use crate::engine::data::{SymbolId, Word};
use crate::engine::machine::formula::{Register, Surroundings, Term};

pub(super) enum Operand {
    Constant(Constant),
    /// A variable that no closure shares.
    Register(Register),
    Element(Element),
    Place(Place),
    Calculation(Box<dyn Term>),
    Multiple(Multiple),
}

/// A calculation times a constant, as most terms of a sum are.
pub(super) struct Multiple {
    term: Box<dyn Term>,
    factor: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Constant {
    pub(super) value: f64,
    pub(super) is_integer: bool,
}

/// A fixed element of the float vector in a register.
pub(super) struct Element {
    pub(super) vector: Register,
    pub(super) index: usize,
}

/// Any other place that can be read without an effect.
pub(super) enum Place {
    Constant(Word),
    /// A variable, which closures may share.
    Variable(Register),
    Global(SymbolId),
    /// The slot of this number, in the receiver.
    Slot(Register, usize),
    /// A float vector and an index.
    Element(Box<[Place; 2]>),
    /// A matrix, a row and a column.
    MatrixElement(Box<[Place; 3]>),
}

impl Term for Constant {
    #[inline(always)]
    fn value(&self, _: Surroundings<'_>) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_integer(&self, _: Surroundings<'_>) -> bool {
        self.is_integer
    }
}

impl Term for Register {
    #[inline(always)]
    fn value(&self, around: Surroundings<'_>) -> f64 {
        self.word(around).as_real().unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn is_integer(&self, around: Surroundings<'_>) -> bool {
        self.word(around).as_float().is_none()
    }
}

impl Term for Element {
    #[inline(always)]
    fn value(&self, around: Surroundings<'_>) -> f64 {
        around.heap.real_at(self.vector.word(around), self.index).unwrap_or(f64::NAN)
    }
}

impl Place {
    #[inline(always)]
    fn word(&self, around: Surroundings<'_>) -> Option<Word> {
        match self {
            Place::Constant(word) => Some(*word),
            Place::Variable(register) => {
                let word = register.word(around);
                Some(word.as_shared().map_or(word, |cell| around.heap[cell].car))
            }
            Place::Global(name) => Word::of(around.heap[*name].value),
            Place::Slot(receiver, index) => {
                around.heap.instance_at(receiver.word(around))?.slots.get(*index).copied()
            }
            Place::Element(_) | Place::MatrixElement(_) => None,
        }
    }

    fn real(&self, around: Surroundings<'_>) -> Option<f64> {
        let heap = around.heap;
        match self {
            Place::Element(parts) => {
                let [vector, index] = &**parts;
                let index = index.word(around)?.as_int()?;
                heap.real_at(vector.word(around)?, index as usize)
            }
            Place::MatrixElement(parts) => {
                let [matrix, row, column] = &**parts;
                let row = row.word(around)?;
                let column = column.word(around)?;
                let (elements, index) = matrix_index(heap, matrix.word(around)?, row, column)?;
                heap.real_at(elements, index)
            }
            _ => self.word(around)?.as_real(),
        }
    }
}

impl Term for Place {
    #[inline(never)]
    fn value(&self, around: Surroundings<'_>) -> f64 {
        self.real(around).unwrap_or(f64::NAN)
    }

    #[inline(never)]
    fn is_integer(&self, around: Surroundings<'_>) -> bool {
        self.word(around).and_then(Word::as_int).is_some()
    }
}

/// A calculation gives a float or fails.
impl Term for Box<dyn Term> {
    #[inline(always)]
    fn value(&self, around: Surroundings<'_>) -> f64 {
        (**self).value(around)
    }
}

impl Term for Multiple {
    #[inline(always)]
    fn value(&self, around: Surroundings<'_>) -> f64 {
        self.term.value(around) * self.factor
    }
}

struct Unary<A, F> {
    argument: A,
    function: F,
}

impl<A: Term, F: Fn(f64) -> f64> Term for Unary<A, F> {
    fn value(&self, around: Surroundings<'_>) -> f64 {
        (self.function)(self.argument.value(around))
    }
}

struct Binary<L, R, F> {
    left: L,
    right: R,
    function: F,
}

impl<L: Term, R: Term, F: Fn(f64, f64) -> f64> Term for Binary<L, R, F> {
    fn value(&self, around: Surroundings<'_>) -> f64 {
        if self.right.is_integer(around) && self.left.is_integer(around) {
            return f64::NAN;
        }
        (self.function)(self.left.value(around), self.right.value(around))
    }
}

pub(super) fn product(left: Operand, right: Operand) -> Operand {
    match (left, right) {
        (Operand::Calculation(term), Operand::Constant(constant)) => {
            Operand::Multiple(Multiple { term, factor: constant.value })
        }
        (left, right) => Operand::Calculation(binary(left, right, |a, b| a * b)),
    }
}

/// `function` gives a float for an integer too, and NaN for NaN.
pub(super) fn unary(argument: Operand, function: impl Fn(f64) -> f64 + 'static) -> Box<dyn Term> {
    match argument {
        Operand::Constant(argument) => Box::new(Unary { argument, function }),
        Operand::Register(argument) => Box::new(Unary { argument, function }),
        Operand::Element(argument) => Box::new(Unary { argument, function }),
        Operand::Place(argument) => Box::new(Unary { argument, function }),
        Operand::Calculation(argument) => Box::new(Unary { argument, function }),
        Operand::Multiple(argument) => Box::new(Unary { argument, function }),
    }
}

/// `function` gives NaN if either operand is one.
pub(super) fn binary(
    left: Operand,
    right: Operand,
    function: impl Fn(f64, f64) -> f64 + 'static,
) -> Box<dyn Term> {
    match left {
        Operand::Constant(left) => with_left(left, right, function),
        Operand::Register(left) => with_left(left, right, function),
        Operand::Element(left) => with_left(left, right, function),
        Operand::Place(left) => with_left(left, right, function),
        Operand::Calculation(left) => with_left(left, right, function),
        Operand::Multiple(left) => with_left(left, right, function),
    }
}

fn with_left(
    left: impl Term + 'static,
    right: Operand,
    function: impl Fn(f64, f64) -> f64 + 'static,
) -> Box<dyn Term> {
    match right {
        Operand::Constant(right) => Box::new(Binary { left, right, function }),
        Operand::Register(right) => Box::new(Binary { left, right, function }),
        Operand::Element(right) => Box::new(Binary { left, right, function }),
        Operand::Place(right) => Box::new(Binary { left, right, function }),
        Operand::Calculation(right) => Box::new(Binary { left, right, function }),
        Operand::Multiple(right) => Box::new(Binary { left, right, function }),
    }
}
