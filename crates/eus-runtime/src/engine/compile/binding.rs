//! The special forms that bind, assign and quote.

use super::scope::{Meaning, Target};
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::{Value, known};
use crate::engine::unwind::Result;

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
            None => Code::new(move |vm, _| {
                vm.symbol_function(name, author).map(Value::from).map_err(|unwind| vm.passing(unwind, &origin))
            }),
        }),
        [Value::Cons(form)] if compiler.vm.heap[form].car == known::LAMBDA.into() => {
            compiler.closure(Value::Nil, compiler.vm.heap[form].cdr)
        }
        _ => Err(malformed("(function name) or (function (lambda ...))")),
    }
}

fn setq(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let (pairs, []) = arguments.as_chunks() else { return Err(malformed("(setq variable value ...)")) };
    let origin = compiler.origin;
    let assignments = pairs.iter().map(|&[target, value]| {
        let value = compiler.compile(value)?;
        let Some((object, slot @ Value::Symbol(_))) = compiler.vm.heap.split(target) else {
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
    let mut steps = Vec::new();
    let mut waiting = Vec::new();
    for item in compiler.vm.list_items(*list)? {
        let (name, value) = compiler.name_and_value(item)?;
        let value = compiler.compile(value)?;
        let slot = compiler.new_slot();
        if order == Order::Sequential {
            steps.push((compiler.declare_variable(name, slot, &specials)?, value));
        } else {
            steps.push((Target::Slot(slot), value));
            waiting.push((name, slot));
        }
    }
    for (name, slot) in waiting {
        let target = compiler.declare_variable(name, slot, &specials)?;
        if target.is_special() {
            steps.push((target, Code::Local(slot)));
        }
    }
    Ok(bind(steps, compiler.compile_body(body)?))
}

fn bind(steps: Vec<(Target, Code)>, body: Code) -> Code {
    let binds_specials = steps.iter().any(|(target, _)| target.is_special());
    let code = Code::new(move |vm, frame| {
        for (target, value) in &steps {
            let value = value.run(vm, frame)?;
            target.bind(vm, frame, value);
        }
        body.run(vm, frame)
    });
    if binds_specials { Code::new(move |vm, frame| vm.unbinding(|vm| code.run(vm, frame))) } else { code }
}

fn bind_functions(compiler: &mut Compiler<'_>, arguments: &[Value], order: Order) -> Result<Code> {
    let shape = || malformed("(flet ((name (parameter ...) form ...) ...) form ...)");
    let [list, body @ ..] = arguments else { return Err(shape()) };
    let mut functions = Vec::new();
    for definition in compiler.vm.list_items(*list)? {
        let (name, source) = compiler.vm.heap.split(definition).ok_or_else(shape)?;
        functions.push((compiler.vm.symbol(name)?, source, compiler.new_slot()));
    }
    let declare = |compiler: &mut Compiler<'_>| {
        for &(name, _, slot) in &functions {
            compiler.declare(Meaning::Function(name), slot);
        }
    };
    if order == Order::Sequential {
        declare(compiler);
    }
    // The closures of `labels` capture these slots, so the slots are bound first and assigned later.
    let steps = functions.iter().map(|&(_, _, slot)| (Target::Slot(slot), Code::NIL)).collect();
    let mut code = Vec::new();
    for &(name, source, slot) in &functions {
        code.push(Code::assign_local(slot, compiler.closure(name.into(), source)?));
    }
    if order == Order::Parallel {
        declare(compiler);
    }
    code.extend(compiler.compile_all(body)?.into_iter().chain(body.is_empty().then_some(Code::NIL)));
    Ok(bind(steps, Code::sequence(code)))
}
