//! `tagbody` and `go`. A jump is a throw that carries the number of the next form.

use super::inline::unary;
use super::scope::Meaning;
use super::{Code, Compiler, SpecialForm, malformed};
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
    let steps = compiler.compile_all(&forms)?;
    Ok(Code::new(move |vm, frame| {
        vm.activations += 1;
        let tag = Value::Activation(vm.activations);
        vm.stack[frame + slot] = tag;
        let mut next = Value::Int(0);
        while let Value::Int(first) = next {
            vm.checkpoint()?;
            next = vm.catching(tag, |vm| {
                steps[first as usize..].iter().try_for_each(|step| step.run(vm, frame).map(drop)).map(|()| Value::Nil)
            })?;
        }
        Ok(Value::Nil)
    }))
}

fn go(compiler: &mut Compiler<'_>, arguments: &[Value]) -> Result<Code> {
    let &[name] = arguments else { return Err(malformed("(go tag)")) };
    let found = compiler.scope.iter().find_map(|binding| match binding.meaning {
        Meaning::Tag(tag, next) if tag == name => Some((binding.clone(), next)),
        _ => None,
    });
    let (tag, next) = match found {
        Some((binding, next)) => (Code::Local(compiler.reach(&binding)), next),
        None => (Code::Constant(Value::Activation(0)), 0),
    };
    Ok(unary(tag, compiler.origin, move |vm, tag| Err(vm.throw(tag, next.into(), name))))
}
