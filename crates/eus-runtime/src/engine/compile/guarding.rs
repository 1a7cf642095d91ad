//! Setting [guards](crate::engine::machine::guards) on a script's forms, and compiling those that
//! have gone stale.

use super::lambda::thunk_in;
use super::scope::{Meaning, Scope};
use super::tree::Shape;
use super::{Code, Compiler};
use crate::engine::data::{Author, Scoping, SymbolId, known};
use crate::engine::faults::unwind::Origin;
use crate::engine::machine::Lambda;
use crate::engine::machine::guards::{Exit, Extent, Guard, Guards, Replacement};
use crate::engine::machine::scope::Binding;
use crate::engine::{Machine, Result, Value};

/// A guard whose code is being compiled.
pub(super) struct OpenGuard {
    number: u32,
    outer: Option<u32>,
}

impl Compiler<'_> {
    /// From here on, the code runs after something that may have changed a definition.
    pub(super) fn note_call(&mut self) {
        self.frame().guarding.follows_call = true;
    }

    /// The code does more than compute a value from its arguments.
    pub(super) fn note_impurity(&mut self) {
        self.pure_uses = None;
    }

    /// The code may do anything.
    pub(super) fn note_unknown_code(&mut self) {
        self.note_call();
        self.note_impurity();
    }

    /// The code relies on what `name` is as an operator.
    pub(super) fn assume_operator(&mut self, name: SymbolId) {
        if let Some(uses) = &mut self.pure_uses {
            uses.push(name);
        }
        self.assume(name);
    }

    /// The code relies on what `name` means.
    pub(super) fn assume(&mut self, name: SymbolId) {
        self.frame().guarding.assume(name);
    }

    /// A closure that has yet to be made is better made afresh, with all the variables that it then
    /// needs.
    pub(super) fn assume_in_all_frames(&mut self, name: SymbolId) {
        for frame in &mut self.frames {
            frame.guarding.assume(name);
        }
    }

    /// Starts a guard for the present form, if it needs one. irteusgl's library is compiled, and
    /// needs none.
    pub(super) fn open_guard(&mut self, extent: Extent) -> Option<OpenGuard> {
        if self.author != Author::Script || !self.frame().guarding.follows_call {
            return None;
        }
        let guard = Guard {
            origin: self.origin,
            extent,
            scope: self.scope.clone(),
            start: None,
            exit: Exit::Return,
            enclosures: 0,
        };
        let guarding = &mut self.frame().guarding;
        let number = guarding.guards.len() as u32;
        guarding.guards.push(guard);
        guarding.follows_call = false;
        Some(OpenGuard { number, outer: guarding.innermost.replace(number) })
    }

    pub(super) fn close_guard(&mut self, guard: OpenGuard, code: Code) -> Code {
        let guarding = &mut self.frame().guarding;
        guarding.innermost = guard.outer;
        guarding.follows_call = true;
        Code::node(Shape::Guarded(guard.number as usize), [code])
    }

    /// A constant needs no guard.
    /// That of a negation goes to its operand, since `a - b` is one instruction.
    pub(super) fn is_worth_guarding(&self, form: Value) -> bool {
        match self.vm.heap.split(form) {
            Some((Value::Symbol(known::QUOTE), _)) => false,
            Some((Value::Symbol(known::MINUS), rest)) => {
                !matches!(self.vm.heap.split(rest), Some((_, Value::Nil)))
            }
            _ => true,
        }
    }
}

/// Compiles the form of a guard as it would be now, to run in the frame of `lambda`.
pub(super) fn replacement(
    vm: &mut Machine,
    lambda: &Lambda,
    guards: &Guards,
    guard: &Guard,
) -> Result<Replacement> {
    let outer_depth = match guard.extent {
        Extent::Form => usize::MAX,
        Extent::RestOfLet { outer_depth, .. } | Extent::Body { outer_depth } => {
            outer_depth as usize
        }
    };
    let mut scope = Scope::default();
    let mut blocks = Vec::new();
    let mut new_specials = Vec::new();
    for binding in Vec::from_iter(guard.scope.iter()).into_iter().rev() {
        let mut meaning = binding.meaning;
        // Its value goes on under another name, to be bound anew.
        if let Meaning::Variable(name) = meaning
            && binding.depth > outer_depth
            && vm.heap[name].scoping != Scoping::Lexical
        {
            let stand_in = vm.heap.uninterned(b"VALUE");
            new_specials.push(vm.heap.list(&[name.into(), stand_in.into()]));
            meaning = Meaning::Variable(stand_in);
        }
        scope.add(meaning, 0, guards.slot_of(binding).unwrap_or(Binding::LOST));
        let is_own_block =
            matches!(binding.meaning, Meaning::Block(_)) && binding.level == guards.level;
        if is_own_block && !guards.tagged_blocks.contains(&binding.slot) {
            let block = guards
                .blocks
                .iter()
                .find(|block| block.enclosures == guard.enclosures && block.slot == binding.slot);
            blocks.push((binding.slot, block.map(|block| block.exit)));
        }
    }
    let form = remaining_form(vm, guard, lambda.name, new_specials)?;
    let code = thunk_in(vm, &scope, Origin { form, ..guard.origin }, lambda.author)?;
    Ok(Replacement { generation: vm.definitions.generation, code, blocks })
}

/// What a guard covers in the function called `name`, with these further `bindings` ahead of it.
fn remaining_form(
    vm: &mut Machine,
    guard: &Guard,
    name: Value,
    mut bindings: Vec<Value>,
) -> Result {
    let rest = vm.cdr(guard.origin.form)?;
    let body = match guard.extent {
        Extent::Form => return Ok(guard.origin.form),
        Extent::RestOfLet { bound, .. } => {
            let all = vm.list_items(vm.car(rest)?)?;
            bindings.extend(all.into_iter().skip(bound as usize));
            vm.cdr(rest)?
        }
        Extent::Body { .. } if name == Value::Nil => rest,
        Extent::Body { .. } => {
            let block = vm.heap.dotted_list(&[known::BLOCK.into(), name], rest);
            vm.heap.list(&[block])
        }
    };
    let bindings = vm.heap.list(&bindings);
    Ok(vm.heap.dotted_list(&[known::LET_STAR.into(), bindings], body))
}
