//! The special forms that choose, repeat and leave.

use super::inline::binary;
use super::scope::Meaning;
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::{Author, SymbolId, Value, known};
use crate::engine::unwind::{Failure, Result, Unwind};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[
    ("progn", |compiler, forms| compiler.compile_body(forms)),
    ("if", if_form),
    ("cond", cond),
    ("and", |compiler, forms| short_circuit(compiler, forms, false)),
    ("or", |compiler, forms| short_circuit(compiler, forms, true)),
    ("while", while_form),
    ("lisp::repeat-while", bare_loop),
    ("block", block),
    ("return-from", return_from),
    ("catch", catch),
    ("throw", throw),
    ("unwind-protect", unwind_protect),
    ("eval-when", eval_when),
    ("the", |compiler, arguments| compiler.compile_optional(arguments.get(1))),
];

fn if_form(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [test, rest @ ..] = arguments else { return Err(malformed("(if test then [else])")) };
    let (test, then) = (compiler.compile(*test)?, compiler.compile_optional(rest.first())?);
    let otherwise = compiler.compile_optional(rest.get(1))?;
    Ok(Code::new(
        move |vm, frame| if test.run(vm, frame)?.is_true() { then.run(vm, frame) } else { otherwise.run(vm, frame) },
    ))
}

fn cond(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let mut clauses = Vec::new();
    for &clause in arguments {
        let forms = compiler.vm.list_items(clause)?;
        let [test, body @ ..] = &forms[..] else { return Err(malformed("(cond (test form ...) ...)")) };
        let test = compiler.compile(*test)?;
        clauses.push((test, if body.is_empty() { None } else { Some(compiler.compile_body(body)?) }));
    }
    Ok(Code::new(move |vm, frame| {
        for (test, body) in &clauses {
            let value = test.run(vm, frame)?;
            if value.is_true() {
                return body.as_ref().map_or(Ok(value), |body| body.run(vm, frame));
            }
        }
        Ok(Value::Nil)
    }))
}

fn short_circuit(compiler: &mut Compiler<'_>, forms: &[Value], stops_at: bool) -> Result<Code> {
    let mut tests = compiler.compile_all(forms)?;
    let last = tests.pop().unwrap_or(Code::Constant((!stops_at).into()));
    Ok(Code::new(move |vm, frame| {
        for test in &tests {
            let value = test.run(vm, frame)?;
            if value.is_true() == stops_at {
                return Ok(value);
            }
        }
        last.run(vm, frame)
    }))
}

fn while_form(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [test, body @ ..] = arguments else { return Err(malformed("(while test form ...)")) };
    compiler.block(known::NIL, |compiler| repeat(compiler, *test, body))
}

fn repeat(compiler: &mut Compiler<'_>, test: Value, body: &[Value]) -> Result<Code> {
    let (test, body) = (compiler.compile(test)?, compiler.compile_all(body)?);
    Ok(Code::new(move |vm, frame| {
        while test.run(vm, frame)?.is_true() {
            for step in &body {
                step.run(vm, frame)?;
            }
            vm.checkpoint()?;
        }
        Ok(Value::Nil)
    }))
}

/// `while` without a block, so that a `return` in `do` skips the result form.
fn bare_loop(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [test, body @ ..] = arguments else { return Err(malformed("a test")) };
    repeat(compiler, *test, body)
}

fn block(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [name, body @ ..] = arguments else { return Err(malformed("(block name form ...)")) };
    compiler.block(compiler.vm.symbol(*name)?, |compiler| compiler.compile_body(body))
}

impl Compiler<'_> {
    /// A block is a catch whose tag is a hidden variable. One that nothing leaves costs nothing.
    pub(super) fn block(&mut self, name: SymbolId, body: impl FnOnce(&mut Self) -> Result<Code>) -> Result<Code> {
        let slot = self.new_slot();
        let binding = self.declare(Meaning::Block(name), slot);
        let body = body(self)?;
        if !binding.is_used.get() {
            return Ok(body);
        }
        Ok(Code::new(move |vm, frame| {
            vm.activations += 1;
            let tag = Value::Activation(vm.activations);
            vm.stack[frame + slot] = tag;
            vm.catching(tag, |vm| body.run(vm, frame))
        }))
    }
}

fn return_from(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let (&[name] | &[name, _]) = arguments else { return Err(malformed("(return-from name [value])")) };
    let tag = match compiler.scope.find(Meaning::Block(compiler.vm.symbol(name)?)) {
        Some(binding) => Code::Local(compiler.reach(&binding)),
        None => Code::Constant(Value::Activation(0)),
    };
    let value = compiler.compile_optional(arguments.get(1))?;
    Ok(binary(tag, value, compiler.origin, move |vm, tag, value| Err(vm.throw(tag, value, name))))
}

fn catch(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [tag, body @ ..] = arguments else { return Err(malformed("(catch tag form ...)")) };
    let (tag, body) = (compiler.compile(*tag)?, compiler.compile_body(body)?);
    Ok(Code::new(move |vm, frame| {
        let tag = tag.run(vm, frame)?;
        vm.catching(tag, |vm| body.run(vm, frame))
    }))
}

fn throw(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[tag, value] = arguments else { return Err(malformed("(throw tag value)")) };
    let (tag, value) = (compiler.compile(tag)?, compiler.compile(value)?);
    Ok(binary(tag, value, compiler.origin, |vm, tag, value| Err(vm.throw(tag, value, tag))))
}

fn unwind_protect(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [form, cleanup @ ..] = arguments else { return Err(malformed("(unwind-protect form cleanup ...)")) };
    let (form, cleanup) = (compiler.compile(*form)?, compiler.compile_body(cleanup)?);
    Ok(Code::new(move |vm, frame| {
        let result = vm.scoped(|vm| form.run(vm, frame));
        let carried = match result.as_ref().map_err(|unwind| &**unwind) {
            Ok(value) | Err(Unwind::Throw { value, .. }) => *value,
            // As in EusLisp, `exit` ends the script on the spot.
            Err(Unwind::Failure(Failure { fault: crate::engine::Fault::Exit(_), .. })) => return result,
            Err(Unwind::Failure(failure)) => failure.culprit.unwrap_or_default(),
        };
        vm.scoped(|vm| {
            vm.keep(carried);
            cleanup.run(vm, frame)
        })?;
        result
    }))
}

fn eval_when(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [situations, body @ ..] = arguments else { return Err(malformed("(eval-when (situation ...) form ...)")) };
    // irteusgl starts with its library compiled, and what it runs then is marked `load`.
    let mut situations = compiler.vm.list_items(*situations)?.into_iter();
    let is_compiled = compiler.author == Author::Library;
    let applies = situations.any(|it| {
        if is_compiled { compiler.vm.text(it).is_ok_and(|it| it == b"LOAD") } else { it == known::EVAL.into() }
    });
    compiler.compile_body(if applies { body } else { &[] })
}
