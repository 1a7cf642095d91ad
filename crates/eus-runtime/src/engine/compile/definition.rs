//! The special forms that define functions, macros, methods and global variables.

use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::{FunctionId, Operator, Scoping, Value};
use crate::engine::function::{Closure, Context};
use crate::engine::machine::Machine;
use crate::engine::source::Site;
use crate::engine::unwind::Result;

pub(super) const FORMS: &[(&str, SpecialForm)] = &[
    ("defun", |compiler, _| define_operator(compiler, Operator::Function)),
    ("defmacro", |compiler, _| define_operator(compiler, Operator::Macro)),
    ("defmethod", defmethod),
    ("lisp::make-special", make_special),
];

/// A function that is compiled at its first call, when the macros that it uses are known.
fn deferred(vm: &mut Machine, name: Value, source: Value, context: Context, site: Option<Site>) -> FunctionId {
    if let (Value::Cons(cons), Some(site)) = (source, site) {
        vm.heap.sites.insert(cons, site);
    }
    vm.heap.add_function(Closure::uncompiled(name, source, context))
}

fn define_operator(compiler: &mut Compiler<'_>, operator: fn(FunctionId) -> Operator) -> Result<Code> {
    let origin = compiler.origin;
    let Some((Value::Symbol(name), source @ Value::Cons(_))) = compiler.vm.heap.split(compiler.vm.cdr(origin.form)?)
    else {
        return Err(malformed("a name, a lambda list and a body"));
    };
    compiler.redefined.insert(name);
    let function = if compiler.scope.is_empty() {
        Code::new(move |vm, _| Ok(deferred(vm, name.into(), source, Context::Global, origin.site).into()))
    } else {
        compiler.closure(name.into(), source)?
    };
    Ok(super::inline::unary(function, origin, move |vm, function| {
        let function = vm.function(function)?;
        vm.set_operator(name, operator(function));
        Ok(name.into())
    }))
}

fn defmethod(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let shape = || malformed("(defmethod class (selector (parameter ...) form ...) ...)");
    let &[Value::Symbol(class_name), ref definitions @ ..] = arguments else { return Err(shape()) };
    let origin = compiler.origin;
    let mut methods = Vec::new();
    for &definition in definitions {
        let site = compiler.vm.heap.sites.get(&compiler.vm.pair(definition)?).copied().or(origin.site);
        let Some((Value::Symbol(selector), source @ Value::Cons(_))) = compiler.vm.heap.split(definition) else {
            return Err(shape().placed(site));
        };
        methods.push((selector, source, site));
    }
    Ok(super::inline::unary(compiler.variable(class_name), origin, move |vm, class| {
        let class = vm.class(class)?;
        for &(selector, source, site) in &methods {
            let method = deferred(vm, selector.into(), source, Context::Method(class), site);
            vm.heap[class].methods.insert(selector, method);
        }
        Ok(class_name.into())
    }))
}

/// Takes effect while compiling, so that the rest of the same form binds the variable dynamically.
fn make_special(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[name] = arguments else { return Err(malformed("a variable")) };
    let symbol = compiler.vm.symbol(name)?;
    if compiler.vm.heap[symbol].scoping == Scoping::Lexical {
        compiler.vm.set_scoping(symbol, Scoping::Special);
    }
    Ok(Code::Constant(name))
}
