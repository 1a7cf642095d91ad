//! The package `eusread`: what formulas are translated to, and derivatives.

mod literals;

use crate::engine::compute::arithmetic::multiply;
use crate::engine::compute::elementwise::{self, fold};
use crate::engine::compute::linear;
use crate::engine::compute::operands::is_number;
use crate::engine::compute::slices;
use crate::engine::data::{Author, Operator};
use crate::engine::{Machine, Result, Value, builtins};

pub(crate) const PACKAGE: &[u8] = b"EUSREAD";
pub(crate) const LISP: &str = include_str!("derivative.l");

// None is exported, so that a script which uses the package keeps its own `stack`.
builtins! {
    "eusread::transposed" 1 => |vm, arguments| linear::transposed(vm, arguments[0]);
    "eusread::join" 0..any => literals::join;
    "eusread::stack" 0..any => literals::stack;
    "eusread::slice" 2..any => |vm, arguments| slices::read(vm, arguments[0], &arguments[1..]);
    "eusread::set-slice" 3..any => set_slice;
    "eusread::.+" 2..any => |vm, operands| fold(vm, operands, |a, b| a + b);
    "eusread::.*" 2..any => times;
    "eusread::./" 2..any => |vm, operands| fold(vm, operands, |a, b| a / b);
    "eusread::zero-like" 1 => zero_like;
    "eusread::is-scripts-macro" 1 => is_scripts_macro;
    "eusread::placed-like" 2 => placed_like;
}

/// The runtime's own macros stay unexpanded, so that an error names what the script has written.
fn is_scripts_macro(vm: &mut Machine, arguments: &[Value]) -> Result {
    let name = vm.symbol(arguments[0])?;
    let Operator::Macro(expander) = vm.heap[name].operator else { return Ok(Value::Nil) };
    let closure = vm.heap[expander].closure();
    Ok(closure.is_some_and(|closure| closure.author == Author::Script).into())
}

/// Copies the source position of the first form to the second, which a macro has made from it.
fn placed_like(vm: &mut Machine, arguments: &[Value]) -> Result {
    if let [Value::Cons(original), Value::Cons(made)] = *arguments
        && let Some(site) = vm.heap.sites.get(original)
    {
        vm.heap.sites.insert(made, site);
    }
    Ok(arguments[1])
}

fn set_slice(vm: &mut Machine, arguments: &[Value]) -> Result {
    let last = arguments.len() - 1;
    slices::write(vm, arguments[0], &arguments[1..last], arguments[last])
}

fn times(vm: &mut Machine, operands: &[Value]) -> Result {
    if !operands.iter().all(|&operand| is_number(operand)) {
        return fold(vm, operands, |a, b| a * b);
    }
    let mut product = operands[0];
    for &factor in &operands[1..] {
        product = multiply(vm, product, factor)?;
    }
    Ok(product)
}

fn zero_like(vm: &mut Machine, arguments: &[Value]) -> Result {
    match arguments[0] {
        Value::Float(_) => Ok(0.0.into()),
        exact if is_number(exact) => Ok(Value::Int(0)),
        other => elementwise::map(vm, other, |_| 0.0),
    }
}
