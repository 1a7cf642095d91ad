//! Readtables and macro characters.

use std::sync::Arc;

use eus_reader::{Case, Readtable, ReadtableError, Syntax};

use crate::engine::bridge::{function_of_macro, macro_of_function};
use crate::engine::data::{Table, known};
use crate::engine::faults::unwind::Unwind;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "readtablep" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Readtable(_)).into());
    "readtable-p" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Readtable(_)).into());
    "copy-readtable" 0..=2 => copy_readtable;
    "set-macro-character" 2..=4 => set_macro_character;
    "get-macro-character" 1..=2 => get_macro_character;
    "make-dispatch-macro-character" 1..=3 => make_dispatch_macro_character;
    "set-dispatch-macro-character" 3..=4 => set_dispatch_macro_character;
    "get-dispatch-macro-character" 2..=3 => get_dispatch_macro_character;
    "set-syntax-from-char" 2..=4 => set_syntax_from_char;
    "readtable-case" 1 => readtable_case;
    "lisp::set-readtable-case" 2 => set_readtable_case;
    "readtable-syntax" 1 => |vm, arguments| exposed_vector(vm, arguments[0], 0);
    "readtable-macro" 1 => |vm, arguments| exposed_vector(vm, arguments[0], 1);
    "readtable-dispatch-macro" 1 => |vm, arguments| exposed_vector(vm, arguments[0], 2);
    "readtable-plist" 1 => readtable_plist;
    "lisp::set-readtable-plist" 2 => set_readtable_plist;
}

const CASES: [(&str, Case); 4] = [
    (":upcase", Case::Upcase),
    (":downcase", Case::Downcase),
    (":preserve", Case::Preserve),
    (":invert", Case::Invert),
];

fn get_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let table = table_or_default(vm, arguments.get(1))?.syntax;
    let function = table.get_macro_character(vm.character(arguments[0])?);
    Ok(function.map(|function| function_of_macro(vm, function)).into())
}

fn make_dispatch_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let character = vm.character(arguments[0])?;
    let is_inside_tokens = optional(arguments, 1).is_some();
    change(vm, optional(arguments, 2), character, &[], |table| {
        table.make_dispatch_macro_character(character, is_inside_tokens)
    })?;
    Ok(Value::T)
}

fn get_dispatch_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let table = table_or_default(vm, arguments.get(2))?.syntax;
    let character = vm.character(arguments[0])?;
    let sub_character = vm.character(arguments[1])?;
    let function = table.get_dispatch_macro_character(character, sub_character).map_err(refused)?;
    Ok(function.map(|function| function_of_macro(vm, function)).into())
}

fn readtable_case(vm: &mut Machine, arguments: &[Value]) -> Result {
    let id = vm.readtable(Some(arguments[0]))?;
    let own = vm.heap[id].syntax.case();
    let found = CASES.iter().find(|&&(_, case)| case == own);
    Ok(found.map(|(name, _)| vm.heap.library_symbol(name)).into())
}

fn set_readtable_case(vm: &mut Machine, arguments: &[Value]) -> Result {
    let keyword = arguments[1];
    let found = CASES.iter().find(|(name, _)| keyword == vm.heap.library_symbol(name).into());
    let Some(&(_, case)) = found else {
        return Err(vm.expected(":upcase, :downcase, :preserve or :invert", keyword));
    };
    change(vm, Some(arguments[0]), '\0', &[], |table| table.set_case(case))?;
    Ok(keyword)
}

fn readtable_plist(vm: &mut Machine, arguments: &[Value]) -> Result {
    let id = vm.readtable(Some(arguments[0]))?;
    Ok(vm.heap[id].plist)
}

fn set_readtable_plist(vm: &mut Machine, arguments: &[Value]) -> Result {
    let id = vm.readtable(Some(arguments[0]))?;
    vm.heap[id].plist = arguments[1];
    Ok(arguments[1])
}

fn exposed_vector(vm: &mut Machine, table: Value, index: usize) -> Result {
    let id = vm.readtable(Some(table))?;
    Ok(vm.exposed_vectors(id)[index])
}

/// Where a readtable is only looked at, `nil` is the default one.
fn table_or_default(vm: &mut Machine, argument: Option<&Value>) -> Result<Table> {
    let default = vm.heap[known::DEFAULT_READTABLE].value;
    let id = vm.readtable(argument.map(|table| table.given().unwrap_or(default)))?;
    Ok(Table { exposed: None, ..vm.heap[id].clone() })
}

/// Changes what a readtable has for `character`, which may then refer to `functions`.
fn change<T>(
    vm: &mut Machine,
    argument: Option<Value>,
    character: char,
    functions: &[Value],
    how: impl FnOnce(&mut Readtable) -> T,
) -> Result<T> {
    let id = vm.readtable(argument)?;
    vm.heap[id].functions.extend(functions);
    let outcome = how(Arc::make_mut(&mut vm.heap[id].syntax));
    vm.publish(id, [character.to_ascii_lowercase(), character.to_ascii_uppercase()]);
    Ok(outcome)
}

fn refused(error: ReadtableError) -> Box<Unwind> {
    invalid(error.to_string())
}

fn copy_readtable(vm: &mut Machine, arguments: &[Value]) -> Result {
    let copy = table_or_default(vm, arguments.first())?;
    let Some(target) = optional(arguments, 1) else {
        return Ok(Value::Readtable(vm.heap.add_readtable(copy)));
    };
    let id = vm.readtable(Some(target))?;
    vm.heap[id].syntax = copy.syntax;
    vm.heap[id].functions.extend(copy.functions);
    vm.publish(id, '\0'..='\x7f');
    Ok(target)
}

fn set_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let character = vm.character(arguments[0])?;
    let (syntax, kept) = match optional(arguments, 1) {
        None => (Syntax::Constituent, Value::Nil),
        Some(given) => {
            let (function, kept) = macro_of_function(vm, given, false)?;
            match optional(arguments, 2) {
                Some(_) => (Syntax::NonTerminatingMacro(function), kept),
                None => (Syntax::TerminatingMacro(function), kept),
            }
        }
    };
    change(vm, optional(arguments, 3), character, &[kept], |table| {
        table.set_syntax(character, syntax)
    })?;
    Ok(Value::T)
}

fn set_dispatch_macro_character(vm: &mut Machine, arguments: &[Value]) -> Result {
    let character = vm.character(arguments[0])?;
    let sub_character = vm.character(arguments[1])?;
    let (function, kept) = match optional(arguments, 2) {
        Some(given) => {
            let (function, kept) = macro_of_function(vm, given, true)?;
            (Some(function), Some(kept))
        }
        None => (None, None),
    };
    let set = |table: &mut Readtable| {
        table.set_dispatch_macro_character(character, sub_character, function)
    };
    change(vm, optional(arguments, 3), sub_character, kept.as_slice(), set)?.map_err(refused)?;
    Ok(Value::T)
}

fn set_syntax_from_char(vm: &mut Machine, arguments: &[Value]) -> Result {
    let character = vm.character(arguments[0])?;
    let model = vm.character(arguments[1])?;
    let from = table_or_default(vm, arguments.get(3).or(Some(&Value::Nil)))?;
    let functions: Vec<_> = from.functions.into_iter().collect();
    change(vm, optional(arguments, 2), character, &functions, |table| {
        table.set_syntax_from_char(character, model, &from.syntax)
    })?;
    Ok(Value::T)
}
