//! Readtables and macro characters.

use std::sync::Arc;

use eus_reader::{Case, Readtable, ReadtableError, Syntax};

use crate::engine::bridge::{function_of_macro, macro_of_function};
use crate::engine::data::{ReadtableId, known};
use crate::engine::unwind::Unwind;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "readtablep" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Readtable(_)).into());
    "readtable-p" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Readtable(_)).into());
    "copy-readtable" 0..=2 => copy_readtable;
    "set-macro-character" 2..=4 => set_macro_character;
    "get-macro-character" 1..=2 => |vm, arguments| {
        let table = &vm.heap[readtable_or_default(vm, arguments.get(1))?].syntax;
        Ok(table.get_macro_character(vm.character(arguments[0])?).map(|function| function_of_macro(vm, function)).into())
    };
    "make-dispatch-macro-character" 1..=3 => |vm, arguments| {
        let character = vm.character(arguments[0])?;
        let table = to_change(vm, optional(arguments, 2), &[])?;
        table.make_dispatch_macro_character(character, optional(arguments, 1).is_some());
        Ok(Value::T)
    };
    "set-dispatch-macro-character" 3..=4 => set_dispatch_macro_character;
    "get-dispatch-macro-character" 2..=3 => |vm, arguments| {
        let table = &vm.heap[readtable_or_default(vm, arguments.get(2))?].syntax;
        let function = table.get_dispatch_macro_character(vm.character(arguments[0])?, vm.character(arguments[1])?);
        Ok(function.map_err(refused)?.map(|function| function_of_macro(vm, function)).into())
    };
    "set-syntax-from-char" 2..=4 => set_syntax_from_char;
    "readtable-case" 1 => |vm, arguments| {
        let case = vm.heap[vm.readtable(Some(arguments[0]))?].syntax.case();
        Ok(CASES.iter().find(|known| known.1 == case).map(|(name, _)| vm.heap.library_symbol(name)).into())
    };
    "lisp::set-readtable-case" 2 => |vm, arguments| {
        let known = CASES.iter().find(|(name, _)| arguments[1] == vm.heap.library_symbol(name).into());
        let &(_, case) = known.ok_or_else(|| vm.expected(":upcase, :downcase, :preserve or :invert", arguments[1]))?;
        to_change(vm, Some(arguments[0]), &[])?.set_case(case);
        Ok(arguments[1])
    };
}

const CASES: [(&str, Case); 4] = [
    (":upcase", Case::Upcase),
    (":downcase", Case::Downcase),
    (":preserve", Case::Preserve),
    (":invert", Case::Invert),
];

/// Where a readtable is only looked at, `nil` is the default one.
fn readtable_or_default(vm: &Machine, argument: Option<&Value>) -> Result<ReadtableId> {
    vm.readtable(argument.map(|table| table.given().unwrap_or(vm.heap[known::DEFAULT_READTABLE].value)))
}

/// A readtable that is about to change, and to refer to `functions`.
fn to_change<'a>(vm: &'a mut Machine, argument: Option<Value>, functions: &[Value]) -> Result<&'a mut Readtable> {
    let id = vm.readtable(argument)?;
    let table = &mut vm.heap[id];
    table.functions.extend(functions);
    Ok(Arc::make_mut(&mut table.syntax))
}

fn refused(error: ReadtableError) -> Box<Unwind> {
    invalid(error.to_string())
}

fn copy_readtable(vm: &mut Machine, arguments: &[Value]) -> Result {
    let copy = vm.heap[readtable_or_default(vm, arguments.first())?].clone();
    let Some(target) = optional(arguments, 1) else { return Ok(Value::Readtable(vm.heap.add_readtable(copy))) };
    let id = vm.readtable(Some(target))?;
    vm.heap[id] = copy;
    Ok(target)
}

fn set_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let character = vm.character(arguments[0])?;
    let (syntax, kept) = match optional(arguments, 1).map(|it| macro_of_function(vm, it, false)).transpose()? {
        None => (Syntax::Constituent, Value::Nil),
        Some((function, kept)) if optional(arguments, 2).is_some() => (Syntax::NonTerminatingMacro(function), kept),
        Some((function, kept)) => (Syntax::TerminatingMacro(function), kept),
    };
    to_change(vm, optional(arguments, 3), &[kept])?.set_syntax(character, syntax);
    Ok(Value::T)
}

fn set_dispatch_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (character, sub_character) = (vm.character(arguments[0])?, vm.character(arguments[1])?);
    let (function, kept) = optional(arguments, 2).map(|it| macro_of_function(vm, it, true)).transpose()?.unzip();
    let table = to_change(vm, optional(arguments, 3), kept.as_slice())?;
    table.set_dispatch_macro_character(character, sub_character, function).map_err(refused).map(|()| Value::T)
}

fn set_syntax_from_char(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (character, model) = (vm.character(arguments[0])?, vm.character(arguments[1])?);
    let from = vm.heap[readtable_or_default(vm, arguments.get(3).or(Some(&Value::Nil)))?].clone();
    let functions: Vec<_> = from.functions.into_iter().collect();
    to_change(vm, optional(arguments, 2), &functions)?.set_syntax_from_char(character, model, &from.syntax);
    Ok(Value::T)
}
