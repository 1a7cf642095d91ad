//! Symbols, their definitions and their properties.

use crate::engine::data::{Author, Operator, Scoping, SymbolId};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "symbolp" 1 => |_, arguments| Ok(arguments[0].as_symbol().is_some().into());
    "keywordp" 1 => |vm, arguments| Ok(vm.heap.keyword_name(arguments[0]).is_some().into());
    "boundp" 1 => boundp;
    "lisp::has-value" 1 => has_value;
    "fboundp" 1 => fboundp;
    "special-form-p" 1 => special_form_p;
    "macro-function" 1 => macro_function;
    "symbol-name" 1 => symbol_name;
    "symbol-value" 1 => |vm, arguments| vm.symbol_value(vm.symbol(arguments[0])?);
    "symbol-package" 1 => |vm, arguments| Ok(vm.heap[vm.symbol(arguments[0])?].package.into());
    "symbol-plist" 1 => |vm, arguments| plist(vm, arguments[0]);
    "symbol-function" 1 => symbol_function;
    "set" 2 => |vm, arguments| vm.set_symbol_value(vm.symbol(arguments[0])?, arguments[1]);
    "makunbound" 1 => makunbound;
    "lisp::setfunc" 2 => setfunc;
    "lisp::set-constant" 2 => set_constant;
    "get" 2..=3 => get;
    "lisp::put" 3 => |vm, arguments| put(vm, arguments[0], arguments[1], arguments[2]);
    "putprop" 3 => |vm, arguments| put(vm, arguments[0], arguments[2], arguments[1]);
    "gensym" 0..=1 => gensym;
    "make-symbol" 1..=2 => |vm, arguments| Ok(vm.heap.uninterned(&name(vm, arguments[0])?).into());
}

fn has_value(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    Ok((vm.heap[symbol].value != Value::Unbound).into())
}

fn fboundp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    Ok((operator_if_any(vm, symbol)? != Operator::Undefined).into())
}

fn special_form_p(vm: &mut Machine, arguments: &[Value]) -> Result {
    let Some(symbol) = arguments[0].as_symbol() else { return Ok(Value::Nil) };
    Ok(matches!(vm.heap[symbol].operator, Operator::Special(_)).into())
}

fn macro_function(vm: &mut Machine, arguments: &[Value]) -> Result {
    let Some(symbol) = arguments[0].as_symbol() else { return Ok(Value::Nil) };
    match operator_if_any(vm, symbol)? {
        Operator::Macro(expander) => Ok(expander.into()),
        _ => Ok(Value::Nil),
    }
}

fn symbol_name(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    Ok(vm.heap.string(vm.heap[symbol].name.to_vec()))
}

fn symbol_function(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    Ok(vm.defined_operator(symbol, vm.heap.author)?.function().into())
}

fn makunbound(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.set_symbol_value(vm.symbol(arguments[0])?, Value::Unbound)?;
    Ok(Value::T)
}

fn setfunc(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.set_symbol_function(vm.symbol(arguments[0])?, arguments[1])?;
    Ok(arguments[1])
}

fn get(vm: &mut Machine, arguments: &[Value]) -> Result {
    let properties = plist(vm, arguments[0])?;
    Ok(match vm.heap.association(properties, arguments[1]) {
        Some(pair) => vm.heap.cdr(pair),
        None => optional(arguments, 2).into(),
    })
}

pub(super) fn name(vm: &Machine, designator: Value) -> Result<Vec<u8>> {
    vm.text(designator).map(<[u8]>::to_vec)
}

/// The operator of a symbol, which may be one that the robot library has yet to define.
pub(super) fn operator_if_any(vm: &mut Machine, name: SymbolId) -> Result<Operator> {
    while vm.heap[name].operator == Operator::Undefined
        && vm.provide(Need::Function(name), Urgency::Asked)?
    {}
    Ok(if vm.heap.author == Author::Script {
        vm.heap[name].operator
    } else {
        vm.heap[name].shielded_operator
    })
}

fn boundp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    while vm.heap[symbol].value == Value::Unbound
        && vm.provide(Need::Variable(symbol), Urgency::Asked)?
    {}
    Ok((vm.heap[symbol].value != Value::Unbound).into())
}

fn set_constant(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    if vm.heap[symbol].value == arguments[0] {
        // `t`, `nil` and keywords stay what they are.
        vm.set_symbol_value(symbol, arguments[1])?;
    }
    vm.heap[symbol].value = arguments[1];
    vm.set_scoping(symbol, Scoping::Constant);
    Ok(Value::Nil)
}

#[inline]
fn plist(vm: &mut Machine, owner: Value) -> Result {
    vm.heap.plist(owner).ok_or_else(|| vm.expected("a symbol", owner))
}

fn put(vm: &mut Machine, owner: Value, key: Value, value: Value) -> Result {
    match vm.heap.put(owner, key, value) {
        Some(()) => Ok(value),
        None => Err(vm.expected("a symbol", owner)),
    }
}

fn gensym(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut prefix = b"G".to_vec();
    match optional(arguments, 0) {
        Some(Value::Int(number)) => vm.gensyms = number.unsigned_abs(),
        Some(given) => prefix = name(vm, given)?,
        None => {}
    }
    prefix.extend(vm.gensyms.to_string().bytes());
    vm.gensyms += 1;
    Ok(vm.heap.uninterned(&prefix).into())
}
