//! The special forms that bind, assign and quote.

use super::scope::{Bindings, Meaning};
use super::tree::{Operation, Shape};
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::{Author, Value, known};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::{Action, Kind};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[
    ("quote", quote),
    ("function", function),
    ("setq", setq),
    ("let", |compiler, arguments| bind_variables(compiler, arguments, Order::Parallel)),
    ("let*", |compiler, arguments| bind_variables(compiler, arguments, Order::Sequential)),
    ("flet", |compiler, arguments| bind_functions(compiler, arguments, Order::Parallel)),
    ("labels", |compiler, arguments| bind_functions(compiler, arguments, Order::Sequential)),
    ("declare", |_, _| Ok(Code::NIL)),
];

/// Whether the definitions of a binding form see the names that it binds.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Parallel,
    Sequential,
}

fn quote(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[value] = arguments else { return Err(malformed("(quote object)")) };
    Ok(Code::Constant(compiler.retain(value)))
}

fn function(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let (origin, author) = (compiler.origin, compiler.author);
    match *arguments {
        [Value::Symbol(known::EVAL)] if !compiler.scope.is_empty() => compiler.eval_function(),
        [Value::Symbol(name)] => Ok(match compiler.scope.find(Meaning::Function(name)) {
            Some(binding) => Code::Local(compiler.reach(&binding)),
            None => {
                let find = Action::step(move |vm, _, _| vm.symbol_function(name, author).map(Value::from));
                Operation::new(Kind::Function, origin, find)
                    .named(name)
                    .numbered(usize::from(author == Author::Script))
                    .of([])
            }
        }),
        [Value::Cons(form)] if compiler.vm.heap.car(form) == known::LAMBDA.into() => {
            compiler.closure(Value::Nil, compiler.vm.heap.cdr(form))
        }
        _ => Err(malformed("(function name) or (function (lambda ...))")),
    }
}

fn setq(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let (pairs, []) = arguments.as_chunks() else { return Err(malformed("(setq variable value ...)")) };
    let origin = compiler.origin;
    let assignments = pairs.iter().map(|&[target, value]| {
        let value = compiler.compile(value)?;
        let Some((object, Value::Symbol(slot))) = compiler.vm.heap.split(target) else {
            return Ok(compiler.assignment(compiler.vm.symbol(target)?, value));
        };
        let object = compiler.compile(object)?;
        Ok(super::objects::set_slot(object, slot, value, origin))
    });
    assignments.collect::<Result<_>>().map(Code::sequence)
}

fn bind_variables(compiler: &mut Compiler<'_>, arguments: &[Value], order: Order) -> Result<Code> {
    let [list, body @ ..] = arguments else { return Err(malformed("(let ((variable value) ...) form ...)")) };
    let specials = compiler.declared_specials(body)?;
    let (mut bindings, mut waiting) = (Bindings::default(), Vec::new());
    for item in compiler.vm.list_items(*list)? {
        let (name, value) = compiler.name_and_value(item)?;
        let (value, slot) = (compiler.compile(value)?, compiler.new_slot());
        bindings.push(Code::bind(slot, value));
        if order == Order::Sequential {
            compiler.declare_variable(name, slot, &specials, &mut bindings)?;
        } else {
            waiting.push((name, slot));
        }
    }
    for (name, slot) in waiting {
        compiler.declare_variable(name, slot, &specials, &mut bindings)?;
    }
    Ok(bindings.before(compiler.compile_body(body)?))
}

fn bind_functions(compiler: &mut Compiler<'_>, arguments: &[Value], order: Order) -> Result<Code> {
    let shape = || malformed("(flet ((name (parameter ...) form ...) ...) form ...)");
    let [list, body @ ..] = arguments else { return Err(shape()) };
    let mut functions = Vec::new();
    for definition in compiler.vm.list_items(*list)? {
        let (name, source) = compiler.vm.heap.split(definition).ok_or_else(shape)?;
        functions.push((compiler.vm.symbol(name)?, source, compiler.new_slot()));
    }
    let mut steps = Vec::new();
    // The closures of `labels` capture these slots, so the slots are bound first and assigned later.
    for &(name, _, slot) in functions.iter().filter(|_| order == Order::Sequential) {
        let binding = compiler.declare(Meaning::Function(name), slot);
        steps.push(Code::bind(compiler.reach_to_assign(&binding), Code::NIL));
    }
    for &(name, source, slot) in &functions {
        let shape = if order == Order::Sequential { Shape::Assign(slot) } else { Shape::Bind(slot) };
        steps.push(Code::node(shape, [compiler.closure(name.into(), source)?]));
    }
    for &(name, _, slot) in functions.iter().filter(|_| order == Order::Parallel) {
        compiler.declare(Meaning::Function(name), slot);
    }
    steps.push(compiler.compile_body(body)?);
    Ok(Code::sequence(steps))
}
