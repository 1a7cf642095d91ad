//! `tagbody` and `go`. A jump is a throw that carries the number of the next form.

use super::control::new_tag;
use super::scope::{Meaning, Name};
use super::tree::{Operation, Shape};
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::data::ActivationId;
use crate::engine::machine::{Action, Kind};
use crate::engine::{Result, Value};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[("tagbody", tagbody), ("go", go)];

fn tagbody(compiler: &mut Compiler<'_>, items: &[Value]) -> Result<Code> {
    let (slot, mut forms) = (compiler.new_slot(), Vec::new());
    for &item in items {
        match item {
            Value::Cons(_) => forms.push(item),
            tag => _ = compiler.declare(Meaning::Tag(tag, forms.len()), slot),
        }
    }
    let (next, origin) = (compiler.new_slot(), compiler.origin);
    let unless_skipped = |(index, step): (usize, Code)| {
        let is_due =
            Action::step(|vm, _, it| Ok((vm.integer(it[0])? <= vm.integer(it[1])?).into()));
        let test = Operation::new(Kind::IsAtMost, origin, is_due)
            .of([Code::Local(next), Code::Constant(index.into())]);
        Code::node(Shape::If, [test, step, Code::NIL])
    };
    compiler.note_call();
    let steps = compiler
        .compile_all(&forms)?
        .into_iter()
        .enumerate()
        .map(unless_skipped)
        .chain([Code::NIL]);
    let round = Code::node(
        Shape::Enclosure(Kind::Catch),
        [Code::Local(slot), Code::sequence(steps.collect())],
    );
    let rounds = Code::node(Shape::Loop, [Code::Local(next), Code::bind(next, round)]);
    Ok(Code::sequence(vec![new_tag(slot), Code::bind(next, Code::Constant(Value::Int(0))), rounds]))
}

fn go(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[name] = arguments else { return Err(malformed("(go tag)")) };
    let found = compiler.scope.find(Name::Tag(name)).and_then(|binding| match binding.meaning {
        Meaning::Tag(_, next) => Some((binding, next)),
        _ => None,
    });
    let (tag, next) = match found {
        Some((binding, next)) => (Code::Local(compiler.reach(&binding)), next),
        None => (Code::Constant(Value::Activation(ActivationId(0))), 0),
    };
    Ok(Code::step([tag], compiler.origin, move |vm, _, tag| {
        Err(vm.throw(tag[0], next.into(), name))
    }))
}
