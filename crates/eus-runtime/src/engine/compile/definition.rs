//! The special forms that define functions, macros, methods and global variables.

use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::source::Site;
use crate::engine::data::{Author, FunctionId, Operator, Scoping, SymbolId, Value, known};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::Machine;
use crate::engine::machine::function::{Closure, Context, Function};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[
    ("defun", |compiler, _| define_operator(compiler, Operator::Function)),
    ("defmacro", |compiler, _| define_operator(compiler, Operator::Macro)),
    ("defmethod", defmethod),
    ("lisp::make-special", make_special),
];

/// A function that is compiled at its first call, when the macros that it uses are known.
fn deferred(
    vm: &mut Machine,
    name: Value,
    source: Value,
    context: Context,
    site: Option<Site>,
) -> FunctionId {
    if let Value::Cons(cons) = source
        && let Some(site) = site
    {
        vm.heap.sites.insert(cons, site);
    }
    let closure = Closure::uncompiled(name, source, context, vm.heap.author);
    vm.heap.add_function(Function::Closure(closure))
}

/// The string that follows the lambda list, unless it is all of the body.
fn documentation(vm: &Machine, source: Value) -> Option<Value> {
    let (_, body) = vm.heap.split(source)?;
    match vm.heap.split(body)? {
        (text @ Value::String(_), Value::Cons(_)) => Some(text),
        _ => None,
    }
}

/// A selector's documentation is a list with a pair for each class.
fn document_method(vm: &mut Machine, class: Value, selector: SymbolId, text: Value) {
    let key = known::METHOD_DOCUMENTATION.into();
    let property = vm.heap.association(vm.heap[selector].plist, key);
    let others = property.map_or(Value::Nil, |pair| vm.heap.cdr(pair));
    if let Some(pair) = vm.heap.association(others, class) {
        return vm.heap.set_cdr(pair, text);
    }
    let pair = vm.heap.cons(class, text);
    let all = vm.heap.cons(pair, others);
    vm.heap.put(selector.into(), key, all);
}

fn define_operator(
    compiler: &mut Compiler<'_>,
    operator: fn(FunctionId) -> Operator,
) -> Result<Code> {
    let origin = compiler.origin;
    let Some((Value::Symbol(name), source @ Value::Cons(_))) =
        compiler.vm.heap.split(compiler.vm.cdr(origin.form)?)
    else {
        return Err(malformed("a name, a lambda list and a body"));
    };
    compiler.redefined.insert(name);
    let function = if compiler.scope.is_empty() {
        Code::step([], origin, move |vm, _, _| {
            Ok(deferred(vm, name.into(), source, Context::Global, origin.site).into())
        })
    } else {
        compiler.closure(name.into(), source)?
    };
    compiler.note_unknown_code();
    Ok(Code::step([function], origin, move |vm, _, function| {
        let function = vm.function(function[0])?;
        if let Function::Closure(closure) = &mut vm.heap[function] {
            closure.is_macro = matches!(operator(function), Operator::Macro(_));
        }
        vm.set_operator(name, operator(function));
        if let Some(text) = documentation(vm, source) {
            vm.heap.put(name.into(), known::FUNCTION_DOCUMENTATION.into(), text);
        }
        Ok(name.into())
    }))
}

fn defmethod(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let shape = || malformed("(defmethod class (selector (parameter ...) form ...) ...)");
    let &[Value::Symbol(class_name), ref definitions @ ..] = arguments else { return Err(shape()) };
    let origin = compiler.origin;
    let mut methods = Vec::new();
    for &definition in definitions {
        let site = compiler.vm.heap.sites.get(compiler.vm.pair(definition)?).or(origin.site);
        let Some((Value::Symbol(selector), source @ Value::Cons(_))) =
            compiler.vm.heap.split(definition)
        else {
            return Err(shape().placed(site));
        };
        methods.push((selector, source, site));
    }
    compiler.note_impurity();
    Ok(Code::step([compiler.variable(class_name)], origin, move |vm, _, class| {
        let class = vm.class(class[0])?;
        vm.heap.reread_methods();
        for &(selector, source, site) in &methods {
            let method = deferred(vm, selector.into(), source, Context::Method(class), site);
            vm.heap.define_method(class, selector, source, method);
            if let Some(text) = documentation(vm, source) {
                document_method(vm, class.into(), selector, text);
            }
        }
        Ok(class_name.into())
    }))
}

fn make_special(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[name] = arguments else { return Err(malformed("a variable")) };
    let symbol = compiler.vm.symbol(name)?;
    let proclaim = move |vm: &mut Machine| {
        if vm.heap[symbol].scoping != Scoping::Constant {
            vm.set_scoping(symbol, Scoping::Special);
        }
        name
    };
    compiler.note_unknown_code();
    if compiler.author != Author::Script {
        // Such code has no guards, and the rest of the same form must bind the variable
        // dynamically.
        return Ok(Code::Constant(proclaim(compiler.vm)));
    }
    Ok(Code::step([], compiler.origin, move |vm, _, _| {
        vm.provide_special(symbol)?;
        Ok(proclaim(vm))
    }))
}
