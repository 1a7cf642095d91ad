//! The special forms that bind, assign and quote.

use super::evaluation::any_part;
use super::scope::{Meaning, Name};
use super::tree::{Operation, Shape};
use super::variables::Bindings;
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::{Author, SymbolId, Value, known};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::guards::Extent;
use crate::engine::machine::{Action, Heap, Kind};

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
    let origin = compiler.origin;
    let author = compiler.author;
    match *arguments {
        [Value::Symbol(known::EVAL)] if !compiler.scope.is_empty() => compiler.eval_function(),
        [Value::Symbol(name)] => Ok(match compiler.scope.find(Name::Function(name)) {
            Some(binding) => Code::Local(compiler.reach(&binding)),
            None => {
                compiler.assume_operator(name);
                let find =
                    Action::step(move |vm, _, _| vm.symbol_function(name, author).map(Value::from));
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
    let (pairs, []) = arguments.as_chunks() else {
        return Err(malformed("(setq variable value ...)"));
    };
    let origin = compiler.origin;
    let mut assignments = Vec::with_capacity(pairs.len());
    for &[target, value] in pairs {
        let value = compiler.compile(value)?;
        if let Some((object, Value::Symbol(slot))) = compiler.vm.heap.split(target) {
            let object = compiler.compile(object)?;
            compiler.note_impurity();
            assignments.push(super::objects::set_slot(object, slot, value, origin));
        } else {
            let variable = compiler.vm.symbol(target)?;
            assignments.push(compiler.assignment(variable, value));
        }
    }
    Ok(Code::sequence(assignments))
}

fn bind_variables(compiler: &mut Compiler<'_>, arguments: &[Value], order: Order) -> Result<Code> {
    let [list, body @ ..] = arguments else {
        return Err(malformed("(let ((variable value) ...) form ...)"));
    };
    let specials = compiler.declared_specials(body)?;
    let items = compiler.vm.list_items(*list)?;
    let mut bindings = Bindings::inside(&compiler.scope);
    let mut waiting = Vec::new();
    for (index, &item) in items.iter().enumerate() {
        let (name, value) = compiler.name_and_value(item)?;
        let value = compiler.compile(value)?;
        let slot = compiler.new_slot();
        bindings.push(Code::bind(slot, value));
        waiting.push((name, slot));
        if order == Order::Parallel && index + 1 < items.len() {
            continue;
        }
        let outer_depth = compiler.scope.depth();
        for (name, slot) in waiting.drain(..) {
            compiler.declare_variable(name, slot, &specials, &mut bindings)?;
        }
        let rest = Extent::RestOfLet { outer_depth: outer_depth as u32, bound: index as u32 + 1 };
        compiler.guard_variables(outer_depth, rest, &mut bindings);
    }
    let body = compiler.compile_body(body)?;
    Ok(compiler.with_bindings(bindings, body))
}

/// A definition of `flet` or `labels`.
struct LocalFunction {
    name: SymbolId,
    source: Value,
    slot: usize,
}

fn bind_functions(compiler: &mut Compiler<'_>, arguments: &[Value], order: Order) -> Result<Code> {
    let shape = || malformed("(flet ((name (parameter ...) form ...) ...) form ...)");
    let [list, body @ ..] = arguments else { return Err(shape()) };
    let mut functions = Vec::new();
    for definition in compiler.vm.list_items(*list)? {
        let (name, source) = compiler.vm.heap.split(definition).ok_or_else(shape)?;
        let name = compiler.vm.symbol(name)?;
        functions.push(LocalFunction { name, source, slot: compiler.new_slot() });
    }
    let mut steps = Vec::new();
    if order == Order::Sequential {
        // The closures of `labels` capture these slots, so they are bound first and assigned later.
        for function in &functions {
            let binding = compiler.declare(Meaning::Function(function.name), function.slot);
            steps.push(Code::bind(compiler.reach_to_assign(&binding), Code::NIL));
        }
    }
    for function in &functions {
        let shape = match order {
            Order::Sequential => Shape::Assign(function.slot),
            Order::Parallel => Shape::Bind(function.slot),
        };
        let closure = compiler.closure(function.name.into(), function.source)?;
        steps.push(Code::node(shape, [closure]));
    }
    if order == Order::Parallel {
        for function in &functions {
            compiler.declare(Meaning::Function(function.name), function.slot);
        }
    }
    let body = compiler.compile_body(body)?;
    if compiler.author != Author::Script {
        steps.push(body);
        return Ok(Code::sequence(steps));
    }
    // In a function of `flet`, its own name still means the outer function.
    if order == Order::Parallel {
        functions.retain(|function| !quotes(&compiler.vm.heap, function.source, function.name));
    }
    let names = Vec::from_iter(functions.iter().map(|function| function.name));
    let closures = functions.iter().map(|function| Code::Local(function.slot));
    let publish = Code::step(closures, compiler.origin, move |vm, _, closures| {
        let mut all = vm.heap[known::LOCAL_FUNCTIONS].value;
        for (&name, &closure) in names.iter().zip(closures) {
            let pair = vm.heap.cons(name.into(), closure);
            all = vm.heap.cons(pair, all);
        }
        vm.bind(known::LOCAL_FUNCTIONS, all);
        Ok(Value::Nil)
    });
    steps.push(Code::sequence(vec![publish, body]).unbinding());
    Ok(Code::sequence(steps))
}

/// Whether `'name` stands anywhere in `form`.
fn quotes(heap: &Heap, form: Value, name: SymbolId) -> bool {
    any_part(heap, form, |part| {
        let Some((Value::Symbol(known::QUOTE), rest)) = heap.split(part) else { return false };
        heap.split(rest) == Some((name.into(), Value::Nil))
    })
}
