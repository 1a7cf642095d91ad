//! `tagbody` and `go`. A jump is a throw that carries the number of the next form.

use super::control::{MISSING_TAG, new_tag};
use super::scope::{Meaning, Name};
use super::tree::{Operation, Shape};
use super::{Code, Compiler, SpecialForm, malformed};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::{Action, Kind};
use crate::engine::{Result, Value};

pub(super) const FORMS: &[(&str, SpecialForm)] = &[("tagbody", tagbody), ("go", go)];

fn tagbody(compiler: &mut Compiler<'_>, items: &[Value]) -> Result<Code> {
    let tag_slot = compiler.new_slot();
    let mut forms = Vec::new();
    for &item in items {
        if let Value::Cons(_) = item {
            forms.push(item);
        } else {
            compiler.declare(Meaning::Tag(item, forms.len()), tag_slot);
        }
    }
    // It has the number of the form to go on with, or `nil` once a round has run to its end.
    let next = compiler.new_slot();
    compiler.note_call();
    let mut steps = Vec::new();
    for (index, step) in compiler.compile_all(&forms)?.into_iter().enumerate() {
        let test = is_reached(next, index, compiler.origin);
        steps.push(Code::node(Shape::If, [test, step, Code::NIL]));
    }
    steps.push(Code::NIL);
    let round =
        Code::node(Shape::Enclosure(Kind::Catch), [Code::Local(tag_slot), Code::sequence(steps)]);
    let rounds = Code::node(Shape::Loop, [Code::Local(next), Code::bind(next, round)]);
    let start = Code::bind(next, Code::Constant(Value::Int(0)));
    Ok(Code::sequence(vec![new_tag(tag_slot), start, rounds]))
}

/// Tests that the number in the slot `next` is at most `index`.
fn is_reached(next: usize, index: usize, origin: Origin) -> Code {
    let compare = Action::step(|vm, _, operands| {
        let holds = vm.integer(operands[0])? <= vm.integer(operands[1])?;
        Ok(holds.into())
    });
    let operands = [Code::Local(next), Code::Constant(index.into())];
    Operation::new(Kind::IsAtMost, origin, compare).of(operands)
}

fn go(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[name] = arguments else { return Err(malformed("(go tag)")) };
    let (tag, next) = if let Some(binding) = compiler.scope.find(Name::Tag(name))
        && let Meaning::Tag(_, next) = binding.meaning
    {
        (Code::Local(compiler.reach(&binding)), next)
    } else {
        (MISSING_TAG, 0)
    };
    Ok(Code::step([tag], compiler.origin, move |vm, _, tag| {
        Err(vm.throw(tag[0], next.into(), name))
    }))
}
