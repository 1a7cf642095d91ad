//! Calls of builtins. The commonest have instructions of their own.

use super::tree::{Operation, Shape};
use super::{Code, Compiler, objects};
use crate::engine::compute::arithmetic::subtract;
use crate::engine::data::{Kinds, Reals, Value};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::Note;
use crate::engine::machine::function::Builtin;
use crate::engine::machine::{Action, Kind};
use crate::engine::{Machine, Result};

/// Longer sums stay one call, so that the code stays shallow.
const MOST_FOLDED: usize = 8;
/// The `detail` of the `Multiply` that stands for `(- x)`.
const NEGATION: usize = 1;

fn kind_of(name: &str, count: usize) -> Kind {
    match (name, count) {
        ("+", 2) => Kind::Add,
        ("-", 2) => Kind::Subtract,
        ("*", 2) => Kind::Multiply,
        ("/", 2) => Kind::Divide,
        ("mod", 2) => Kind::Remainder,
        ("sin", 1) => Kind::Sin,
        ("cos", 1) => Kind::Cos,
        ("=", 2) => Kind::IsEqual,
        ("<", 2) => Kind::IsLess,
        (">", 2) => Kind::IsGreater,
        ("<=", 2) => Kind::IsAtMost,
        (">=", 2) => Kind::IsAtLeast,
        ("eq", 2) => Kind::IsEq,
        ("eql", 2) => Kind::IsEql,
        ("derivedp", 2) => Kind::IsDerived,
        ("car" | "first", 1) => Kind::Car,
        ("cdr" | "rest", 1) => Kind::Cdr,
        ("list", 1..=3) => Kind::List,
        ("cons", 2) => Kind::Cons,
        ("elt" | "aref" | "svref", 2) => Kind::Element,
        ("setelt" | "aset", 3) => Kind::SetElement,
        ("aref", 3) => Kind::MatrixElement,
        ("aset", 4) => Kind::SetMatrixElement,
        ("member" | "memq", 2) => Kind::Member,
        ("get", 2) => Kind::Property,
        ("length", 1) => Kind::Length,
        ("abs", 1) => Kind::Abs,
        ("distance", 2) => Kind::Distance,
        ("float-vector", 3) => Kind::NewVector,
        ("v+", 2 | 3) => Kind::VectorSum,
        ("v-", 2 | 3) => Kind::VectorDifference,
        ("v*", 2 | 3) => Kind::Cross,
        ("v.", 2) => Kind::Dot,
        ("v.*", 3) => Kind::TripleProduct,
        ("scale", 2 | 3) => Kind::Scale,
        ("normalize-vector" | "geo::divide-by-norm", 1 | 2) => Kind::Normalize,
        ("transform", 2 | 3) => Kind::Transform,
        _ => Kind::General,
    }
}

/// If the predicate of this name asks only for the kind of a value, those for which it holds.
fn kinds_that_pass(name: &str) -> Option<Kinds> {
    let integer = Value::Int(0);
    let big = Value::Big(Default::default());
    let float = Value::from(0.0);
    let cons = Value::Cons(Default::default());
    let string = Value::String(Default::default());
    let floats = Value::Floats(Default::default());
    Some(match name {
        "consp" => Kinds::of(&[cons]),
        "atom" => Kinds(!Kinds::of(&[cons]).0),
        "listp" => Kinds::of(&[cons, Value::Nil]),
        "symbolp" => Kinds::of(&[Value::T, Value::Nil]),
        "stringp" => Kinds::of(&[string]),
        "integerp" => Kinds::of(&[integer, big]),
        "floatp" => Kinds::of(&[float]),
        "numberp" => Kinds::of(&[integer, big, float, Value::Ratio(Default::default())]),
        "float-vector-p" => Kinds::of(&[floats]),
        "vectorp" => {
            let general = Value::Vector(Default::default());
            Kinds::of(&[general, string, floats, Value::Ints(Default::default())])
        }
        _ => return None,
    })
}

fn is_number(code: &Code) -> bool {
    matches!(code, Code::Constant(Value::Int(_) | Value::Float(_)))
}

