//! The special forms that choose, repeat and leave.

use super::scope::{Meaning, Name};
use super::tree::Shape;
use super::{Code, Compiler, SpecialForm, failing_later, malformed};
use crate::engine::Machine;
use crate::engine::data::ActivationId;
use crate::engine::data::{Author, SymbolId, Value, known};
use crate::engine::faults::unwind::{Origin, Result};
use crate::engine::machine::{Action, Kind, Note};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[
    ("progn", |compiler, forms| compiler.compile_body(forms)),
    ("if", if_form),
    ("cond", cond),
    ("and", |compiler, forms| short_circuit(compiler, forms, Shape::And, Value::T)),
    ("or", |compiler, forms| short_circuit(compiler, forms, Shape::Or, Value::Nil)),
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
    let test = compiler.compile(*test)?;
    let then = compiler.compile_optional(rest.first())?;
    let otherwise = compiler.compile_optional(rest.get(1))?;
    Ok(Code::node(Shape::If, [test, then, otherwise]))
}

fn cond(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let mut clauses = Vec::new();
    for &clause in arguments {
        let forms = compiler.vm.list_items(clause).unwrap_or_default();
        let [test, body @ ..] = &forms[..] else {
            let unwind = malformed("(cond (test form ...) ...)");
            clauses.push((failing_later(unwind, compiler.origin)?, None));
            break;
        };
        let test = compiler.compile(*test)?;
        let body = if body.is_empty() { None } else { Some(compiler.compile_body(body)?) };
        clauses.push((test, body));
    }
    let mut otherwise = Code::NIL;
    for (test, body) in clauses.into_iter().rev() {
        otherwise = match body {
            Some(body) => Code::node(Shape::If, [test, body, otherwise]),
            None => Code::node(Shape::Or, [test, otherwise]),
        };
    }
    Ok(otherwise)
}

fn short_circuit(
    compiler: &mut Compiler<'_>,
    forms: &[Value],
    shape: Shape,
    if_empty: Value,
) -> Result<Code> {
    let mut tests = compiler.compile_all(forms)?;
    Ok(if tests.len() > 1 {
        Code::node(shape, tests)
    } else {
        tests.pop().unwrap_or(Code::Constant(if_empty))
    })
}

fn while_form(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [test, body @ ..] = arguments else { return Err(malformed("(while test form ...)")) };
    compiler.block(known::NIL, |compiler| repeat(compiler, *test, body))
}

fn repeat(compiler: &mut Compiler<'_>, test: Value, body: &[Value]) -> Result<Code> {
    // A round follows the calls of the one before.
    compiler.note_call();
    Ok(Code::node(Shape::Loop, [compiler.compile(test)?, compiler.compile_body(body)?]))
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
    /// A block is left by a jump.
    /// Where none can get there, it is also a catch whose tag is a hidden variable.
    pub(super) fn block(
        &mut self,
        name: SymbolId,
        body: impl FnOnce(&mut Self) -> Result<Code>,
    ) -> Result<Code> {
        let slot = self.new_slot();
        let binding = self.declare(Meaning::Block(name), slot);
        let body = body(self)?;
        if !binding.is_used.get() {
            return Ok(body);
        }
        let block = Code::node(Shape::Block(slot), [body]);
        let is_captured = self.frames[binding.level].is_captured(slot);
        let is_thrown_to = block.effects().thrown_block <= slot;
        if !is_captured && !is_thrown_to {
            return Ok(block);
        }
        self.frame().tagged_blocks.push(slot);
        Ok(Code::sequence(vec![
            new_tag(slot),
            Code::node(Shape::Enclosure(Kind::Catch), [Code::Local(slot), block]),
        ]))
    }
}

/// A catch tag that nothing waits for, so that a throw to it is an error.
pub(super) const MISSING_TAG: Code = Code::Constant(Value::Activation(ActivationId(0)));

/// Binds `slot` to a catch tag that is like no other.
pub(super) fn new_tag(slot: usize) -> Code {
    let tag = Code::step([], Origin::default(), |vm, _, _| {
        vm.activations += 1;
        Ok(Value::Activation(ActivationId(vm.activations)))
    });
    Code::bind(slot, tag)
}

fn return_from(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let (&[name] | &[name, _]) = arguments else {
        return Err(malformed("(return-from name [value])"));
    };
    let block = compiler.scope.find(Name::Block(compiler.vm.symbol(name)?));
    let value = compiler.compile_optional(arguments.get(1))?;
    let origin = compiler.origin;
    let throw = move |vm: &mut Machine, _, operands: &[Value]| {
        Err(vm.throw(operands[0], operands[1], name))
    };
    let Some(block) = block else {
        return Ok(Code::step([MISSING_TAG, value], origin, throw));
    };
    let slot = compiler.reach(&block);
    let is_in_this_function = block.level + 1 == compiler.frames.len();
    if !is_in_this_function {
        return Ok(Code::step([Code::Local(slot), value], origin, throw));
    }
    let note = Note { origin, action: Action::step(throw) };
    Ok(Code::node(Shape::Leave(slot, note), [value]))
}

fn catch(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [tag, body @ ..] = arguments else { return Err(malformed("(catch tag form ...)")) };
    Ok(Code::node(
        Shape::Enclosure(Kind::Catch),
        [compiler.compile(*tag)?, compiler.compile_body(body)?],
    ))
}

fn throw(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [_, _] = arguments else { return Err(malformed("(throw tag value)")) };
    compiler.note_impurity();
    let operands = compiler.compile_all(arguments)?;
    Ok(Code::step(operands, compiler.origin, |vm, _, operands| {
        let tag = operands[0];
        Err(vm.throw(tag, operands[1], tag))
    }))
}

fn unwind_protect(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [form, cleanup @ ..] = arguments else {
        return Err(malformed("(unwind-protect form cleanup ...)"));
    };
    Ok(Code::node(
        Shape::Enclosure(Kind::Protect),
        [compiler.compile(*form)?, compiler.compile_body(cleanup)?],
    ))
}

fn eval_when(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let [situations, body @ ..] = arguments else {
        return Err(malformed("(eval-when (situation ...) form ...)"));
    };
    // irteusgl starts with its library compiled, and what it runs then is marked `load`.
    let mut situations = compiler.vm.list_items(*situations)?.into_iter();
    let is_compiled = compiler.author == Author::Library;
    let applies = situations.any(|situation| {
        if is_compiled {
            compiler.vm.text(situation).is_ok_and(|name| name == b"LOAD")
        } else {
            situation == known::EVAL.into()
        }
    });
    compiler.compile_body(if applies { body } else { &[] })
}
