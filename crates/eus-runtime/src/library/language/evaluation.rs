//! Evaluating, calling, comparing and signalling.

use eus_reader::escaped;

use super::symbols::operator_if_any;
use crate::engine::data::{Author, Operator, known};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::{Fault, Machine, Result, Value, builtins};

builtins! {
    "eq" 2 => |_, arguments| Ok((arguments[0] == arguments[1]).into());
    "eql" 2 => |vm, arguments| Ok(vm.heap.eql(arguments[0], arguments[1]).into());
    "equal" 2 => |vm, arguments| Ok(vm.heap.equal(arguments[0], arguments[1]).into());
    "not" 1 => |_, arguments| Ok((!arguments[0].is_true()).into());
    "null" 1 => |_, arguments| Ok((!arguments[0].is_true()).into());
    "identity" 1 => |_, arguments| Ok(arguments[0]);
    "functionp" 1 => functionp;
    "eval" 1..=2 => |vm, arguments| vm.eval(arguments[0], None);
    "funcall" 1..any => |vm, arguments| vm.call(arguments[0], &arguments[1..]);
    "apply" 2..any => |vm, arguments| vm.call(arguments[0], &spread(vm, &arguments[1..])?);
    "macroexpand" 1 => macroexpand;
    "macroexpand-1" 1 => macroexpand_once;
    "macroexpand2" 1 => macroexpand_once;
    "lisp::note-place" 1 => note_place;
    "lisp::note-new-place" 1 => note_new_place;
    "superequal" 2 => |vm, arguments| Ok(vm.heap.equal(arguments[0], arguments[1]).into());
    "compiled-function-p" 1 => compiled_function_p;
    "sys:list-all-catchers" 0 => list_all_catchers;
    "error" 1..any => error;
    "lisp::function-source" 1 => function_source;
    "break" 0..any => |vm, _| vm.stop(None).map(|()| Value::Nil);
    "reset" 0..=1 => reset;
    "lisp::install-error-handler" 1 => install_error_handler;
}

fn macroexpand_once(vm: &mut Machine, arguments: &[Value]) -> Result {
    Ok(expand_once(vm, arguments[0])?.unwrap_or(arguments[0]))
}

fn note_place(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.definitions.note_use(vm.symbol(arguments[0])?);
    Ok(Value::Nil)
}

fn note_new_place(vm: &mut Machine, arguments: &[Value]) -> Result {
    let operator = vm.symbol(arguments[0])?;
    if vm.heap[operator].compiled_as_operator {
        vm.invalidate(operator);
    }
    Ok(Value::Nil)
}

fn compiled_function_p(vm: &mut Machine, arguments: &[Value]) -> Result {
    let Value::Function(id) = arguments[0] else { return Ok(Value::Nil) };
    let closure = vm.heap[id].closure();
    Ok(closure.is_none_or(|closure| closure.author != Author::Script).into())
}

fn list_all_catchers(vm: &mut Machine, _: &[Value]) -> Result {
    let tags = vm.catchers.iter().rev().copied().filter(|tag| !matches!(tag, Value::Activation(_)));
    Ok(vm.heap.list(&tags.collect::<Vec<_>>()))
}

fn function_source(vm: &mut Machine, arguments: &[Value]) -> Result {
    let Value::Function(id) = arguments[0] else { return Ok(arguments[0]) };
    let Some(&Closure { is_macro, source, .. }) = vm.heap[id].closure() else {
        return Ok(arguments[0]);
    };
    let head = vm.heap.library_symbol(if is_macro { "macro" } else { "lambda" });
    Ok(vm.heap.cons(head.into(), source))
}

fn reset(vm: &mut Machine, _: &[Value]) -> Result {
    if vm.stops.debugger.is_some() {
        return Err(Fault::Abandoned { to_the_top: true }.into());
    }
    let topic = "a prompt on a terminal, or `repl --debug`";
    Err(Fault::Unsupported { name: "reset".into(), topic }.into())
}

fn install_error_handler(vm: &mut Machine, arguments: &[Value]) -> Result {
    vm.set_symbol_value(known::ERROR_HANDLER, arguments[0])
}

/// The arguments, with the last one replaced by its elements.
fn spread(vm: &Machine, arguments: &[Value]) -> Result<Vec<Value>> {
    let Some((&list, leading)) = arguments.split_last() else { return Ok(Vec::new()) };
    let mut spread = leading.to_vec();
    vm.each_cons_of_any(list, |cons| spread.push(vm.heap.car(cons)))?;
    Ok(spread)
}

fn functionp(vm: &mut Machine, arguments: &[Value]) -> Result {
    let is_function = match arguments[0] {
        Value::Symbol(name) => matches!(operator_if_any(vm, name)?, Operator::Function(_)),
        Value::Function(id) => match &vm.heap[id] {
            Function::Special(_) | Function::Foreign(_) => false,
            Function::Closure(closure) => !closure.is_macro,
            _ => true,
        },
        other => {
            let head = vm.heap.split(other).map(|(head, _)| head);
            matches!(head, Some(Value::Symbol(known::LAMBDA | known::LAMBDA_CLOSURE)))
        }
    };
    Ok(is_function.into())
}

fn expand_once(vm: &mut Machine, form: Value) -> Result<Option<Value>> {
    let Some((Value::Symbol(head), arguments)) = vm.heap.split(form) else { return Ok(None) };
    vm.definitions.note_use(head);
    let Operator::Macro(expander) = operator_if_any(vm, head)? else { return Ok(None) };
    vm.expand(expander, arguments).map(Some)
}

fn macroexpand(vm: &mut Machine, arguments: &[Value]) -> Result {
    match expand_once(vm, arguments[0])? {
        Some(expansion) => vm.nested(|vm| macroexpand(vm, &[expansion])),
        None => Ok(arguments[0]),
    }
}

fn error(vm: &mut Machine, arguments: &[Value]) -> Result {
    const LONGEST_MESSAGE: usize = 2000;
    let Value::String(_) = arguments[0] else {
        return Err(Fault::Signalled(vm.show(arguments[0])).into());
    };
    let message = vm.format(arguments[0], &arguments[1..])?;
    let shown = message[..message.len().min(LONGEST_MESSAGE)].trim_ascii_end();
    let lines: Vec<_> = shown.split(|&byte| byte == b'\n').map(escaped).collect();
    Err(Fault::Signalled(lines.join("\n")).about(vm.heap.string(message)))
}