/// A formula's `a - b` is `(+ a (- b))`. One subtraction saves an instruction, and for matrices a
/// whole one of them. If that fails, the two steps are taken, so that the error is theirs.
fn difference(
    left: Code,
    negation: Code,
    origin: Origin,
    add: impl Fn(&mut Machine, usize, &[Value]) -> Result + 'static,
) -> Code {
    let Code::Node(mut node) = negation else { return Code::NIL };
    let (Shape::Operation(negate), parts) = node.take_apart() else { return Code::NIL };
    let Note { origin: inner, action: negate } = negate.note;
    let action = Action::step(move |vm, frame, operands| {
        subtract(vm, operands[0], operands[1]).or_else(|_| {
            let negated = negate
                .run(vm, frame, &operands[1..])
                .map_err(|unwind| vm.passing(unwind, &inner))?;
            add(vm, frame, &[operands[0], negated])
        })
    });
    let subtrahend = parts.into_iter().take(1);
    Operation::new(Kind::Subtract, origin, action).of(std::iter::once(left).chain(subtrahend))
}

fn is_negation(code: &Code) -> bool {
    let Some((operation, [_, _])) = code.as_operation() else { return false };
    operation.kind == Kind::Multiply && operation.detail == NEGATION
}

/// A sum, difference, product or quotient, as an instruction for each operand after the first.
fn fold_arithmetic(builtin: &'static Builtin, mut arguments: Vec<Code>, origin: Origin) -> Code {
    // Only the second operand can be a literal.
    if matches!(builtin.name, "+" | "*") && is_number(&arguments[0]) {
        arguments.swap(0, 1);
    }
    let kind = kind_of(builtin.name, 2);
    let mut operands = arguments.into_iter();
    let mut result = operands.next().unwrap_or(Code::NIL);
    while let Some(operand) = operands.next() {
        let steps_left = operands.len();
        let run = move |vm: &mut _, _, operands: &[_]| {
            (builtin.run)(vm, operands).map_err(|unwind| unwind.before_steps(steps_left))
        };
        result = if builtin.name == "+" && is_negation(&operand) {
            difference(result, operand, origin, run)
        } else {
            let action = if steps_left == 0 { Action::Builtin(builtin) } else { Action::step(run) };
            Operation::new(kind, origin, action).of([result, operand])
        };
    }
    result
}

impl Compiler<'_> {
    pub(super) fn builtin_call(&mut self, builtin: &'static Builtin, arguments: Vec<Code>) -> Code {
        let origin = self.origin;
        let operation = |kind| Operation::new(kind, origin, Action::Builtin(builtin));
        // The operation's general case is still the builtin, which takes only the first operand.
        let with_constant = |kind, arguments: Vec<Code>, constant| {
            let action = Action::step(move |vm, _, operands| (builtin.run)(vm, &operands[..1]));
            Operation::new(kind, origin, action)
                .numbered(if kind == Kind::Multiply { NEGATION } else { 0 })
                .of(arguments.into_iter().chain([Code::Constant(Value::Int(constant))]))
        };
        if let Some(Kinds(bits)) = kinds_that_pass(builtin.name) {
            return with_constant(Kind::IsOfType, arguments, bits.into());
        }
        match (builtin.name, arguments.len()) {
            ("+" | "-" | "*" | "/", 2..=MOST_FOLDED) => fold_arithmetic(builtin, arguments, origin),
            ("1+", _) => with_constant(Kind::Add, arguments, 1),
            ("1-", _) => with_constant(Kind::Add, arguments, -1),
            ("-", 1) => with_constant(Kind::Multiply, arguments, -1),
            ("cadr" | "second", _) => operation(Kind::Nth).numbered(1).of(arguments),
            ("caddr" | "third", _) => operation(Kind::Nth).numbered(2).of(arguments),
            ("cadddr" | "fourth", _) => operation(Kind::Nth).numbered(3).of(arguments),
            ("cddr", _) => operation(Kind::NthTail).numbered(2).of(arguments),
            ("not" | "null", _) => Code::node(Shape::Not, arguments),
            ("funcall", _) => Operation::new(Kind::CallValue, origin, Action::Call).of(arguments),
            ("send-all", _) => operation(Kind::SendAll).of(arguments),
            ("send", _) => objects::send(arguments, false, origin),
            ("send-message", _) => objects::send_message(arguments, false, origin),
            ("float-vector", 3) if arguments.iter().all(is_number) => {
                let triple = std::array::from_fn(|index| match arguments[index] {
                    Code::Constant(number) => self.vm.real(number).unwrap_or_default(),
                    _ => 0.0,
                });
                let model = self.vm.heap.add_floats(Reals::Triple(triple));
                self.retain(Value::Floats(model));
                Code::Copy(model)
            }
            (name, count) => operation(kind_of(name, count)).of(arguments),
        }
    }
}
