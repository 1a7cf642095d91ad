//! Symbols, their definitions and their properties.

use crate::engine::data::{Author, Operator, Scoping, SymbolId};
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "symbolp" 1 => |_, arguments| Ok(arguments[0].as_symbol().is_some().into());
    "keywordp" 1 => |vm, arguments| Ok(vm.heap.keyword_name(arguments[0]).is_some().into());
    "boundp" 1 => boundp;
    "lisp::has-value" 1 => |vm, arguments| Ok((vm.heap[vm.symbol(arguments[0])?].value != Value::Unbound).into());
    "fboundp" 1 => |vm, arguments| Ok((operator_if_any(vm, vm.symbol(arguments[0])?)? != Operator::Undefined).into());
    "special-form-p" 1 => |vm, arguments| {
        Ok(arguments[0].as_symbol().is_some_and(|name| matches!(vm.heap[name].operator, Operator::Special(_))).into())
    };
    "macro-function" 1 => |vm, arguments| Ok(match arguments[0].as_symbol().map(|name| operator_if_any(vm, name)).transpose()? {
        Some(Operator::Macro(expander)) => expander.into(),
        _ => Value::Nil,
    });
    "symbol-name" 1 => |vm, arguments| Ok(vm.heap.string(vm.heap[vm.symbol(arguments[0])?].name.to_vec()));
    "symbol-value" 1 => |vm, arguments| vm.symbol_value(vm.symbol(arguments[0])?);
    "symbol-package" 1 => |vm, arguments| Ok(vm.heap[vm.symbol(arguments[0])?].package.into());
    "symbol-plist" 1 => |vm, arguments| plist(vm, arguments[0]);
    "symbol-function" 1 => |vm, arguments| Ok(vm.defined_operator(vm.symbol(arguments[0])?, vm.heap.author)?.function().into());
    "set" 2 => |vm, arguments| vm.set_symbol_value(vm.symbol(arguments[0])?, arguments[1]);
    "makunbound" 1 => |vm, arguments| vm.set_symbol_value(vm.symbol(arguments[0])?, Value::Unbound).map(|_| Value::T);
    "lisp::setfunc" 2 => |vm, arguments| vm.set_symbol_function(vm.symbol(arguments[0])?, arguments[1]).map(|()| arguments[1]);
    "lisp::set-constant" 2 => set_constant;
    "get" 2..=3 => |vm, arguments| {
        let pair = plist(vm, arguments[0]).map(|plist| vm.heap.association(plist, arguments[1]))?;
        Ok(pair.map_or(optional(arguments, 2).into(), |pair| vm.heap.cdr(pair)))
    };
    "lisp::put" 3 => |vm, arguments| put(vm, arguments[0], arguments[1], arguments[2]);
    "putprop" 3 => |vm, arguments| put(vm, arguments[0], arguments[2], arguments[1]);
    "gensym" 0..=1 => gensym;
    "make-symbol" 1..=2 => |vm, arguments| Ok(vm.heap.uninterned(&name(vm, arguments[0])?).into());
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
    vm.heap.put(owner, key, value).map(|()| value).ok_or_else(|| vm.expected("a symbol", owner))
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
