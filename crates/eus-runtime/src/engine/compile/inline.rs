//! Calls of builtins. The commonest are compiled to code of their own, with no arguments pushed.

use std::cmp::Ordering;

use super::Code;
use super::call::push_arguments;
use crate::engine::access::arithmetic::{add, compare, divide, extreme, holds, multiply, power, remainder, subtract};
use crate::engine::data::Value;
use crate::engine::function::Builtin;
use crate::engine::machine::{Arguments, Machine};
use crate::engine::unwind::{Origin, Result};

pub(super) fn unary(operand: Code, origin: Origin, apply: impl Fn(&mut Machine, Value) -> Result + 'static) -> Code {
    Code::new(move |vm, frame| {
        let operand = operand.run(vm, frame)?;
        apply(vm, operand).map_err(|unwind| vm.passing(unwind, &origin))
    })
}

/// `apply` must not call back into Lisp, since nothing keeps its operands alive.
pub(super) fn binary(
    left: Code,
    right: Code,
    origin: Origin,
    apply: impl Fn(&mut Machine, Value, Value) -> Result + 'static,
) -> Code {
    if let (&Code::Local(slot), &Code::Constant(right)) = (&left, &right) {
        return Code::new(move |vm, frame| {
            apply(vm, vm.local(frame + slot), right).map_err(|unwind| vm.passing(unwind, &origin))
        });
    }
    match right {
        Code::Constant(right) => Code::new(move |vm, frame| {
            let left = left.run(vm, frame)?;
            apply(vm, left, right).map_err(|unwind| vm.passing(unwind, &origin))
        }),
        Code::Local(slot) => Code::new(move |vm, frame| {
            let left = left.run(vm, frame)?;
            apply(vm, left, vm.local(frame + slot)).map_err(|unwind| vm.passing(unwind, &origin))
        }),
        Code::Step(right) => Code::new(move |vm, frame| {
            let left = left.run(vm, frame)?;
            let right = if matches!(left, Value::Int(_) | Value::Float(_)) {
                right(vm, frame)?
            } else {
                vm.stack.push(left);
                let right = right(vm, frame)?;
                vm.stack.pop();
                right
            };
            apply(vm, left, right).map_err(|unwind| vm.passing(unwind, &origin))
        }),
    }
}

pub(super) fn call(builtin: &'static Builtin, arguments: Vec<Code>, origin: Origin) -> Code {
    /// Longer sums stay one call, so that the code stays shallow.
    const MOST_FOLDED: usize = 8;
    let count = arguments.len();
    let mut operands = arguments.into_iter();
    let mut next = || operands.next().unwrap_or(Code::NIL);
    macro_rules! fold {
        ($apply:expr) => {
            (1..count).fold(next(), |left, _| binary(left, next(), origin, $apply))
        };
    }
    macro_rules! comparison {
        ($test:ident) => {
            fold!(|vm, left, right| Ok(holds(compare(vm, left, right)?, Ordering::$test).into()))
        };
    }
    match (builtin.name, count) {
        ("+", 2..=MOST_FOLDED) => fold!(add),
        ("-", 2..=MOST_FOLDED) => fold!(subtract),
        ("*", 2..=MOST_FOLDED) => fold!(multiply),
        ("/", 2..=MOST_FOLDED) => fold!(divide),
        ("mod", 2) => fold!(remainder),
        ("max", 2) => fold!(|vm, left, right| extreme(vm, &[left, right], Ordering::Greater)),
        ("min", 2) => fold!(|vm, left, right| extreme(vm, &[left, right], Ordering::Less)),
        ("expt", 2) => fold!(power),
        ("=", 2) => comparison!(is_eq),
        ("<", 2) => comparison!(is_lt),
        (">", 2) => comparison!(is_gt),
        ("<=", 2) => comparison!(is_le),
        (">=", 2) => comparison!(is_ge),
        ("eq", 2) => fold!(|_, left, right| Ok((left == right).into())),
        ("cons", 2) => fold!(|vm, car, cdr| Ok(vm.heap.cons(car, cdr))),
        ("elt" | "aref", 2) => fold!(|vm, sequence, index| vm.element(sequence, index)),
        ("aref", 3) => {
            fixed([next(), next(), next()], origin, |vm, [array, row, column]| vm.array_element(array, &[row, column]))
        }
        ("aset", 4) => fixed([next(), next(), next(), next()], origin, |vm, [array, row, column, value]| {
            vm.set_array_element(array, &[row, column], value)
        }),
        ("setelt" | "aset", 3) => fixed([next(), next(), next()], origin, |vm, [sequence, index, value]| {
            vm.set_element(sequence, index, value)
        }),
        ("sin", 1) => unary(next(), origin, |vm, angle| Ok(vm.real(angle)?.sin().into())),
        ("cos", 1) => unary(next(), origin, |vm, angle| Ok(vm.real(angle)?.cos().into())),
        ("sqrt", 1) => unary(next(), origin, |vm, number| Ok(vm.real(number)?.sqrt().into())),
        ("-", 1) => unary(next(), origin, |vm, number| multiply(vm, Value::Int(-1), number)),
        ("funcall", _) => super::call::computed_call(next(), operands.collect(), origin),
        ("1+", 1) => unary(next(), origin, |vm, number| add(vm, number, Value::Int(1))),
        ("1-", 1) => unary(next(), origin, |vm, number| subtract(vm, number, Value::Int(1))),
        ("not" | "null", 1) => unary(next(), origin, |_, value| Ok((!value.is_true()).into())),
        ("car", 1) => unary(next(), origin, |vm, list| vm.car(list)),
        ("cdr", 1) => unary(next(), origin, |vm, list| vm.cdr(list)),
        ("send-message", _) => super::objects::send_message([next(), next(), next()], operands.collect(), origin),
        ("send", _) => super::objects::send(next(), next(), operands.collect(), origin),
        (_, 1) => fixed([next()], origin, |vm, values| (builtin.run)(vm, &values)),
        (_, 2) => fixed([next(), next()], origin, |vm, values| (builtin.run)(vm, &values)),
        (_, 3) => fixed([next(), next(), next()], origin, |vm, values| (builtin.run)(vm, &values)),
        _ => variadic(builtin, operands.collect(), origin),
    }
}

fn fixed<const N: usize>(
    arguments: [Code; N],
    origin: Origin,
    apply: impl Fn(&mut Machine, [Value; N]) -> Result + 'static,
) -> Code {
    Code::new(move |vm, frame| {
        let base = vm.stack.len();
        let mut values = [Value::Nil; N];
        for (value, argument) in values.iter_mut().zip(&arguments) {
            let result = argument.run(vm, frame)?;
            *value = vm.keep(result);
        }
        let result = apply(vm, values).map_err(|unwind| vm.passing(unwind, &origin));
        vm.stack.truncate(base);
        result
    })
}

fn variadic(builtin: &'static Builtin, arguments: Vec<Code>, origin: Origin) -> Code {
    Code::new(move |vm, frame| {
        let base = push_arguments(vm, frame, &arguments)?;
        let values = Arguments::from_slice(&vm.stack[base..]);
        let result = (builtin.run)(vm, &values).map_err(|unwind| vm.passing(unwind, &origin));
        vm.stack.truncate(base);
        result
    })
}
